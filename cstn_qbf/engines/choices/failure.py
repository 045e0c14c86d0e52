"""Why no choice works in a split network, and what to split next. It only steers the search."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations, islice
from statistics import median_low

from cstn_qbf.engines.choices.chooser import Chooser
from cstn_qbf.engines.choices.lessons import Corner, Lasting, Layout, Lesson
from cstn_qbf.engines.choices.proof import trimmed_proof
from cstn_qbf.engines.choices.search import Conflict
from cstn_qbf.engines.interface import Request
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.deciding import under
from cstn_qbf.reductions.situations import Joint, Situation, Source
from cstn_qbf.reductions.splitting import Splits
from cstn_qbf.reductions.variants import sub_network

# Each costs a few searches for its thresholds, and a shop has thousands.
_MOST_CYCLES = 16


class Failure:
    """The `situations` and decisions of the lessons that it takes to rule out every choice."""

    def __init__(
        self, layout: Layout, chooser: Chooser, lessons: list[Lesson], request: Request
    ) -> None:
        self._layout, self._request, whole = layout, request, layout.split.network
        learnt = [(lesson, *each) for lesson in lessons for each in lesson.clauses(layout)]
        clauses = [chooser.clause_for(literals) for _, literals, _ in learnt]
        clauses += (clause for clause, _ in chooser.cycles)
        used = trimmed_proof(clauses, request)[0]
        literals = chooser.against([lit for place in used for lit in clauses[place]])
        self._decisions = sorted({layout.branches[abs(lit)][0] for lit in literals})
        needed = [learnt[place] for place in used if place < len(learnt)]
        self._lessons = list(dict.fromkeys(lesson for lesson, *_ in needed))
        self._cycles = [chooser.cycles[place - len(learnt)][1] for place in used[len(needed) :]]
        seen = {p + 1 if p in chooser.scenario else -p - 1 for p in whole.observed}
        inner = layout.corner(seen, {link.later: link.at_most for link in whole.links})
        corners = [each for *_, own in needed for each in own] + [inner] * bool(self._cycles)
        # What a corner leaves open is taken from the others, so that they differ in little.
        common = {k: value for each in (inner, *reversed(corners)) for k, value in each.items()}
        # Each with the number of its situation, which the two sides of a cut share.
        self._corners: dict[tuple[object, ...], tuple[int, Corner]] = {}
        self.situations: list[Situation] = []
        self._add(common | each for each in corners)

    def _add(self, corners: Iterable[Corner]) -> None:
        network, numbers = self._layout.network, {k: n for n, k in enumerate(self.situations)}
        observers = {p: Source(network.propositions[p].task, False) for p in network.observed}
        for corner in corners:
            true = frozenset(p for p, source in observers.items() if corner[source])
            situation = Situation(true, tuple(_duration(corner, end) for end in network.link_ends))
            number = numbers.setdefault(situation, len(numbers))
            self._corners.setdefault(tuple(corner.values()), (number, corner))
        self.situations = list(numbers)

    def widen(self) -> bool:
        """Add each situation that differs from one in an observation. Return whether any is new."""
        count, corners = len(self.situations), [each for _, each in self._corners.values()]
        self._add(
            k | {source: not k[source]} for k in corners for source in k if not source.is_link
        )
        return len(self.situations) > count

    def splits(self, joint: Joint, model: set[int]) -> Iterator[Splits]:
        """Yield splits that allow more of what a model of the situations does, simplest first."""
        layout, found = self._layout, []
        corners = sorted(self._corners.values(), key=lambda each: each[0])
        for (one, first), (other, second) in combinations(corners, 2):
            apart = {k for k in first if layout.outcome(first, k) != layout.outcome(second, k)}
            decisions = [
                each
                for each in self._decisions
                if len({joint.decisions[number][each + 1] in model for number in (one, other)}) > 1
                and apart.isdisjoint(news.source for news in layout.split.tables[each].news)
            ]
            if decisions:
                news = joint.news[one, other]
                source = next(source for source, is_first in news if is_first in model)
                found.append((source not in apart, len(news), source, decisions, first, second))
        cuts, heeds = layout.splits
        for needs_a_cut, _, source, decisions, *pair in sorted(found, key=lambda each: each[:2]):
            task, finer = source.task, {**cuts}
            if needs_a_cut:
                task, duration = self._cut_between(task, *pair)
                finer[task] = tuple(sorted((*cuts.get(task, ()), duration)))
            wider = {each: tuple(sorted({*heeds.get(each, ()), task})) for each in decisions}
            yield Splits(finer, {**heeds, **wider})

    def _cut_between(self, first: int, one: Corner, other: Corner) -> tuple[int, Number]:
        """Return the end of a link that two corners have in one piece, and where to cut it.

        That is where a conflict vanishes, or else in the middle of their widest difference. The
        link that tells them apart `first` is preferred, since the decisions can surely see it.
        """
        layout, spans = self._layout, {}
        for source in (each for each in one if each.is_link):
            low, high = sorted(_duration(each, source.task) for each in (one, other))
            if low < high and layout.outcome(one, source) == layout.outcome(other, source):
                spans[source.task] = low, high
        widest = sorted(spans, key=lambda end: (spans[end][0] - spans[end][1], end != first))
        for end in dict.fromkeys((first, *widest)):
            low, high = spans[end]
            lessons = (*self._lessons, *islice(self._lessons_of_cycles(end), _MOST_CYCLES))
            if inside := [each for k in lessons for each in k.thresholds(end) if low < each < high]:
                return end, median_low(inside)
        return widest[0], simplest(Fraction(sum(spans[widest[0]]), 2))

    def _lessons_of_cycles(self, end: int) -> Iterator[Lesson]:
        """Yield those of the inner loop that pass the end of a link."""
        whole, pieces, _ = self._layout.split
        for rows in self._cycles:
            cycle = [whole.constraints[row] for row in rows]
            if any(piece.link.later in each[:2] for piece in pieces[end] for each in cycle):
                literals = {
                    k for each in cycle for k in each.label if abs(k) in self._layout.branches
                }
                left = under(whole.revised(constraints=cycle), literals)
                core = sub_network(left, left.constraints)
                yield Lesson(self._layout, Conflict(literals, core), self._request)


def _duration(corner: Corner, end: int) -> Number:
    lasting = corner[Source(end, True)]
    assert isinstance(lasting, Lasting)
    return lasting.duration
