"""A network's bounds as whole numbers."""

from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple, cast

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
        return max([1, self.reaction, *map(abs, self.bounds), *self.longest])


def grid_of(network: Network, semantics: Semantics) -> Grid:
    """The coarsest grid that holds every bound: `unit` is the paper's w."""
    values = all_bounds(network)
    values.append(semantics.reaction_time or 0)
    denominator = 1
    is_whole = set(map(type, values)) == {int}
    for each in () if is_whole else {value.denominator for value in values}:
        denominator = lcm(denominator, each)
        if denominator.bit_length() > _MAX_DENOMINATOR_BITS:
            raise UndecidedError(
                Cause.UNSUPPORTED, "the bounds have no common denominator under 2,000 digits"
            )
    whole = (
        cast("list[int]", values)
        if is_whole
        else [value.numerator * (denominator // value.denominator) for value in values]
    )
    common = gcd(*whole) or 1
    if common > 1:
        whole = [value // common for value in whole]
    reaction = whole.pop()
    unit = common if denominator == 1 else Fraction(common, denominator)
    count, links = len(network.constraints), len(network.links)
    return Grid(unit, whole[:count], reaction, whole[count : count + links], whole[count + links :])


class PaperGrid(NamedTuple):
    """The paper's discrete times: `step` (mu) times 1 to `steps` (M), `per_unit` (K) to a unit."""

    step: Fraction
    steps: int
    per_unit: int


def paper_grid(network: Network, grid: Grid) -> PaperGrid:
    cells = max(cell_count(network), 1)
    return PaperGrid(Fraction(grid.unit, cells), 2 * cells * cells * grid.largest, cells)
