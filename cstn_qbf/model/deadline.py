"""A wall-clock limit that long computations poll."""

from math import inf
from time import monotonic

from cstn_qbf.model.errors import Cause, InputError, UndecidedError


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError("a timeout must be above 0 seconds")
        self.seconds = inf if seconds is None else seconds
        self._end = monotonic() + self.seconds

    def remaining(self) -> float:
        return self._end - monotonic()

    def check(self, moment: float | None = None) -> None:
        """Compiled loops call this too, which is also how Ctrl-C reaches them."""
        if (moment or monotonic()) > self._end:
            raise UndecidedError(Cause.TIMEOUT, f"timeout: no answer in {self.seconds:g} s")
