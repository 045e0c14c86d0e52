"""Work in child processes, so that it can be stopped at once and its crash harms nobody.

Each child leads a process group, which is killed whole when the wait ends for any reason. On
Linux a child also dies with its parent, which covers `kill -9`.
"""

import gc
import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from time import monotonic
from typing import Any, NamedTuple, NoReturn, TypeVar

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, as_undecided

T = TypeVar("T")

_PR_SET_PDEATHSIG = 1
_GRACE_SECONDS = 0.3
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
_own_group: int | None = None


class _Terminated(BaseException):
    """SIGTERM, turned into an exception for long enough to stop the children."""


@cache
def _prctl() -> Any:
    import ctypes

    return ctypes.CDLL(None).prctl if sys.platform == "linux" else None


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
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)

    return arrange


@contextmanager
def orderly_termination() -> Iterator[None]:
    """Let `finally` blocks run before SIGTERM ends the process."""

    def interrupt(*_: object) -> NoReturn:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise _Terminated

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except _Terminated:
        if os.getpid() == _own_group:
            os.killpg(0, signal.SIGKILL)  # With the parent dead, nobody else would.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def describe_exit(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"


class Usage(NamedTuple):
    """Of a child and the descendants that it waited for."""

    exit_code: int
    cpu_seconds: float
    peak_bytes: int


class Child:
    """One call running in a fork. Append it to `owner`, which must `stop` it."""

    def __init__(self, work: Callable[[], object], owner: list["Child"]) -> None:
        arrange = dying_with_parent(signal.SIGTERM)
        self._received = bytearray()
        self._usage: Usage | None = None
        self._pipe, writer = os.pipe()
        with stop_signals_held():
            self.pid = os.fork()
            if self.pid == 0:
                self._serve(work, writer, arrange)
            with suppress(OSError):
                os.setpgid(self.pid, self.pid)
            owner.append(self)
            os.close(writer)

    def _serve(self, work: Callable[[], object], writer: int, arrange: Callable[[], None]) -> None:
        global _own_group
        try:
            os.setpgid(0, 0)
            _own_group = os.getpid()
            arrange()
            gc.freeze()  # Collecting the parent's objects would copy all their pages.
            signal.set_wakeup_fd(-1)
            try:
                message = pickle.dumps(work())
            except Exception as error:
                known = error if isinstance(error, InputError) else as_undecided(error)
                message = pickle.dumps(known)
            with open(writer, "wb") as stream:
                stream.write(len(message).to_bytes(8) + message)
            os._exit(0)
        finally:
            os._exit(1)

    def fileno(self) -> int:
        return self._pipe

    def _is_complete(self) -> bool:
        return len(self._received) == 8 + int.from_bytes(self._received[:8])

    def receive(self) -> bool:
        """Read what is waiting in the pipe. True once there is no more to come."""
        chunk = os.read(self._pipe, 1 << 20)
        self._received += chunk
        return not chunk or self._is_complete()

    def result(self) -> Any:
        """What the call returned. Raises what it raised, or that it crashed."""
        if not self._is_complete():
            raise UndecidedError(
                Cause.CRASH, f"crashed with {describe_exit(self.stop().exit_code)}"
            )
        value = pickle.loads(self._received[8:])
        if isinstance(value, Exception):
            raise value
        return value

    def stop(self) -> Usage:
        """End the child and all that it started. It gets a moment to reap its own children."""
        if self._usage is not None:
            return self._usage
        with stop_signals_held():
            self._signal(signal.SIGTERM)
            give_up = monotonic() + _GRACE_SECONDS
            # The pipe closes when the child ends; unreaped, it keeps its group's number ours.
            while not self._is_complete() and monotonic() < give_up:
                if readable([self], give_up - monotonic()) and self.receive():
                    break
            self._signal(signal.SIGKILL)
            _, status, usage = os.wait4(self.pid, 0)
            os.close(self._pipe)
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            cpu = usage.ru_utime + usage.ru_stime
            self._usage = Usage(os.waitstatus_to_exitcode(status), cpu, peak)
            return self._usage

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)


def readable(children: Sequence[Child], seconds: float) -> list[Child]:
    poller = select.poll()
    for child in children:
        poller.register(child, select.POLLIN)
    ready = {descriptor for descriptor, _ in poller.poll(1000 * min(max(seconds, 0), 60))}
    return [child for child in children if child.fileno() in ready]


@contextmanager
def nursery() -> Iterator[list[Child]]:
    """An owner for children, none of which outlives the block."""
    children: list[Child] = []
    with orderly_termination():
        try:
            yield children
        finally:
            for child in children:
                child.stop()


def race(works: Sequence[Callable[[], T]], deadline: Deadline) -> T:
    """The first result of these calls, run side by side. If all fail, the first one's failure."""
    failures: dict[int, UndecidedError] = {}
    with nursery() as children:
        running = [Child(work, children) for work in works]
        while running:
            deadline.check()
            for child in readable(running, deadline.remaining()):
                if child.receive():
                    running.remove(child)
                    try:
                        result: T = child.result()
                        return result
                    except UndecidedError as failure:
                        failures[children.index(child)] = failure
    raise failures[0]
