"""Checks a strategy of terms and waits: that running each point at its earliest meets every edge.

By induction along the order of the terms, each bound Y - X <= w holds: Y is at 0, or on one of its
terms or waits, and X is checked to be no more than w before each of those.
"""

from collections.abc import Iterable
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from math import inf

from cstn_qbf.certificates.points import Points
from cstn_qbf.certificates.rejection import reject
from cstn_qbf.model.certificate import Term, Waits
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.semantics import INSTANT, Semantics
from cstn_qbf.reductions.normal_form import normal_form

# By point S: (X, d) for each X that is at least d after it.
_After = list[list[tuple[int, int]]]


class WaitsCheck:
    def __init__(self, network: Instance, strategy: Waits, deadline: Deadline) -> None:
        self._deadline, self._points = deadline, Points(network, strategy)
        self._form = form = normal_form(network, _reacting_as(strategy))
        # A common tick, of which the network's is `_scale` and the certificate's `_own_scale`.
        self._own_scale, self._scale = Fraction(strategy.tick / form.tick).as_integer_ratio()
        self._terms, self._waits = self._by_point(strategy.terms), self._by_point(strategy.waits)
        self._bounds = self._by_point(strategy.bounds)
        natures = set(form.ends)
        for point, name in enumerate(self._points.names):
            if any(x in natures or d < 0 for x, d in self._terms[point] + self._waits[point]):
                reject(f"a term on {name} is negative, or is for a task of nature's")
            if any(d > 0 for _, d in self._bounds[point]):
                reject(f"a bound on {name} is above 0")
            if self._waits[point] and point < form.task_count:
                reject(f"a wait is on {name}, which is not the start of a link")
        for start, (end, width) in enumerate(
            zip(form.ends, form.widths, strict=True), form.task_count
        ):
            self._waits[start].append((end, width * self._scale))  # Which is just when it ends.
        # Whenever a link ends, what waits for it is no earlier than its start.
        self._forced = [
            terms + [(x, 0) for x, _ in waits]
            for terms, waits in zip(self._terms, self._waits, strict=True)
        ]
        later = {point: [x for x, _ in after] for point, after in enumerate(self._forced)}
        try:
            self._order = list(TopologicalSorter(later).static_order())[::-1]
        except CycleError as error:
            reject(f"{self._points.names[error.args[1][0]]} has to wait for itself")
        self._places = {point: place for place, point in enumerate(self._order)}

    def _by_point(self, terms: Iterable[Term]) -> _After:
        numbers = self._points.numbers
        after: _After = [[] for _ in self._points.names]
        for point, on, amount in terms:
            after[numbers[on]].append((numbers[point], amount * self._own_scale))
        return after

    def run(self) -> None:
        form = self._form
        edges: _After = [[] for _ in self._order]
        for source, target, weight in zip(form.sources, form.targets, form.weights, strict=True):
            edges[target].append((source, -weight * self._scale))
        for point, bounds in enumerate(self._bounds):
            known = [(point, 0), *bounds]
            self._require(point, edges[point] + self._closure(self._terms[point]), known)
            if waits := self._waits[point]:
                # Here an amount d means no earlier than d after the start, or than the link's end.
                self._require(point, self._closure(waits), [*known, *waits, (waits[-1][0], inf)])

    def _closure(self, terms: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [(x, amount + d) for y, amount in terms for x, d in self._bounds[y]]

    def _require(
        self, point: int, needs: list[tuple[int, int]], known: Iterable[tuple[int, float]]
    ) -> None:
        """That each need follows from what is known, by a path of terms."""
        self._deadline.check()
        after: dict[int, float] = {}
        for x, amount in known:
            after[x] = max(amount, after.get(x, amount))
        last = max((self._places[x] for x, d in needs if after.get(x, -inf) < d), default=0)
        heapify(places := [self._places[x] for x in after])
        while places and places[0] < last:
            y = self._order[heappop(places)]
            for x, d in self._forced[y]:
                if x not in after:
                    heappush(places, self._places[x])
                amount = inf if after[y] == inf else after[y] + d
                after[x] = max(amount, after.get(x, amount))
        for x, amount in needs:
            if after.get(x, -inf) < amount:
                names = self._points.names
                reject(f"nothing keeps {names[x]} late enough, measured from {names[point]}")


def _reacting_as(strategy: Waits) -> Semantics:
    """Any time above 0 will do for standard semantics."""
    time, semantics = strategy.reaction * strategy.tick, strategy.semantics
    if not (time > 0 if semantics.name == "standard" else time == (semantics.reaction_time or 0)):
        reject(f"the time that it takes to react does not fit {semantics}")
    return Semantics("reaction", time) if time else INSTANT
