"""A few situations side by side, as one network that has only decisions.

A strategy gives that network a schedule, so if it has none, there is no strategy.
docs/decisions.md has the proof.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from cstn_qbf.model.certificate import Situations
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.instance import Constraint, Instance, Link, Proposition, Task, links_in_order
from cstn_qbf.model.labels import Label, conjoin, proposition_of
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of

MAX_SIZE = 2_000_000


class Source(NamedTuple):
    """Where news comes from: the link that ends at a `task`, or else what that task observes."""

    task: int
    is_link: bool


class Situation(NamedTuple):
    """The observed propositions that are `true`, and the `durations` along the network's links."""

    true: frozenset[int]
    durations: tuple[Number, ...]


def situations_in(certificate: Situations, network: Instance) -> list[Situation]:
    """Raise KeyError for a name that is not of an observed proposition, or of a link's end."""
    observed = {network.propositions[p].name: p for p in network.observed}
    found = []
    for true, durations in certificate.situations:
        links = network.links_by_end
        lasting = {link: link.at_most for link in network.links}
        lasting |= {links[end]: duration for end, duration in durations.items()}
        found.append(Situation(frozenset(map(observed.__getitem__, true)), (*lasting.values(),)))
    return found


class Joint:
    """Its `network` has each task and decision once for each situation, and counts in small ticks.

    `decisions[s]` has the literal there for each literal of a decision in situation s. For two
    situations, `news` has the sources that can tell them apart, each with a literal that is true if
    it is the first to.
    """

    def __init__(
        self, network: Instance, situations: Sequence[Situation], semantics: Semantics
    ) -> None:
        count, parts = len(situations), len(network.tasks) + len(network.propositions)
        if count * (parts + len(network.columns.bounds)) + 5 * comb(count, 2) * parts > MAX_SIZE:
            raise UndecidedError(Cause.MEMORY, f"the situations would have over {MAX_SIZE:,} parts")
        self._given, self._situations = network, situations
        self._rows: list[Constraint] = []
        self._node_count, self._decision_count = count * len(network.tasks), 0
        self._set_ticks(semantics)
        self._places = list(map(self._places_in, range(count)))
        self.decisions = [self._new_decisions() for _ in situations]
        for number in range(count):
            self._add_constraints(number)
        self.news = {pair: self._add_news(*pair) for pair in combinations(range(count), 2)}
        # No decision is tied to a time any more, so they all share one last task.
        last, decisions = self._node_count, range(self._decision_count)
        self.network = Instance().revised(
            tasks=tuple(Task(str(node)) for node in range(last + 1)),
            propositions=tuple(Proposition(str(p), last, True) for p in decisions),
            constraints=self._rows, links=(), clock=None, decide_in_advance=True,
        )  # fmt: skip

    def _set_ticks(self, semantics: Semantics) -> None:
        """Make a tick so short that no cycle gathers a unit from reactions or forgiveness."""
        network, count = self._given, len(self._situations)
        durations = {each for situation in self._situations for each in situation.durations}
        with_durations = (*network.links, *(Link(0, 0, each, each) for each in durations))
        self._unit = grid_of(network.revised(links=with_durations), semantics).unit
        self._forgiven = (len(network.observed) + len(network.links)) * (
            semantics.name == "instant"
        )
        nodes = self._node_count + comb(count, 2)
        self._ticks_a_unit = 1 if semantics.reaction_time else (self._forgiven + 1) * nodes
        self._reaction = self._ticks(semantics.reaction_time or 0) or 1

    def _ticks(self, time: Number) -> int:
        return time // self._unit * self._ticks_a_unit

    def _places_in(self, number: int) -> list[tuple[int, int]]:
        """Return for each task a node, which a chain of links shares, and its delay from that."""
        network, size = self._given, len(self._given.tasks)
        places = [(number * size + task, 0) for task in range(size)]
        durations = dict(zip(network.links, self._situations[number].durations, strict=True))
        for link in links_in_order(network):
            node, delay = places[link.earlier]
            places[link.later] = node, delay + self._ticks(durations[link])
        return places

    def _new_decision(self) -> int:
        self._decision_count += 1
        return self._decision_count

    def _new_decisions(self) -> dict[int, int]:
        propositions = enumerate(self._given.propositions, 1)
        own = {lit: self._new_decision() for lit, each in propositions if each.decided}
        return own | {-lit: -new for lit, new in own.items()}

    def _label_in(self, number: int, label: Label) -> Label | None:
        """Return what it takes of the decisions for a label to hold, or None if it cannot."""
        own, true = self.decisions[number], self._situations[number].true
        if any(lit not in own and (proposition_of(lit) in true) != (lit > 0) for lit in label):
            return None
        return tuple(own[lit] for lit in label if lit in own)

    def _bound(self, source: int, target: int, ticks: int, *literals: Iterable[int]) -> None:
        if (label := conjoin(*literals)) is not None:
            self._rows.append(Constraint(source, target, ticks, label))

    def _forbid(self, *literals: int) -> None:
        self._bound(0, 0, -1, literals)

    def _add_constraints(self, number: int) -> None:
        places = self._places[number]
        for source, target, bound, label in zip(*self._given.columns[:4], strict=True):
            if (own := self._label_in(number, label)) is not None:
                (start, early), (end, late) = places[source], places[target]
                self._bound(start, end, self._ticks(bound) + self._forgiven + early - late, own)

    def _differences(self, one: int, other: int) -> Iterator[tuple[Source, int, int]]:
        """Yield each source that tells two situations apart, and the node and delay for that."""
        network, first, second = self._given, self._situations[one], self._situations[other]
        for proposition in sorted(first.true ^ second.true):
            task = network.propositions[proposition].task
            yield Source(task, False), *self._places[one][task]
        for link, *durations in zip(network.links, first.durations, second.durations, strict=True):
            if len(set(durations)) > 1:
                node, delay = self._places[one][link.earlier]
                yield Source(link.later, True), node, delay + self._ticks(min(durations))

    def _add_news(self, one: int, other: int) -> list[tuple[Source, int]]:
        network, moment, firsts = self._given, self._node_count, []
        self._node_count += 1
        for source, node, delay in self._differences(one, other):
            if (label := self._label_in(one, network.tasks[source.task].label)) is not None:
                firsts.append((source, is_first := self._new_decision()))
                self._bound(moment, node, -delay, [is_first])
                for lit in label:
                    self._forbid(is_first, -lit)
        has_news = self._new_decision()
        self._forbid(has_news, *(-is_first for _, is_first in firsts))
        natures = set(network.link_ends)
        is_late = {t: self._new_decision() for t in range(len(network.tasks)) if t not in natures}
        for task, late in is_late.items():
            self._forbid(late, -has_news)
            for here, there in (one, other), (other, one):
                self._add_task(task, here, there, moment, late)
        for lit, own in self.decisions[one].items():
            late = is_late[network.propositions[proposition_of(lit)].task]
            self._forbid(-late, own, -self.decisions[other][lit])
        return firsts

    def _add_task(self, task: int, here: int, there: int, moment: int, is_late: int) -> None:
        """If it runs `here`, it reacts to the news, or else it runs at the same time `there`."""
        label, node = self._given.tasks[task].label, self._places[here][task][0]
        if (runs := self._label_in(here, label)) is None:
            return
        self._bound(node, moment, -self._reaction, runs, [is_late])
        if (runs_there := self._label_in(there, label)) is None:
            self._forbid(*runs, -is_late)
            return
        self._bound(node, self._places[there][task][0], 0, runs, [-is_late])
        for lit in runs_there:
            self._forbid(*runs, -is_late, -lit)
