"""What one search knows of the points. The next starts afresh without clearing anything."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Heap, Int, Ints, Weight, Weights


@cython.final
@cython.cclass
class Distances:
    """A point's `distance`, edge `via` and `derived` step count only if it was `reached`."""

    heap: Heap
    search: Int
    seen: Ints
    distance: Weights
    via: Ints
    derived: Ints
    reached: Ints
    reached_count: Int

    def __init__(self, arena: Arena, points: Int) -> None:
        self.heap, self.search, self.reached_count = Heap(), 0, 0
        self.seen, self.distance = arena.ints(points, 0), arena.weights(points, 0)
        self.via, self.derived = arena.ints(points, NONE), arena.ints(points, NONE)
        self.reached = arena.ints(points, 0)

    @cython.cfunc
    def begin(self) -> cython.void:
        self.search += 1
        self.reached_count = 0
        self.heap.clear()

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def improves(self, point: Int, distance: Weight, edge: Int) -> cython.bint:
        if self.seen[point] != self.search:
            self.seen[point], self.derived[point] = self.search, NONE
            self.reached[self.reached_count] = point
            self.reached_count += 1
        elif self.distance[point] <= distance:
            return False
        self.distance[point], self.via[point] = distance, edge
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def is_under(self, point: Int, limit: Weight) -> cython.bint:
        return self.seen[point] == self.search and self.distance[point] < limit
