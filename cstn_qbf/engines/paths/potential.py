"""The earliest times that meet every edge of the graph, or else a negative cycle."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work
    from cstn_qbf.engines.paths.distances import Distances
    from cstn_qbf.engines.paths.graph import Graph

FEW_ROUNDS = cython.declare(Int, 8)


@cython.final
@cython.cclass
class Potential:
    """A failure leaves the steps of the cycle in `loop`, unless `find` ran out of `patience`."""

    graph: Graph
    found: Distances
    work: Work
    times: Weights
    queued: Ints
    patience: Int  # How many more edges it may look at.
    loop: list[int]

    def __init__(self, graph: Graph, found: Distances, work: Work, loop: list[int]) -> None:
        self.graph, self.found, self.work, self.loop = graph, found, work, loop
        self.times = graph.arena.weights(graph.point_count, 0)
        self.queued = graph.arena.ints(graph.point_count, 0)
        self.patience = FEW_ROUNDS * graph.capacity

    @cython.cfunc
    def forget(self) -> cython.void:
        """For a graph that has lost edges. From now on it never gives up."""
        self.loop.clear()
        self.patience = 1 << 62
        for point in range(self.graph.point_count):
            self.times[point], self.found.via[point] = 0, NONE

    @cython.cfunc
    def find(self, order: Ints) -> cython.bint:
        """Bellman-Ford with a queue. A cycle among the edges that raised points is negative."""
        graph, found = self.graph, self.found
        points, queue, queued = graph.point_count, found.reached, self.queued
        for place in range(points):
            queue[place], queued[place] = order[place], 1
        head: Int = 0
        size, raises = points, 0
        while size:
            point = queue[head]
            head, size, queued[point] = head + 1 if head + 1 < points else 0, size - 1, 0
            edge = graph.first_in[point]
            while edge != NONE:
                source = graph.sources[edge]
                if self.times[point] - graph.weights[edge] > self.times[source]:
                    self.times[source] = self.times[point] - graph.weights[edge]
                    found.via[source] = edge
                    raises += 1
                    if not queued[source]:
                        place = head + size - (points if head + size >= points else 0)
                        queue[place], queued[source] = source, 1
                        size += 1
                edge = graph.next_in[edge]
                self.patience -= 1
            if self.patience < 0:
                return False
            if raises > points:
                raises = 0
                self.work.spend(points)
                if self.has_cycle():
                    return False
        return True

    @cython.cfunc
    def has_cycle(self) -> cython.bint:
        graph, found = self.graph, self.found
        before = found.search
        for first in range(graph.point_count):
            found.search += 1
            point = first
            while found.seen[point] <= before and found.via[point] != NONE:
                found.seen[point] = found.search
                point = graph.targets[found.via[point]]
            if found.seen[point] == found.search:
                self.keep_cycle(point)
                return True
        return False

    @cython.cfunc
    def keep_cycle(self, first: Int) -> cython.void:
        graph, found = self.graph, self.found
        point = first
        while not self.loop or point != first:
            self.loop.append(graph.steps[found.via[point]])
            point = graph.targets[found.via[point]]

    @cython.cfunc
    def restore(self, start: Int) -> cython.bint:
        """After edges into `start` were added. Dijkstra, largest raise first."""
        graph, found = self.graph, self.found
        heap = found.heap
        found.begin()
        found.seen[start], found.distance[start] = found.search, 0
        heap.push(0, start)
        while heap.size:
            point = heap.pop()
            if heap.key > found.distance[point]:
                continue
            self.work.spend(1)
            self.times[point] -= heap.key
            edge = graph.first_in[point]
            while edge != NONE:
                source = graph.sources[edge]
                slack: Weight = self.times[source] + graph.weights[edge] - self.times[point]
                if slack < 0 and found.improves(source, slack, edge):
                    if source == start:
                        self.keep_cycle(start)
                        return False
                    heap.push(slack, source)
                edge = graph.next_in[edge]
        return True
