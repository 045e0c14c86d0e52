"""The discrete times that an encoding ranges over."""

from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of, paper_grid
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
    epsilon = 1 if semantics.name == "standard" else grid.reaction * per_unit
    waits = {proposition.task: epsilon for proposition in network.propositions}
    for constraint, bound in zip(network.constraints, bounds, strict=True):
        waits[constraint.target] = max(-bound, waits.get(constraint.target, 0))
    tick = Fraction(grid.unit, per_unit)
    return Times(semantics, tick, per_unit, bounds, epsilon, 0, sum(waits.values()))


def paper_times(network: TwoPoint, semantics: Semantics) -> Times:
    step, steps, per_unit = paper_grid(network, grid_of(network, semantics))
    return tight_times(network, semantics, per_unit)._replace(tick=step, first=1, last=steps)
