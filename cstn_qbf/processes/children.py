"""Calls in forked processes, each of which ends with all that it started.

A child leads a process group and adopts its orphaned descendants, so none can slip away. On Linux
it is told when its parent dies, which covers `kill -9`, and then ends those descendants itself.
"""

import gc
import io
import os
import pickle
import select
import signal
import struct
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from math import inf
from time import monotonic, sleep
from typing import Any, NamedTuple, TypeVar

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, as_undecided
from cstn_qbf.processes.signals import (
    adopt_orphans,
    c_library,
    describe_exit,
    dying_with_parent,
    exit_codes_kept,
    mishap_of,
    orderly_termination,
    stop_signals_held,
)

T = TypeVar("T")

_GRACE_SECONDS = 2.0
_LONGEST_ALARM = 1e8
# A message starts with its length, and the time at which the call ended.
_HEADER = struct.Struct("Qd")
_is_child = False


class Usage(NamedTuple):
    """Of a child and the descendants that it waited for."""

    exit_code: int
    cpu_seconds: float
    peak_bytes: int


def _flush_output() -> None:
    """Python's, and that of compiled code. A stream that fails will tell whoever writes next."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    c_library().fflush(None)


def _has_children() -> bool:
    """Of this process. Those that have ended are reaped, and do not count."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _kill_below(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        for each in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                each.kill()


def end_descendants() -> None:
    """In a child, kill all that it started. What dies leaves its own children to this one."""
    with stop_signals_held():
        give_up = monotonic() + _GRACE_SECONDS
        while _is_child and _has_children() and monotonic() < give_up:
            _kill_below(os.getpid())
            sleep(0.001)


class Child:
    """One call running in a fork. Append it to `owner`, which must `stop` it.

    After `seconds` it ends by itself, so that the limit holds while its owner is not watching.
    """

    def __init__(self, work: Callable[[], object], owner: list["Child"], seconds: float) -> None:
        arrange = dying_with_parent(signal.SIGTERM)
        self._received = bytearray()
        self._usage: Usage | None = None
        _flush_output()  # Or the child would write it too.
        self._pipe, writer = os.pipe()
        with stop_signals_held():
            self.pid = os.fork()
            if self.pid == 0:
                self._serve(work, writer, arrange, seconds)
            with suppress(OSError):
                os.setpgid(self.pid, self.pid)
            owner.append(self)
            os.close(writer)

    def _serve(
        self, work: Callable[[], object], writer: int, arrange: Callable[[], None], seconds: float
    ) -> None:
        global _is_child
        try:
            os.setpgid(0, 0)
            os.close(self._pipe)
            _is_child = True
            adopt_orphans()
            arrange()
            gc.freeze()  # Collecting the parent's objects would copy all their pages.
            signal.set_wakeup_fd(-1)
            if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.closed:
                sys.stdout.reconfigure(line_buffering=True)  # It may be killed at any moment.
            # Late, so that an owner who is watching comes first, and stops it in an orderly way.
            signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 0) + 1, _LONGEST_ALARM))
            try:
                message = pickle.dumps(work())
            except Exception as error:
                known = error if isinstance(error, InputError) else as_undecided(error)
                message = pickle.dumps(known)
            header = _HEADER.pack(len(message), monotonic())
            signal.setitimer(signal.ITIMER_REAL, 0)
            _flush_output()
            end_descendants()
            with open(writer, "wb") as stream:
                stream.write(header + message)
            os._exit(0)
        finally:
            os._exit(1)

    def fileno(self) -> int:
        return self._pipe

    def _is_complete(self) -> bool:
        size = len(self._received) - _HEADER.size
        return size >= 0 and size == _HEADER.unpack_from(self._received)[0]

    @property
    def answered_at(self) -> float:
        """By the child's own reading of the monotonic clock; infinite if it has not."""
        return float(_HEADER.unpack_from(self._received)[1]) if self._is_complete() else inf

    def receive(self) -> bool:
        """Read what is waiting in the pipe. True once there is no more to come."""
        chunk = os.read(self._pipe, 1 << 20)
        self._received += chunk
        return not chunk or self._is_complete()

    def result(self) -> Any:
        """What the call returned. Raises what it raised, or that it crashed."""
        if not self._is_complete():
            code = self.stop().exit_code
            raise UndecidedError(
                Cause.CRASH, f"crashed with {describe_exit(code)}", mishap_of(code)
            )
        value = pickle.loads(self._received[_HEADER.size :])
        if isinstance(value, Exception):
            raise value
        return value

    def stop(self) -> Usage:
        """End the child and all that it started. It gets a moment to do that by itself."""
        if self._usage is None:
            with stop_signals_held():
                self._signal(signal.SIGTERM)
                self._signal(signal.SIGCONT)
                if not self._falls_silent():
                    self._signal(signal.SIGSTOP)
                    _kill_below(self.pid)
                self._signal(signal.SIGKILL)
                os.close(self._pipe)
                self._usage = self._reap()
        return self._usage

    def _falls_silent(self) -> bool:
        """The pipe closes when the child ends; unreaped, it keeps its group's number ours."""
        give_up = monotonic() + _GRACE_SECONDS
        while not self._is_complete():
            if monotonic() > give_up:
                return False
            if readable([self], give_up - monotonic()) and self.receive():
                break
        return True

    def _reap(self) -> Usage:
        try:
            _, status, usage = os.wait4(self.pid, 0)
        except ChildProcessError:  # SIGCHLD is ignored, and only the main thread can change that.
            return Usage(0 if self._is_complete() else 1, 0, 0)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Usage(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, peak)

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
    with orderly_termination(), exit_codes_kept():
        try:
            yield children
        finally:
            for child in children:
                child.stop()


def race(works: Sequence[Callable[[], T]], deadline: Deadline) -> T:
    """The first result of these calls, run side by side. If all fail, the first one's failure."""
    failures: dict[int, UndecidedError] = {}
    with nursery() as children:
        running = [Child(work, children, deadline.remaining()) for work in works]
        while running:
            ready = readable(running, deadline.remaining())
            if not ready:
                deadline.check()
            for child in filter(Child.receive, ready):
                running.remove(child)
                deadline.check(min(child.answered_at, monotonic()))
                try:
                    result: T = child.result()
                    return result
                except UndecidedError as failure:
                    failures[children.index(child)] = failure
    raise failures[0]
