"""Finds a few rules that give a strategy on diagrams exactly.

For each task it takes a scenario that no rule explains yet, and tries the tasks before it there.
Each gives a delay, and the fewest literals under which the strategy always leaves that delay. The
rule that explains the most scenarios with the plainest condition is kept.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple

from cstn_qbf.analysis.rules import MAX_RULES, Rule, TaskRules
from cstn_qbf.certificates.sets import ALL, EMPTY, Sets
from cstn_qbf.model.certificate import Strategy, reaction_of
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import EVERYWHERE, NOWHERE, Edge, Forest, shifted
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.labels import Label, literal
from cstn_qbf.model.network import Link, Network
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.parts import named_condition
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point

_MAX_BASES = 24
_MAX_LITERALS = 6


class _Guess(NamedTuple):
    """`bound` is the time that the rule gives, in every scenario."""

    base: int | None
    ticks: int
    bound: Edge
    wait: Link | None = None


class _Fit(NamedTuple):
    guess: _Guess
    label: Label
    explained: int


def fitted_rules(network: Network, strategy: Strategy, deadline: Deadline) -> tuple[TaskRules, ...]:
    """For the controller's tasks, each after those it rests on. Past the deadline, no rules."""
    fitter = _Fitter(network, strategy, deadline)
    tasks, anchors = fitter.game.tasks, fitter.game.anchors
    found = {tasks[task].name: fitter.rules(task) for task in fitter.order if task not in anchors}
    starts = {tasks[task].name: tasks[anchor].name for task, anchor in anchors.items()}
    ordered, pending = {}, list(found)[::-1]
    met: set[str] = set()
    while pending:
        if (name := pending[-1]) in met:
            ordered[pending.pop()] = found[name]
        else:
            met.add(name)
            bases = (starts.get(rule.after, rule.after) for rule in found[name].rules if rule.after)
            pending += [base for base in bases if base not in met]
    return tuple(ordered.values())


