"""Decisions that wait for news, as tables of decisions that are made in advance.

A decision that *heeds* some tasks has one value for each *branch*: each way in which their news can
turn out. docs/decisions.md proves that a strategy for the split network gives one for the whole.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import chain, product
from math import prod
from typing import NamedTuple

from cstn_qbf.model.certificate import Chosen
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Instance, all_labels, observer_label
from cstn_qbf.model.labels import Label, conjoin, proposition_of
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.cutting import Additions, Cuts, Piece, cut
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.situations import Source

# Stored certificates rest on this.
_GAPS_A_UNIT = 1000


class Splits(NamedTuple):
    """Where links are cut, and by decision the observers and ends of links that it `heeds`."""

    cuts: Cuts = {}  # noqa: RUF012
    heeds: Mapping[int, tuple[int, ...]] = {}


class News(NamedTuple):
    """Each of its `outcomes` holds where any of its labels does.

    The last literal of such a label is the one that tells it from the next outcome.
    """

    source: Source
    outcomes: tuple[tuple[Label, ...], ...]


# An outcome of each piece of news.
Branch = tuple[int, ...]


class Table(NamedTuple):
    """The `news` that a decision heeds, and by branch the literal that makes it true there."""

    news: tuple[News, ...]
    literals: Mapping[Branch, int]


class Split(NamedTuple):
    """The split `network`, the `pieces` of each link by its end, and each decision's table."""

    network: Instance
    pieces: Mapping[int, list[Piece]]
    tables: Mapping[int, Table]

    def constant(self, choice: set[int]) -> set[int]:
        """Return the literals of the whole network that a choice makes true in every branch."""
        return {
            sign * (decision + 1)
            for decision, table in self.tables.items()
            for sign in (1, -1)
            if all(sign * lit in choice for lit in table.literals.values())
        }


def splits_in(chosen: Chosen, network: Instance) -> Splits:
    """Raise KeyError for a name that the network lacks."""
    tasks, propositions = network.task_numbers, network.proposition_numbers
    return Splits(
        {tasks[end]: durations for end, durations in chosen.cuts.items()},
        {propositions[d]: tuple(map(tasks.__getitem__, own)) for d, own in chosen.heeds.items()},
    )


def flaw(network: Instance, splits: Splits) -> str | None:
    """Return why these splits would prove nothing, or None if they would."""
    links = {link.later: link for link in network.links}
    if network.decide_in_advance and splits.heeds:
        return "its decisions wait for news, and the network says `decide in advance`"
    for end, durations in splits.cuts.items():
        if end not in links:
            return f"no link ends at {quoted(network.tasks[end].name)}"
        bounds = [links[end].at_least, *durations, links[end].at_most]
        if bounds != sorted(set(bounds)):
            name = quoted(network.tasks[end].name)
            return f"the cuts of the link to {name} do not rise from one bound to the other"
    for decision, tasks in splits.heeds.items():
        name, _, is_decided = network.propositions[decision]
        if not is_decided or len(set(tasks)) < len(tasks):
            return f"{quoted(name)} is not a decision, or heeds a task twice"
    # On paper an observer shows a value that the controller makes up, and nothing may rest on that.
    for label in all_labels(network):
        for lit in (each for each in label if not network.propositions[abs(each) - 1].decided):
            for needed in set(observer_label(network, lit)).difference(label):
                if proposition_of(needed) in splits.heeds:
                    name = quoted(network.propositions[proposition_of(lit)].name)
                    return f"a condition has {name}, but not the decision that has it observed"
    return None


def split(network: Instance, splits: Splits, semantics: Semantics) -> Split:
    """Return the split network, for splits with no flaw. Its decisions are made in advance."""
    with_cuts, pieces = cut(network, splits.cuts)
    maker = _Splitter(with_cuts, splits.heeds)
    observed = {network.propositions[p].task: p + 1 for p in network.observed}
    for decision, each in enumerate(network.propositions):
        if each.decided:
            tasks = splits.heeds.get(decision, ())
            news = [_observation(t, observed[t]) for t in tasks if t in observed]
            news += (_ending(task, pieces[task]) for task in tasks if task in splits.cuts)
            maker.add_table(decision, tuple(news))
    for source, target, bound, label in zip(*with_cuts.columns[:4], strict=True):
        for case in maker.cases(label):
            maker.additions.constraint(source, target, bound, case)
    # A task that can make news in its own instant cannot be put off to the end of that instant.
    gap = Fraction(grid_of(with_cuts, semantics).unit, _GAPS_A_UNIT)
    noisy = {*observed, *(link.earlier for link in network.links if not link.at_least)}
    gaps = dict.fromkeys(noisy if semantics.name == "instant" else (), gap)
    for decision in splits.heeds:
        waiting = [
            task
            for task, (_, label) in enumerate(network.tasks)
            if task == network.propositions[decision].task
            or (task not in pieces and decision in map(proposition_of, label))
        ]
        maker.add_waits(maker.tables[decision], {task: gaps.get(task, 0) for task in waiting})
    result = maker.additions.built(with_cuts).revised(decide_in_advance=True)
    return Split(result, pieces, maker.tables)


