"""What is kept of the finished searches. Most needs are implied by others, and are left out."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.morris.needs import Needs
    from cstn_qbf.engines.native.lists import NONE, Arena, Heap, Int, Ints, Weight, Weights

from cstn_qbf.model.certificate import Term
from cstn_qbf.reductions.normal_form import NormalForm

# In the arrays, and as a tuple of the certificate.
ENTRY_BYTES = cython.declare(Int, 200)


@cython.final
@cython.cclass
class Table:
    """Each finished point has a run of (other, amount) entries: its terms, and then its bounds.

    A link's start has waits for terms, after an entry for its end. If `proving`, a bound has the
    step that derives it.
    """

    arena: Arena
    proving: cython.bint
    task_count: Int
    point_count: Int
    entry_count: Int
    capacity: Int
    max_entries: Int
    others: Ints
    amounts: Weights
    steps: Ints
    first_term: Ints
    first_bound: Ints
    end_entry: Ints
    is_natures: Ints
    is_finished: Ints
    finished: Ints
    finished_count: Int
    rank: Ints  # Each point's is below those of the points that it keeps later.
    # While a point is being finished: the need that those kept so far imply, or -far.
    implied: Weights
    far: Weight
    touched: Ints
    touched_count: Int
    is_touched: Ints
    heap: Heap

    def __init__(self, form: NormalForm, proving: bool, room: int) -> None:
        self.task_count, points = form.task_count, form.task_count + len(form.ends)
        self.arena = arena = Arena()
        far: Weight = form.far
        self.proving, self.point_count, self.max_entries = proving, points, room // ENTRY_BYTES
        self.entry_count = self.capacity = self.finished_count = 0
        self.others, self.amounts = arena.ints(0, 0), arena.weights(0, 0)
        self.steps, self.implied = arena.ints(0, 0), arena.weights(points, -far)
        self.first_term, self.first_bound = arena.ints(points, 0), arena.ints(points, 0)
        self.end_entry, self.finished = arena.ints(points, 0), arena.ints(points, 0)
        self.is_natures, self.is_finished = arena.ints(points, 0), arena.ints(points, 0)
        self.rank = arena.ints_of(list(range(points)))
        self.touched, self.is_touched = arena.ints(points, 0), arena.ints(points, 0)
        self.far, self.touched_count, self.heap = far, 0, Heap()
        for end in form.ends:
            self.is_natures[end] = 1

    @cython.cfunc
    def finish(self, origin: Int, end: Int, needs: Needs) -> cython.void:
        """`end` is that of the link that starts at the origin, or NONE."""
        for index in range(needs.reached_count):
            self.touch(needs.reached[index])
        self.touch(origin)
        self.implied[origin], self.first_term[origin] = 0, self.entry_count
        kept = self.not_implied(needs, self.far if end == NONE else 0)
        if end != NONE:
            # What follows the end needs no wait. That says nothing of the bounds, found before.
            self.implied[end] = self.far
            self.keep(end, 0, NONE)
            kept += self.not_implied(needs, self.far)
        for point in kept:
            if needs.amounts[point] > 0:
                self.keep(point, needs.amounts[point], NONE)
        self.first_bound[origin] = self.entry_count
        for point in kept:
            if needs.amounts[point] <= 0:
                self.keep(point, needs.amounts[point], needs.step(point) if self.proving else NONE)
        self.end_entry[origin], self.is_finished[origin] = self.entry_count, 1
        self.finished[self.finished_count] = origin
        self.finished_count += 1
        self.rank[origin] = 2 * self.point_count - self.finished_count
        for index in range(self.touched_count):
            self.implied[self.touched[index]], self.is_touched[self.touched[index]] = -self.far, 0
        self.touched_count = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def touch(self, point: Int) -> cython.void:
        if not self.is_touched[point]:
            self.is_touched[point], self.touched[self.touched_count] = 1, point
            self.touched_count += 1

    @cython.cfunc
    def not_implied(self, needs: Needs, most: Weight) -> list[int]:
        """Of those up to `most`. Each point is met after all that keep it later."""
        kept, implied, heap = [], self.implied, self.heap
        left: Int = 0
        heap.clear()
        for index in range(self.touched_count):
            point = self.touched[index]
            left += self.is_wanting(point, needs.amounts[point], most)
            heap.push(self.rank[point], point)
        while left:
            point = heap.pop()
            if self.is_wanting(point, needs.amounts[point], most):
                implied[point], left = needs.amounts[point], left - 1
                kept.append(point)
            if implied[point] == -self.far:
                continue
            # Whenever a link ends, what waits for it is no earlier than its start.
            is_start: cython.bint = point >= self.task_count
            for entry in range(self.first_term[point], self.first_bound[point]):
                other = self.others[entry]
                more: Weight = implied[point] + (0 if is_start else self.amounts[entry])
                if not self.is_touched[other]:
                    self.touch(other)
                    heap.push(self.rank[other], other)
                need: Weight = needs.amounts[other]
                left -= self.is_wanting(other, need, min(most, more))
                implied[other] = max(implied[other], more)
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    @cython.inline
    def is_wanting(self, point: Int, need: Weight, most: Weight) -> cython.bint:
        """A link's end takes no term: its start has that, and implies it."""
        return self.implied[point] < need <= most and (need <= 0 or not self.is_natures[point])

    @cython.cfunc
    def keep(self, other: Int, amount: Weight, step: Int) -> cython.void:
        entry = self.entry_count
        if entry == self.max_entries:
            raise MemoryError
        if entry == self.capacity:
            self.capacity = 2 * entry + 64
            self.others = self.arena.more_ints(self.others, self.capacity)
            self.amounts = self.arena.more_weights(self.amounts, self.capacity)
            self.steps = self.arena.more_ints(self.steps, self.capacity)
        self.others[entry], self.amounts[entry], self.steps[entry] = other, amount, step
        self.entry_count += 1

    def strategy(self) -> tuple[list[Term], list[Term], list[Term]]:
        """The terms, waits and bounds of the certificate, once every point is finished."""
        terms: list[Term] = []
        waits: list[Term] = []
        bounds: list[Term] = []
        for index in range(self.finished_count):
            origin = self.finished[index]
            for entry in range(self.first_term[origin], self.end_entry[origin]):
                term = self.others[entry], origin, self.amounts[entry]
                if entry >= self.first_bound[origin]:
                    bounds.append(term)
                elif self.amounts[entry]:  # Not the entry for a link's own end.
                    (terms if origin < self.task_count else waits).append(term)
        return terms, waits, bounds
