"""The edges and waits that a dispatcher cannot do without. docs/dispatching.md has the argument.

This is the filter of Tsamardinos, Muscettola and Morris: a search runs back from each leader, and
keeps a distance unless a point on the way stands in for it. We depart from them in two ways. A wait
is a distance to a link's end that is under its width, and is filtered as a negative edge is. And a
search stops when all that it has yet to find would be dropped.
"""

from collections.abc import Callable

import cython

if not cython.compiled:
    from cstn_qbf.engines.morris.rigid import Components
    from cstn_qbf.engines.morris.table import Table
    from cstn_qbf.engines.native.lists import NONE, Heap, Int, Ints, Weight, Weights

from cstn_qbf.reductions.normal_form import NormalForm

# As a tuple, and then in a network.
KEPT_BYTES = cython.declare(Int, 300)


@cython.final
@cython.cclass
class Filter:
    """Each of those `kept` is (source, target, distance), between leaders.

    One of 0 or more to a link's end stands for a wait.
    """

    kept = cython.declare(list, visibility="readonly")
    graph: Components
    is_natures: Ints
    far: Weight
    max_kept: Int
    heap: Heap
    # By point, for the search that has `seen` it last: its distance as a sum of slacks, and the
    # greatest true distance of a point on the way.
    seen: Ints
    slack: Weights
    peak: Weights

    def __init__(self, table: Table, form: NormalForm, poll: Callable[[], None], room: int) -> None:
        self.graph = graph = Components(table, form.ends, form.widths)
        self.kept, self.max_kept, self.heap = [], room // KEPT_BYTES, Heap()
        self.is_natures, self.far = table.is_natures, table.far
        self.seen = graph.arena.ints(graph.point_count, NONE)
        self.slack = graph.arena.weights(graph.point_count, 0)
        self.peak = graph.arena.weights(graph.point_count, 0)
        widths = dict(zip(form.ends, form.widths, strict=True))
        for task in range(table.task_count):
            if graph.leader[task] == task:
                poll()
                self.search(task, widths.get(task, 0))

    def place(self, task: Int) -> tuple[int, int]:
        """Its leader, and how long after that it comes."""
        leader = self.graph.leader[task]
        return leader, self.graph.times[task] - self.graph.times[leader]

    @cython.cfunc
    def search(self, target: Int, width: Weight) -> cython.void:
        """`width` is that of the link that ends at the target, or 0."""
        graph, heap, slack, peak = self.graph, self.heap, self.slack, self.peak
        heap.clear()
        heap.push(graph.rank[target], target)
        self.seen[target], slack[target], peak[target] = target, 0, -self.far
        hopeful: Int = 1  # The points in the heap whose peak is under the width.
        while hopeful:
            point = heap.pop()
            if heap.key != slack[point] * graph.point_count + graph.rank[point]:
                continue
            highest: Weight = peak[point]
            hopeful -= highest < width
            if point != target:
                distance: Weight = slack[point] + graph.times[target] - graph.times[point]
                self.consider(point, target, distance, width)
                highest = max(highest, distance)
            edge = graph.first_in[point]
            while edge != NONE:
                source = graph.sources[edge]
                further: Weight = slack[point] + graph.slack[edge]
                is_seen: cython.bint = self.seen[source] == target
                if not is_seen or further <= slack[source]:
                    hopeful -= is_seen and peak[source] < width
                    if is_seen and further == slack[source]:
                        peak[source] = max(peak[source], highest)
                    else:
                        self.seen[source], slack[source], peak[source] = target, further, highest
                        heap.push(further * graph.point_count + graph.rank[source], source)
                    hopeful += peak[source] < width
                edge = graph.next_in[edge]

    @cython.cfunc
    @cython.inline
    def consider(self, source: Int, target: Int, distance: Weight, width: Weight) -> cython.void:
        """Nothing holds back a task of nature's, and nothing hurries one."""
        if distance < width:
            is_needed = self.peak[source] <= distance and not self.is_natures[source]
        else:
            is_needed = self.peak[source] < 0 and not self.is_natures[target]
        if is_needed:
            if len(self.kept) == self.max_kept:
                raise MemoryError
            self.kept.append((source, target, distance))
