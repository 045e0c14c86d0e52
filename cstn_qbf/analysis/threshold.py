"""The exact point at which a monotone question about a network changes its answer."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.numbers import Number, simplest

# A threshold is a sum of bounds over the number of times that a cycle of rules uses the varied
# one, which is at most the number of cells. Finer ones than this are rounded to the safe side.
_MAX_DENOMINATOR = 1 << 20


class Threshold(NamedTuple):
    """The question holds for all values beyond `value`, and at `value` itself if `attained`."""

    value: Number
    attained: bool


def least_passing(
    passes: Callable[[Number], bool], unit: Number, cells: int, limit: int
) -> Threshold | None:
    """For `passes` that fails at 0 and stays true once it is. None if it fails at `limit` units."""

    def test(units: Number) -> bool:
        return passes(simplest(units * unit))

    low, high = 0, 1
    while not test(high):
        if high > limit:
            return None
        low, high = high, high * 2 if high < 1 << 10 else high * high
    while high - low > 1:
        middle = (low + high) // 2 if high < 4 * low + 4 else 2 * low + 1
        low, high = (low, middle) if test(middle) else (middle, high)
    denominator = min(max(cells, 1), _MAX_DENOMINATOR)
    step = Fraction(1, 1 << denominator.bit_length())
    if not test(high - step):
        return Threshold(simplest(high * unit), True)
    if test(low + step):
        return Threshold(simplest(low * unit), False)
    failing, passing = Fraction(low), Fraction(high)
    while passing - failing > step * step / 2:
        half = (failing + passing) / 2
        failing, passing = (failing, half) if test(half) else (half, passing)
    point = passing.limit_denominator(denominator)
    if not failing <= point <= passing:
        point = passing
    return Threshold(simplest(point * unit), test(point))
