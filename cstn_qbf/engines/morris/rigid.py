"""What holds whatever the links take, once every point is finished, with rigid points merged."""

from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.engines.morris.table import Table
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights


@cython.final
@cython.cclass
class Components:
    """Points that are always a fixed time apart have one `leader`: the first, and nature's if any.

    `times` are those of the earliest run with short links, and an edge's `slack` is what they leave
    it. In the end, only edges between leaders are listed, and one with no slack leads to a point
    of lower `rank`.
    """

    arena: Arena
    point_count: Int
    times: Weights
    leader: Ints
    rank: Ints
    first_in: Ints
    edge_count: Int
    sources: Ints
    targets: Ints
    slack: Weights
    next_in: Ints

    def __init__(self, table: Table, ends: list[int], widths: list[int]) -> None:
        self.arena = arena = Arena()
        self.point_count = points = table.point_count
        room: Int = 2 * table.entry_count
        self.times, self.edge_count = arena.weights(points, 0), 0
        self.leader, self.rank = arena.ints(points, NONE), arena.ints(points, 0)
        self.sources, self.targets = arena.ints(room, 0), arena.ints(room, 0)
        self.slack, self.next_in = arena.weights(room, 0), arena.ints(room, NONE)
        self.first_in = arena.ints(points, NONE)
        self.find_times(table)
        self.add_edges(table, ends, widths)
        self.find_leaders(table.is_natures)
        self.merge()

    @cython.cfunc
    def find_times(self, table: Table) -> cython.void:
        for index in range(self.point_count):
            origin = table.finished[self.point_count - 1 - index]
            for entry in range(table.first_term[origin], table.first_bound[origin]):
                other, time = table.others[entry], self.times[origin]
                if origin < table.task_count:
                    time += table.amounts[entry]
                self.times[other] = max(self.times[other], time)

    @cython.cfunc
    def add_edges(self, table: Table, ends: list[int], widths: list[int]) -> cython.void:
        """What waits for a link follows its start, and is never far ahead of its end."""
        for origin in range(self.point_count):
            link: Int = origin - table.task_count
            for entry in range(table.first_term[origin], table.end_entry[origin]):
                other, amount = table.others[entry], table.amounts[entry]
                if link < 0 or entry >= table.first_bound[origin]:
                    self.add(other, origin, -amount)
                else:
                    end: Int = ends[link]
                    width: Weight = widths[link]
                    self.add(other, origin, 0)
                    self.add(origin if other == end else other, end, width - amount)

    @cython.cfunc
    def add(self, source: Int, target: Int, weight: Weight) -> cython.void:
        edge = self.edge_count
        self.sources[edge], self.targets[edge] = source, target
        self.slack[edge] = weight + self.times[source] - self.times[target]
        self.edge_count += 1

    @cython.cfunc
    def find_leaders(self, is_natures: Ints) -> cython.void:
        """Kosaraju's two searches, along the edges with no slack."""
        ahead: list[Any] = [[] for _ in range(self.point_count)]
        behind: list[Any] = [[] for _ in range(self.point_count)]
        for edge in range(self.edge_count):
            if self.slack[edge] == 0:
                ahead[self.sources[edge]].append(self.targets[edge])
                behind[self.targets[edge]].append(self.sources[edge])
        order = [point for root in range(self.point_count) for point in _unwound(behind, root)]
        first: Int
        point: Int
        for rank, first in enumerate(reversed(order)):
            if members := _unwound(ahead, first):
                for point in members:
                    key = self.times[point], not is_natures[point], point
                    if key < (self.times[first], not is_natures[first], first):
                        first = point
                for point in members:
                    self.leader[point], self.rank[point] = first, rank

    @cython.cfunc
    def merge(self) -> cython.void:
        for edge in range(self.edge_count):
            source, target = self.leader[self.sources[edge]], self.leader[self.targets[edge]]
            if source != target:
                self.sources[edge] = source
                self.next_in[edge], self.first_in[target] = self.first_in[target], edge


@cython.cfunc
def _unwound(neighbours: list[list[int] | None], root: int) -> list[int]:
    """A depth-first search: the points as it leaves them. It marks those that it meets as None."""
    left, path = [], [(root, neighbours[root])]
    neighbours[root] = None
    while path:
        point, others = path[len(path) - 1]
        if others:
            other = others.pop()
            path.append((other, neighbours[other]))
            neighbours[other] = None
        else:
            path.pop()
            if others is not None:
                left.append(point)
    return left
