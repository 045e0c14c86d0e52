"""The exact point at which a monotone question about a network changes its answer.

A threshold is a sum of bounds, divided by the number of times that a cycle of rules uses the
quantity that varies. So it is a fraction of the unit with a small denominator, and bisection can
stop once only one such fraction is left.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import Grid, grid_of
from cstn_qbf.reductions.steady import ample_units

# Thresholds with a larger denominator are rounded up.
_MAX_DENOMINATOR = 1 << 20
# Of a unit: no threshold is this near a whole number without being it.
FINEST_SHARE = 2 * _MAX_DENOMINATOR

_Question = Callable[[Number], bool]


class Threshold(NamedTuple):
    """The question holds for all values beyond `value`, and at `value` itself if `attained`."""

    value: Number
    attained: bool


def least_relaxation(passes: _Question, network: Instance, semantics: Semantics) -> Threshold:
    """Of a constraint with which the network fails, and without which it holds."""
    grid = grid_of(network, semantics)
    threshold = least_passing(passes, grid.unit, network.cell_count, horizon(network, grid))
    assert threshold is not None, "a bound beyond the horizon binds nothing"
    return threshold


def horizon(network: Instance, grid: Grid) -> int:
    """In units: time enough for a strategy if there is one, and then for any one bound."""
    lead = ample_units(network, grid) if network.clock else 0
    return lead + (len(network.tasks) + 1) * grid.largest


def least_passing(passes: _Question, unit: Number, cells: int, limit: int) -> Threshold | None:
    """For `passes` that fails at 0 and stays true once it is. None if it fails past `limit` units.

    A cycle of rules meets each of the network's `cells` at most once, which bounds the denominator.
    """

    def in_units(units: Number) -> bool:
        return passes(simplest(units * unit))

    whole = least_whole(in_units, limit)
    if whole is None:
        return None
    units, attained = _within_the_unit_below(whole, in_units, min(max(cells, 1), _MAX_DENOMINATOR))
    return Threshold(simplest(units * unit), attained)


def least_whole(passes: Callable[[int], bool], limit: int) -> int | None:
    """Return the least number above 0 that passes, or None if it fails past `limit`."""
    failing, passing = 0, 1
    while not passes(passing):
        if passing > limit:
            return None
        failing, passing = passing, 2 * passing
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    return passing


def _within_the_unit_below(whole: int, passes: _Question, denominator: int) -> Threshold:
    """For a question that passes at `whole` and fails one below."""
    # No candidate is this near a whole number without being it. Most thresholds are whole.
    hair = Fraction(1, 1 << denominator.bit_length())
    if not passes(whole - hair):
        return Threshold(whole, True)
    if passes(whole - 1 + hair):
        return Threshold(whole - 1, False)
    failing, passing = Fraction(whole - 1), Fraction(whole)
    # Two candidates differ by more than this.
    while passing - failing > hair * hair / 2:
        middle = (failing + passing) / 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    candidate = passing.limit_denominator(denominator)
    point = candidate if failing <= candidate <= passing else passing
    return Threshold(point, passes(point))