def _observation(task: int, lit: int) -> News:
    return News(Source(task, False), (((lit,),), ((-lit,),)))


def _ending(end: int, pieces: list[Piece]) -> News:
    outcomes: dict[int, list[Label]] = {}
    for each in pieces:
        outcomes.setdefault(each.number, []).append(each.when)
    return News(Source(end, True), tuple(map(tuple, outcomes.values())))


def branches_of(news: Iterable[News]) -> Iterator[Branch]:
    return product(*(range(len(each.outcomes)) for each in news))


class _Splitter:
    """A task loses the split decisions from its label, and runs on paper where they are false."""

    def __init__(self, network: Instance, heeding: Iterable[int]) -> None:
        self.additions, self.tables = Additions(network), dict[int, Table]()
        self._split = {sign * (decision + 1) for decision in heeding for sign in (1, -1)}
        self.additions.tasks = [t._replace(label=self._plain(t.label)) for t in network.tasks]
        self.cases, self._hearing = cache(self._cases), cache(self._new_hearing)

    @Lazy
    def _always(self) -> int:
        return self.additions.task("(always)", ())

    def _plain(self, label: Label) -> Label:
        return tuple(lit for lit in label if lit not in self._split)

    def add_table(self, decision: int, news: tuple[News, ...]) -> None:
        """Its first branch keeps the decision's own place and name."""
        name, task, _ = self.additions.propositions[decision]
        self.additions.spend(prod(len(each.outcomes) for each in news))
        literals = {
            branch: self.additions.proposition(f"{name}/{number}", task, True)
            if number
            else decision + 1
            for number, branch in enumerate(branches_of(news))
        }
        self.tables[decision] = Table(news, literals)

    def _labels(self, news: Iterable[News], branch: Branch) -> list[tuple[Label, ...]]:
        """Return the ways in which a branch can hold, each with a label for each piece of news."""
        outcomes = [each.outcomes[number] for each, number in zip(news, branch, strict=True)]
        self.additions.spend(prod(map(len, outcomes)) * (1 + sum(len(k[-1]) for k in outcomes)))
        return list(product(*outcomes))

    def _cases(self, label: Label) -> list[Label]:
        """Return labels of the split network, one of which holds wherever this one does."""
        tables = {lit: self.tables[proposition_of(lit)] for lit in label if lit in self._split}
        news, found = list(dict.fromkeys(chain(*(each.news for each in tables.values())))), []
        for branch in branches_of(news):
            outcomes = dict(zip(news, branch, strict=True))
            values = [
                table.literals[tuple(map(outcomes.__getitem__, table.news))] * lit // abs(lit)
                for lit, table in tables.items()
            ]
            found += [
                conjoin(self._plain(label), values, *way) for way in self._labels(news, branch)
            ]
        return [each for each in found if each is not None]

    def _new_hearing(self, lit: int) -> int | None:
        """Return a task that runs only if a literal is seen to be true, and so comes after that."""
        name, observer, _ = self.additions.propositions[proposition_of(lit)]
        label = conjoin(self.additions.tasks[observer].label, [lit])
        return None if label is None else self.additions.task(f"{name} (heard)", label)

    def add_waits(self, table: Table, gaps: Mapping[int, Fraction | int]) -> None:
        """Where neighbouring branches differ in value, these tasks must have heard which holds."""
        for (branch, own), place in product(table.literals.items(), range(len(table.news))):
            following = (*branch[:place], branch[place] + 1, *branch[place + 1 :])
            if other := table.literals.get(following):
                for way, sign in product(self._labels(table.news, branch), (1, -1)):
                    differs = (*chain(*way), sign * own, -sign * other)
                    self._add_wait(way[place][-1], differs, gaps)

    def _add_wait(self, lit: int, where: Label, gaps: Mapping[int, Fraction | int]) -> None:
        additions, hearing = self.additions, self._hearing(lit)
        observer = additions.propositions[proposition_of(lit)].task
        # It must be observed there, even if none of the tasks runs.
        for needed in additions.tasks[observer].label:
            additions.constraint(self._always, self._always, -1, where, (-needed,))
        if hearing is not None:
            for task, gap in gaps.items():
                labels = additions.tasks[task].label, additions.tasks[hearing].label
                additions.constraint(task, hearing, -gap, where, *labels)
