"""The few cells of a trap that are enough to refute a network, and a formula about just those.

A cell is a task's time in one scenario. Every strategy obeys the rules among any cells, so the trap
is trusted for nothing: it only says which cells and rules to look at, and where to count from.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from cstn_qbf.engines.sat import sat_solver
from cstn_qbf.model.certificate import Trap
from cstn_qbf.model.diagram import ABSENT, NOWHERE
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.grids import exact_per_unit, tight_times

_MAX_CELLS = 200_000


class Cell(NamedTuple):
    task: int
    true: frozenset[int]


class _Condition(NamedTuple):
    """A label, as the propositions that it needs to be true and false."""

    true: frozenset[int]
    false: frozenset[int]

    def holds(self, true: frozenset[int]) -> bool:
        return self.true <= true and self.false.isdisjoint(true)


def _condition(label: Label) -> _Condition:
    true, false = ([proposition_of(lit) for lit in label if lit * sign > 0] for sign in (1, -1))
    return _Condition(frozenset(true), frozenset(false))


class Rule(NamedTuple):
    """Its cell is no earlier than some premise plus its weight. A constraint has its `row`."""

    premises: list[tuple[Cell, int]]
    row: int | None = None


class Loop:
    """The `rules` of some cells, whose premises are all among them. A false trap may give none."""

    def __init__(self, game: TwoPoint, semantics: Semantics, trap: Trap) -> None:
        self._game, self._trap = game, trap
        self._set_weights(semantics)
        self._conditions = list(map(_condition, game.task_labels))
        places = {name: place for place, name in enumerate(trap.propositions)}
        self._places = [places.get(name, -1) for name in game.proposition_names]
        self._edges = [trap.times.get(name, NOWHERE) for name in game.task_names]
        self._value, self._rule = cache(self._value_of), cache(self._pushing_rule)
        rules = self._reached(first) if (first := self._any_cell()) else {}
        # Many cells are only pushed by the loop. The last to be reached is likely to be on it.
        while rules and len(fewer := self._reached(next(reversed(rules)))) < len(rules):
            rules = fewer
        self.rules = rules

    def _set_weights(self, semantics: Semantics) -> None:
        """Choose ticks in which any strategy obeys the rules. docs/certificates.md says why."""
        game, trap = self._game, self._trap
        per_unit = exact_per_unit(game, semantics)
        if not semantics.reaction_time:
            unit = tight_times(game, semantics, 1).tick
            per_unit = max(per_unit, unit // (trap.tick * max(trap.epsilon, 1)))
        times = tight_times(game, semantics, per_unit)
        self._scale, self._reaction = max(times.tick // trap.tick, 1), times.epsilon or 1
        forgiven = len(game.propositions) * (semantics.name == "instant")
        self._arcs: list[list[tuple[int, int, _Condition, int]]] = [[] for _ in game.tasks]
        for row, (each, bound) in enumerate(zip(game.constraints, times.bounds, strict=True)):
            weight = -bound - forgiven * (row not in game.link_rows)
            self._arcs[each.source].append((each.target, weight, _condition(each.label), row))

    def _value_of(self, cell: Cell) -> int | None:
        true = set(map(self._places.__getitem__, cell.true))
        return self._trap.forest.value(self._edges[cell.task], true)

    def _runs(self, cell: Cell) -> bool:
        return self._conditions[cell.task].holds(cell.true)

    def _any_cell(self) -> Cell | None:
        forest = self._trap.forest
        for task, (_, node) in enumerate(self._edges):
            true = set()
            while node > ABSENT:
                level, (_, node), (_, if_true) = forest.nodes[node]
                if node == ABSENT:
                    node = if_true
                    true.add(forest.order[level])
            cell = Cell(task, frozenset(p for p, at in enumerate(self._places) if at in true))
            if self._runs(cell) and self._value(cell) is not None:
                return cell
        return None

    def _rules_of(self, cell: Cell) -> Iterator[Rule]:
        """Yield constraints first, since they lead to no other scenario."""
        task, true = cell
        for target, weight, condition, row in self._arcs[task]:
            if condition.holds(true):
                yield Rule([(Cell(target, true), weight)], row)
        if task in self._game.anchors:  # Nature need not wait for news.
            return
        for number, each in enumerate(self._game.propositions):
            both = (Cell(task, true ^ {number}), 0), (Cell(each.task, true), self._reaction)
            yield Rule([(premise, weight) for premise, weight in both if self._runs(premise)])

    def _pushing_rule(self, cell: Cell) -> Rule | None:
        own = self._value(cell)

        def pushes(premise: Cell, weight: int) -> bool:
            other = self._value(premise)
            return own is not None and other is not None and other + weight * self._scale > own

        return next((k for k in self._rules_of(cell) if all(pushes(*p) for p in k.premises)), None)

    def _reached(self, first: Cell) -> dict[Cell, Rule]:
        rules, order = dict[Cell, Rule](), [first]
        for cell in (each for each in order if each not in rules):
            if not (rule := self._rule(cell)) or len(rules) == _MAX_CELLS:
                return {}
            rules[cell] = rule
            order += (premise for premise, _ in rule.premises)
        return rules

    def is_impossible(self) -> bool:
        """Return whether a SAT solver finds that no times meet the rules. False says nothing.

        Count each cell's time from its value in the trap. Some cell is then the earliest, and a
        cell's variable says that it is later than that one.
        """
        variables = {cell: number for number, cell in enumerate(self.rules, 1)}
        start = {k: ((self._value(k) or 0) + self._scale // 2) // self._scale for k in variables}
        with sat_solver() as solver:
            for cell, (premises, _) in self.rules.items():
                leads = [(variables[k], start[k] + weight - start[cell]) for k, weight in premises]
                if all(lead >= 0 for _, lead in leads):
                    solver.add_clause([variables[cell], *(-k for k, lead in leads if not lead)])
            solver.add_clause([-each for each in variables.values()])
            return bool(variables) and not solver.solve()
