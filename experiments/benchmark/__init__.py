"""The measurements of the benchmark that need no case file. `python -m hted.benchmark` runs them."""
