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
    from cstn_qbf.engines.native.lists import NONE, Arena, Heap, Int, Ints, Weight, Weights

from cstn_qbf.model.diagram import NOWHERE, ZERO, Edge, Forest
from cstn_qbf.reductions.clock import System

# As a bound: the task does not run. Real bounds are never negative.
ABSENT = cython.declare(Int, -1)
BITS = cython.declare(Int, 60)
POLL_WORK = cython.declare(Int, 1 << 16)
TASK_BYTES = cython.declare(Int, 40)
TERM_BYTES = cython.declare(Int, 24)
CALL_BYTES = cython.declare(Int, 1000)


class NotControllableError(Exception):
    """Lower bounds alone cannot make a subproblem fail, so a failure anywhere is final."""


@cython.final
@cython.cclass
class Call:
    """A task's reason is `counts` terms from `firsts` on. With none, its bound is the caller's."""

    arena: Arena
    low: Weights
    firsts: Ints
    counts: Ints
    rooms: Ints
    premises: Ints
    weights: Weights
    term_count: Int
    capacity: Int
    # Of the propositions that some label still waits for: any one, and those that can come next.
    unobserved: Int
    observable: Ints
    observable_count: Int
    children: dict[int, "Call"]
    is_settled: cython.bint
    side: Int  # The one that objected last, which is the likelier to object again.

    def __init__(self, tasks: Int, propositions: Int) -> None:
        self.arena = arena = Arena()
        self.low, self.firsts = arena.weights(tasks, 0), arena.ints(tasks, 0)
        self.counts, self.rooms = arena.ints(tasks, 0), arena.ints(tasks, 0)
        self.premises, self.weights = arena.ints(0, 0), arena.weights(0, 0)
        self.observable, self.children = arena.ints(propositions, 0), {}
        self.term_count = self.capacity = self.observable_count = 0
        self.unobserved, self.is_settled, self.side = NONE, False, -1


