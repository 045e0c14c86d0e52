"""What a conflict of a split network says about the whole, so that it outlives its splits.

All of this only steers the search: a mistake can cost the verdict, but never falsify it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import chain, islice, product
from typing import NamedTuple

from cstn_qbf.engines.choices.search import Conflict, decide_left
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.threshold import least_passing
from cstn_qbf.model.instance import Instance, Link, all_labels
from cstn_qbf.model.labels import literal, proposition_of
from cstn_qbf.model.numbers import Number, common_unit, simplest
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.situations import Source
from cstn_qbf.reductions.splitting import News, Splits, split
from cstn_qbf.reductions.variants import assuming, pinned

# A lesson that needs more is cut short, and the search may then give up.
_MOST_CORNERS = 16
_MOST_CLAUSES = 64
_LARGEST_DENOMINATOR = 4


class Lasting(NamedTuple):
    """A link's `duration`. At a cut it counts for the piece above if it `is_above`."""

    duration: Number
    is_above: bool = False


# A situation, as far as it matters to a conflict.
Corner = dict[Source, bool | Lasting]


class Layout:
    """A network and its `split` form. `branches` has each variable's decision and branch."""

    def __init__(self, network: Instance, splits: Splits, semantics: Semantics) -> None:
        self.network, self.splits, self.split = network, splits, split(network, splits, semantics)
        self.branches = {
            lit: (decision, branch)
            for decision, table in self.split.tables.items()
            for branch, lit in table.literals.items()
        }

    def outcome(self, corner: Corner, source: Source) -> int:
        if isinstance(value := corner[source], bool):
            return int(not value)
        count = bisect_right if value.is_above else bisect_left
        return count(self.splits.cuts.get(source.task, ()), value.duration)

    def corner(self, literals: set[int], durations: Mapping[int, Number]) -> Corner:
        """Return the real situation, for observed literals and durations of the split network."""
        propositions, corner = self.network.propositions, Corner()
        for lit in (each for each in literals if abs(each) <= len(propositions)):
            corner[Source(propositions[proposition_of(lit)].task, False)] = lit > 0
        for end, pieces in self.split.pieces.items():
            told = {abs(lit) for each in pieces for lit in each.when}
            if any(k.link.later in durations for k in pieces) or told & {*map(abs, literals)}:
                # A piece that is not said to run on has ended.
                link, _, number, _ = next(
                    each
                    for each in pieces
                    if all((-abs(lit) in literals) == (lit < 0) for lit in each.when)
                )
                duration = durations.get(link.later, link.at_most)
                corner[Source(end, True)] = Lasting(
                    duration, number > 0 and duration == link.at_least
                )
        return corner

    def values_of(self, news: News) -> list[bool | Lasting]:
        """Return one for each outcome."""
        if not news.source.is_link:
            return [True, False]
        longest = self.split.pieces[news.source.task][-1].link.at_most
        return [Lasting(each) for each in (*self.splits.cuts[news.source.task], longest)]


