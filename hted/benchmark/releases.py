"""This version's commands against those of an earlier release, in turns."""

import compileall
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median

from forecasts.errors import InputError, Problem
from hted.benchmark.measurement import Measurement
from hted.benchmark.processes import timed

FIRST_RELEASE = "cbc2552"
_FIRST_TIME = ", the first time"
# How often each is timed on each side.
COMMANDS = {
    "check example": 5,
    f"check example{_FIRST_TIME}": 5,
    "plan example": 3,
    f"plan example{_FIRST_TIME}": 1,
    "run example": 1,
    "montecarlo example --days 12 --runs 16": 1,
}
_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("hted", "experiments", "sim", "planner", "events", "forecasts")


def release_rows(release: str, commands: Mapping[str, int] = COMMANDS) -> Iterator[Measurement]:
    """`release` is a folder with its source, or a commit of this clone."""
    with tempfile.TemporaryDirectory() as folder:
        earlier = Path(release).resolve() if Path(release, "hted").is_dir() else _checked_out(release, Path(folder))
        for source in (_ROOT, earlier):
            # As an installation has them, and with Numba's work done and the cache filled.
            for package in _PACKAGES:
                compileall.compile_dir(source / package, quiet=1)
            _seconds(source, "run example --days 12 --set horizon.years=2")
        for command, repeats in commands.items():
            pairs = [(_seconds(_ROOT, command), _seconds(earlier, command)) for _ in range(repeats)]
            seconds, its_seconds = map(median, zip(*pairs, strict=True))
            yield {"hted": command, "s": seconds, "its s": its_seconds, "× faster": its_seconds / seconds}


def _seconds(source: Path, command: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        out = [] if command.startswith("check") else ["--quiet", "--out", str(Path(folder, "results"))]
        arguments = command.removesuffix(_FIRST_TIME).split()
        return timed("-m", "hted", *arguments, *out, source=source, is_cached=_FIRST_TIME not in command).seconds


def _checked_out(commit: str, folder: Path) -> Path:
    try:
        archive = subprocess.run(
            ["git", "archive", commit, "--", *_PACKAGES], cwd=_ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        message = f"{commit!r} is neither a folder with hted's source nor a commit of this clone. Give one of them."
        raise InputError(Problem("--release", message)) from None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder
