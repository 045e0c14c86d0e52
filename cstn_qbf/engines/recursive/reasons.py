"""Why each bound holds: a reason says "at least the smallest of (task + weight)"."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Heap, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work
    from cstn_qbf.engines.native.worklist import Worklist
    from cstn_qbf.engines.recursive.calls import ABSENT, Call, Store


class NotControllableError(Exception):
    """Lower bounds alone cannot make a subproblem fail, so a failure anywhere is final."""


@cython.final
@cython.cclass
class Reasons:
    """All of its arrays are scratch space, none of which is in use across a recursive call."""

    arena: Arena
    heap: Heap
    work: Work
    store: Store
    risen: Worklist  # Tasks whose rise has not been passed on.
    task_count: Int
    marks: Ints
    mark: Int
    amounts: Weights
    # The reason that is being collected.
    term_tasks: Ints
    term_weights: Weights
    term_places: Ints
    term_count: Int
    # By premise, the terms that rest on it.
    first_user: Ints
    next_user: Ints
    users: Ints
    user_capacity: Int

    def __init__(self, store: Store, risen: Worklist, work: Work) -> None:
        self.arena = arena = Arena()
        self.heap, self.store, self.risen, self.work = Heap(), store, risen, work
        self.task_count = tasks = store.task_count
        self.mark = self.term_count = self.user_capacity = 0
        self.marks, self.amounts = arena.ints(tasks, 0), arena.weights(tasks, 0)
        self.term_tasks, self.term_weights = arena.ints(tasks, 0), arena.weights(tasks, 0)
        self.term_places, self.first_user = arena.ints(tasks, 0), arena.ints(tasks, 0)
        self.next_user, self.users = arena.ints(0, 0), arena.ints(0, 0)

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
    def give(self, call: Call, task: Int) -> cython.void:
        """The terms that were collected. `jump` finds their bound, and a new reason can begin."""
        count = self.term_count
        if not count:
            raise NotControllableError
        if count > call.rooms[task]:
            call.firsts[task], call.rooms[task] = call.term_count, max(count, 2 * call.rooms[task])
            call.term_count += call.rooms[task]
        if call.term_count > call.capacity:
            self.store.widen(call)
        call.counts[task] = count
        for place in range(count):
            call.premises[call.firsts[task] + place] = self.term_tasks[place]
            call.weights[call.firsts[task] + place] = self.term_weights[place]
        self.term_count = 0
        self.risen.add(task)

    @cython.cfunc
    def jump(self, call: Call) -> cython.void:
        """Lift each task to what its reason gives in the end (Dijkstra), and queue those lifted."""
        heap, low = self.heap, call.low
        unsolved: Int = 0
        if call.capacity > self.user_capacity:
            self.next_user = self.arena.more_ints(self.next_user, call.capacity)
            self.users = self.arena.more_ints(self.users, call.capacity)
            self.user_capacity = call.capacity
        self.work.spend(self.task_count + call.term_count)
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
                    self.risen.add(task)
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
        self.mark += 1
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
