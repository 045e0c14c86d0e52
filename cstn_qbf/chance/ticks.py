"""Times as whole ticks in arrays, so that no run fails by rounding.

An array has a row for each task, link or proposition, and a column for each run.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.numbers import Number, common_unit, simplest

Array = NDArray[Any]

# Sums of a few times, doubled, must fit in 64 bits.
_NEVER = 1 << 60
_LARGEST_FLOAT = 10**290


class Ticks:
    """Each of `times` is a whole number of them. No sum of `terms` of those comes near `never`."""

    def __init__(self, times: Iterable[Number], terms: int) -> None:
        distinct = list(set(times))
        self._tick = Fraction(common_unit(distinct))
        reach = 8 * terms * max(self.of(max(distinct)), -self.of(min(distinct)))
        if max(reach * self._tick.numerator, self._tick.denominator) > _LARGEST_FLOAT:
            reason = "a simulation takes times of up to about 280 digits"
            raise UndecidedError(Cause.UNSUPPORTED, reason)
        self.never = max(reach, _NEVER)
        self.is_slow = reach > _NEVER
        self._type = object if self.is_slow else np.int64

    def of(self, time: Number) -> int:
        return round(time / self._tick)

    def within(self, time: Number) -> int:
        return time // self._tick

    def time(self, ticks: int) -> Number:
        return simplest(int(ticks) * self._tick)

    def array(self, times: Iterable[Number]) -> Array:
        return np.array([self.of(each) for each in times], self._type)

    def full(self, shape: int | tuple[int, int], ticks: int) -> Array:
        return np.full(shape, ticks, self._type)

    def rounded(self, amounts: Array, unit: Number) -> Array:
        """For floats that count in `unit`."""
        whole: Array = np.rint(amounts * float(unit / self._tick))
        return np.array([*map(int, whole)] if self.is_slow else whole, self._type)

    def floats(self, ticks: Array) -> Array:
        times: Array = ticks.astype(float) * float(self._tick.numerator)
        return times / float(self._tick.denominator)
