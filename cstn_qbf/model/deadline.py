"""A wall-clock limit that long computations poll."""

from math import inf
from time import monotonic

from cstn_qbf.model.errors import Cause, InputError, UndecidedError

_AN_INSTANT = 1e-9


def timed_out(seconds: float) -> UndecidedError:
    return UndecidedError(Cause.TIMEOUT, f"timeout: no answer in {seconds:g} s")


class Deadline:
    _whole = inf  # The limit of which this is a share, if there is one.

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError("a timeout must be above 0 seconds")
        self.seconds = inf if seconds is None else seconds
        self._end = monotonic() + self.seconds

    def remaining(self) -> float:
        return self._end - monotonic()

    def allowance(self) -> float:
        """What is left, as a timeout for another call."""
        return max(float(f"{self.remaining():.3g}"), _AN_INSTANT)

    def share(self, seconds: float) -> "Deadline":
        """For work that can be cut short: most of what is left, or `seconds` if that has no end."""
        return self.within(seconds if self.seconds == inf else 0.9 * self.remaining())

    def within(self, seconds: float) -> "Deadline":
        """This deadline, or one that many seconds from now if that is sooner."""
        if self.remaining() <= seconds:
            return self
        part = Deadline(max(float(f"{seconds:.2g}"), _AN_INSTANT))
        part._whole = self.seconds if self._whole == inf else self._whole
        return part

    def check(self, moment: float | None = None) -> None:
        """Compiled loops call this too, which is also how Ctrl-C reaches them."""
        if (moment or monotonic()) > self._end:
            raise self.failure()

    def failure(self) -> UndecidedError:
        """Return the error for this limit, in terms of the one that the user gave."""
        if self._whole == inf:
            return timed_out(self.seconds)
        reason = f"timeout: no answer in this step's share of {self._whole:g} s"
        return UndecidedError(Cause.TIMEOUT, reason)
