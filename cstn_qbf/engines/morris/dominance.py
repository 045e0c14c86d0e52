"""The edges and waits that a dispatcher cannot do without. docs/dispatching.md has the argument.

This is the filter of Tsamardinos, Muscettola and Morris: a search runs back from each leader, and
keeps an edge into it unless a point on a shortest path stands in for it. We depart from them in two
ways. A wait is an edge to a link's end that is under its width, and is filtered as a negative edge
is. And as the edges are dispatchable already, a search need go no further than they reach.
"""

import cython

if not cython.compiled:
    from cstn_qbf.engines.morris.rigid import Components
    from cstn_qbf.engines.morris.table import Table
    from cstn_qbf.engines.native.lists import NONE, Heap, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work

from cstn_qbf.reductions.normal_form import NormalForm

# As a tuple, and then in a network.
KEPT_BYTES = cython.declare(Int, 400)


@cython.final
@cython.cclass
class Filter:
    """Each of those `kept` is (source, target, distance), from a leader or its twin to a leader.

    One of 0 or more to a link's end stands for a wait.
    """

    kept = cython.declare(list, visibility="readonly")
    graph: Components
    is_natures: Ints
    far: Weight
    max_kept: Int
    heap: Heap
    open_count: Int
    width: Weight  # Of the link that ends at the search's target, or 0.
    next_twin: Ints  # From each leader, through the tasks that come just when it does.
    # By point, for the search that has `seen` it last: its distance as a sum of slacks, and the
    # greatest true distance of a point on the way.
    seen: Ints
    is_open: Ints  # Whether it has an edge to the target that may yet be kept.
    slack: Weights
    peak: Weights

    def __init__(self, table: Table, form: NormalForm, work: Work, room: int) -> None:
        self.graph = graph = Components(table, form.ends, form.widths)
        self.kept, self.max_kept, self.heap = [], room // KEPT_BYTES, Heap()
        self.is_natures, self.far = table.is_natures, table.far
        self.seen = graph.arena.ints(graph.point_count, NONE)
        self.is_open = graph.arena.ints(graph.point_count, 0)
        self.slack = graph.arena.weights(graph.point_count, 0)
        self.peak = graph.arena.weights(graph.point_count, 0)
        self.next_twin = twin = graph.arena.ints(graph.point_count, NONE)
        for task in range(table.task_count):
            leader = graph.leader[task]
            if leader != task and graph.times[leader] == graph.times[task]:
                twin[task], twin[leader] = twin[leader], task
        widths = dict(zip(form.ends, form.widths, strict=True))
        for task in range(table.task_count):
            if graph.leader[task] == task:
                work.spend(graph.edge_count)
                self.width = widths.get(task, 0)
                self.search(task)

    def place(self, task: Int) -> tuple[int, int]:
        """Its leader, and how long after that it comes."""
        leader = self.graph.leader[task]
        return leader, self.graph.times[task] - self.graph.times[leader]

    @cython.cfunc
    def search(self, target: Int) -> cython.void:
        graph, heap, slack = self.graph, self.heap, self.slack
        heap.clear()
        self.seen[target], slack[target], self.open_count = target, 0, 0
        latest: Weight = graph.times[target]
        radius: Weight = 0
        edge, edge_count = graph.first_in[target], graph.edge_count
        while edge != NONE:
            source = graph.sources[edge]
            if self.seen[source] != target:
                graph.add_shortcut(source)
            if self.seen[source] != target or graph.slack[edge] < slack[source]:
                self.reach(source, target, graph.slack[edge], -self.far)
                self.set_open(source, self.is_needed(source, target))
                if self.is_open[source]:
                    latest, radius = max(latest, graph.times[source]), max(radius, slack[source])
            edge = graph.next_in[edge]
        while self.open_count:
            point = heap.pop()
            if heap.key != slack[point] * graph.point_count + graph.rank[point]:
                continue
            if self.is_open[point]:
                self.set_open(point, False)
                self.keep(point, target)
            self.follow(point, target, radius, latest)
        graph.drop_edges_from(edge_count)

    @cython.cfunc
    @cython.inline
    def follow(self, point: Int, target: Int, radius: Weight, latest: Weight) -> cython.void:
        """No open point has more slack than `radius`, or comes after `latest`."""
        graph, slack, peak = self.graph, self.slack, self.peak
        highest: Weight = max(peak[point], self.distance(point, target))
        spare: Weight = radius - slack[point]
        following = graph.first_in[point]
        while following != NONE:
            edge, following = following, graph.next_in[following]
            if graph.slack[edge] > spare:
                continue
            source = graph.sources[edge]
            further: Weight = slack[point] + graph.slack[edge]
            if self.seen[source] != target or further < slack[source]:
                # Back along a dispatcher's path, distances rise and then fall, with time.
                if graph.times[source] <= max(latest, further + graph.times[target]):
                    self.reach(source, target, further, highest)
                    self.set_open(source, False)
            elif further == slack[source] and highest > peak[source]:
                peak[source] = highest
                if self.is_open[source]:
                    self.set_open(source, self.is_needed(source, target))

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def set_open(self, point: Int, is_open: cython.bint) -> cython.void:
        self.open_count += is_open - self.is_open[point]
        self.is_open[point] = is_open

    @cython.cfunc
    @cython.inline
    def reach(self, point: Int, target: Int, slack: Weight, peak: Weight) -> cython.void:
        self.seen[point], self.slack[point], self.peak[point] = target, slack, peak
        self.heap.push(slack * self.graph.point_count + self.graph.rank[point], point)

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def distance(self, point: Int, target: Int) -> Weight:
        return self.slack[point] + self.graph.times[target] - self.graph.times[point]

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def is_needed(self, source: Int, target: Int) -> cython.bint:
        """Nothing holds back a task of nature's, and nothing hurries one."""
        distance: Weight = self.distance(source, target)
        if distance < self.width:
            return self.peak[source] <= distance and not self.is_natures[source]
        return self.peak[source] < 0 and not self.is_natures[target]

    @cython.cfunc
    def keep(self, source: Int, target: Int) -> cython.void:
        """A dispatcher may take either of two simultaneous tasks first, so both are held back."""
        distance: Weight = self.distance(source, target)
        holds_back: cython.bint = distance < 0 or self.is_natures[target] == 1
        while source != NONE:
            if len(self.kept) == self.max_kept:
                raise MemoryError
            self.kept.append((source, target, distance))
            source = self.next_twin[source] if holds_back else NONE
