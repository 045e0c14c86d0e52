"""Decides a normal form in the way of Hunsberger and Posenato's RUL2021, unless extremes.py does.

The graph holds the ordinary edges and the short edge of each link, and must keep a feasible
potential. For each link, a search runs back from its end as far as the link's width. A point that
it reaches there gets an edge to the link's start; those before that must wait for the link.

We depart from RUL2021 in one way. A search that meets the start of an unfinished link is run again
afterwards, not resumed, so that memory stays linear and nothing recurses.
"""

from collections.abc import Callable
from itertools import pairwise

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work
    from cstn_qbf.engines.paths.derivations import Derivations
    from cstn_qbf.engines.paths.distances import Distances
    from cstn_qbf.engines.paths.extremes import fits_any_links, fits_long_links
    from cstn_qbf.engines.paths.graph import Graph
    from cstn_qbf.engines.paths.potential import Potential

from cstn_qbf.reductions.normal_form import NormalForm

UNSTARTED = cython.declare(Int, 0)
STARTED = cython.declare(Int, 1)
FINISHED = cython.declare(Int, 2)


@cython.final
@cython.cclass
class LinkSearches:
    """If `proving`, a failure leaves a negative `loop` of steps, some of which are `joins`."""

    joins = cython.declare(list, visibility="readonly")
    loop = cython.declare(list, visibility="readonly")
    work: Work
    graph: Graph
    found: Distances
    ahead: Distances  # From a link's end, forwards.
    potential: Potential
    derivations: Derivations
    times: Weights  # The potential's.
    status: Ints  # By link.
    level: Ints  # Points as near as the one last taken from the heap, which they need not enter.

    def __init__(
        self, form: NormalForm, poll: Callable[[], None], proving: bool, room: Int
    ) -> None:
        """MemoryError if it needs more than `room` bytes beyond the network's own size."""
        room //= 1 + proving
        self.work, self.loop = Work(poll), []
        self.graph = graph = Graph(form, room)
        self.found = Distances(graph.arena, graph.point_count)
        self.potential = Potential(graph, self.found, self.work, self.loop)
        self.derivations = Derivations(graph, self.found, proving, room)
        self.times, self.joins = self.potential.times, self.derivations.joins

    def solve(self) -> bool:
        graph = self.graph
        order = graph.sorted_points()
        if not fits_long_links(graph, self.potential, order):
            return not self.loop and self.search_links(order)
        return fits_any_links(graph, self.potential, order) or self.search_links(order)

    def schedule(self) -> list[int]:
        """With no links, the earliest schedule."""
        return [self.times[task] for task in range(self.graph.task_count)]

    @cython.cfunc
    def search_links(self, order: Ints) -> cython.bint:
        graph = self.graph
        graph.shorten_links()
        self.potential.forget()
        if not self.potential.find(order):
            return False
        self.ahead = Distances(graph.arena, graph.point_count)
        self.status = graph.arena.ints(graph.link_count, UNSTARTED)
        self.level = graph.arena.ints(graph.point_count, 0)
        # Only links that start later wait for a link, so the latest go first.
        pending = []
        for place in range(graph.point_count):
            if order[place] >= graph.task_count:
                pending.append(order[place] - graph.task_count)
        waits: dict[int, dict[int, int]] = {}
        while pending:
            link: Int = pending[len(pending) - 1]
            if self.status[link] == FINISHED:
                pending.pop()
                continue
            self.status[link] = STARTED
            self.search_back(link)
            if not (others := self.unfinished_links(link)):
                if not self.finish(link):
                    return False
                continue
            waits[link] = others
            for other in others:
                if self.status[other] == STARTED:
                    return self.fail_by_waiting(other, waits, pending)
            pending.extend(others)
        return True

    @cython.cfunc
    def search_back(self, link: Int) -> cython.void:
        """Leaves the distances to the link's end, along paths that stay under its width."""
        graph, found = self.graph, self.found
        heap, end = found.heap, graph.ends[link]
        width: Weight = graph.widths[link]
        found.begin()
        point, only = end, NONE
        level: Int = 0
        distance: Weight = 0
        key: Weight = self.times[end]
        while True:
            edge = graph.first_in[point] if only == NONE else only
            while edge != NONE:
                source = graph.sources[edge]
                further: Weight = distance + graph.weights[edge]
                is_own: cython.bint = edge == graph.first_short + link
                if not is_own and found.improves(source, further, edge) and further < width:
                    if further + self.times[source] == key:
                        self.level[level] = source
                        level += 1
                    else:
                        heap.push(further + self.times[source], source)
                edge = graph.next_in[edge] if only == NONE else NONE
            while True:
                if level:
                    level -= 1
                    point = self.level[level]
                elif heap.size:
                    point = heap.pop()
                    key = heap.key
                else:
                    self.work.spend(found.reached_count)
                    return
                distance = key - self.times[point]
                if distance == found.distance[point] and point != end:
                    break
            # What bounds another link's end bounds its start, which that link's search sees to.
            other = graph.link_ending[point]
            only = NONE if other == NONE else graph.first_short + other

    @cython.cfunc
    def unfinished_links(self, link: Int) -> dict[int, int]:
        """Those whose start must wait for this link, each with the step that says so."""
        graph, found = self.graph, self.found
        steps = {}
        for index in range(found.reached_count):
            point = found.reached[index]
            other = point - graph.task_count
            waits = other >= 0 and found.distance[point] < graph.widths[link]
            if waits and self.status[other] != FINISHED:
                steps[other] = self.derivations.derive(point, link)
        return steps

    @cython.cfunc
    def finish(self, link: Int) -> cython.bint:
        graph, found = self.graph, self.found
        end, start, first_new = graph.ends[link], graph.task_count + link, graph.edge_count
        width: Weight = graph.widths[link]
        if found.is_under(end, width) and self.precedes(link):
            return False
        is_feasible = True
        for index in range(found.reached_count):
            point = found.reached[index]
            weight: Weight = found.distance[point] - width
            if weight >= 0 and point != end and point != start:
                graph.add_edge(point, start, weight, self.derivations.derive(point, link))
                is_feasible &= self.times[point] + weight >= self.times[start]
        self.status[link] = FINISHED
        self.work.spend(graph.edge_count - first_new)
        return is_feasible or self.potential.restore(start)

    @cython.cfunc
    def precedes(self, link: Int) -> cython.bint:
        """Whether a point that waits for the link must also come before its end."""
        graph, found, ahead = self.graph, self.found, self.ahead
        heap, end = ahead.heap, graph.ends[link]
        ahead.begin()
        ahead.improves(end, 0, NONE)
        heap.push(-self.times[end], end)
        while heap.size:
            point = heap.pop()
            distance: Weight = heap.key + self.times[point]
            if distance > ahead.distance[point]:
                continue
            if distance < 0:
                self.loop = [
                    self.derivations.derive_forwards(point, link, ahead),
                    self.derivations.derive(point, link),
                ]
                return True
            self.work.spend(1)
            edge = graph.first_out[point]
            while edge != NONE:
                target = graph.targets[edge]
                further: Weight = distance + graph.weights[edge]
                is_waiting: cython.bint = found.is_under(target, graph.widths[link])
                if is_waiting and ahead.improves(target, further, edge):
                    heap.push(further - self.times[target], target)
                edge = graph.next_out[edge]
        return False

    def fail_by_waiting(
        self, first: Int, waits: dict[int, dict[int, int]], pending: list[int]
    ) -> bool:
        """Each started link was met by the one before it, and the last has met `first`."""
        # A link is started where it is last in the list.
        started = [
            each for each in dict.fromkeys(reversed(pending)) if self.status[each] == STARTED
        ]
        ring = started[: started.index(first) + 1]
        self.loop = [waits[link][before] for before, link in pairwise([first, *ring])]
        return False
