"""Whole-number times in which all three semantics are one system of inequalities.

    start:       x(X, s) >= 0
    constraint:  x(source, s) >= x(target, s) + weight       where the label holds
    reaction:    x(X, s) >= min(x(X, s with p flipped), x(observer of p, s) + epsilon)

A time is (units << bits) + remainder. The remainder counts reactions, which take next to no time
under standard semantics and none under instant. An answer is exact, whatever `bits` is, if the
remainders in it stay within a quarter of a unit: then they never carry. Engines check that.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.certificate import Strategy, Trap
from cstn_qbf.model.columns import scaled
from cstn_qbf.model.diagram import ABSENT, Edge, Forest
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import Label
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import Grid, reactions_per_unit
from cstn_qbf.reductions.two_point import TwoPoint


def ample_bits(network: Instance) -> int:
    """Enough for any remainder: a chain of rules meets each cell at most once."""
    return (network.cell_count * (len(network.propositions) + 1)).bit_length() + 3


def _split(value: int, bits: int) -> tuple[int, int]:
    """The nearest multiple of 2**bits, and the signed rest."""
    high = (value + (1 << bits >> 1)) >> bits
    return high, value - (high << bits)


class System(NamedTuple):
    """All that a kernel is told. `labels` go by task, and `observers` by proposition.

    The next four go by arc: arc i raises `raised[i]` to `premises[i]` + `weights[i]` wherever
    `conditions[i]` holds. One rule changes a remainder, the lowest `bits`, by at most `stride`.

    The keys of `foresight` are nature's tasks, which have no reaction rules. Each can look ahead to
    the propositions listed, and so can what follows it sooner than a reaction takes. That holds
    because the `anchors`, where their links start, never skip a rule.
    """

    labels: list[Label]
    observers: list[int]
    raised: list[int]
    premises: list[int]
    weights: list[int]
    conditions: list[Label]
    epsilon: int
    bits: int
    stride: int
    foresight: Mapping[int, tuple[int, ...]]
    anchors: set[int]


class Packing:
    def __init__(self, network: TwoPoint, semantics: Semantics, grid: Grid, bits: int) -> None:
        self._network = network
        self._semantics = semantics
        self._unit = grid.unit
        self.bits = 0 if grid.reaction else bits
        self.epsilon = grid.reaction or 1
        # Within one instant, a task may come after every observation.
        slack = len(network.propositions) if semantics.name == "instant" else 0
        # The latest time that is 0 but for the order within an instant.
        self.still_zero = 1 << self.bits >> 1 if semantics.name == "instant" else 0
        scale = -(1 << self.bits)
        weights = scaled(grid.bounds, scale, -slack)
        for row in network.link_rows:
            weights[row] += slack
        self.system = System(
            labels=network.task_labels,
            observers=[proposition.task for proposition in network.propositions],
            raised=network.columns.sources,
            premises=network.columns.targets,
            weights=weights,
            conditions=network.columns.labels,
            epsilon=self.epsilon,
            bits=self.bits,
            stride=max(slack, 1),
            foresight=network.foresight,
            anchors=set(network.anchors.values()),
        )

    def strategy(self, forest: Forest, times: Sequence[Edge]) -> Strategy:
        """The strategy that a solution of the system stands for."""
        bits, result = self.bits, Forest(forest.order, forest.deadline)
        remainders = result.copy_from(forest, times, lambda weight: _split(weight, bits)[1])
        ticks_per_unit, ranks = 1, {}
        if self._semantics.name == "instant":
            ranks = self._by_name(remainders)
            edges = result.copy_from(forest, times, lambda weight: _split(weight, bits)[0])
        else:
            most = max((w + result.largest[node] for w, node in remainders), default=0)
            links = len(self._network.anchors) - len(self._network.shortness)
            if links and self._semantics.name == "standard":  # As if it had no propositions.
                ticks_per_unit = reactions_per_unit(links)
            while ticks_per_unit <= 100 * most:
                ticks_per_unit *= 10
            edges = result.copy_from(forest, times, self._rescaling(ticks_per_unit))
        tick = Fraction(self._unit, ticks_per_unit)
        named, has_links = self._by_name(edges), bool(self._network.anchors)
        return Strategy(self._semantics, self._names(), result, tick, named, ranks, links=has_links)

    def trap(self, forest: Forest, values: Sequence[Edge], depth_bits: int) -> Trap:
        """The trap with these values, which have `depth_bits` more bits to make rules strict."""
        fine_enough = self._semantics.name == "standard"
        bits = max(self.bits, ample_bits(self._network)) if fine_enough else self.bits
        rescale = self._rescaling(1 << bits)

        def reweigh(weight: int) -> int:
            time, depth = _split(weight, depth_bits)
            return (rescale(time) << depth_bits) + depth

        result = Forest(forest.order, forest.deadline)
        edges = self._by_name(result.copy_from(forest, values, reweigh))
        cells = {name: edge for name, edge in edges.items() if edge[1] != ABSENT}
        tick = Fraction(self._unit, 1 << bits + depth_bits)
        epsilon, links = self.epsilon << depth_bits, bool(self._network.anchors)
        return Trap(self._semantics, self._names(), result, tick, cells, epsilon, links=links)

    def _rescaling(self, ticks_per_unit: int) -> Callable[[int], int]:
        def rescale(weight: int) -> int:
            units, remainder = _split(weight, self.bits)
            return units * ticks_per_unit + remainder

        return rescale

    def _names(self) -> tuple[str, ...]:
        return tuple(self._network.proposition_names)

    def _by_name(self, edges: Sequence[Edge]) -> dict[str, Edge]:
        return dict(zip(self._network.task_names, edges, strict=True))
