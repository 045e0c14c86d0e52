"""What holds whatever the links take, once every point is finished, with rigid points merged."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.morris.table import Table
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights


@cython.final
@cython.cclass
class Components:
    """Points that are always a fixed time apart have one `leader`: the first, and nature's if any.

    `times` meet every edge, and its `slack` is what they leave it. In the end, only edges between
    leaders are listed, and one with no slack leads to a point of lower `rank`.
    """

    arena: Arena
    point_count: Int
    times: Weights
    leader: Ints
    rank: Ints
    by_rank: Ints
    hub: Ints  # The point with most edges out that it reaches with no slack, if any.
    first_in: Ints
    edge_count: Int
    sources: Ints
    targets: Ints
    slack: Weights
    next_in: Ints

    def __init__(self, table: Table, ends: list[int], widths: list[int]) -> None:
        self.arena = arena = Arena()
        self.point_count = points = table.point_count
        room: Int = 2 * table.entry_count + points
        self.times, self.edge_count = arena.weights(points, 0), 0
        self.leader, self.rank = arena.ints(points, NONE), arena.ints(points, 0)
        self.sources, self.targets = arena.ints(room, 0), arena.ints(room, 0)
        self.slack, self.next_in = arena.weights(room, 0), arena.ints(room, NONE)
        self.by_rank, self.hub = arena.ints(points, 0), arena.ints(points, NONE)
        self.first_in = arena.ints(points, NONE)
        self.find_times(table)
        self.add_edges(table, ends, widths)
        self.find_leaders(table.is_natures)
        self.merge()
        self.find_hubs()

    @cython.cfunc
    def find_times(self, table: Table) -> cython.void:
        """Of the earliest run with short links."""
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
                    if amount < width:
                        self.add(other, origin, 0)
                    self.add(origin if other == end else other, end, width - amount)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, source: Int, target: Int, weight: Weight) -> cython.void:
        edge = self.edge_count
        self.sources[edge], self.targets[edge] = source, target
        self.slack[edge] = weight + self.times[source] - self.times[target]
        self.edge_count += 1

    @cython.cfunc
    def find_leaders(self, is_natures: Ints) -> cython.void:
        """Kosaraju's two searches, along the edges with no slack."""
        behind, ahead = Walk(), Walk()
        behind.begin(self, self.targets, self.sources)
        ahead.begin(self, self.sources, self.targets)
        for root in range(self.point_count):
            behind.visit(root)
        for rank in range(self.point_count):
            before, first = ahead.count, behind.left[self.point_count - 1 - rank]
            ahead.visit(first)
            for index in range(before, ahead.count):
                point = ahead.left[index]
                is_tie: cython.bint = self.times[point] == self.times[first]
                is_fitter: cython.bint = point < first and not is_natures[first]
                if self.times[point] < self.times[first] or (
                    is_tie and (is_natures[point] or is_fitter)
                ):
                    first = point
            for index in range(before, ahead.count):
                self.by_rank[index] = point = ahead.left[index]
                self.leader[point], self.rank[point] = first, rank

    @cython.cfunc
    def merge(self) -> cython.void:
        for edge in range(self.edge_count):
            source, target = self.leader[self.sources[edge]], self.leader[self.targets[edge]]
            if source != target:
                self.attach(edge, source, target)

    @cython.cfunc
    @cython.exceptval(check=False)
    def attach(self, edge: Int, source: Int, target: Int) -> cython.void:
        self.sources[edge], self.targets[edge] = source, target
        self.next_in[edge], self.first_in[target] = self.first_in[target], edge

    @cython.cfunc
    def find_hubs(self) -> cython.void:
        degree, hub = self.arena.ints(self.point_count, 0), self.hub
        for edge in range(self.edge_count):
            degree[self.sources[edge]] += 1
        for index in range(self.point_count):
            best = target = self.by_rank[index]
            if hub[target] != NONE and degree[hub[target]] > degree[target]:
                best = hub[target]
            edge = self.first_in[target]
            while edge != NONE:
                source = self.sources[edge]
                is_better: cython.bint = hub[source] == NONE or degree[best] > degree[hub[source]]
                if self.slack[edge] == 0 and is_better:
                    hub[source] = best
                edge = self.next_in[edge]

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_shortcut(self, source: Int) -> cython.void:
        """To its hub. A deadline leads a search there, and this spares it the long way back."""
        if self.hub[source] != NONE:
            self.attach(self.edge_count, source, self.hub[source])
            self.edge_count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_edges_from(self, first: Int) -> cython.void:
        while self.edge_count > first:
            self.edge_count -= 1
            self.first_in[self.targets[self.edge_count]] = self.next_in[self.edge_count]


@cython.final
@cython.cclass
class Walk:
    """Depth first along edges with no slack. `left` has the points in the order of leaving."""

    heads: Ints
    first: Ints  # By point: the next edge to take.
    following: Ints
    is_met: Ints
    path: Ints
    left: Ints
    count: Int

    @cython.cfunc
    def begin(self, graph: Components, tails: Ints, heads: Ints) -> cython.void:
        arena, points = graph.arena, graph.point_count
        self.first, self.following = arena.ints(points, NONE), arena.ints(graph.edge_count, NONE)
        self.is_met, self.path = arena.ints(points, 0), arena.ints(points, 0)
        self.heads, self.left, self.count = heads, arena.ints(points, 0), 0
        for edge in range(graph.edge_count):
            if graph.slack[edge] == 0:
                self.following[edge], self.first[tails[edge]] = self.first[tails[edge]], edge

    @cython.cfunc
    def visit(self, root: Int) -> cython.void:
        depth: Int = not self.is_met[root]
        self.path[0], self.is_met[root] = root, 1
        while depth:
            point = self.path[depth - 1]
            edge = self.first[point]
            if edge == NONE:
                self.left[self.count] = point
                self.count, depth = self.count + 1, depth - 1
            else:
                self.first[point], point = self.following[edge], self.heads[edge]
                if not self.is_met[point]:
                    self.path[depth], self.is_met[point] = point, 1
                    depth += 1
