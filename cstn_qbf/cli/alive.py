"""A line on a terminal that shows a long job to be alive, and what is left of its limit."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf
from time import monotonic

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.5
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def alive(subject: str, limit: float | None = None) -> Iterator[None]:
    """Nothing may be printed inside. It uses an alarm, since a thread would make forks unsafe."""
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        yield
        return
    started, terminal, is_shown = monotonic(), sys.stderr.fileno(), False

    def show(*_: object) -> None:
        nonlocal is_shown
        spent, is_shown = monotonic() - started, True
        left = "no limit" if limit in (None, inf) else f"{max((limit or 0) - spent, 0):.0f} s left"
        line = f"{subject!a}"[1:-1] + f": working for {spent:.0f} s, {left}"
        with suppress(OSError):
            width = os.get_terminal_size(terminal).columns or 80
            os.write(terminal, (_CLEAR_LINE + line[1 - width :]).encode())

    previous = signal.signal(signal.SIGALRM, show)
    signal.setitimer(signal.ITIMER_REAL, _QUIET_SECONDS, _REFRESH_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
        if is_shown:
            os.write(terminal, _CLEAR_LINE.encode())
