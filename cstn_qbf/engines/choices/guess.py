"""A short local search for a choice, where giving the solver its formula would take longer.

It looks for a negative cycle among the constraints that the choice leaves, and changes one of the
decisions that the cycle needs. It ignores links, so nothing rests on its guess being right.
"""

from collections.abc import Callable
from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work

# So that the search is linear in the network.
_STEPS_A_CONSTRAINT = cython.declare(Int, 32)


@cython.final
@cython.cclass
class Guess:
    """For a network in which every proposition is a decision. They all start as false."""

    arena: Arena
    labels: list[Any]
    sources: list[Any]
    targets: list[Any]
    bounds: list[Any]
    middle: Int
    is_true: Ints  # By literal, from the `middle`.
    blockers: Ints  # By row: the place of a literal of its label that was false when last seen.
    task_count: Int
    rows: Ints  # By edge. The few rows whose labels hold are the edges.
    tails: Ints
    heads: Ints
    weights: Weights
    times: Weights
    via: Ints  # By task: the edge that last raised it.
    marks: Ints
    steps_left: Int
    work: Work

    def __init__(self, network: Any, bounds: list[Any], poll: Callable[[], None]) -> None:
        self.arena, columns, count = (arena := Arena()), network.columns, len(network.propositions)
        self.labels, self.task_count = columns.labels, len(network.tasks)
        self.middle, self.is_true = count, arena.ints(2 * count + 1, False)
        self.is_true[count] = True  # It stands for no literal, and blocks nothing.
        self.blockers = arena.ints(len(bounds), count)
        self.sources, self.targets, self.bounds = columns.sources, columns.targets, bounds
        self.rows, self.weights = arena.ints(len(bounds), 0), arena.weights(len(bounds), 0)
        self.tails, self.heads = arena.ints(len(bounds), 0), arena.ints(len(bounds), 0)
        self.times, self.via = arena.weights(self.task_count, 0), arena.ints(self.task_count, 0)
        self.marks = arena.ints(self.task_count, 0)
        self.steps_left, self.work = _STEPS_A_CONSTRAINT * len(bounds), Work(poll)

    def search(self) -> set[int]:
        """Return its last choice, or an empty set if some negative cycle needs no decision."""
        if self.task_on_a_cycle() != NONE:  # With no decision made.
            return set()
        for place in range(self.middle):
            self.is_true[place] = True
        changed_at, turn = dict.fromkeys(range(-self.middle, 0), 0), 0
        while (first := self.task_on_a_cycle()) != NONE:
            needed, task = list(self.labels[self.rows[self.via[first]]]), first
            while (task := self.tails[self.via[task]]) != first:
                needed += self.labels[self.rows[self.via[task]]]
            oldest, turn = min(needed, key=changed_at.__getitem__), turn + 1
            del changed_at[oldest]
            changed_at[-oldest] = turn
            self.is_true[self.middle + oldest], self.is_true[self.middle - oldest] = False, True
        return set(changed_at)

    @cython.cfunc
    def task_on_a_cycle(self) -> Int:
        """Run Bellman-Ford. Return NONE if it ends, or runs out of steps."""
        count: Int = 0
        for row in range(len(self.labels)):
            if self.is_true[self.blockers[row]] and self.holds(row):
                self.tails[count], self.heads[count] = self.targets[row], self.sources[row]
                self.rows[count], self.weights[count] = row, -self.bounds[row]
                count += 1
        for task in range(self.task_count):
            self.times[task], self.via[task] = 0, NONE
        self.spend(len(self.labels))
        has_changed = True
        while has_changed and self.steps_left > 0:
            has_changed = False
            self.spend(count + self.task_count)
            for edge in range(count):
                time: Weight = self.times[self.tails[edge]] + self.weights[edge]
                if time > self.times[self.heads[edge]]:
                    self.times[self.heads[edge]], self.via[self.heads[edge]] = time, edge
                    has_changed = True
            if (task := self.task_on_a_loop()) != NONE:
                return task
        return NONE

    @cython.cfunc
    def spend(self, steps: Int) -> cython.void:
        self.steps_left -= steps
        self.work.spend(steps)

    @cython.cfunc
    def holds(self, row: Int) -> cython.bint:
        literal: Int
        for literal in cython.cast(tuple, self.labels[row]):
            if not self.is_true[self.middle + literal]:
                self.blockers[row] = self.middle + literal
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def task_on_a_loop(self) -> Int:
        """Edges that have raised each other's tasks in a ring form a negative cycle."""
        for task in range(self.task_count):
            self.marks[task] = NONE
        for first in range(self.task_count):
            task = first
            while self.marks[task] == NONE and self.via[task] != NONE:
                self.marks[task], task = first, self.tails[self.via[task]]
            if self.marks[task] == first:
                return task
        return NONE
