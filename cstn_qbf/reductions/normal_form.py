# cython: boundscheck=True, wraparound=True
"""A network with no propositions as a graph in which reacting takes no time, and links start at 0.

Each of nature's tasks moves later by the reaction time, to the moment from which it can be used.
Each link gets a new point to start from, at the earliest time for that. docs/links.md has more.
"""

from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.columns import scaled, shifted
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of


class NormalForm(NamedTuple):
    """Points are the tasks, and then the links' starts. Numbers are multiples of `tick`.

    Edge i says `targets[i] - sources[i] <= weights[i]`; the constraints come first, in their order.
    Link i lasts from 0 to `widths[i]`, from the point `task_count + i` to `ends[i]`. Its start is
    `offsets[i]` after the task that it started from, and a reaction takes `reaction`.
    """

    task_count: int
    sources: list[int]
    targets: list[int]
    weights: list[int]
    ends: list[int]
    widths: list[int]
    offsets: list[int]
    tick: Number
    reaction: int
    largest: int  # No weight or width is larger.

    @property
    def far(self) -> int:
        """Beyond any sum in a search, even one that goes round a cycle for each point."""
        return self.largest * (len(self.weights) + len(self.ends) + 4) ** 3


def normal_form(network: Instance, semantics: Semantics, ticks_per_unit: int = 2) -> NormalForm:
    """Under standard semantics a reaction takes one of `ticks_per_unit`, which is at least 2.

    Any time under a unit gives the same verdict: it only shifts points, so it never adds up.
    """
    unit, bounds, delay, shortest, longest = grid = grid_of(network, semantics)
    count, is_standard = len(network.tasks), semantics.name == "standard"
    scale, reaction = (ticks_per_unit, 1) if is_standard else (1, delay)
    sources, targets = network.columns.sources, network.columns.targets
    starts, ends = network.link_starts, network.link_ends
    weights = bounds if scale == 1 else scaled(bounds, scale, 0)
    offsets = shortest if scale == 1 and not reaction else scaled(shortest, scale, reaction)
    if reaction and ends:
        shifts = [0] * count
        for end in ends:
            shifts[end] = reaction
        weights = shifted(weights, sources, targets, shifts)
        offsets = [offset - shifts[start] for offset, start in zip(offsets, starts, strict=True)]
    points = [count + link for link in range(len(ends))]
    fields = (
        count,
        sources + (starts + points),
        targets + (points + starts),
        weights + (offsets + [-offset for offset in offsets]),
        ends,
        [(longest[link] - shortest[link]) * scale for link in range(len(ends))],
        offsets,
        unit if scale == 1 else simplest(Fraction(unit, scale)),
        reaction,
        grid.largest * scale + reaction,
    )
    return tuple.__new__(NormalForm, fields)
