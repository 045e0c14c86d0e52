"""The value of each side of a graph, on a trail, and the paths that gave those values.

A side that no path from the hub reaches starts from a floor far below any real value. The earliest
times are then always a potential, as Cotton and Maler (2006) use one to find negative cycles.
"""

import cython

if not cython.compiled:
    from cstn_qbf.engines.choices.graph import Graph
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights


@cython.final
@cython.cclass
class Times:
    """An *event* is a rise of one side, by one edge. Settled events have their side's number.

    A traced path meets a side twice at most: once before a negative cycle, and once after it.
    """

    arena: Arena
    graph: Graph
    sides: Int
    values: Weights
    latest: Ints  # By side: its last event.
    count: Int
    capacity: Int
    event_sides: Ints
    event_edges: Ints
    event_values: Weights
    previous: Ints  # By event: the one before it on its side.
    path: Ints  # The edges that `trace` has met.
    path_length: Int

    def __init__(self, graph: Graph, floor: Weight) -> None:
        self.arena, self.graph = (arena := Arena()), graph
        self.sides = self.count = self.capacity = sides = 2 * graph.node_count
        self.values, self.event_values = arena.weights(sides, floor), arena.weights(sides, floor)
        self.latest, self.event_edges = arena.ints(sides, 0), arena.ints(sides, NONE)
        self.event_sides, self.previous = arena.ints(sides, 0), arena.ints(sides, 0)
        self.path, self.path_length = arena.ints(2 * sides + 1, 0), 0
        for side in range(sides):
            self.latest[side] = side
            if side >> 1 == graph.hub:
                self.values[side] = self.event_values[side] = 0

    @cython.cfunc
    @cython.inline
    def rise(self, side: Int, value: Weight, edge: Int) -> cython.void:
        if self.count == self.capacity:
            self.grow()
        event, self.count = self.count, self.count + 1
        self.event_sides[event], self.previous[event] = side, self.latest[side]
        self.latest[side] = event
        self.event_edges[event], self.event_values[event], self.values[side] = edge, value, value

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle(self) -> cython.void:
        """Keep only each side's last event, at level 0, where nothing is undone.

        There must be no negative cycle, or the edges of those events could form a loop.
        """
        for event in range(self.sides, self.count):
            side = self.event_sides[event]
            self.event_edges[side] = self.event_edges[event]
            self.event_values[side], self.latest[side] = self.event_values[event], side
        self.count = self.sides

    @cython.cfunc
    def grow(self) -> cython.void:
        arena, self.capacity = self.arena, 2 * self.capacity
        self.event_sides = arena.more_ints(self.event_sides, self.capacity)
        self.event_edges = arena.more_ints(self.event_edges, self.capacity)
        self.previous = arena.more_ints(self.previous, self.capacity)
        self.event_values = arena.more_weights(self.event_values, self.capacity)

    @cython.cfunc
    @cython.exceptval(check=False)
    def undo(self, count: Int) -> cython.void:
        while self.count > count:
            self.count -= 1
            side, event = self.event_sides[self.count], self.previous[self.count]
            self.latest[side], self.values[side] = event, self.event_values[event]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def meet(self, edge: Int, side: Int) -> Int:
        """Add the edge that ends at this side to the path, and return the side that it is from."""
        self.path[self.path_length] = edge
        self.path_length += 1
        return 2 * self.graph.heads[edge] + 1 if side & 1 else 2 * self.graph.tails[edge]

    @cython.cfunc
    @cython.exceptval(check=False)
    def trace(self, side: Int, need: Weight, to_the_hub: cython.bint) -> Weight:
        """Add a path that puts the side at `need` or above, and return what that has to spare.

        It takes the oldest events that will do, which makes for short clauses that hold widely.
        Unless it is to go on `to_the_hub`, it stops at a settled event.
        """
        while True:
            event = self.latest[side]
            while event >= self.sides and self.event_values[self.previous[event]] >= need:
                event = self.previous[event]
            if event < self.sides:
                break
            need -= self.graph.weights[self.event_edges[event]]
            side = self.meet(self.event_edges[event], side)
        spare = self.event_values[side] - need
        while to_the_hub and self.event_edges[side] != NONE:
            side = self.meet(self.event_edges[side], side)
        return spare

    @cython.cfunc
    @cython.exceptval(check=False)
    def trace_misfit(self, edge: Int, limit: Weight, to_the_hub: cython.bint) -> cython.void:
        """For an edge that would put its head too late, when its latest side is at `limit`."""
        self.path_length = 0
        tail = self.meet(edge, 0)
        limit -= self.trace(tail, 1 - self.graph.weights[edge] - limit, to_the_hub)
        self.trace(2 * self.graph.heads[edge] + 1, limit, to_the_hub)

    @cython.cfunc
    @cython.exceptval(check=False)
    def trace_cycle(self, last: Int, first: Int) -> cython.void:
        """For the rises that the edge `first` set off, and that `last` would bring back to it."""
        self.path_length = 0
        side = self.meet(last, 0)
        while last != first:
            last = self.event_edges[self.latest[side]]
            side = self.meet(last, side)