class Lesson:
    """A conflict, as the values that decisions cannot all have at its `corners`."""

    def __init__(self, layout: Layout, conflict: Conflict, request: Request) -> None:
        self._layout, self._request = layout, request._replace(certificate=False)
        whole, (literals, core) = layout.split.network, conflict
        self._tasks, propositions = whole.task_numbers, whole.proposition_numbers
        blamed = [(*layout.branches[abs(lit)], lit > 0) for lit in sorted(literals)]
        tables = layout.split.tables
        # A conflict between two branches needs both, even if its constraints apply in only one.
        needed = {
            lit
            for decision, branch, _ in blamed
            for news, outcome in zip(tables[decision].news, branch, strict=True)
            for lit in chain(*news.outcomes[outcome])
        }
        sides = []
        for name in core.proposition_names:
            lit = propositions[name] + 1
            core, values = (core, (1, -1)) if {lit, -lit} <= needed else self._assume(core, name)
            sides += [[sign * lit for sign in values]] * bool(values)
        self._thresholds: dict[int, list[Number]] = {}
        self._ranges = {self._end_of(core, link): link for link in core.links}
        self._core = self._pin_links(core)
        ends = [self._end_of(core, link) for link in core.links]
        bounds = [sorted({*link[2:4]}, reverse=True) for link in self._core.links]
        corners = ((seen, each) for seen in product(*sides) for each in product(*bounds))
        self.corners = [
            layout.corner({*seen}, dict(zip(ends, durations, strict=True)))
            for seen, durations in islice(corners, _MOST_CORNERS)
        ]
        self._values = [
            (decision, value, number)
            for decision, branch, value in blamed
            for number, corner in enumerate(self.corners)
            if all(
                news.source not in corner or layout.outcome(corner, news.source) == outcome
                for news, outcome in zip(tables[decision].news, branch, strict=True)
            )
        ]

    def _end_of(self, core: Instance, link: Link) -> int:
        return self._tasks[core.tasks[link.later].name]

    def _fails(self, part: Instance) -> bool:
        self._request.deadline.check()
        return not decide_left(part, self._request).holds

    def _assume(self, core: Instance, name: str) -> tuple[Instance, tuple[int, ...]]:
        """Return a smaller core if one value of a proposition will do, and the signs it needs."""
        number = core.proposition_numbers[name]
        if all(number not in map(proposition_of, label) for label in all_labels(core)):
            return core, ()
        for value in True, False:
            if self._fails(part := assuming(core, literal(number, value))):
                return part, (literal(0, value),)
        return core, (1, -1)

    def _pin_links(self, core: Instance) -> Instance:
        """Pin each link for which one bound will do, at the bound that makes the conflict worse."""
        beyond = sum(max(each, -each) for each in core.all_bounds)
        for link in (each for each in core.links if each.at_least < each.at_most):
            times = [link.at_most, link.at_least]
            parts = [part for k in times if self._fails(part := pinned(core, {link: k}))]
            is_short_worse = len(parts) == 2 and not self._fails(pinned(core, {link: beyond}))
            core = parts[is_short_worse] if parts else core
        return core

    def clauses(self, layout: Layout) -> Iterator[tuple[set[int], list[Corner]]]:
        """Yield literals of any split network that cannot all hold, and the corners for that."""
        tables = layout.split.tables
        heeded = dict.fromkeys(
            news for decision, *_ in self._values for news in tables[decision].news
        )
        free = [news for news in heeded if any(news.source not in each for each in self.corners)]
        for values in islice(product(*map(layout.values_of, free)), _MOST_CLAUSES):
            filled = {news.source: value for news, value in zip(free, values, strict=True)}
            corners, literals = [filled | each for each in self.corners], set[int]()
            for decision, value, number in self._values:
                news, own = tables[decision]
                branch = tuple(layout.outcome(corners[number], k.source) for k in news)
                literals.add(own[branch] if value else -own[branch])
            yield literals, corners

    def thresholds(self, end: int) -> list[Number]:
        """Return the durations of the link to a task at which the conflict would just vanish."""
        if end not in self._thresholds:
            own = {each.link.later for each in self._layout.split.pieces[end]}
            links = [each for each in self._core.links if self._end_of(self._core, each) in own]
            found = (self._threshold(link, sign) for link in links for sign in (1, -1))
            self._thresholds[end] = [each for each in found if each is not None]
        return self._thresholds[end]

    def _threshold(self, link: Link, sign: int) -> Number | None:
        """Return how far its lower bound must rise, or with the sign -1 its upper one must fall."""
        core, (low, high) = self._core, self._ranges[self._end_of(self._core, link)][2:4]
        start = low if sign > 0 else high

        def passes(amount: Number) -> bool:
            moved = start + sign * min(amount, high - low)
            shortest, longest = (moved if each == start else each for each in link[2:4])
            new = link._replace(at_least=shortest, at_most=longest)
            return not self._fails(
                core.revised(links=(new if k == link else k for k in core.links))
            )

        if low == high or start not in link[2:4] or not passes(high - low):
            return None
        unit = common_unit([grid_of(core, self._request.semantics).unit, low, high])
        found = least_passing(passes, unit, _LARGEST_DENOMINATOR, (high - low) // unit)
        assert found is not None, "it passes at the other bound"
        return simplest(start + sign * (found.value + (0 if found.attained else Fraction(unit, 2))))
