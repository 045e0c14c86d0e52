"""How far some constraints can be tightened together, with the network still controllable."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from math import inf

from cstn_qbf.certificates.choices import left_by
from cstn_qbf.engines import paths
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine, is_controllable
from cstn_qbf.engines.threshold import FINEST_SHARE, Threshold, horizon, least_passing, least_whole
from cstn_qbf.model.certificate import Chosen, Derivation
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.loops import loop_of
from cstn_qbf.reductions.steady import without_clock
from cstn_qbf.reductions.variants import loosened


class Tightening:
    """For a controllable network, and constraints at `rows` that start from one task.

    It asks an engine only about amounts between those that are known to hold and to fail. The most
    that is known to hold is `holding`, and any `choice` works for that: a certificate's, or one
    made in advance.
    """

    def __init__(self, network: Network, rows: Sequence[int], request: Request) -> None:
        self._network, self._rows, self._request = network, rows, request
        self._grid = grid = grid_of(network, request.semantics)
        self._limit, self._hair = horizon(network, grid), Fraction(grid.unit, FINEST_SHARE)
        self.holding: Number = 0
        self.choice: set[int] | Chosen | None = None
        self._failing: Number | float = inf

    def least_failing(self) -> Threshold | None:
        """Return the amount beyond which the network fails, or None if there is none."""
        network, unit = self._network, self._grid.unit
        if network.has_decisions:
            self._by_choices()
        elif network.links and not (network.propositions or news_before_the_clock(network)):
            self._by_loops()
        # Tasks so far apart have a gap between them that no upper bound crosses, and that can grow.
        if not self._fails(self._limit * unit):
            return None
        return least_passing(self._fails, unit, network.cell_count, self._limit)

    def tighter(self, amount: Number) -> Network:
        return loosened(self._network, self._rows, -amount)

    def _learn(self, amount: Number, holds: bool) -> None:
        if holds:
            self.holding, self.choice = amount, None
        else:
            self._failing = amount

    def _fails(self, amount: Number) -> bool:
        if self.holding < amount < self._failing:
            self._learn(amount, is_controllable(self.tighter(amount), self._request))
        return amount > self.holding

    def _by_choices(self) -> None:
        """Find the best choice made in advance, and then splits that each allow a unit more."""
        from cstn_qbf.engines.choices.tightest import findings

        network, unit = self._network, self._grid.unit
        if not news_before_the_clock(network):
            for amount, choice in findings(without_clock(network), self._rows, self._request):
                if amount >= self.holding:
                    self._learn(amount, choice is not None)
                    self.choice = choice or self.choice
        auto, proving = find_engine("auto"), self._request._replace(certificate=True)
        while (units := self.holding // unit + 1) <= self._limit and units * unit < self._failing:
            holds, _, proof, *_ = auto.decide(self.tighter(units * unit), proving)
            self._learn(units * unit, holds)
            if not isinstance(proof, Chosen):
                break
            self.choice, room = proof, self._limit - units
            more = least_whole(partial(self._fails_under, proof, units), room) or room + 1
            self.holding = (units + more - 1) * unit

    def _fails_under(self, chosen: Chosen, units: int, more: int) -> bool:
        tighter = self.tighter((units + more) * self._grid.unit)
        return not is_controllable(left_by(tighter, chosen), self._request)

    def _by_loops(self) -> None:
        """Newton's method, for an STNU: each loop says by how much the amount is too large."""
        proving, amount = self._request._replace(certificate=True), self._limit * self._grid.unit
        ends = self._network.constraints[self._rows[0]][:2]
        bounds = [bound for link in self._network.links for bound in link[2:4]]
        while self.holding < amount < self._failing:
            self._request.deadline.check()
            tighter = self.tighter(amount)
            holds, _, proof, *_ = paths.decide(tighter, proving, only_refutation=True)
            self._learn(amount, holds)
            if isinstance(proof, Derivation):
                uses, weight, factors = loop_of(tighter, proof)
                weight += sum(factor * bounds[side] for side, factor in factors.items())
                amount += Fraction(weight, uses[ends] or 1)
        if self._failing != inf:
            self._fails(amount + self._hair)
            self._fails(amount - self._hair)
