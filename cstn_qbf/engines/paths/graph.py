"""The ordinary edges of a normal form, with room for more."""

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
    """`steps` say which step of a derivation each edge is."""

    arena: Arena
    task_count: Int
    point_count: Int
    link_count: Int
    first_short: Int
    reaction: Weight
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

    def __init__(self, form: NormalForm, room: Int) -> None:
        """MemoryError if the edges that are added take more than `room` bytes."""
        self.arena = arena = Arena()
        self.task_count, self.link_count = form.task_count, len(form.ends)
        self.edge_count, self.first_short, self.reaction = 0, len(form.weights), form.reaction
        self.point_count = points = self.task_count + self.link_count
        # Room for all that extremes.py can add.
        self.capacity = capacity = 2 * self.first_short + self.link_count
        self.max_edges = capacity + room // EDGE_BYTES
        self.ends, self.widths = arena.ints_of(form.ends), arena.weights_of(form.widths)
        self.first_in, self.first_out = arena.ints(points, NONE), arena.ints(points, NONE)
        self.link_ending = arena.ints(points, NONE)
        self.sources = arena.more_ints(arena.ints_of(form.sources), capacity)
        self.targets = arena.more_ints(arena.ints_of(form.targets), capacity)
        self.weights = arena.more_weights(arena.weights_of(form.weights), capacity)
        self.steps = arena.ints(capacity, 0)
        self.next_in, self.next_out = arena.ints(capacity, 0), arena.ints(capacity, 0)
        for edge in range(self.first_short):
            self.add_edge(self.sources[edge], self.targets[edge], self.weights[edge], edge)
        for link in range(self.link_count):
            self.link_ending[self.ends[link]] = link

    @cython.cfunc
    def shorten_links(self) -> cython.void:
        """Takes back all edges that were added, and makes `first_short + i` link i's short edge."""
        while self.edge_count > self.first_short:
            self.edge_count = edge = self.edge_count - 1
            self.first_in[self.targets[edge]] = self.next_in[edge]
            self.first_out[self.sources[edge]] = self.next_out[edge]
        for link in range(self.link_count):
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
        """Each before those that must follow it, as far as cycles allow. That only saves work.

        A link's end has moved later by a reaction, so what follows it may come that much before.
        """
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
                    if self.weights[edge] <= (
                        0 if self.link_ending[point] == NONE else self.reaction
                    ):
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
