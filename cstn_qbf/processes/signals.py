"""Signals, arranged so that no process starts or ends without its owner taking note."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NoReturn

from cstn_qbf.model.errors import Mishap

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class _Terminated(BaseException):
    """A signal, turned into an exception for long enough to stop the children."""


@cache
def c_library() -> Any:
    import ctypes

    return ctypes.CDLL(None)


def _prctl() -> Any:
    return c_library().prctl if sys.platform == "linux" else None


@contextmanager
def stop_signals_held() -> Iterator[None]:
    """So that none falls between starting or stopping a process and taking note of it."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def dying_with_parent(signal_number: int, parent: int | None = None) -> Callable[[], None]:
    """Call this in the parent, and what it returns first thing in the child.

    That also drops the parent's handling of stop signals, and lets held ones through.
    """
    parent, prctl = parent or os.getpid(), _prctl()

    def arrange() -> None:
        if prctl:
            prctl(_PR_SET_PDEATHSIG, int(signal_number))
        if os.getppid() != parent:
            os._exit(1)
        for number in (*_STOP_SIGNALS, signal.SIGCHLD, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)

    return arrange


def adopt_orphans() -> None:
    """From now on a descendant stays one, even if its parent ends or it starts a session."""
    if prctl := _prctl():
        prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _may_replace(number: int, handler: object) -> bool:
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and signal.getsignal(number) == handler


@contextmanager
def orderly_termination() -> Iterator[None]:
    """Let `finally` blocks run before SIGTERM or an alarm ends the process."""
    caught = [n for n in (signal.SIGTERM, signal.SIGALRM) if _may_replace(n, signal.SIG_DFL)]

    def handle_with(handler: Callable[[int, object], None] | signal.Handlers) -> None:
        for number in caught:
            signal.signal(number, handler)

    def interrupt(number: int, _frame: object) -> NoReturn:
        handle_with(signal.SIG_IGN)
        raise _Terminated(number)

    handle_with(interrupt)
    try:
        yield
    except _Terminated as termination:
        if not caught:
            raise
        handle_with(signal.SIG_DFL)
        signal.raise_signal(termination.args[0])
    finally:
        handle_with(signal.SIG_DFL)


@contextmanager
def exit_codes_kept() -> Iterator[None]:
    """While SIGCHLD is ignored, the system throws away how each child ended."""
    if not _may_replace(signal.SIGCHLD, signal.SIG_IGN):
        yield
        return
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)


def describe_exit(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"


def mishap_of(code: int) -> Mishap | None:
    return Mishap.KILLED if code == -signal.SIGKILL else None
