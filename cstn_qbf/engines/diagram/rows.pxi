# The solver's state and its set-up. __init__.py has the method.

cimport cython
from libc.stdlib cimport qsort

from cstn_qbf.model.errors import Cause, UndecidedError

cdef enum:
    FIRST_COLLECTION = 1 << 21
    FIRST_WINDOW = 2


cdef struct Arc:
    # Raises `task` to `premise` + `weight` in `region`, where both run.
    weight_t weight
    uint64_t levels  # of its label, as in Node.support
    int task
    int premise
    uint32_t region
    int next_in
    int next_out


cdef struct Row:
    Edge time
    Edge trial  # the time under the policy being evaluated
    uint32_t covered  # the cells that the policy has a rule for
    uint64_t watched  # levels whose reaction rule can fail while its premises' hold
    uint64_t foresight  # levels that it may look ahead to, as a task of nature's
    int64_t changed_at
    int64_t pulled_at
    int64_t reacted_at
    int64_t trial_at
    int64_t chain  # no value of the row is a sum of more rules than this
    int first_in
    int first_out
    int level  # of the proposition that it observes, or -1
    bint is_natures
    bint dirty


cdef struct Step:
    # A rule took a task from `before` to `after`. It is an arc, or ~level for a reaction.
    Edge before
    Edge after
    int64_t applied_at
    uint32_t region  # the cells that no later step raised
    int task
    int rule


cdef int deepest_first(const void* a, const void* b) noexcept nogil:
    return (<int*>b)[0] - (<int*>a)[0]


