"""What one search finds: how long after its origin each point needs to be, and why."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Heap, Int, Ints, Weight, Weights

JOIN_BYTES = cython.declare(Int, 130)


@cython.final
@cython.cclass
class Needs:
    """A point's need comes by the step `edge` from the need of `parent`, or from the origin.

    Steps are numbered as in a derivation, where `joins` follow the first `leaves`.
    """

    arena: Arena
    heap: Heap  # The needs above 0 that the search has yet to follow, largest first.
    far: Weight
    amounts: Weights
    reached: Ints  # The points whose amount is not -far.
    reached_count: Int
    parent: Ints
    edge: Ints
    leaves: Int
    joins: list[tuple[int, int]]
    max_joins: Int

    def __init__(self, points: Int, far: Weight, leaves: Int, room: int) -> None:
        self.arena = arena = Arena()
        self.heap, self.far, self.amounts = Heap(), far, arena.weights(points, -far)
        self.reached, self.reached_count = arena.ints(points, 0), 0
        self.parent, self.edge = arena.ints(points, NONE), arena.ints(points, NONE)
        self.leaves, self.joins, self.max_joins = leaves, [], room // JOIN_BYTES

    @cython.cfunc
    def clear(self) -> cython.void:
        for index in range(self.reached_count):
            self.amounts[self.reached[index]] = -self.far
        self.reached_count = 0

    @cython.cfunc
    @cython.inline
    def offer(self, point: Int, amount: Weight, parent: Int, edge: Int) -> cython.void:
        if amount > self.amounts[point]:
            self.put(point, amount, parent, edge)
            if amount > 0:
                self.heap.push(-amount, point)

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def put(self, point: Int, amount: Weight, parent: Int, edge: Int) -> cython.void:
        if self.amounts[point] == -self.far:
            self.reached[self.reached_count] = point
            self.reached_count += 1
        self.amounts[point], self.parent[point], self.edge[point] = amount, parent, edge

    @cython.cfunc
    def step(self, point: Int) -> Int:
        """That derives the point's need, once it is final. It then stands in for the path."""
        path = []
        while self.parent[point] != NONE:
            path.append(point)
            point = self.parent[point]
        step: Int = self.edge[point]
        for point in reversed(path):
            if len(self.joins) == self.max_joins:
                raise MemoryError
            self.joins.append((self.edge[point], step))
            step = self.edge[point] = self.leaves + len(self.joins) - 1
            self.parent[point] = NONE
        return step
