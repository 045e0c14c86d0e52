"""The discrete times that an encoding ranges over."""

from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import Grid, grid_of, paper_grid
from cstn_qbf.reductions.two_point import TwoPoint


class Times(NamedTuple):
    """Times run from `first` to `last` ticks. Reacting takes `epsilon` of them; 0 if instant."""

    semantics: Semantics
    tick: Fraction
    per_unit: int
    bounds: list[int]
    epsilon: int
    first: int
    last: int


def _epsilon(semantics: Semantics, grid: Grid, per_unit: int) -> int:
    return 1 if semantics.name == "standard" else grid.reaction * per_unit


def exact_per_unit(network: TwoPoint, semantics: Semantics) -> int:
    """Ticks to a unit that lose no strategy. A power of two leaves low bits out of the sums."""
    if semantics.name != "standard" or not network.propositions:
        return 1
    return 1 << (network.cell_count - 1).bit_length()


def tight_times(network: TwoPoint, semantics: Semantics, per_unit: int | None = None) -> Times:
    """With fewer ticks than `exact_per_unit`, only a true encoding proves anything.

    A strategy can close every idle gap until some earlier task holds the next one back, so the
    horizon is the sum over tasks of the longest that each can make another wait.
    """
    grid = grid_of(network, semantics)
    per_unit = per_unit or exact_per_unit(network, semantics)
    bounds = [bound * per_unit for bound in grid.bounds]
    epsilon = _epsilon(semantics, grid, per_unit)
    waits = {proposition.task: epsilon for proposition in network.propositions}
    for constraint, bound in zip(network.constraints, bounds, strict=True):
        waits[constraint.target] = max(-bound, waits.get(constraint.target, 0))
    tick = Fraction(grid.unit, per_unit)
    return Times(semantics, tick, per_unit, bounds, epsilon, 0, sum(waits.values()))


def paper_times(network: TwoPoint, semantics: Semantics) -> Times:
    grid = grid_of(network, semantics)
    step, steps, per_unit = paper_grid(network, grid)
    bounds = [bound * per_unit for bound in grid.bounds]
    return Times(semantics, step, per_unit, bounds, _epsilon(semantics, grid, per_unit), 1, steps)
