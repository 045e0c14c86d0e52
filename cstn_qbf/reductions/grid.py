# cython: boundscheck=True, wraparound=True
"""A network's bounds as whole numbers."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from math import gcd, lcm
from typing import Any, NamedTuple

from cstn_qbf.model.columns import common_divisor, largest_size
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import Semantics

# Keeps every derived number printable, and arithmetic on it cheap.
_MAX_DENOMINATOR_BITS = 7000


class Grid(NamedTuple):
    """Each constraint's bound, each link's two, and the reaction time or 0, in `unit`s.

    `bounds` may be the network's own column, and so must never be changed.
    """

    unit: Number
    bounds: list[int]
    reaction: int
    shortest: list[int]
    longest: list[int]

    @property
    def largest(self) -> int:
        """The paper's W: no bound or reaction time is larger, and it is at least 1."""
        return max(1, self.reaction, largest_size(self.bounds), largest_size(self.longest))


def grid_of(network: Instance, semantics: Semantics) -> Grid:
    """The coarsest grid that holds every bound: `unit` is the paper's w."""
    reaction = semantics.reaction_time or 0
    parts: list[Any] = [network.columns.bounds, [reaction], *network.link_bounds]
    denominator, common = 1, common_divisor(parts)
    if common is None:
        denominator = _common_denominator(chain(*parts))
        parts = [[v.numerator * (denominator // v.denominator) for v in part] for part in parts]
        common = gcd(*chain(*parts)) or 1
    if common > 1:
        parts = [[value // common for value in part] for part in parts]
    unit = common if denominator == 1 else Fraction(common, denominator)
    return tuple.__new__(Grid, (unit, parts[0], parts[1][0], parts[2], parts[3]))


def _common_denominator(values: Iterable[Number]) -> int:
    denominator = 1
    for each in {value.denominator for value in values}:
        denominator = lcm(denominator, each)
        if denominator.bit_length() > _MAX_DENOMINATOR_BITS:
            raise UndecidedError(
                Cause.UNSUPPORTED, "the bounds have no common denominator under 2,000 digits"
            )
    return denominator


def reactions_per_unit(reactions: int) -> int:
    """Under standard semantics, so that this many in a row stay under a hundredth of a unit."""
    ticks: int = 10 ** (len(str(reactions)) + 2)
    return ticks


class PaperGrid(NamedTuple):
    """The paper's discrete times: `step` (mu) times 1 to `steps` (M), `per_unit` (K) to a unit."""

    step: Fraction
    steps: int
    per_unit: int


def paper_grid(network: Instance, grid: Grid) -> PaperGrid:
    cells = max(network.cell_count, 1)
    return PaperGrid(Fraction(grid.unit, cells), 2 * cells * cells * grid.largest, cells)
