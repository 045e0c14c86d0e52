"""Checks the constraints that a choice of values leaves, and blames as few values as it can."""

from collections.abc import Callable

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.literals import LiteralSets
    from cstn_qbf.engines.native.work import Work

from cstn_qbf.model.columns import Columns


@cython.final
@cython.cclass
class CycleFinder:
    """After `passes` fails, `cycle` has the edges of a negative cycle, which needs `blamed`."""

    blamed = cython.declare(list, visibility="readonly")
    cycle = cython.declare(list, visibility="readonly")
    arena: Arena
    work: Work
    task_count: Int
    edge_count: Int
    sources: Ints
    targets: Ints
    weights: Weights
    needs: LiteralSets  # By edge.
    held: LiteralSets
    active: Ints
    active_count: Int
    potential: Weights
    via: Ints
    marks: Ints

    def __init__(
        self,
        task_count: int,
        propositions: int,
        edges: Columns,
        weights: list[int],
        poll: Callable[[], None],
    ) -> None:
        self.arena = arena = Arena()
        self.task_count, self.work = task_count, Work(poll)
        self.edge_count, self.active_count, self.cycle, self.blamed = len(weights), 0, [], []
        self.sources, self.targets = arena.ints_of(edges.sources), arena.ints_of(edges.targets)
        self.weights, self.active = arena.weights_of(weights), arena.ints(self.edge_count, 0)
        self.potential = arena.weights(task_count, 0)
        self.needs = LiteralSets(propositions, edges.labels)
        self.held = LiteralSets(propositions, [()])
        self.via, self.marks = arena.ints(task_count, NONE), arena.ints(task_count, 0)

    def times(self) -> list[int]:
        """After `passes` succeeds: the earliest schedule."""
        return [self.potential[task] for task in range(self.task_count)]

    def passes(self, choice: list[int]) -> bool:
        """Labels hold only by the literals of `choice`. It gives up its values in that order."""
        literal: Int
        self.held.clear(0)
        for literal in choice:
            self.held.toggle(0, literal)
        self.active_count = 0
        for edge in range(self.edge_count):
            if self.holds(edge):
                self.active[self.active_count] = edge
                self.active_count += 1
        if not self.find_cycle(self.active_count):
            return True
        self.blamed = []
        for literal in choice:
            self.held.toggle(0, literal)
            count = self.sort_out()
            if self.cycle_holds() or self.find_cycle(count):
                self.active_count = count
            else:
                self.held.toggle(0, literal)
                self.blamed.append(literal)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def holds(self, edge: Int) -> cython.bint:
        return self.needs.is_within(edge, self.held.bits)

    @cython.cfunc
    def cycle_holds(self) -> cython.bint:
        for edge in self.cycle:  # noqa: SIM110
            if not self.holds(edge):
                return False
        return True

    @cython.cfunc
    def sort_out(self) -> Int:
        """Moves the active edges that still hold to the front, and counts them."""
        count: Int = 0
        for place in range(self.active_count):
            edge = self.active[place]
            if self.holds(edge):
                self.active[place], self.active[count] = self.active[count], edge
                count += 1
        return count

    @cython.cfunc
    def find_cycle(self, count: Int) -> cython.bint:
        """Bellman-Ford on the first active edges. A cycle of those that raised is negative."""
        for task in range(self.task_count):
            self.potential[task], self.via[task] = 0, NONE
        while True:
            self.work.spend(count)
            changed = False
            for place in range(count):
                edge = self.active[place]
                time: Weight = self.potential[self.targets[edge]] - self.weights[edge]
                if time > self.potential[self.sources[edge]]:
                    self.potential[self.sources[edge]], self.via[self.sources[edge]] = time, edge
                    changed = True
            if not changed or self.keep_cycle():
                return changed

    @cython.cfunc
    def keep_cycle(self) -> cython.bint:
        for task in range(self.task_count):
            self.marks[task] = NONE
        for first in range(self.task_count):
            task = first
            while self.marks[task] == NONE and self.via[task] != NONE:
                self.marks[task], task = first, self.targets[self.via[task]]
            if self.marks[task] == first:
                self.cycle.clear()
                while self.marks[task] == first:
                    self.cycle.append(self.via[task])
                    self.marks[task], task = NONE, self.targets[self.via[task]]
                return True
        return False
