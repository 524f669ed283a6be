# Each target makes the virtual environment that it needs.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark

demo: .venv/has-hted
	@echo "The demo plans on 24 representative days. Leave out --days for all 365."
	$(BIN)/hted compare example --days 24 --out results/demo

test: .venv/has-dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/has-benchmark
	$(BIN)/python -m hted.benchmark $(ARGS)

.venv/has-hted: setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/has-dev .venv/has-benchmark: .venv/has-%: .venv/has-hted
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