class _Fitter:
    def __init__(self, network: Network, strategy: Strategy, deadline: Deadline) -> None:
        self.game = game = two_point(network)
        self._tick, self._task_count = strategy.tick, len(network.tasks)
        number = game.proposition_numbers
        self._forest = Forest(number[strategy.propositions[p]] for p in strategy.forest.order)
        edges = [strategy.times.get(task.name, NOWHERE) for task in game.tasks]
        self._times = self._forest.copy_from(strategy.forest, edges)
        self._forest.deadline, self._sets = deadline, Sets(self._forest)
        semantics = strategy.semantics
        self._reaction = reaction_of(strategy) // self._tick
        self._unit = max(grid_of(network, semantics).unit // self._tick, 1)
        running = [task for task in range(len(game.tasks)) if self._times[task] != NOWHERE]
        ranks = {task: strategy.ranks.get(game.tasks[task].name, EVERYWHERE) for task in running}
        self.order = sorted(
            running,
            key=lambda task: (
                *self._span(self._times[task]),
                self._span(ranks[task], strategy.forest),
            ),
        )
        self._place = {task: place for place, task in enumerate(self.order)}
        self._premises: dict[int, set[tuple[int, Number]]] = {task: set() for task in running}
        for each in network.constraints:
            self._premises.get(each.source, set()).add((each.target, -each.bound / self._tick))
        self._ends = {link.later for link in game.shortness.values()}
        self._share = cache(self._share_of)

    def _span(self, edge: Edge, forest: Forest | None = None) -> tuple[int, int]:
        return edge[0], edge[0] + (forest or self._forest).largest[edge[1]]

    def rules(self, task: int) -> TaskRules:
        name, label = self.game.tasks[task]
        try:
            self._forest.deadline.check()
            fits = self._cover(task)
        except UndecidedError:
            fits = []
        rules = (self._rule(fit, label) for fit in sorted(fits, key=lambda fit: fit.guess.bound[0]))
        return TaskRules(name, named_condition(self.game, label), tuple(rules))

    def _cover(self, task: int) -> list[_Fit]:
        sets, fits = self._sets, list[_Fit]()
        everywhere = remaining = sets.domain(self._times[task])
        while remaining != EMPTY:
            if len(fits) == MAX_RULES:
                return []
            true = sets.example(remaining)
            for guesses in self._guesses(task, true):
                if found := [fit for guess in guesses if (fit := self._fit(task, guess, true))]:
                    break
            else:
                return []
            fits.append(max(found, key=lambda fit: self._merit(fit, remaining)))
            remaining = sets.without(remaining, fits[-1].explained)
        for fit in list(fits):
            others = [each for each in fits if each is not fit]
            if reduce(sets.without, (each.explained for each in others), everywhere) == EMPTY:
                fits = others
        return fits

    def _guesses(self, task: int, true: set[int]) -> Iterator[list[_Guess]]:
        """First by the task's own constraints, and if none will do, by what else came lately."""
        now = self._forest.value(self._times[task], true) or 0

        def delays(bases: Iterable[int]) -> Iterator[tuple[int, int]]:
            for base in bases:
                then = self._forest.value(self._times[base], true)
                # The order keeps simultaneous tasks from resting on each other.
                if then is not None and (then, self._tie(base)) < (now, self._tie(task)):
                    yield now - then, base

        def guess(ticks: int, base: int) -> _Guess:
            return _Guess(base, ticks, shifted(self._times[base], ticks))

        def usable(bases: Iterable[int]) -> Iterator[tuple[int, int]]:
            """What comes sooner after a link's end than we can react is a wait."""
            return (e for e in delays(bases) if e[0] >= self._reaction or e[1] not in self._ends)

        premises = self._premises[task]
        own = usable({base for base, _ in premises})
        yield [guess(*each) for each in own if each[::-1] in premises and (each[0] or now)]
        recent = sorted(usable(task for task in self.order if task < self._task_count))[:_MAX_BASES]
        guesses = [guess(*each) for each in recent if now] + [_Guess(None, now, (now, ALL))]
        for is_short, link in self.game.shortness.items():
            lapse = int(link.at_least / self._tick) + self._reaction
            for ticks, start in delays([link.earlier] if is_short not in true else ()):
                if lapse < ticks < link.at_most / self._tick + self._reaction:
                    sides = (shifted(self._times[start], each) for each in (ticks, lapse))
                    bound = self._forest.choice(is_short, *sides)
                    guesses.append(_Guess(start, ticks, bound, link))
        yield guesses

    def _tie(self, task: int) -> tuple[int, bool]:
        """Nature's tasks come just after the start of their links."""
        return self._place[self.game.anchors.get(task, task)], task in self.game.anchors

    def _fit(self, task: int, guess: _Guess, true: set[int]) -> _Fit | None:
        sets, time = self._sets, self._times[task]
        broken, label = sets.less(time, guess.bound), list[int]()
        # Only observations may be conditions. Each that is added rules out some of what breaks.
        for proposition in self._forest.order if broken != EMPTY else ():
            if proposition not in self.game.shortness and self._tests(broken, proposition):
                label.append(literal(proposition, proposition in true))
        if self._meets(broken, label):
            return None
        for lit in list(label):
            if not self._meets(broken, shorter := [each for each in label if each != lit]):
                label = shorter
        if len(label) > _MAX_LITERALS:
            return None
        tight = sets.both(sets.less(time, guess.bound, 1), self._forest.cube(tuple(label))[1])
        return _Fit(guess, tuple(sorted(label, key=abs)), tight)

    def _tests(self, region: int, proposition: int) -> bool:
        return self._sets.flipped((0, region), proposition)[1] != region

    def _meets(self, region: int, label: list[int]) -> bool:
        return self._sets.both(region, self._forest.cube(tuple(label))[1]) != EMPTY

    def _merit(self, fit: _Fit, remaining: int) -> tuple[Fraction | int, ...]:
        guess, rest = fit.guess, fit.guess.ticks % self._unit
        share = self._share(self._sets.both(fit.explained, remaining))
        is_just_after = 2 * rest < self._unit
        return share, -len(fit.label), is_just_after, guess.wait is None, -guess.ticks, -rest

    def _share_of(self, region: int) -> Fraction:
        if region in (ALL, EMPTY):
            return Fraction(region == ALL)
        _, (_, if_false), (_, if_true) = self._forest.nodes[region]
        return (self._share(if_false) + self._share(if_true)) / 2

    def _rule(self, fit: _Fit, given: Label) -> Rule:
        base, ticks, _, wait = fit.guess
        after, label = (None, ()) if base is None else self.game.tasks[base]
        literals = sorted({*label, *fit.label}.difference(given), key=abs)
        condition = named_condition(self.game, literals)
        unless = wait and self.game.tasks[wait.later].name
        return Rule(after, simplest(ticks * self._tick), condition, unless)