@cython.final
@cython.cclass
class Search:
    arena: Arena
    heap: Heap
    poll: Callable[[], None]
    chances: dict[int, tuple[int, ...]]
    work: Int
    latest: Weight
    epsilon: Weight
    task_count: Int
    proposition_count: Int
    arc_count: Int
    observers: Ints
    is_natures: Ints
    raised: Ints
    arc_weights: Weights
    first_arc: Ints  # By premise.
    next_arc: Ints
    # Sets of literals are rows of `words` numbers. `labels` has the tasks', and then the arcs'.
    words: Int
    labels: Ints
    held: Ints
    refuted: Ints
    live: Ints
    stack: list[Call]
    stored_bytes: Int
    store_bytes: Int
    # Scratch space, none of which is in use across a recursive call.
    queue: Ints
    queued: Ints
    queue_size: Int
    marks: Ints
    mark: Int
    amounts: Weights
    term_tasks: Ints
    term_weights: Weights
    term_places: Ints
    term_count: Int
    first_user: Ints
    next_user: Ints
    users: Ints
    user_capacity: Int

    def __init__(
        self, system: System, poll: Callable[[], None], store_bytes: int, latest: int
    ) -> None:
        """Raises OverflowError when a bound passes `latest`, unless that is 0."""
        self.arena = arena = Arena()
        self.heap, self.poll, self.chances, self.stack = Heap(), poll, dict(system.chances), []
        self.latest, self.epsilon, self.store_bytes = latest, system.epsilon, store_bytes
        self.task_count = tasks = len(system.labels)
        self.proposition_count, self.arc_count = len(system.observers), len(system.weights)
        self.work = self.stored_bytes = self.queue_size = self.mark = self.user_capacity = 0
        self.observers, self.raised = arena.ints_of(system.observers), arena.ints_of(system.raised)
        self.is_natures = arena.ints_of([int(task in system.chances) for task in range(tasks)])
        self.arc_weights = arena.weights_of(system.weights)
        self.first_arc, self.next_arc = arena.ints(tasks, NONE), arena.ints(self.arc_count, NONE)
        for arc, premise in enumerate(system.premises):
            self.next_arc[arc], self.first_arc[premise] = self.first_arc[premise], arc
        self.words = 2 * self.proposition_count // BITS + 1
        self.labels = arena.ints((tasks + self.arc_count) * self.words, 0)
        for row, label in enumerate(system.labels + system.conditions):
            for literal in label:
                self.toggle(self.labels, row, literal)
        self.held, self.refuted = arena.ints(self.words, 0), arena.ints(self.words, 0)
        self.live, self.amounts = arena.ints(self.words, 0), arena.weights(tasks, 0)
        self.queue, self.queued = arena.ints(tasks, 0), arena.ints(tasks, 0)
        self.marks, self.first_user = arena.ints(tasks, 0), arena.ints(tasks, 0)
        self.term_tasks, self.term_weights = arena.ints(tasks, 0), arena.weights(tasks, 0)
        self.term_places, self.term_count = arena.ints(tasks, 0), 0
        self.next_user, self.users = arena.ints(0, 0), arena.ints(0, 0)

    def solve(self) -> bool:
        root = self.new_call()
        self.stack.append(root)
        try:
            self.propagate(root)
            self.settle(root, root, 0)
        except NotControllableError:
            return False
        return True

    # The recursion

    @cython.cfunc
    def settle(self, call: Call, caller: Call, placed_before: Weight) -> cython.void:
        """Returns early if a task under `placed_before` rises: the caller has to move it first."""
        while not (call.is_settled or self.has_moved(call, caller, placed_before)):
            proposition = self.next_observation(call)
            if proposition == NONE or not (
                self.consult(call, proposition, call.side)
                or self.consult(call, proposition, -call.side)
            ):
                call.is_settled = True

    @cython.cfunc
    def next_observation(self, call: Call) -> Int:
        first = call.observable[0] if call.observable_count else call.unobserved
        for place in range(1, call.observable_count):
            other = call.observable[place]
            if call.low[self.observers[other]] < call.low[self.observers[first]]:
                first = other
        return first

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def differs(self, task: Int, child: Call, call: Call, ready: Weight) -> cython.bint:
        """Whether the child moves a task that comes before `ready`; ABSENT is later than all."""
        time: Weight = call.low[task]
        is_early: cython.bint = time != ABSENT and (ready == ABSENT or time < ready)
        return is_early and child.low[task] != time and not self.is_natures[task]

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
                self.mark += 1
                self.term_count = 0
                if child.low[task] != ABSENT:
                    self.flatten(child, task)
                # An observation cannot wait for itself, and its time is the same on both sides.
                for place in range(call.observable_count if task != observer else 0):
                    self.add_term(self.observers[call.observable[place]], self.epsilon)
                self.give_reason(call, task)
                self.enqueue(task)
        if not self.queue_size:
            return False
        call.side = side
        self.jump(call)
        self.propagate(call)
        return True

    @cython.cfunc
    def enter(self, call: Call, literal: Int, ready: Weight) -> Call:
        """The child, brought up to the call's bounds, and settled unless it has to object."""
        self.toggle(self.held, 0, literal)
        self.toggle(self.refuted, 0, -literal)
        if self.stored_bytes > self.store_bytes:
            self.make_room()
        child = cython.cast(Call, call.children.get(literal))
        if child is None:
            child = call.children[literal] = self.new_call()
        self.stack.append(child)
        self.spend(self.task_count)
        for task in range(self.task_count):
            if ABSENT != child.low[task] <= call.low[task]:
                child.counts[task] = 0
                if child.low[task] < call.low[task]:
                    child.low[task] = call.low[task]
                    self.enqueue(task)
        if self.queue_size:
            child.is_settled = False
            self.jump(child)
            self.propagate(child)
        self.settle(child, call, ready)
        return child

    @cython.cfunc
    def make_room(self) -> cython.void:
        """Forget the calls on propositions that no longer come next; if that is too little, all."""
        self.stored_bytes = 0
        pending = self.stack[:1]
        while pending:
            call: Call = pending.pop()
            self.stored_bytes += (
                CALL_BYTES + TASK_BYTES * self.task_count + TERM_BYTES * call.capacity
            )
            current = self.next_observation(call) + 1
            call.children = {
                lit: c for lit, c in call.children.items() if lit in (current, -current)
            }
            pending += call.children.values()
        if 4 * self.stored_bytes > 3 * self.store_bytes:
            self.stored_bytes = 0
            for call in self.stack:
                call.children.clear()

    @cython.cfunc
    def leave(self, literal: Int) -> cython.void:
        self.toggle(self.held, 0, literal)
        self.toggle(self.refuted, 0, -literal)
        self.stack.pop()

    @cython.cfunc
    def new_call(self) -> Call:
        """For the literals that are held, with every task in the queue."""
        call = Call(self.task_count, self.proposition_count)
        self.stored_bytes += CALL_BYTES + TASK_BYTES * self.task_count
        self.spend(self.arc_count)
        for word in range(self.words):
            self.live[word] = 0
        for row in range(self.task_count + self.arc_count):
            is_possible = not self.meets(row, self.refuted, 0)
            for word in range(self.words if is_possible else 0):
                self.live[word] |= self.labels[row * self.words + word] & ~self.held[word]
            if row < self.task_count and is_possible:
                self.enqueue(row)
            elif row < self.task_count:
                call.low[row] = ABSENT
        # A proposition that no live label mentions is not worth observing.
        for proposition in range(self.proposition_count):
            if self.is_live(proposition):
                call.unobserved = proposition
                if call.low[self.observers[proposition]] != ABSENT and self.is_placed(
                    self.observers[proposition]
                ):
                    call.observable[call.observable_count] = proposition
                    call.observable_count += 1
        return call

    @cython.cfunc
    def is_placed(self, task: Int) -> cython.bint:
        """A task of nature's has no time of its own until its label and earlier links are known."""
        if not self.is_natures[task]:
            return True
        for chance in self.chances[task]:
            if self.is_live(chance):
                return False
        return not self.meets(task, self.held, -1)

    # Sets of literals

    @cython.cfunc
    def toggle(self, sets: Ints, row: Int, literal: Int) -> cython.void:
        place: Int = 2 * literal - 1 if literal > 0 else -2 * literal - 2
        bit: Int = 1
        sets[row * self.words + place // BITS] ^= bit << place % BITS

    @cython.cfunc
    def is_live(self, proposition: Int) -> cython.bint:
        return self.live[2 * proposition // BITS] >> 2 * proposition % BITS & 3 != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def meets(self, row: Int, literals: Ints, flip: Int) -> cython.bint:
        """Whether a label has one of the literals or, if `flip` is -1, one that is not of them."""
        common: Int = 0
        for word in range(self.words):
            common |= self.labels[row * self.words + word] & (literals[word] ^ flip)
        return common != 0

    # Bounds and their reasons

    @cython.cfunc
    def spend(self, work: Int) -> cython.void:
        self.work += work + 1
        if self.work > POLL_WORK:
            self.work = 0
            self.poll()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def enqueue(self, task: Int) -> cython.void:
        if not self.queued[task]:
            self.queued[task], self.queue[self.queue_size] = 1, task
            self.queue_size += 1

    @cython.cfunc
    def propagate(self, call: Call) -> cython.void:
        """Step 1, by Bellman-Ford from the tasks in the queue."""
        raises: Int = 0
        while self.queue_size:
            self.queue_size -= 1
            premise = self.queue[self.queue_size]
            self.queued[premise], arc = 0, self.first_arc[premise]
            if self.latest and call.low[premise] > self.latest:
                raise OverflowError
            while arc != NONE:
                task = self.raised[arc]
                time: Weight = call.low[premise] + self.arc_weights[arc]
                if time > call.low[task] and not self.meets(self.task_count + arc, self.held, -1):
                    self.term_tasks[0], self.term_weights[0] = premise, self.arc_weights[arc]
                    self.term_count, call.low[task] = 1, time
                    self.give_reason(call, task)
                    self.enqueue(task)
                    raises += 1
                arc = self.next_arc[arc]
            if raises > self.task_count:
                raises = 0
                self.jump(call)

    @cython.cfunc
    def add_term(self, task: Int, weight: Weight) -> cython.void:
        place = self.term_places[task]
        if place < self.term_count and self.term_tasks[place] == task:
            self.term_weights[place] = min(weight, self.term_weights[place])
        else:
            self.term_tasks[self.term_count], self.term_weights[self.term_count] = task, weight
            self.term_places[task] = self.term_count
            self.term_count += 1

    @cython.cfunc
    def give_reason(self, call: Call, task: Int) -> cython.void:
        """The terms that were collected. `jump` finds the bound that they give."""
        count = self.term_count
        if not count:
            raise NotControllableError
        if count > call.rooms[task]:
            call.firsts[task], call.rooms[task] = call.term_count, max(count, 2 * call.rooms[task])
            call.term_count += call.rooms[task]
        if call.term_count > call.capacity:
            capacity = call.term_count + call.term_count // 2 + 16
            call.premises = call.arena.more_ints(call.premises, call.capacity, capacity)
            call.weights = call.arena.more_weights(call.weights, call.capacity, capacity)
            self.stored_bytes += TERM_BYTES * (capacity - call.capacity)
            call.capacity = capacity
        call.counts[task] = count
        for place in range(count):
            call.premises[call.firsts[task] + place] = self.term_tasks[place]
            call.weights[call.firsts[task] + place] = self.term_weights[place]

    @cython.cfunc
    def jump(self, call: Call) -> cython.void:
        """Lift each task to what its reason gives in the end (Dijkstra), and queue those lifted."""
        heap, low = self.heap, call.low
        unsolved: Int = 0
        if call.capacity > self.user_capacity:
            self.next_user = self.arena.more_ints(self.next_user, self.user_capacity, call.capacity)
            self.users = self.arena.more_ints(self.users, self.user_capacity, call.capacity)
            self.user_capacity = call.capacity
        self.spend(self.task_count + call.term_count)
        self.mark += 1
        for task in range(self.task_count):
            self.first_user[task] = NONE
        for task in range(self.task_count):
            unsolved += call.counts[task] > 0
            self.amounts[task] = ABSENT
            for term in range(call.firsts[task], call.firsts[task] + call.counts[task]):
                premise = call.premises[term]
                if call.counts[premise]:
                    self.users[term] = task
                    self.next_user[term], self.first_user[premise] = self.first_user[premise], term
                else:
                    self.offer(task, low[premise] + call.weights[term] - low[task])
        while heap.size:
            task = heap.pop()
            if self.marks[task] != self.mark:
                self.marks[task], unsolved = self.mark, unsolved - 1
                if heap.key:
                    low[task] += heap.key
                    self.enqueue(task)
                term = self.first_user[task]
                while term != NONE:
                    user = self.users[term]
                    if self.marks[user] != self.mark:
                        self.offer(user, low[task] + call.weights[term] - low[user])
                    term = self.next_user[term]
        if unsolved:
            raise NotControllableError

    @cython.cfunc
    @cython.inline
    def offer(self, task: Int, lift: Weight) -> cython.void:
        if self.amounts[task] == ABSENT or lift < self.amounts[task]:
            self.amounts[task] = lift
            self.heap.push(lift, task)

    @cython.cfunc
    def flatten(self, call: Call, first: Int) -> cython.void:
        """Collects a task's reason in terms of the tasks whose bounds are the caller's."""
        heap, low = self.heap, call.low
        heap.push(0, first)
        while heap.size:
            task = heap.pop()
            if self.marks[task] != self.mark:
                self.marks[task] = self.mark
                slack: Weight = heap.key
                if not call.counts[task]:
                    self.add_term(task, slack + low[first] - low[task])
                for term in range(call.firsts[task], call.firsts[task] + call.counts[task]):
                    premise = call.premises[term]
                    if self.marks[premise] != self.mark:
                        heap.push(slack + low[premise] + call.weights[term] - low[task], premise)

    # Reading the answer

    def strategy(self, forest: Forest) -> list[Edge]:
        """Walk the settled tree once more and keep its leaves. Only this takes more memory."""
        call: Call = self.stack[len(self.stack) - 1]
        proposition = self.next_observation(call)
        if proposition == NONE:
            times = [call.low[task] for task in range(self.task_count)]
            return [NOWHERE if time == ABSENT else (time, ZERO) for time in times]
        sides = []
        for literal in (-proposition - 1, proposition + 1):
            self.enter(call, literal, 0)
            sides.append(self.strategy(forest))
            self.leave(literal)
        return [forest.choice(proposition, *pair) for pair in zip(*sides, strict=True)]
