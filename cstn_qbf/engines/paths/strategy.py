"""Builds the strategy of a controllable normal form, from the distances of Morris's algorithm.

For each point S, a search runs back along edges of weight 0 or more, and finds how long after S
every other point needs to be. A need above 0 is a term, and the search goes on from there; any
other is a new edge into S. It needs all the edges into the points that it passes, so those are
finished first. Needs that the ones kept so far imply are left out, which is most of them.
"""

from collections.abc import Callable

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import Arena, Heap, Int, Ints, Weight, Weights

from cstn_qbf.reductions.normal_form import NormalForm

UNSTARTED = cython.declare(Int, 0)
STARTED = cython.declare(Int, 1)
FINISHED = cython.declare(Int, 2)
# In the arrays, and as a tuple of the certificate.
ENTRY_BYTES = cython.declare(Int, 200)


@cython.final
@cython.cclass
class Builder:
    """`terms`, `waits` and `bounds` are those of the certificate `Waits`, once it has run."""

    terms = cython.declare(list, visibility="readonly")
    waits = cython.declare(list, visibility="readonly")
    bounds = cython.declare(list, visibility="readonly")
    arena: Arena
    heap: Heap
    poll: Callable[[], None]
    far: Weight
    task_count: Int
    point_count: Int
    ends: Ints
    widths: Weights
    start_of: Ints  # A link's start for its end; any other point for itself.
    status: Ints
    given: list[list[tuple[int, int]]]
    unfinished: list[int]
    # What is kept about a point is a run of (other, need) entries: its terms, and then its edges.
    entry_count: Int
    capacity: Int
    max_entries: Int
    others: Ints
    amounts: Weights
    first_term: Ints
    first_edge: Ints
    end_entry: Ints
    finished: Ints
    finished_count: Int
    needs: Weights
    wait_needs: Weights
    implied: Weights

    def __init__(self, form: NormalForm, poll: Callable[[], None], far: int, room: int) -> None:
        """No sum of weights along a path comes near `far`. MemoryError beyond `room` bytes."""
        self.max_entries = room // ENTRY_BYTES
        self.arena, self.heap, self.poll, self.far = Arena(), Heap(), poll, far
        self.terms, self.waits, self.bounds, self.unfinished = [], [], [], []
        self.task_count, self.point_count = form.task_count, form.task_count + len(form.ends)
        arena, points = self.arena, self.point_count
        self.ends, self.widths = arena.ints_of(form.ends), arena.weights_of(form.widths)
        self.start_of = arena.ints_of(list(range(points)))
        for link in range(points - self.task_count):
            self.start_of[self.ends[link]] = self.task_count + link
        self.given = [[] for _ in range(points)]
        for source, target, weight in zip(form.sources, form.targets, form.weights, strict=True):
            self.given[target].append((source, -weight))
        self.entry_count = self.capacity = self.finished_count = 0
        self.others, self.amounts = arena.ints(0, 0), arena.weights(0, 0)
        self.first_term, self.first_edge = arena.ints(points, 0), arena.ints(points, 0)
        self.end_entry, self.finished = arena.ints(points, 0), arena.ints(points, 0)
        self.status, self.implied = arena.ints(points, UNSTARTED), arena.weights(points, 0)
        self.needs, self.wait_needs = arena.weights(points, 0), arena.weights(points, 0)

    def run(self, earliest_first: list[int]) -> None:
        """Any order of the points will do. A better one repeats fewer searches."""
        pending = earliest_first
        while pending:
            self.poll()
            point: Int = pending[len(pending) - 1]
            if self.status[point] == FINISHED:
                pending.pop()
                continue
            self.status[point] = STARTED
            self.unfinished.clear()
            self.search(point, self.given[point], self.needs)
            link = point - self.task_count
            if link >= 0:
                self.search(point, None, self.wait_needs)
            pending.extend(self.unfinished)
            if not self.unfinished:
                self.finish(point)

    @cython.cfunc
    def search(
        self, origin: Int, given: list[tuple[int, int]] | None, needs: Weights
    ) -> cython.void:
        """From the `given` needs, or with None, from the wait of the link that starts here."""
        heap = self.heap
        for point in range(self.point_count):
            needs[point] = -self.far
        own_end: Int = -1
        if given is None:
            own_end = self.ends[origin - self.task_count]
            needs[own_end] = self.far
            self.follow(own_end, self.widths[origin - self.task_count], needs)
        else:
            for source, amount in given:
                self.need(source, amount, needs)
        while heap.size:
            point = heap.pop()
            if -heap.key == needs[point]:
                # Nature may end a link at once, so what its end needs, its start does.
                if self.start_of[point] != point:
                    self.need(self.start_of[point], needs[point], needs)
                else:
                    self.follow(point, needs[point], needs)

    @cython.cfunc
    def need(self, point: Int, amount: Weight, needs: Weights) -> cython.void:
        if amount > needs[point]:
            needs[point] = amount
            if amount > 0:
                self.heap.push(-amount, point)

    @cython.cfunc
    def follow(self, point: Int, amount: Weight, needs: Weights) -> cython.void:
        if self.status[point] == STARTED:
            raise RuntimeError("paths found a cycle of terms in a network that it had accepted")
        if self.status[point] == UNSTARTED:
            self.unfinished.append(point)
            for source, given in self.given[point]:
                if given <= 0:
                    self.need(source, amount + given, needs)
        for entry in range(self.first_edge[point], self.end_entry[point]):
            self.need(self.others[entry], amount + self.amounts[entry], needs)

    @cython.cfunc
    def finish(self, origin: Int) -> cython.void:
        is_start = origin >= self.task_count
        for point in range(self.point_count):
            self.implied[point] = -self.far
            if is_start and self.wait_needs[point] <= 0:
                self.needs[point] = max(self.needs[point], self.wait_needs[point])
        self.implied[origin] = 0
        kept = self.not_implied(self.needs)
        waits = []
        if is_start:
            end = self.ends[origin - self.task_count]
            self.implied[end] = self.far
            waits = self.not_implied(self.wait_needs)
            self.keep(end, 0)
        self.first_term[origin] = self.entry_count - is_start
        for point, amount in kept:
            if amount > 0:
                self.terms.append((point, origin, amount))
                self.keep(point, amount)
        for point, amount in waits:
            self.waits.append((point, origin, amount))
            self.keep(point, 0)  # Whenever the link ends, that is no earlier than its start.
        self.first_edge[origin] = self.entry_count
        for point, amount in kept:
            if amount <= 0:
                self.bounds.append((point, origin, amount))
                self.keep(point, amount)
        self.end_entry[origin], self.status[origin] = self.entry_count, FINISHED
        self.finished[self.finished_count] = origin
        self.finished_count += 1

    @cython.cfunc
    def not_implied(self, needs: Weights) -> list[tuple[int, int]]:
        """Goes through the points so that each comes after those that it has terms on."""
        kept, implied = [], self.implied
        for index in range(-self.point_count, self.finished_count):
            if index < 0:
                point = index + self.point_count
                if self.status[point] == FINISHED:
                    continue
            else:
                point = self.finished[self.finished_count - 1 - index]
            # A link's end takes no term: its start has that, and implies it.
            if needs[point] > implied[point] and (
                needs[point] <= 0 or self.start_of[point] == point
            ):
                implied[point] = needs[point]
                kept.append((point, needs[point]))
            if implied[point] > -self.far:
                for entry in range(self.first_term[point], self.first_edge[point]):
                    other = self.others[entry]
                    implied[other] = max(implied[other], implied[point] + self.amounts[entry])
        return kept

    @cython.cfunc
    def keep(self, other: Int, amount: Weight) -> cython.void:
        entry = self.entry_count
        if entry == self.max_entries:
            raise MemoryError
        if entry == self.capacity:
            self.capacity = 2 * entry + 64
            self.others = self.arena.more_ints(self.others, entry, self.capacity)
            self.amounts = self.arena.more_weights(self.amounts, entry, self.capacity)
        self.others[entry], self.amounts[entry] = other, amount
        self.entry_count += 1
