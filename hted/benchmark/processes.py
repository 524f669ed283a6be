"""Whole processes, timed from start to exit. Needs a POSIX system."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import pandas as pd

_MAXRSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


class TimedRun(NamedTuple):
    seconds: float
    peak_mb: float
    total_cost: float
    # The cost of the first stage with its surcharge, which any two methods must find to within the gap.
    first_objective: float
    worst_gap: float
    # Of the planning alone.
    scenarios: int
    planning_seconds: float


def timed(*arguments: str | Path, most_seconds: float = 3600) -> Timed:
    """Run Python with these arguments. Raises TimeoutError if it outlasts `most_seconds`."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=output, stderr=errors)
        alarm = threading.Timer(most_seconds, process.kill)
        alarm.daemon = True
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = perf_counter() - start
        alarm.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode and seconds >= most_seconds:
            raise TimeoutError
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, arguments))} failed:\n{errors.read()}")
        return Timed(seconds, usage.ru_maxrss / _MAXRSS_PER_MB, output.read())


def timed_run(case: str | Path, options: str = "", most_seconds: float = 3600) -> TimedRun:
    """`hted run`, with its results and report written."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "results"
        process = timed("-m", "hted", "run", case, "--quiet", "--out", out, *options.split(), most_seconds=most_seconds)
        stages, timing = pd.read_csv(out / "stages.csv"), pd.read_csv(out / "timing.csv")
        return TimedRun(
            seconds=process.seconds,
            peak_mb=process.peak_mb,
            total_cost=json.loads((out / "summary.json").read_text("utf-8"))["total_cost"],
            first_objective=stages["planned_cost"][0] + stages["rtr_surcharge"][0],
            worst_gap=stages["gap"].max(),
            scenarios=int(stages["scenarios"].sum()),
            planning_seconds=timing[["seconds_scenarios", "seconds_master", "seconds_other"]].to_numpy().sum(),
        )
