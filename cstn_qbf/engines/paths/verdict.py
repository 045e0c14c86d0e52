"""Decides a normal form in the way of Hunsberger and Posenato's RUL2021.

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
    from cstn_qbf.engines.native.lists import NONE, Arena, Heap, Int, Ints, Weight, Weights

from cstn_qbf.reductions.normal_form import NormalForm

UNSEEN = cython.declare(Int, -2)
UNSTARTED = cython.declare(Int, 0)
STARTED = cython.declare(Int, 1)
FINISHED = cython.declare(Int, 2)
POLL_WORK = cython.declare(Int, 1 << 16)


@cython.final
@cython.cclass
class Checker:
    """If `proving`, a failure leaves a negative `loop` of steps.

    The steps are the normal form's edges, the links' short edges, their long edges, and `joins`.
    """

    joins = cython.declare(list, visibility="readonly")
    loop = cython.declare(list, visibility="readonly")
    order = cython.declare(list, visibility="readonly")
    arena: Arena
    heap: Heap
    poll: Callable[[], None]
    proving: cython.bint
    work: Int
    task_count: Int
    point_count: Int
    link_count: Int
    first_short: Int
    # By edge. Each point lists its incoming and its outgoing edges.
    edge_count: Int
    capacity: Int
    sources: Ints
    targets: Ints
    weights: Weights
    steps: Ints
    next_in: Ints
    next_out: Ints
    # By link.
    ends: Ints
    widths: Weights
    status: Ints
    # By point. The last five belong to the current search, where `seen` equals `search`.
    first_in: Ints
    first_out: Ints
    link_ending: Ints
    potential: Weights
    search: Int
    seen: Ints
    distance: Weights
    via: Ints
    derived: Ints
    reached: Ints
    reached_count: Int
    level: Ints  # Points as near as the one last taken from the heap, which they need not enter.

    def __init__(self, form: NormalForm, poll: Callable[[], None], proving: bool) -> None:
        self.arena, self.heap, self.poll, self.proving = Arena(), Heap(), poll, proving
        self.joins, self.loop, self.order = [], [], []
        self.task_count, self.link_count = form.task_count, len(form.ends)
        self.point_count = self.task_count + self.link_count
        self.work = self.search = self.reached_count = self.edge_count = 0
        arena, points = self.arena, self.point_count
        self.ends, self.widths = arena.ints_of(form.ends), arena.weights_of(form.widths)
        self.status = arena.ints(self.link_count, UNSTARTED)
        self.first_in, self.first_out = arena.ints(points, NONE), arena.ints(points, NONE)
        self.link_ending, self.via = arena.ints(points, NONE), arena.ints(points, NONE)
        self.potential, self.distance = arena.weights(points, 0), arena.weights(points, 0)
        self.seen, self.derived = arena.ints(points, 0), arena.ints(points, NONE)
        self.reached, self.level = arena.ints(points, 0), arena.ints(points, 0)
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
        if edge == self.capacity:
            arena, self.capacity = self.arena, 2 * edge + 16
            self.sources = arena.more_ints(self.sources, edge, self.capacity)
            self.targets = arena.more_ints(self.targets, edge, self.capacity)
            self.weights = arena.more_weights(self.weights, edge, self.capacity)
            self.steps = arena.more_ints(self.steps, edge, self.capacity)
            self.next_in = arena.more_ints(self.next_in, edge, self.capacity)
            self.next_out = arena.more_ints(self.next_out, edge, self.capacity)
        self.edge_count += 1
        self.sources[edge], self.targets[edge] = source, target
        self.weights[edge], self.steps[edge] = weight, step
        self.next_in[edge], self.first_in[target] = self.first_in[target], edge
        self.next_out[edge], self.first_out[source] = self.first_out[source], edge

    @cython.cfunc
    def spend(self, work: Int) -> cython.void:
        self.work += work
        if self.work > POLL_WORK:
            self.work = 0
            self.poll()

    def solve(self) -> bool:
        self.sort_points()
        if not self.find_potential():
            return False
        # Only links that start later wait for a link, so the latest go first.
        pending = [point - self.task_count for point in self.order if point >= self.task_count]
        waits: dict[int, dict[int, int]] = {}
        while pending:
            link: Int = pending[len(pending) - 1]
            if self.status[link] == FINISHED:
                pending.pop()
                continue
            self.status[link] = STARTED
            self.search_back(link)
            waits[link] = self.unfinished_links(link)
            for other in waits[link]:
                if self.status[other] == STARTED:
                    return self.fail_by_waiting(other, waits, pending)
            pending.extend(waits[link])
            if not waits[link] and not self.finish(link):
                return False
        return True

    def times(self) -> list[int]:
        """With no links, the earliest schedule."""
        return [self.potential[task] for task in range(self.task_count)]

    @cython.cfunc
    def sort_points(self) -> cython.void:
        """Each before those that must follow it, as far as cycles allow. That only saves work."""
        path, progress, depth = self.reached, self.arena.ints(self.point_count, UNSEEN), 0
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
                    self.order.append(point)
                    depth -= 1
        self.order.reverse()

    # The potential: the earliest times that meet every edge.

    @cython.cfunc
    def find_potential(self) -> cython.bint:
        """Bellman-Ford with a queue. A cycle among the edges that raised points is negative."""
        points, queue, queued = self.point_count, self.reached, self.arena.ints(self.point_count, 1)
        for place in range(points):
            queue[place] = self.order[place]
        head: Int = 0
        size, raises = points, 0
        while size:
            point = queue[head]
            head, size, queued[point] = (head + 1) % points, size - 1, 0
            edge = self.first_in[point]
            while edge != NONE:
                source = self.sources[edge]
                if self.potential[point] - self.weights[edge] > self.potential[source]:
                    self.potential[source] = self.potential[point] - self.weights[edge]
                    self.via[source] = edge
                    raises += 1
                    if not queued[source]:
                        queue[(head + size) % points], queued[source] = source, 1
                        size += 1
                edge = self.next_in[edge]
            if raises > points:
                raises = 0
                self.spend(points)
                if self.has_cycle():
                    return False
        return True

    @cython.cfunc
    def has_cycle(self) -> cython.bint:
        before = self.search
        for first in range(self.point_count):
            self.search += 1
            point = first
            while self.seen[point] <= before and self.via[point] != NONE:
                self.seen[point] = self.search
                point = self.targets[self.via[point]]
            if self.seen[point] == self.search:
                self.keep_cycle(point)
                return True
        return False

    @cython.cfunc
    def keep_cycle(self, first: Int) -> cython.void:
        point = first
        while not self.loop or point != first:
            self.loop.append(self.steps[self.via[point]])
            point = self.targets[self.via[point]]

    @cython.cfunc
    def restore_potential(self, start: Int) -> cython.bint:
        """After edges into `start` were added. Dijkstra, largest raise first."""
        heap = self.heap
        self.begin_search()
        self.seen[start], self.distance[start] = self.search, 0
        heap.push(0, start)
        while heap.size:
            point = heap.pop()
            if heap.key > self.distance[point]:
                continue
            self.spend(1)
            self.potential[point] -= heap.key
            edge = self.first_in[point]
            while edge != NONE:
                source = self.sources[edge]
                slack: Weight = self.potential[source] + self.weights[edge] - self.potential[point]
                if slack < 0 and self.improves(source, slack, edge):
                    if source == start:
                        self.keep_cycle(start)
                        return False
                    heap.push(slack, source)
                edge = self.next_in[edge]
        return True

    # The search back from a link's end.

    @cython.cfunc
    def begin_search(self) -> cython.void:
        self.search += 1
        self.reached_count = 0
        self.heap.clear()

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def improves(self, point: Int, distance: Weight, edge: Int) -> cython.bint:
        if self.seen[point] != self.search:
            self.seen[point], self.derived[point] = self.search, NONE
            self.reached[self.reached_count] = point
            self.reached_count += 1
        elif self.distance[point] <= distance:
            return False
        self.distance[point], self.via[point] = distance, edge
        return True

    @cython.cfunc
    def search_back(self, link: Int) -> cython.void:
        """Leaves the distances to the link's end, along paths that stay under its width."""
        heap, end = self.heap, self.ends[link]
        width: Weight = self.widths[link]
        self.begin_search()
        point, only = end, NONE
        level: Int = 0
        distance: Weight = 0
        key: Weight = self.potential[end]
        while True:
            edge = self.first_in[point] if only == NONE else only
            while edge != NONE:
                source = self.sources[edge]
                further: Weight = distance + self.weights[edge]
                is_own: cython.bint = edge == self.first_short + link
                if not is_own and self.improves(source, further, edge) and further < width:
                    if further + self.potential[source] == key:
                        self.level[level] = source
                        level += 1
                    else:
                        heap.push(further + self.potential[source], source)
                edge = self.next_in[edge] if only == NONE else NONE
            while True:
                if level:
                    level -= 1
                    point = self.level[level]
                elif heap.size:
                    point = heap.pop()
                    key = heap.key
                else:
                    self.spend(self.reached_count)
                    return
                distance = key - self.potential[point]
                if distance == self.distance[point] and point != end:
                    break
            # What bounds another link's end bounds its start, which that link's search sees to.
            other = self.link_ending[point]
            only = NONE if other == NONE else self.first_short + other

    @cython.cfunc
    def unfinished_links(self, link: Int) -> dict[int, int]:
        """Those whose start must wait for this link, each with the step that says so."""
        found = {}
        for index in range(self.reached_count):
            point = self.reached[index]
            other = point - self.task_count
            waits = other >= 0 and self.distance[point] < self.widths[link]
            if waits and self.status[other] != FINISHED:
                found[other] = self.derive(point, link)
        return found

    @cython.cfunc
    def finish(self, link: Int) -> cython.bint:
        end, start, first_new = self.ends[link], self.task_count + link, self.edge_count
        width: Weight = self.widths[link]
        if self.seen[end] == self.search and self.distance[end] < width and self.precedes(link):
            return False
        is_feasible = True
        for index in range(self.reached_count):
            point = self.reached[index]
            weight: Weight = self.distance[point] - width
            if weight >= 0 and point != end and point != start:
                self.add_edge(point, start, weight, self.derive(point, link))
                is_feasible &= self.potential[point] + weight >= self.potential[start]
        self.status[link] = FINISHED
        self.spend(self.edge_count - first_new)
        return is_feasible or self.restore_potential(start)

    @cython.cfunc
    def precedes(self, link: Int) -> cython.bint:
        """Whether a point that waits for the link must also come before its end."""
        heap, end = self.heap, self.ends[link]
        paths = {end: (0, NONE)}
        heap.push(-self.potential[end], end)
        while heap.size:
            point = heap.pop()
            distance: Weight = heap.key + self.potential[point]
            if distance > paths[point][0]:
                continue
            if distance < 0:
                self.loop = [self.derive_forwards(point, link, paths), self.derive(point, link)]
                return True
            self.spend(1)
            edge = self.first_out[point]
            while edge != NONE:
                target = self.targets[edge]
                if self.seen[target] == self.search and self.distance[target] < self.widths[link]:
                    further: Weight = distance + self.weights[edge]
                    if target not in paths or further < paths[target][0]:
                        paths[target] = further, edge
                        heap.push(further - self.potential[target], target)
                edge = self.next_out[edge]
        return False

    # Derivations.

    @cython.cfunc
    def join(self, first: Int, second: Int) -> Int:
        self.joins.append((first, second))
        return self.first_short + 2 * self.link_count + len(self.joins) - 1

    @cython.cfunc
    def derive(self, point: Int, link: Int) -> Int:
        """The step for the path from a point of this search, by the link's end, to its start."""
        if not self.proving:
            return NONE
        path, step = [], self.derived[point]
        while step == NONE:
            path.append(point)
            point = self.targets[self.via[point]]
            is_end = point == self.ends[link]
            step = self.first_short + self.link_count + link if is_end else self.derived[point]
        for point in reversed(path):
            step = self.derived[point] = self.join(self.steps[self.via[point]], step)
        return step

    def derive_forwards(self, point: Int, link: Int, paths: dict[int, tuple[int, int]]) -> int:
        """The step for the path from the link's start, by its short edge, to this point."""
        step: Int = NONE
        while point != self.ends[link]:
            edge: Int = paths[point][1]
            step = self.steps[edge] if step == NONE else self.join(self.steps[edge], step)
            point = self.sources[edge]
        return self.join(self.first_short + link, step)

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
