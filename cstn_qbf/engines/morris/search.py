"""Morris's algorithm of 2014, on the normal form.

For each point S, a search runs back along edges of weight 0 or more, and finds how long after S
every other point needs to be. A need above 0 is a term, and the search goes on from there; any
other is a bound, which is a new edge into S. It needs all the edges into the points that it
passes, so those are finished first. If one of them is itself waiting for S, their needs make a
negative cycle. Otherwise the terms are a strategy.

We depart from Morris in two ways. A search that meets unfinished points is run again after them,
not resumed, so that nothing recurses. And only the needs that others do not imply are kept.
"""

from collections.abc import Callable
from itertools import pairwise

import cython

if not cython.compiled:
    from cstn_qbf.engines.morris.dominance import Filter
    from cstn_qbf.engines.morris.needs import Needs
    from cstn_qbf.engines.morris.table import Table
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work

from cstn_qbf.reductions.normal_form import NormalForm

PENDING_BYTES = cython.declare(Int, 100)
# Finishing a point can touch many that the search did not.
STEPS_A_SEARCH = cython.declare(Int, 1000)


@cython.final
@cython.cclass
class Searches:
    """If `proving`, a failure leaves a negative `loop` of steps, some of which are `joins`."""

    table = cython.declare(Table, visibility="readonly")
    joins = cython.declare(list, visibility="readonly")
    loop = cython.declare(list, visibility="readonly")
    arena: Arena
    needs: Needs
    work: Work
    proving: cython.bint
    task_count: Int
    # By edge, and `first_in` by point.
    edge_count: Int
    sources: Ints
    weights: Weights
    first_in: Ints
    next_in: Ints
    # By link.
    link_count: Int
    ends: Ints
    widths: Weights
    link_ending: Ints  # By point.
    # The unfinished points that the last search met.
    met: list[int]
    max_pending: Int

    def __init__(
        self, form: NormalForm, poll: Callable[[], None], proving: bool, room: int
    ) -> None:
        """MemoryError beyond `room` bytes."""
        self.arena = arena = Arena()
        self.work, self.proving, self.met = Work(poll), proving, []
        self.task_count, self.link_count = form.task_count, len(form.ends)
        points, self.edge_count = self.task_count + self.link_count, len(form.weights)
        self.sources, self.weights = arena.ints_of(form.sources), arena.weights_of(form.weights)
        self.first_in, self.next_in = arena.ints(points, NONE), arena.ints(self.edge_count, NONE)
        for edge, target in enumerate(form.targets):
            self.next_in[edge], self.first_in[target] = self.first_in[target], edge
        self.ends, self.widths = arena.ints_of(form.ends), arena.weights_of(form.widths)
        self.link_ending = arena.ints(points, NONE)
        for link in range(self.link_count):
            self.link_ending[self.ends[link]] = link
        room //= 1 + proving
        self.max_pending = points + room // PENDING_BYTES
        self.needs = Needs(points, form.far, self.edge_count + 2 * self.link_count, room)
        self.table = Table(form, proving, room)
        self.joins, self.loop = self.needs.joins, []

    def solve(self) -> bool:
        pending: list[int] = list(range(self.task_count + self.link_count))
        # In the order of starting: each was met by the one before. What it met, by which step.
        started: dict[int, dict[int, int]] = {}
        while pending:
            origin: Int = pending[len(pending) - 1]
            if self.table.is_finished[origin]:
                pending.pop()
                continue
            self.search(origin)
            self.work.spend(self.needs.reached_count + STEPS_A_SEARCH)
            if not self.met:
                link: Int = origin - self.task_count
                self.table.finish(origin, NONE if link < 0 else self.ends[link], self.needs)
                started.pop(origin, None)
                continue
            started[origin] = {
                point: self.needs.step(point) if self.proving else NONE for point in self.met
            }
            for point in self.met:
                if point in started:
                    ring = list(started)[list(started).index(point) :]
                    self.loop = [started[a][b] for b, a in pairwise([point, *reversed(ring)])]
                    return False
            pending.extend(self.met)
            if len(pending) > self.max_pending:
                raise MemoryError
        return True

    def filtered(self, form: NormalForm, room: int) -> Filter:
        """Once `solve` has succeeded."""
        return Filter(self.table, form, self.work, room)

    @cython.cfunc
    def search(self, origin: Int) -> cython.void:
        needs, heap = self.needs, self.needs.heap
        needs.clear()
        self.met.clear()
        edge = self.first_in[origin]
        while edge != NONE:
            needs.offer(self.sources[edge], -self.weights[edge], NONE, edge)
            edge = self.next_in[edge]
        own_link: Int = origin - self.task_count
        if own_link >= 0:
            # The link may be long. No path that comes back to its end can need more than that.
            end, long_edge = self.ends[own_link], self.edge_count + self.link_count + own_link
            needs.put(end, self.widths[own_link], NONE, long_edge)
            self.follow(end)
        while heap.size:
            point = heap.pop()
            if -heap.key == needs.amounts[point]:
                link = self.link_ending[point]
                if link == NONE:
                    self.follow(point)
                else:
                    # Nature may end a link at once, so what its end needs, its start does.
                    needs.offer(self.task_count + link, -heap.key, point, self.edge_count + link)

    @cython.cfunc
    def follow(self, point: Int) -> cython.void:
        needs, table = self.needs, self.table
        amount: Weight = needs.amounts[point]
        if table.is_finished[point]:
            for entry in range(table.first_bound[point], table.end_entry[point]):
                more: Weight = amount + table.amounts[entry]
                needs.offer(table.others[entry], more, point, table.steps[entry])
            return
        # Going on by its given edges finds more of what has to be finished first.
        self.met.append(point)
        edge = self.first_in[point]
        while edge != NONE:
            if self.weights[edge] >= 0:
                needs.offer(self.sources[edge], amount - self.weights[edge], point, edge)
            edge = self.next_in[edge]
