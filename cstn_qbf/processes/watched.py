"""A call in a child process, watched from outside so that its limits really hold."""

from collections.abc import Callable
from time import monotonic
from typing import Generic, TypeVar

from cstn_qbf.model.deadline import timed_out
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.processes.children import Child, readable
from cstn_qbf.processes.gauge import Gauge

T = TypeVar("T")

WATCH_SECONDS = 0.02


class Watched(Generic[T]):
    def __init__(
        self,
        work: Callable[[], T],
        owner: list[Child],
        seconds: float,
        memory_mb: int,
        grace: float = 0,
    ) -> None:
        self._seconds, self._grace, self._memory_mb = seconds, grace, memory_mb
        self._started = self._watched = monotonic()
        self.child = Child(work, owner, seconds + grace)
        self.gauge = Gauge(self.child.pid)
        self.wall = 0.0

    def is_over(self, ready: list[Child]) -> bool:
        """Whether it has answered or is past a limit. `ready` are the children with output."""
        if self.child in ready and self.child.receive():
            return True
        now = monotonic()
        if now - self._watched >= WATCH_SECONDS:
            self._watched = now
            self.gauge.sample()
        return self._breach(now - self._started) is not None

    def _breach(self, wall: float) -> UndecidedError | None:
        if self.gauge.peak_bytes > self._memory_mb << 20:
            return UndecidedError(Cause.MEMORY, f"out of memory: over {self._memory_mb} MB")
        if wall > self._seconds + self._grace:
            return timed_out(self._seconds)
        return None

    def finish(self) -> T:
        """An answer is timed by when it was given, however late this process comes to read it."""
        now = monotonic()
        self.gauge.settle(self.child.stop())
        self.wall = min(self.child.answered_at, now) - self._started
        if breach := self._breach(self.wall):
            raise breach
        result: T = self.child.result()
        return result

    def wait(self) -> T:
        while not self.is_over(readable([self.child], WATCH_SECONDS)):
            pass
        return self.finish()
