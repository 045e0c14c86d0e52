"""The recursion. A call holds one lower bound a task, valid in every completion of its scenario:

1. Raise the bounds by the constraints that the partial scenario entails.
2. Take the unobserved proposition whose task is earliest, and recurse on both its values.
3. A task that a child starts later either waits that long, or waits for some observation.
   Raise it to the earlier of the two, and repeat until nothing rises.

Each raise has a reason of the form "at least the smallest of (task + weight)", which holds at
any time. Solving the current reasons as shortest paths jumps over creep; a task with no path
can never run, and the network is not controllable.

Bounds only rise, so a finished call stays true. It is kept in a store of fixed size, and goes on
from where it stopped if its caller's bounds come to pass its own. A call holds n reasons of at
most n terms, so with the store emptied, memory is polynomial.
"""

from collections.abc import Callable

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work
    from cstn_qbf.engines.native.worklist import Worklist
    from cstn_qbf.engines.recursive.calls import ABSENT, Call, Store
    from cstn_qbf.engines.recursive.reasons import NotControllableError, Reasons
    from cstn_qbf.engines.recursive.scenario import Scenario

from cstn_qbf.model.diagram import NOWHERE, ZERO, Edge, Forest
from cstn_qbf.reductions.packing import System


@cython.final
@cython.cclass
class Search:
    arena: Arena
    work: Work
    scenario: Scenario
    store: Store
    reasons: Reasons
    risen: Worklist
    latest: Weight
    epsilon: Weight
    task_count: Int
    observers: Ints
    raised: Ints
    arc_weights: Weights
    first_arc: Ints  # By premise.
    next_arc: Ints

    def __init__(
        self, system: System, poll: Callable[[], None], store_bytes: int, latest: int
    ) -> None:
        """Raises OverflowError when a bound passes `latest`, unless that is 0."""
        self.arena = arena = Arena()
        self.task_count = tasks = len(system.labels)
        self.work, self.scenario, self.risen = Work(poll), Scenario(system), Worklist(tasks)
        self.store = Store(tasks, store_bytes)
        self.reasons = Reasons(self.store, self.risen, self.work)
        self.latest, self.epsilon, self.observers = latest, system.epsilon, self.scenario.observers
        self.raised = arena.ints_of(system.raised)
        self.arc_weights = arena.weights_of(system.weights)
        self.first_arc = arena.ints(tasks, NONE)
        self.next_arc = arena.ints(len(system.weights), NONE)
        for arc, premise in enumerate(system.premises):
            self.next_arc[arc], self.first_arc[premise] = self.first_arc[premise], arc

    def solve(self) -> bool:
        root = self.new_call()
        self.store.stack.append(root)
        try:
            self.propagate(root)
            self.settle(root, root, 0)
        except NotControllableError:
            return False
        return True

    @cython.cfunc
    def settle(self, call: Call, caller: Call, placed_before: Weight) -> cython.void:
        """Returns early if a task under `placed_before` rises: the caller has to move it first."""
        while not (call.is_settled or self.has_moved(call, caller, placed_before)):
            proposition = call.next_observation(self.observers)
            if proposition == NONE or not (
                self.consult(call, proposition, call.side)
                or self.consult(call, proposition, -call.side)
            ):
                call.is_settled = True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def differs(self, task: Int, child: Call, call: Call, ready: Weight) -> cython.bint:
        """Whether the child moves a task that comes before `ready`; ABSENT is later than all."""
        time: Weight = call.low[task]
        is_early: cython.bint = time != ABSENT and (ready == ABSENT or time < ready)
        return is_early and child.low[task] != time and not self.scenario.is_natures[task]

    @cython.cfunc
    def has_moved(self, call: Call, caller: Call, ready: Weight) -> cython.bint:
        for task in range(self.task_count):  # noqa: SIM110
            if self.differs(task, call, caller, ready):
                return True
        return False

    @cython.cfunc
    def consult(self, call: Call, proposition: Int, side: Int) -> cython.bint:
        """Step 3 for one child. Says whether anything rose."""
        observer = self.observers[proposition]
        ready: Weight = call.low[observer] + self.epsilon if call.observable_count else ABSENT
        child = self.enter(call, side * (proposition + 1), ready)
        self.leave(side * (proposition + 1))
        for task in range(self.task_count):
            if self.differs(task, child, call, ready):
                if child.low[task] != ABSENT:
                    self.reasons.flatten(child, task)
                # An observation cannot wait for itself, and its time is the same on both sides.
                for place in range(call.observable_count if task != observer else 0):
                    self.reasons.add_term(self.observers[call.observable[place]], self.epsilon)
                self.reasons.give(call, task)
        if not self.risen.size:
            return False
        call.side = side
        self.reasons.jump(call)
        self.propagate(call)
        return True

    @cython.cfunc
    def enter(self, call: Call, literal: Int, ready: Weight) -> Call:
        """The child, brought up to the call's bounds, and settled unless it has to object."""
        self.scenario.toggle(literal)
        if self.store.size > self.store.limit:
            self.store.make_room(self.observers)
        child = cython.cast(Call, call.children.get(literal))
        if child is None:
            child = call.children[literal] = self.new_call()
        self.store.stack.append(child)
        self.work.spend(self.task_count)
        for task in range(self.task_count):
            if ABSENT != child.low[task] <= call.low[task]:
                child.counts[task] = 0
                if child.low[task] < call.low[task]:
                    child.low[task] = call.low[task]
                    self.risen.add(task)
        if self.risen.size:
            child.is_settled = False
            self.reasons.jump(child)
            self.propagate(child)
        self.settle(child, call, ready)
        return child

    @cython.cfunc
    def leave(self, literal: Int) -> cython.void:
        self.scenario.toggle(literal)
        self.store.stack.pop()

    @cython.cfunc
    def new_call(self) -> Call:
        """For the literals that are held, with every task that may run listed as risen."""
        call = self.store.new_call(self.scenario.proposition_count)
        self.work.spend(self.scenario.label_count)
        self.scenario.describe(call)
        for task in range(self.task_count):
            if call.low[task] != ABSENT:
                self.risen.add(task)
        return call

    @cython.cfunc
    def propagate(self, call: Call) -> cython.void:
        """Step 1, by Bellman-Ford from the tasks that have risen."""
        raises: Int = 0
        while self.risen.size:
            premise = self.risen.pop()
            arc = self.first_arc[premise]
            if self.latest and call.low[premise] > self.latest:
                raise OverflowError
            while arc != NONE:
                task = self.raised[arc]
                time: Weight = call.low[premise] + self.arc_weights[arc]
                if time > call.low[task] and self.scenario.entails_arc(arc):
                    call.low[task] = time
                    self.reasons.add_term(premise, self.arc_weights[arc])
                    self.reasons.give(call, task)
                    raises += 1
                arc = self.next_arc[arc]
            if raises > self.task_count:
                raises = 0
                self.reasons.jump(call)

    def strategy(self, forest: Forest) -> list[Edge]:
        """Walk the settled tree once more and keep its leaves. Only this takes more memory."""
        call: Call = self.store.stack[len(self.store.stack) - 1]
        proposition = call.next_observation(self.observers)
        if proposition == NONE:
            times = [call.low[task] for task in range(self.task_count)]
            return [NOWHERE if time == ABSENT else (time, ZERO) for time in times]
        sides = []
        for literal in (-proposition - 1, proposition + 1):
            self.enter(call, literal, 0)
            sides.append(self.strategy(forest))
            self.leave(literal)
        return [forest.choice(proposition, *pair) for pair in zip(*sides, strict=True)]
