"""Progress on standard error: one live line on a terminal, and a line now and then in a log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from numba.core import event
from rich.console import Console
from rich.text import Text

_SECONDS_BETWEEN_LOG_LINES = 10


class _CompilingNotice(event.Listener):
    def __init__(self, say: Callable[[str, bool], None]) -> None:
        self._say, self._once = say, threading.Lock()

    def on_start(self, _: event.Event) -> None:
        if self._once.acquire(blocking=False):
            self._say("Compiling the solver. This happens once, and the result is kept.", True)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def progress_on_stderr() -> Iterator[Callable[[str, bool], None]]:
    console = Console(stderr=True, soft_wrap=True)
    with ExitStack() as stack:
        status = stack.enter_context(console.status("")) if console.is_terminal else None
        last_line_at = time.monotonic()

        def say(line: str, is_done: bool) -> None:
            nonlocal last_line_at
            if is_done or (status is None and time.monotonic() - last_line_at > _SECONDS_BETWEEN_LOG_LINES):
                console.print(Text(line))
                last_line_at = time.monotonic()
            if status:
                status.update(Text("" if is_done else line))

        stack.enter_context(event.install_listener("numba:compile", _CompilingNotice(say)))
        yield say
