"""Depth-first search for a short negative cycle whose labels can hold together.

Some rotation of a negative cycle has only negative prefixes, so other paths are not followed.
"""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights

from cstn_qbf.model.columns import Columns

MAX_LENGTH = cython.declare(Int, 12)


@cython.final
@cython.cclass
class Search:
    arena: Arena
    task_count: Int
    steps: Int
    first: Ints
    following: Ints
    targets: Ints
    weights: Weights
    labels: list[tuple[int, ...]]
    held: Ints  # By proposition: how many edges of the path need it true, or minus that for false.
    path: Ints
    was_cut: cython.bint

    def __init__(
        self, task_count: int, propositions: int, edges: Columns, weights: list[int]
    ) -> None:
        self.arena = arena = Arena()
        self.task_count, self.labels = task_count, edges.labels
        self.first, self.following = arena.ints(task_count, NONE), arena.ints_of(edges.sources)
        self.targets, self.weights = arena.ints_of(edges.targets), arena.weights_of(weights)
        self.held, self.path = arena.ints(propositions + 1, 0), arena.ints(MAX_LENGTH, 0)
        for edge in range(len(weights)):
            source = self.following[edge]
            self.following[edge], self.first[source] = self.first[source], edge

    def shortest_cycle(self, steps: int) -> list[int]:
        """Its edges; none if there is none, or the steps run out. No task is on it twice."""
        self.steps = steps
        for length in range(1, MAX_LENGTH + 1):
            self.was_cut = False
            for start in range(self.task_count):
                if self.extend(start, start, 0, 0, length):
                    return [self.path[place] for place in range(length)]
            if self.steps < 0 or not self.was_cut:
                break
        return []

    @cython.cfunc
    def extend(self, start: Int, task: Int, total: Weight, depth: Int, length: Int) -> cython.bint:
        edge, is_last = self.first[task], depth + 1 == length
        while edge != NONE and self.steps >= 0:
            self.steps -= 1
            if total + self.weights[edge] < 0:
                self.was_cut |= is_last
                if (self.targets[edge] == start) == is_last and self.agrees(edge):
                    self.path[depth] = edge
                    self.hold(edge, 1)
                    further: Weight = total + self.weights[edge]
                    if is_last or self.extend(
                        start, self.targets[edge], further, depth + 1, length
                    ):
                        return True
                    self.hold(edge, -1)
            edge = self.following[edge]
        return False

    @cython.cfunc
    def agrees(self, edge: Int) -> cython.bint:
        literal: Int
        for literal in self.labels[edge]:
            if self.held[max(literal, -literal)] * literal < 0:
                return False
        return True

    @cython.cfunc
    def hold(self, edge: Int, change: Int) -> cython.void:
        literal: Int
        for literal in self.labels[edge]:
            self.held[max(literal, -literal)] += change if literal > 0 else -change
