# cython: boundscheck=True, wraparound=True
"""A network's bounds as whole numbers."""

from fractions import Fraction
from math import gcd, lcm
from typing import Any, NamedTuple

from cstn_qbf.model.columns import common_divisor, largest_size
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Network, all_bounds, cell_count
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import Semantics

# Keeps every derived number printable, and arithmetic on it cheap.
_MAX_DENOMINATOR_BITS = 7000


class Grid(NamedTuple):
    """Each constraint's bound, each link's two, and the reaction time or 0, in `unit`s."""

    unit: Number
    bounds: list[int]
    reaction: int
    shortest: list[int]
    longest: list[int]

    @property
    def largest(self) -> int:
        """The paper's W: no bound or reaction time is larger, and it is at least 1."""
        return max(1, self.reaction, largest_size(self.bounds), largest_size(self.longest))


def grid_of(network: Network, semantics: Semantics) -> Grid:
    """The coarsest grid that holds every bound: `unit` is the paper's w."""
    values: list[Any] = all_bounds(network)
    values.append(semantics.reaction_time or 0)
    denominator, common = 1, common_divisor(values)
    if common is None:
        denominator = _common_denominator(values)
        values = [value.numerator * (denominator // value.denominator) for value in values]
        common = gcd(*values) or 1
    if common > 1:
        values = [value // common for value in values]
    unit = common if denominator == 1 else Fraction(common, denominator)
    count, links = len(network.columns.bounds), len(network.links)
    reaction, shortest, longest = (
        values[-1],
        values[count : count + links],
        values[count + links : -1],
    )
    del values[count:]
    return Grid(unit, values, reaction, shortest, longest)


def _common_denominator(values: list[Number]) -> int:
    denominator = 1
    for each in {value.denominator for value in values}:
        denominator = lcm(denominator, each)
        if denominator.bit_length() > _MAX_DENOMINATOR_BITS:
            raise UndecidedError(
                Cause.UNSUPPORTED, "the bounds have no common denominator under 2,000 digits"
            )
    return denominator


class PaperGrid(NamedTuple):
    """The paper's discrete times: `step` (mu) times 1 to `steps` (M), `per_unit` (K) to a unit."""

    step: Fraction
    steps: int
    per_unit: int


def paper_grid(network: Network, grid: Grid) -> PaperGrid:
    cells = max(cell_count(network), 1)
    return PaperGrid(Fraction(grid.unit, cells), 2 * cells * cells * grid.largest, cells)
