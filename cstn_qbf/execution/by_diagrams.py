"""The times of a strategy on diagrams, for what has been seen so far.

With links it is the two-point network's strategy, and a task's time is the least, over the sets S
of links, of its time when just those are short plus how far each of those overran its shortest.
On a diagram that is one shortest path. docs/links.md proves that the result is a strategy.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Self

from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.copies import copied
from cstn_qbf.model.diagram import EVERYWHERE, NOWHERE, ZERO, Edge, allow_recursion
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.two_point import two_point

# In ticks, and then the rank.
_Moment = tuple[Number, int]


class DiagramPlan(Migrated):
    """What is not yet known counts as false, or as long: the next step is the same either way.

    It `is_stretched` once a link has ended between its bounds.
    """

    def __init__(self, network: Instance, strategy: Strategy) -> None:
        self._network, self._strategy, self._forest = network, strategy, strategy.forest
        self._position = {name: place for place, name in enumerate(strategy.propositions)}
        game = two_point(network)
        self._shortness = {
            link.later: (link, self._position[game.propositions[number].name])
            for number, link in game.shortness.items()
        }
        self._overruns = {
            is_short: self._ticks(link.at_most - link.at_least)
            for link, is_short in self._shortness.values()
        }
        self._natures = {link.later: link for link in network.links}
        self._true: set[int] = set()
        self._known: set[int] = set()
        self._times: dict[int, Number] = {}
        # By pair of nodes. What depends only on known things is kept for good.
        self._settled: dict[tuple[int, int], _Moment] = {(ZERO, ZERO): (0, 0)}
        self._provisional: dict[tuple[int, int], _Moment] = {}
        self._followers, self.is_stretched = self._find_followers(), False
        allow_recursion(len(strategy.propositions))
        self._find_ready()

    def copy(self) -> Self:
        changing: tuple[str, ...] = "_overruns", "_true", "_known", "_times", "_blockers", "_ready"
        changing += "_settled", "_provisional"
        return copied(type(self), self, {name: getattr(self, name).copy() for name in changing})

    def _ticks(self, time: Number) -> Number:
        return simplest(time / Fraction(self._strategy.tick))

    def _find_followers(self) -> dict[int, list[int]]:
        """Tasks that cannot be next while another is still to come, so need not be worked out."""
        tasks = self._network.tasks
        followers: dict[int, list[int]] = {}
        for source, target, bound, label, *_ in self._network.constraints:
            link = self._natures.get(target)
            is_after = bound < 0 or (bound == 0 and link is not None and link.at_least > 0)
            if is_after and set(label) <= {*tasks[source].label, *tasks[target].label}:
                followers.setdefault(target, []).append(source)
        return followers

    def _find_ready(self) -> None:
        times = self._strategy.times
        self._blockers = {
            number: 0
            for number, task in enumerate(self._network.tasks)
            if number not in self._times
            and self._forest.value(times.get(task.name, NOWHERE), self._true) is not None
        }
        for task in self._blockers:
            for follower in filter(self._blockers.__contains__, self._followers.get(task, ())):
                self._blockers[follower] += 1
        self._ready = {task for task, count in self._blockers.items() if not count}

    @property
    def is_finished(self) -> bool:
        return self._blockers.keys() <= self._times.keys()

    def upcoming(self) -> tuple[Number, int] | None:
        if not (moments := list(self._moments(self._ready))):
            return None
        ticks, _, task = min(moments)
        return simplest(ticks * self._strategy.tick), task

    def due_before(self, time: Number) -> dict[int, Number]:
        """Our tasks, for a time so soon that nothing still to be seen can change them."""
        limit, tick = self._ticks(time), self._strategy.tick
        moments = self._moments(self._blockers.keys() - self._times.keys())
        return {task: simplest(ticks * tick) for ticks, _, task in moments if ticks < limit}

    def _moments(self, tasks: set[int]) -> Iterator[tuple[Number, int, int]]:
        for task in tasks.difference(self._natures):
            name = self._network.tasks[task].name
            time, rank = self._strategy.times[name], self._strategy.ranks.get(name, EVERYWHERE)
            yield *self._moment(time, rank)[0], task

    def _moment(self, time: Edge, rank: Edge) -> tuple[_Moment, bool]:
        """And whether it is settled."""
        key = time[1], rank[1]
        below = self._settled.get(key) or self._provisional.get(key) or self._evaluate(*key)
        return (time[0] + below[0], rank[0] + below[1]), key in self._settled

    def _evaluate(self, time: int, rank: int) -> _Moment:
        forest = self._forest
        level = min(forest.nodes[time].level, forest.nodes[rank].level)
        proposition = forest.order[level]
        sides = list(
            zip(forest.branches((0, time), level), forest.branches((0, rank), level), strict=True)
        )
        moment, is_settled = self._moment(*sides[proposition in self._true])
        if proposition in self._overruns:
            (ticks, order), is_too = self._moment(*sides[True])
            moment = min(moment, (ticks + self._overruns[proposition], order))
            is_settled &= is_too
        is_settled &= proposition in self._known
        (self._settled if is_settled else self._provisional)[time, rank] = moment
        return moment

    def happen(self, task: int, time: Number) -> None:
        self._times[task] = time
        self._ready.discard(task)
        for follower in filter(self._blockers.__contains__, self._followers.get(task, ())):
            self._blockers[follower] -= 1
            if not self._blockers[follower] and follower not in self._times:
                self._ready.add(follower)
        if task in self._shortness:
            link, is_short = self._shortness[task]
            self._overruns[is_short] = self._ticks(time - self._times[link.earlier] - link.at_least)
            self.is_stretched |= link.at_least < time - self._times[link.earlier] < link.at_most
            self._known.add(is_short)
            self._provisional.clear()

    def observe(self, proposition: str, value: bool) -> None:
        if proposition not in self._position:
            return
        self._known.add(self._position[proposition])
        self._provisional.clear()
        if value:
            self._true.add(self._position[proposition])
            self._find_ready()

    def decision(self, proposition: str) -> bool:
        return (self._forest.value(self._strategy.decisions[proposition], self._true) or 0) > 0
