"""The command line, called in this process or started as a process of its own."""

import io
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import NamedTuple
from unittest.mock import patch

import psutil
import pytest

from hted.cli import main

# Only so that a fault fails the test and does not hang it.
PATIENCE_SECONDS = 300


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments):
    """An exception that would have been a traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["hted", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return Ended(stop.value.code, out.getvalue(), err.getvalue())


def succeed(*arguments):
    ended = command(*arguments)
    assert ended.status == 0, ended.err
    return ended


def refused(*arguments):
    ended = command(*arguments)
    assert (ended.status, ended.out) == (2, ""), ended.err
    return ended.err


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def python_process(*arguments, **options):
    """In a process group of its own, as under a terminal. It does not outlive the test."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
    with psutil.Popen([sys.executable, *map(str, arguments)], text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value
