"""Starting the process that finds the limits to watch. A command starts it first, to import while it does itself."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_MODULE = "experiments.watch_helper"
_early = ExitStack()
_started_early: "list[subprocess.Popen[bytes] | None]" = []


@contextmanager
def _started() -> "Iterator[subprocess.Popen[bytes] | None]":
    try:
        process = subprocess.Popen(
            [sys.executable or "", "-m", _MODULE],
            cwd=Path(__file__).parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        yield None
        return
    try:
        yield process
    finally:
        with suppress(OSError), process:
            process.kill()


@contextmanager
def started_early() -> Iterator[None]:
    """For the next call of `helper_process`."""
    with _early:
        _early.callback(_started_early.clear)
        _started_early.append(_early.enter_context(_started()))
        yield


@contextmanager
def helper_process(is_wanted: bool) -> "Iterator[subprocess.Popen[bytes] | None]":
    """None if it is not wanted, or cannot be started."""
    if not is_wanted:
        _early.close()
        yield None
    elif _started_early:
        yield _started_early.pop()
    else:
        with _started() as process:
            yield process
