"""The ordinary edges of a normal form and the short edge of each link, with room for more."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights

from cstn_qbf.reductions.normal_form import NormalForm

UNSEEN = cython.declare(Int, -2)
# With the spare capacity that doubling leaves.
EDGE_BYTES = cython.declare(Int, 112)


@cython.final
@cython.cclass
class Graph:
    """Edge `first_short + i` is link i's. `steps` say which step of a derivation each edge is."""

    arena: Arena
    task_count: Int
    point_count: Int
    link_count: Int
    first_short: Int
    # By edge. Each point lists its incoming and its outgoing edges.
    edge_count: Int
    capacity: Int
    max_edges: Int
    sources: Ints
    targets: Ints
    weights: Weights
    steps: Ints
    next_in: Ints
    next_out: Ints
    # By link.
    ends: Ints
    widths: Weights
    # By point.
    first_in: Ints
    first_out: Ints
    link_ending: Ints

    def __init__(self, form: NormalForm, room: int) -> None:
        """MemoryError if the edges that are added take more than `room` bytes."""
        self.max_edges = len(form.weights) + len(form.ends) + room // EDGE_BYTES
        self.arena = arena = Arena()
        self.task_count, self.link_count, self.edge_count = form.task_count, len(form.ends), 0
        self.point_count = points = self.task_count + self.link_count
        self.ends, self.widths = arena.ints_of(form.ends), arena.weights_of(form.widths)
        self.first_in, self.first_out = arena.ints(points, NONE), arena.ints(points, NONE)
        self.link_ending = arena.ints(points, NONE)
        self.capacity = self.first_short = len(form.weights)
        self.sources, self.targets = arena.ints_of(form.sources), arena.ints_of(form.targets)
        self.weights, self.steps = arena.weights_of(form.weights), arena.ints(self.capacity, 0)
        self.next_in, self.next_out = arena.ints(self.capacity, 0), arena.ints(self.capacity, 0)
        for edge in range(self.first_short):
            self.add_edge(self.sources[edge], self.targets[edge], self.weights[edge], edge)
        for link in range(self.link_count):
            self.link_ending[self.ends[link]] = link
            self.add_edge(self.task_count + link, self.ends[link], 0, self.first_short + link)

    @cython.cfunc
    def add_edge(self, source: Int, target: Int, weight: Weight, step: Int) -> cython.void:
        edge = self.edge_count
        if edge == self.max_edges:
            raise MemoryError
        if edge == self.capacity:
            arena, self.capacity = self.arena, 2 * edge + 16
            self.sources = arena.more_ints(self.sources, self.capacity)
            self.targets = arena.more_ints(self.targets, self.capacity)
            self.weights = arena.more_weights(self.weights, self.capacity)
            self.steps = arena.more_ints(self.steps, self.capacity)
            self.next_in = arena.more_ints(self.next_in, self.capacity)
            self.next_out = arena.more_ints(self.next_out, self.capacity)
        self.edge_count += 1
        self.sources[edge], self.targets[edge] = source, target
        self.weights[edge], self.steps[edge] = weight, step
        self.next_in[edge], self.first_in[target] = self.first_in[target], edge
        self.next_out[edge], self.first_out[source] = self.first_out[source], edge

    @cython.cfunc
    def sorted_points(self) -> Ints:
        """Each before those that must follow it, as far as cycles allow. That only saves work."""
        order, path = self.arena.ints(self.point_count, 0), self.arena.ints(self.point_count, 0)
        progress, depth = self.arena.ints(self.point_count, UNSEEN), 0
        unplaced = self.point_count
        for root in range(self.point_count):
            point = root
            while progress[point] == UNSEEN or depth:
                if progress[point] == UNSEEN:
                    progress[point], path[depth] = self.first_in[point], point
                    depth += 1
                point = path[depth - 1]
                edge = progress[point]
                if edge != NONE:
                    progress[point] = self.next_in[edge]
                    if self.weights[edge] <= 0 and edge < self.first_short:
                        point = self.sources[edge]
                elif (
                    point >= self.task_count
                    and progress[self.ends[point - self.task_count]] == UNSEEN
                ):
                    point = self.ends[point - self.task_count]
                else:
                    depth, unplaced = depth - 1, unplaced - 1
                    order[unplaced] = point
        return order
