"""Algorithm 1 of the paper, with its names: the reference for very small networks.

It departs from the print in three ways. It returns the strategy that it finds; it stops at the
first child that fails; and it lets the controller choose decided propositions (CSTN+).
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import log10

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import Forest
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTN_PLUS
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.semantics import STANDARD
from cstn_qbf.reductions.grid import grid_of, paper_grid

NAME = "exhaustive"
TAKES = CSTN_PLUS
# About an hour of search.
_MAX_CONFIGURATIONS_LOG10 = 9

Schedule = dict[int, int]
Scenario = dict[int, bool]
# A strategy from a configuration: the schedule for each way in which the observations can go.
Plays = list[tuple[Scenario, Schedule]]


def decide(network: Instance, request: Request) -> Answer:
    if request.semantics != STANDARD:
        raise UndecidedError(
            Cause.UNSUPPORTED, "exhaustive follows the paper: standard semantics only"
        )
    search = _Search(network, request)
    size = len(network.tasks) * log10(search.steps) + len(network.propositions) * log10(2)
    if size > _MAX_CONFIGURATIONS_LOG10:
        raise UndecidedError(
            Cause.UNSUPPORTED,
            f"hopeless for exhaustive: about 10^{size:.0f} configurations, and it takes on "
            f"10^{_MAX_CONFIGURATIONS_LOG10}; use recursive",
        )
    plays = search.dc_from(0, {}, {})
    if plays is None or not request.certificate:
        return Answer(plays is not None, NAME)
    return Answer(True, NAME, search.strategy(plays))


def _assignments(propositions: Sequence[int]) -> Iterator[Scenario]:
    for values in product((False, True), repeat=len(propositions)):
        yield dict(zip(propositions, values, strict=True))


def _holds(label: Label, s: Scenario) -> bool:
    return all(s[proposition_of(lit)] == (lit > 0) for lit in label)


class _Search:
    def __init__(self, network: Instance, request: Request) -> None:
        grid = grid_of(network, STANDARD)
        self.mu, self.steps, per_unit = paper_grid(network, grid)
        self._network = network
        self._bounds = [bound * per_unit for bound in grid.bounds]
        self._poll = request.deadline.check

    def dc_from(self, k: int, psi: Schedule, h: Scenario) -> Plays | None:
        """DC-From, on the configuration (k * mu, psi, h)."""
        self._poll()
        if terminal := self._terminal_and_dc(psi, h):
            return terminal
        remaining = [task for task in range(len(self._network.tasks)) if task not in psi]
        # Enumerate all the possible next actions (the existential step).
        for size in range(1, len(remaining) + 1):
            for t_next in combinations(remaining, size):
                p_next, decided = self._revealed_by(t_next, h)
                for k_next, d in product(range(k + 1, self.steps + 1), _assignments(decided)):
                    psi_next = psi | dict.fromkeys(t_next, k_next)
                    # Enumerate all the possible observations (the universal step).
                    plays: Plays = []
                    for o in _assignments(p_next):
                        child = self.dc_from(k_next, psi_next, h | d | o)
                        if child is None:
                            break
                        plays += child
                    else:
                        return plays
        return None

    def _revealed_by(self, tasks: Sequence[int], h: Scenario) -> tuple[list[int], list[int]]:
        """The open propositions that these tasks observe, and those that they decide."""
        propositions = self._network.propositions
        found = [p for p, each in enumerate(propositions) if each.task in tasks and p not in h]
        return (
            [p for p in found if not propositions[p].decided],
            [p for p in found if propositions[p].decided],
        )

    def _terminal_and_dc(self, psi: Schedule, h: Scenario) -> Plays | None:
        """Terminal-And-DC. A decision whose task never ran is made now."""
        unobserved, undecided = self._revealed_by(range(len(self._network.tasks)), h)
        for d in _assignments(undecided):
            if all(self._fits(psi, h | d | rest) for rest in _assignments(unobserved)):
                return [(h | d, psi)]
        return None

    def _fits(self, psi: Schedule, s: Scenario) -> bool:
        """Whether psi runs just the tasks of s, and is feasible for it."""
        tasks, constraints = self._network.tasks, self._network.constraints
        return all((x in psi) == _holds(task.label, s) for x, task in enumerate(tasks)) and all(
            psi[each.target] - psi[each.source] <= bound
            for each, bound in zip(constraints, self._bounds, strict=True)
            if _holds(each.label, s)
        )

    def strategy(self, plays: Plays) -> Strategy:
        propositions = self._network.propositions
        forest = Forest(range(len(propositions)))
        # Plays differ in some observation, so one fits each scenario of the observed propositions.
        by_scenario = [
            next(
                (h, psi)
                for h, psi in plays
                if all(s[p] == value or propositions[p].decided for p, value in h.items())
            )
            for s in _assignments(forest.order)
        ]
        times = {
            task.name: forest.from_table([psi.get(x) for _, psi in by_scenario])
            for x, task in enumerate(self._network.tasks)
        }
        decisions = {
            each.name: forest.from_table([int(h[p]) for h, _ in by_scenario])
            for p, each in enumerate(propositions)
            if each.decided
        }
        names = tuple(each.name for each in propositions)
        return Strategy(STANDARD, names, forest, self.mu, times, {}, decisions)
