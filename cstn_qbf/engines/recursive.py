"""The paper's recursion over observations in polynomial memory, trying only earliest times.

A call holds one lower bound a task, valid in every completion of a partial scenario:

1. Raise the bounds by the constraints that the partial scenario entails.
2. Take the unobserved proposition whose task is earliest, and recurse on both its values.
3. A task that a child starts later either waits that long, or waits for some observation.
   Raise it to the earlier of the two, and repeat until nothing rises.

Each raise has a reason of the form "at least the smallest of (task + weight)", which holds at
any time. Solving the current reasons as shortest paths jumps over creep; a task with no path
can never run, and the network is not controllable. Memory is n reasons a level, of at most n terms.
"""

from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.model.clock import Clock, ample_bits
from cstn_qbf.model.diagram import NOWHERE, ZERO, Edge, Forest, allow_recursion
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.grid import grid_of
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.two_point import TwoPoint, two_point

NAME = "recursive"
TAKES = CSTNU

Bounds = dict[int, int]
# (task, weight) terms. A task with no reason rests on the bound that the caller gave.
Reason = tuple[tuple[int, int], ...]
Reasons = dict[int, Reason]


class _NotControllableError(Exception):
    """Lower bounds alone cannot make a subproblem fail, so a failure anywhere is final."""


class _Arc(NamedTuple):
    """`task` is at least `premise` + `weight`, once the literals in `missing` are observed."""

    missing: frozenset[int]
    premise: int
    task: int
    weight: int


class _Situation(NamedTuple):
    """What a partial scenario leaves: tasks and arcs with the literals they still depend on."""

    tasks: dict[int, frozenset[int]]
    entailed: dict[int, list[tuple[int, int]]]
    pending: list[_Arc]
    unobserved: list[int]


def _situation(
    tasks: dict[int, frozenset[int]], entailed: dict[int, list[tuple[int, int]]], arcs: list[_Arc]
) -> _Situation:
    entailed = dict(entailed)
    for arc in arcs:
        if not arc.missing:
            entailed[arc.premise] = [*entailed.get(arc.premise, ()), (arc.task, arc.weight)]
    pending = [arc for arc in arcs if arc.missing]
    # A proposition that no live label mentions is not worth observing.
    live = frozenset[int]().union(*tasks.values(), *(arc.missing for arc in pending))
    return _Situation(tasks, entailed, pending, sorted(set(map(proposition_of, live))))


def _after(situation: _Situation, lit: int) -> _Situation:
    known = {lit}
    tasks = {task: label - known for task, label in situation.tasks.items() if -lit not in label}
    arcs = [
        _Arc(arc.missing - known, *arc[1:]) if lit in arc.missing else arc
        for arc in situation.pending
        if -lit not in arc.missing
    ]
    return _situation(tasks, situation.entailed, arcs)


def decide(network: Network, request: Request) -> Answer:
    network = two_point(network)
    allow_recursion(len(network.propositions))
    grid = grid_of(network, request.semantics)
    clock = Clock(network, request.semantics, grid, ample_bits(network))
    labels: dict[Label, frozenset[int]] = {c.label: frozenset(c.label) for c in network.constraints}
    root = _situation(
        {number: frozenset(task.label) for number, task in enumerate(network.tasks)},
        {},
        [
            _Arc(labels[each.label], each.target, each.source, weight)
            for each, weight in zip(network.constraints, clock.system.weights, strict=True)
        ],
    )
    search = _Search(network, clock.epsilon, request)
    low = dict.fromkeys(root.tasks, 0)
    try:
        search.settle(root, low, 0)
    except _NotControllableError:
        return Answer(False, NAME)
    if not request.certificate:
        return Answer(True, NAME)
    forest = Forest(range(len(network.propositions)), request.deadline)
    return Answer(True, NAME, clock.strategy(forest, search.strategy(root, low, forest)))


