"""The measurements that time whole commands."""

import json
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from math import isclose
from pathlib import Path

from hted.benchmark.measurement import Measurement
from hted.benchmark.processes import TimedRun, timed, timed_run
from hted.benchmark.sizing_problem import sizing_problem
from hted.case import load_case

_FIVE_YEARS = "--policy msp --set horizon.years=5"
_EXAMPLE_GAP = 0.001
_PATIENCE_SECONDS = 60


def _require_equal(cost: float, other_cost: float, share: float) -> None:
    if not isclose(cost, other_cost, rel_tol=share):
        raise ArithmeticError(f"the two sides found different costs: {cost} and {other_cost}")


def _ratio(work: str, against: str, seconds: float, other_seconds: float) -> Measurement:
    return {"work": work, "against": against, "s": seconds, "its s": other_seconds, "× faster": other_seconds / seconds}


def benders_rows() -> Iterator[Measurement]:
    similar, benders = (timed_run("example", f"{_FIVE_YEARS} --method {method}") for method in ("ss", "benders"))
    _require_equal(similar.first_objective, benders.first_objective, _EXAMPLE_GAP)
    yield _ratio("example, five years", "--method benders", similar.seconds, benders.seconds)


def pypsa_rows(case: Path, gap: float = 0.0, patience: float | None = None) -> Iterator[Measurement]:
    """Both sides stop at `gap`. PyPSA is handed the numbers ready made, and writes no results.

    It is stopped once it has run `patience` times as long as hted, or else after an hour.
    """
    if not find_spec("pypsa"):
        yield {"work": "left out", "reason": 'PyPSA is missing; pip install ".[benchmark]"'}
        return
    numbers = json.dumps(sizing_problem(load_case(case).project, gap))
    ours = timed_run(case, f"--set planning.gap={gap}")
    most_seconds = patience * ours.seconds if patience else 3600
    costs: Measurement = {"gap, %": 100 * gap, "cost": ours.total_cost}
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder) / "problem.json"
        problem.write_text(numbers)
        try:
            theirs = timed("-m", "hted.benchmark.pypsa_sizing", problem, most_seconds=most_seconds)
        except TimeoutError:
            stopped: Measurement = {
                "its s": f"stopped unfinished at {most_seconds:,.0f}",
                "× faster": f"over {most_seconds / ours.seconds:.3g}",
                "its cost": "none, so the costs were not compared",
            }
            yield _ratio(case.name, "PyPSA with HiGHS", ours.seconds, most_seconds) | costs | stopped
            return
    costs["its cost"] = their_cost = float(theirs.output.split()[-1])
    _require_equal(ours.total_cost, their_cost, gap + 1e-6)
    yield _ratio(case.name, "PyPSA with HiGHS", ours.seconds, theirs.seconds) | costs


def run_rows() -> Iterator[Measurement]:
    on_two, on_one = timed_run("example", "--jobs 2"), timed_run("example", "--jobs 1")
    _require_equal(on_two.total_cost, on_one.total_cost, 0)
    runs = {"hted, all days, two threads": on_two, "hted, all days, one thread": on_one}
    runs["hted, 12 days, two threads"] = timed_run("example", "--days 12 --jobs 2")
    for name, run in runs.items():
        yield {
            "example": name,
            "s": run.seconds,
            "of which planning": run.planning_seconds,
            "peak MB": run.peak_mb,
            "worst gap, %": 100 * run.worst_gap,
        }
    yield {"example": "--help", "s": timed("-m", "hted", "--help").seconds}


def _ten_times_the_units(case: str = "example") -> str:
    """Options that cut each of a built-in case's units into ten."""
    project = load_case(case).project
    changes = [f"existing.{place}.units={plant.units * 10}" for place, plant in enumerate(project.existing)]
    for name, entry in project.site.technologies.items():
        changes += [
            f"technologies.{name}.unit_size={entry.unit_size / 10}",
            f"technologies.{name}.max_units={entry.max_units * 10}",
        ]
    return " ".join(f"--set {change}" for change in changes)


def campus_rows() -> Iterator[Measurement]:
    few_days = "--days 12 --no-watch"
    plans = {
        "all days": "",
        "all days, --no-watch": "--no-watch",
        "12 days, --no-watch": few_days,
        "the same, ten times the units": f"{few_days} {_ten_times_the_units('campus')}",
        "the same, twice the years": f"{few_days} --set horizon.years=50",
    }
    for name, options in plans.items():
        run = timed_run("campus", options, command="plan")
        yield {
            "hted plan campus": name,
            "s": run.seconds,
            "of which planning": run.planning_seconds,
            "peak MB": run.peak_mb,
        }


def scaling_rows() -> Iterator[Measurement]:
    changes = {
        "as it is": "",
        "N-2": "--set planning.outage_order=2",
        "ten times the units": _ten_times_the_units(),
        "twice the years": "--set horizon.years=60",
    }
    for name, change in changes.items():
        run = timed_run("example", f"--policy msp --days 24 {change}")
        yield {
            "example under MSP, 24 days": name,
            "scenarios": run.scenarios,
            "planning s": run.planning_seconds,
            "µs a scenario": 1e6 * run.planning_seconds / run.scenarios,
            "peak MB": run.peak_mb,
            "worst gap, %": 100 * run.worst_gap,
        }


def method_rows(sizing_case: Path) -> Iterator[Measurement]:
    """Seconds of planning, without the start of the process. The undivided MILP is tried where it has a chance."""
    one_year = "--policy msp --set horizon.years=1"
    no_outages = f"{one_year} --set planning.outage_order=0"
    exact_day = f"{no_outages} --days 1 --set planning.gap=0"
    works: dict[str, tuple[str | Path, str]] = {
        "sizing case, 12 days": (sizing_case, "--days 12"),
        "sizing case, all days": (sizing_case, ""),
        "example, 1 year, N-0, 1 day, gap 0": ("example", exact_day),
        "the same, ten times the units": ("example", f"{exact_day} {_ten_times_the_units()}"),
        "example, 1 year, N-0, 24 days": ("example", f"{no_outages} --days 24"),
        "example, 1 year, N-1, 4 days": ("example", f"{one_year} --days 4"),
        "example, 5 years, N-1, 12 days": ("example", f"{_FIVE_YEARS} --days 12"),
    }
    for name, (case, options) in works.items():
        default = timed_run(case, options)
        row: Measurement = {"work": name, "default, s": default.planning_seconds}
        for way in ("--master pyomo", "--method extensive"):
            row[f"{way}, s"] = _planning_seconds(case, f"{options} {way}", default)
        yield row


def _planning_seconds(case: str | Path, options: str, default: TimedRun) -> float | str:
    try:
        run = timed_run(case, options, _PATIENCE_SECONDS)
    except TimeoutError:
        return f"process stopped at {_PATIENCE_SECONDS}"
    _require_equal(run.first_objective, default.first_objective, _EXAMPLE_GAP)
    return run.planning_seconds
