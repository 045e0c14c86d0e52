"""One call of the recursion, and the store in which finished calls are kept for reuse."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weights

# As a bound: the task does not run. Real bounds are never negative.
ABSENT = cython.declare(Int, -1)
TASK_BYTES = cython.declare(Int, 40)
TERM_BYTES = cython.declare(Int, 24)
CALL_BYTES = cython.declare(Int, 1000)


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

    @cython.cfunc
    def next_observation(self, observers: Ints) -> Int:
        first = self.observable[0] if self.observable_count else self.unobserved
        for place in range(1, self.observable_count):
            other = self.observable[place]
            if self.low[observers[other]] < self.low[observers[first]]:
                first = other
        return first


@cython.final
@cython.cclass
class Store:
    """`stack` has the calls in progress, from the root. The others hang on them as children."""

    stack: list[Call]
    task_count: Int
    size: Int
    limit: Int

    def __init__(self, task_count: int, limit: int) -> None:
        self.stack, self.task_count, self.size, self.limit = [], task_count, 0, limit

    @cython.cfunc
    def new_call(self, propositions: Int) -> Call:
        self.size += CALL_BYTES + TASK_BYTES * self.task_count
        return Call(self.task_count, propositions)

    @cython.cfunc
    def widen(self, call: Call) -> cython.void:
        """For a call whose terms have outgrown it."""
        capacity = call.term_count + call.term_count // 2 + 16
        call.premises = call.arena.more_ints(call.premises, capacity)
        call.weights = call.arena.more_weights(call.weights, capacity)
        self.size += TERM_BYTES * (capacity - call.capacity)
        call.capacity = capacity

    @cython.cfunc
    def make_room(self, observers: Ints) -> cython.void:
        """Forget the calls on propositions that no longer come next; if that is too little, all."""
        self.size = 0
        pending = self.stack[:1]
        while pending:
            call: Call = pending.pop()
            self.size += CALL_BYTES + TASK_BYTES * self.task_count + TERM_BYTES * call.capacity
            current = call.next_observation(observers) + 1
            call.children = {
                lit: c for lit, c in call.children.items() if lit in (current, -current)
            }
            pending += call.children.values()
        if 4 * self.size > 3 * self.limit:
            self.size = 0
            for call in self.stack:
                call.children.clear()
