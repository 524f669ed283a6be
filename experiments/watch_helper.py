"""A second process that finds the limits to watch, while the first works out the rest of a plan's results.

Threads would not do, since both spend half their time in Python.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from experiments.sensitivity import Band, Tell, watched_bands, watched_drivers
from experiments.workers import collect_garbage_seldom
from planner import precompile
from sim.simulation import Simulation
from sim.solver_context import SolverContext
from sim.state import State


class WatchHelper:
    """It loads the solver at once, and then waits for a run. Whatever it fails to find is found here instead."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        """`process` runs this module, with a pipe each way."""
        self._process = process

    def begin(self, state: State) -> None:
        """`state` is one year into a run."""
        if self._process.stdin:
            context = state.context
            with suppress(OSError), self._process.stdin as pipe:
                pickle.dump((context.project, context.solving, context.memory, state.policy), pipe)

    def bands(self, state: State, tell: Tell) -> Iterator[Band]:
        """As `watched_bands`, for the state that was begun."""
        found = 0
        for message in self._messages():
            if isinstance(message, Band):
                found += 1
                yield message
            else:
                tell(message)
        if found < len(watched_drivers(state)):
            yield from islice(watched_bands(state, tell), found, None)

    def _messages(self) -> Iterator[Band | dict[str, float]]:
        # A message that is cut short can raise any error.
        with suppress(Exception):
            while self._process.stdout:
                yield pickle.load(self._process.stdout)


def _serve() -> None:
    """If the first process has ended, the next message fails and so ends this one."""
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr

    def send(message: object) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    precompile.compile_searches()
    project, solving, memory, policy = pickle.load(sys.stdin.buffer)
    collect_garbage_seldom()
    with SolverContext(project, solving, memory) as context:
        for band in watched_bands(Simulation(context, policy).run_until(project.site.years.start + 1), send):
            send(band)
    pipe.close()


if __name__ == "__main__":
    _serve()