class _Search:
    def __init__(self, network: TwoPoint, epsilon: int, request: Request) -> None:
        self._observers = [proposition.task for proposition in network.propositions]
        self._chances = network.chances
        self._task_count = len(network.tasks)
        self._epsilon = epsilon
        self._poll = request.deadline.check

    def settle(self, situation: _Situation, low: Bounds, placed_before: float) -> Reasons:
        """Raise `low` to the earliest times, and return the reasons for what rose.

        Returns early if a task under `placed_before` rises: the caller has to move it first.
        """
        reasons: Reasons = {}
        placed = {
            task: time
            for task, time in low.items()
            if time < placed_before and task not in self._chances
        }
        self._propagate(situation, low, reasons, list(low))
        last_risen = False
        while situation.unobserved and placed.items() <= low.items():
            proposition, ready = self._next_observation(situation, low)
            # The side that objected last is the likelier to object again.
            for value in (last_risen, not last_risen):
                if risen := self._consult(situation, low, reasons, proposition, value, ready):
                    last_risen = value
                    risen += self._jump(low, reasons)
                    self._propagate(situation, low, reasons, risen)
                    break
            else:
                break
        return reasons

    def _observable(self, situation: _Situation) -> list[int]:
        """A task of nature's has no time of its own until its label and earlier links are known."""
        return [
            proposition
            for proposition in situation.unobserved
            if (task := self._observers[proposition]) in situation.tasks
            and not (
                task in self._chances
                and (situation.tasks[task] or set(self._chances[task]) & {*situation.unobserved})
            )
        ]

    def _next_observation(self, situation: _Situation, low: Bounds) -> tuple[int, float]:
        """The proposition observed first, and the time from which a task can react to it."""
        observable = self._observable(situation)
        if not observable:
            return situation.unobserved[0], inf
        first = min(observable, key=lambda p: low[self._observers[p]])
        return first, low[self._observers[first]] + self._epsilon

    def _consult(
        self,
        situation: _Situation,
        low: Bounds,
        reasons: Reasons,
        proposition: int,
        value: bool,
        ready: float,
    ) -> list[int]:
        """Step 3 for one child. Returns the tasks that rose."""
        child = _after(situation, literal(proposition, value))
        child_low = {task: low[task] for task in child.tasks}
        child_reasons = self.settle(child, child_low, ready)
        waiting = {self._observers[p]: self._epsilon for p in self._observable(situation)}
        risen = []
        for task, time in low.items():
            if time < ready and child_low.get(task) != time and task not in self._chances:
                terms = self._flatten(task, child_low, child_reasons) if task in child_low else {}
                # An observation cannot wait for itself, and its time is the same on both sides.
                if task != self._observers[proposition]:
                    for other, weight in waiting.items():
                        terms[other] = min(weight, terms.get(other, weight))
                if not terms:
                    raise _NotControllableError
                reasons[task] = tuple(terms.items())
                risen.append((task, min(low[other] + weight for other, weight in terms.items())))
        low.update(risen)
        return [task for task, _ in risen]

    def _propagate(
        self, situation: _Situation, low: Bounds, reasons: Reasons, changed: list[int]
    ) -> None:
        """Step 1, by Bellman-Ford."""
        rounds = 0
        while changed:
            self._poll()
            risen: dict[int, None] = {}
            for premise in changed:
                for task, weight in situation.entailed.get(premise, ()):
                    if low[premise] + weight > low[task]:
                        low[task] = low[premise] + weight
                        reasons[task] = ((premise, weight),)
                        risen[task] = None
            changed = list(risen)
            rounds += 1
            if rounds % len(low) == 0:
                changed += self._jump(low, reasons)

    def _jump(self, low: Bounds, reasons: Reasons) -> list[int]:
        """Lift each task to what its reason gives in the end (Dijkstra), and list those lifted."""
        self._poll()
        users: dict[int, list[tuple[int, int]]] = {}
        heap: list[tuple[int, int]] = []
        for task, reason in reasons.items():
            for premise, weight in reason:
                slack = low[premise] + weight - low[task]
                if premise in reasons:
                    users.setdefault(premise, []).append((slack, task))
                else:
                    heappush(heap, (slack, task))
        lifts: dict[int, int] = {}
        while heap:
            lift, task = heappop(heap)
            if task not in lifts:
                lifts[task] = lift
                for slack, user in users.get(task, ()):
                    heappush(heap, (lift + slack, user))
        if len(lifts) < len(reasons):
            raise _NotControllableError
        for task, lift in lifts.items():
            low[task] += lift
        return [task for task, lift in lifts.items() if lift]

    def _flatten(self, task: int, low: Bounds, reasons: Reasons) -> dict[int, int]:
        """A task's reason in terms of the tasks that did not rise, which the caller shares."""
        terms: dict[int, int] = {}
        seen = set()
        heap = [(0, task)]
        while heap:
            slack, current = heappop(heap)
            if current in seen:
                continue
            seen.add(current)
            if current not in reasons:
                terms[current] = slack + low[task] - low[current]
            for premise, weight in reasons.get(current, ()):
                heappush(heap, (slack + low[premise] + weight - low[current], premise))
        return terms

    def strategy(self, situation: _Situation, low: Bounds, forest: Forest) -> list[Edge]:
        """Walk the settled tree once more and keep its leaves. Only this takes more memory."""
        if not situation.unobserved:
            return [(low[t], ZERO) if t in low else NOWHERE for t in range(self._task_count)]
        proposition, _ = self._next_observation(situation, low)
        sides = []
        for value in (False, True):
            child = _after(situation, literal(proposition, value))
            child_low = {task: low[task] for task in child.tasks}
            self.settle(child, child_low, 0)
            sides.append(self.strategy(child, child_low, forest))
        return [forest.choice(proposition, *pair) for pair in zip(*sides, strict=True)]
