"""The table in Python's own integers, for bounds that no machine word holds."""

from collections.abc import Callable, Iterator
from math import inf

from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.reductions.packing import System

Cell = tuple[int, int]
# A cell is at least the smallest of (premise + weight); premises that do not run are left out.
Rule = list[tuple[Cell, int]]


class Table:
    def __init__(self, system: System, poll: Callable[[], None]) -> None:
        self._system = system
        self._poll = poll
        self._scenarios = range(1 << len(system.observers))
        self._values = {
            (number, scenario): 0
            for number, label in enumerate(system.labels)
            for scenario in self._where(label)
        }
        self._policy: dict[Cell, Rule] = {}

    def _where(self, label: Label) -> Iterator[int]:
        mask = sum(1 << proposition_of(lit) for lit in label)
        true = sum(1 << proposition_of(lit) for lit in label if lit > 0)
        for scenario in self._scenarios:
            self._poll()
            if scenario & mask == true:
                yield scenario

    def _rules(self) -> Iterator[tuple[Cell, Rule]]:
        system = self._system
        arcs = zip(system.raised, system.premises, system.weights, system.conditions, strict=True)
        for task, premise, weight, condition in arcs:
            for scenario in self._where(condition):
                yield (task, scenario), [((premise, scenario), weight)]
        for task, scenario in self._values:
            self._poll()
            for bit, observer in enumerate(() if task in system.foresight else system.observers):
                premises = (
                    ((task, scenario ^ 1 << bit), 0),
                    ((observer, scenario), system.epsilon),
                )
                yield (task, scenario), [each for each in premises if each[0] in self._values]

    def solve(self) -> Cell | None:
        values = self._values
        while True:
            changed = False
            for cell, rule in self._rules():
                bound = min((values[premise] + weight for premise, weight in rule), default=inf)
                if bound > values[cell]:
                    self._policy[cell] = rule
                    if isinstance(bound, float):
                        return cell
                    values[cell], changed = bound, True
            if not changed:
                return None
            if trapped := self._evaluate_policy():
                return trapped

    def _evaluate_policy(self) -> Cell | None:
        lifted = {cell: 0 for cell in self._values if cell not in self._policy}
        changed = True
        while changed:
            changed = False
            for cell, rule in self._policy.items():
                self._poll()
                for premise, weight in rule:
                    if premise in lifted and lifted[premise] + weight < lifted.get(cell, inf):
                        lifted[cell], changed = lifted[premise] + weight, True
        trapped = next((cell for cell in self._policy if cell not in lifted), None)
        if trapped is None:
            self._values.update(lifted)
        return trapped

    def row(self, task: int) -> list[int | None]:
        return [self._values.get((task, scenario)) for scenario in self._scenarios]

    def support(self, task: int, scenario: int) -> tuple[int, list[tuple[int, int, int]]]:
        rule = self._policy[task, scenario]
        return self._values[task, scenario], [(*premise, weight) for premise, weight in rule]