cdef class Rows:
    """Tasks are numbered by their place in the task order."""

    cdef Store store
    cdef Row* rows
    cdef Arc* arcs
    cdef Step* log
    cdef int* observers  # by level
    cdef int* tests      # by literal + levels: 2 * level + value
    cdef int* scratch
    cdef int* marks      # by test: the last arc whose tasks' labels have it
    cdef int tasks, levels, arc_count, admitted, first_dirty
    cdef size_t log_size, log_capacity, next_collection
    cdef int64_t now, max_chain
    cdef weight_t epsilon, origin_limit
    cdef int origin
    cdef bint has_failed
    cdef readonly int collections
    cdef list places, errors
    cdef object poll, memory_mb

    def __init__(
        self, system, list task_order, list proposition_order, poll, memory_mb, max_steps
    ):
        cdef int place, level, proposition
        self.poll, self.errors = poll, []
        self.store.poll, self.store.errors = <PyObject*>poll, <PyObject*>self.errors
        self.memory_mb, self.store.max_steps = memory_mb, max_steps
        self.tasks, self.levels = len(task_order), len(proposition_order)
        self.epsilon = self.checked(system.epsilon)
        # A remainder has to stay within an eighth of a unit.
        self.max_chain = (1 << system.bits - 3) // system.stride if system.bits else 1 << 62
        open_store(&self.store, min(memory_mb, 1 << 30) << 20)
        self.next_collection = min(<size_t>FIRST_COLLECTION, self.store.max_capacity // 2)
        self.check()
        self.rows = <Row*>allocate(self.tasks, sizeof(Row))
        self.observers = <int*>allocate(self.levels, sizeof(int))
        self.tests = <int*>allocate(2 * self.levels, sizeof(int))
        self.marks = <int*>allocate(2 * self.levels, sizeof(int))
        self.scratch = <int*>allocate(self.levels, sizeof(int))
        self.places = [0] * self.tasks
        for place in range(self.tasks):
            self.places[task_order[place]] = place
            self.rows[place].first_in = self.rows[place].first_out = self.rows[place].level = -1
        for level in range(self.levels):
            proposition = proposition_order[level]
            self.tests[self.levels + proposition + 1] = 2 * level + 1
            self.tests[self.levels - proposition - 1] = 2 * level
            self.observers[level] = self.places[system.observers[proposition]]
            self.rows[self.observers[level]].level = level
        self.now, self.origin = 1, -1
        for place in range(self.tasks):
            self.rows[place].time = edge(0, self.cube(system.labels[task_order[place]], -1))
            self.rows[place].watched = self.store.nodes[self.rows[place].time.node].support
            self.rows[place].changed_at = 1
        for task, foreseen in system.foresight.items():
            place = self.places[task]
            self.rows[place].is_natures = True
            for proposition in foreseen:
                level = self.tests[self.levels + proposition + 1] >> 1
                self.rows[place].foresight |= 1ULL << (level & 63)
        for task in system.anchors:
            self.rows[<int>self.places[task]].watched = ~0ULL
        self.read_arcs(system)
        self.check()

    def __dealloc__(self):
        close_store(&self.store)
        free(self.rows)
        free(self.arcs)
        free(self.log)
        free(self.observers)
        free(self.tests)
        free(self.marks)
        free(self.scratch)

    cdef weight_t checked(self, number) except? -1:
        cdef weight_t weight = number
        if not -LIMIT < weight < LIMIT:
            raise OverflowError()
        return weight

    cdef uint32_t cube(self, tuple label, int skipped_mark) except? 1:
        cdef int literal, test, index, count = 0
        cdef Edge result = edge(0, ZERO), nowhere = edge(0, ABSENT)
        for literal in label:
            test = self.tests[self.levels + literal]
            if self.marks[test] != skipped_mark:
                self.scratch[count] = test
                count += 1
        if count > 1:
            qsort(self.scratch, count, sizeof(int), deepest_first)
        for index in range(count):
            test = self.scratch[index]
            if test & 1:
                result = make(&self.store, test >> 1, nowhere, result)
            else:
                result = make(&self.store, test >> 1, result, nowhere)
        return result.node

    cdef int read_arcs(self, system) except -1:
        cdef list labels = system.labels, raised = system.raised, premises = system.premises
        cdef list weights = system.weights, conditions = system.conditions
        cdef int number, literal
        cdef Arc* arc
        self.arc_count = len(raised)
        self.arcs = <Arc*>allocate(self.arc_count, sizeof(Arc))
        for number in reversed(range(self.arc_count)):
            arc = self.arcs + number
            arc.task = self.places[raised[number]]
            arc.premise = self.places[premises[number]]
            arc.weight = self.checked(weights[number])
            for end in (raised[number], premises[number]):
                for literal in <tuple>labels[end]:
                    self.marks[self.tests[self.levels + literal]] = number + 1
            arc.region = self.cube(conditions[number], number + 1)
            arc.levels = (self.store.nodes[arc.region].support
                          | self.store.nodes[self.rows[arc.premise].time.node].support)
            if arc.weight < self.epsilon:
                arc.levels |= self.rows[arc.premise].foresight
            arc.next_in, self.rows[arc.task].first_in = self.rows[arc.task].first_in, number
            arc.next_out = self.rows[arc.premise].first_out
            self.rows[arc.premise].first_out = number
        return 0

    cdef int check(self) except -1:
        if self.store.failure == INTERRUPTED:
            raise self.errors.pop()
        if self.store.failure == TOO_WIDE:
            raise OverflowError()
        if self.store.failure == OUT_OF_STEPS:
            raise UndecidedError(Cause.TIMEOUT, "diagram used up its steps")
        if self.store.failure == OUT_OF_MEMORY:
            limit = self.memory_mb
            raise UndecidedError(Cause.MEMORY, f"the diagrams outgrew {limit} MB: raise --memory")
        return 0

    cdef int accept(self, Edge result, int task, int premise) except -1:
        """Vouch for a row's new value before it is stored."""
        cdef Row* row = self.rows + task
        self.check()
        row.chain = max(row.chain, self.rows[premise].chain + 1)
        if row.chain > self.max_chain or not -LIMIT < result.weight < LIMIT:
            raise OverflowError()
        self.now += 1
        return 0

    @cython.final
    cdef inline void mark_dirty(self, int task) noexcept:
        self.rows[task].dirty = True
        self.first_dirty = min(self.first_dirty, task)

    cdef void set_time(self, int task, Edge time) noexcept:
        cdef Row* row = self.rows + task
        cdef int number = row.first_out, other
        row.time, row.changed_at = time, self.now
        self.mark_dirty(task)
        while number >= 0:
            self.mark_dirty(self.arcs[number].task)
            number = self.arcs[number].next_out
        if row.level >= 0:
            for other in range(self.admitted):
                if self.watches(other, row.level):
                    self.mark_dirty(other)

    @cython.final
    cdef inline bint watches(self, int task, int level) noexcept:
        cdef Row* row = self.rows + task
        if row.is_natures:
            return False
        return (row.watched & self.store.nodes[row.time.node].support) >> (level & 63) & 1
