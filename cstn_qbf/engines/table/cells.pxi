# The compiled table and its set-up. The including file chooses cell_t and rule_t; __init__.py has the method.

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

include "../allocation.pxi"

cdef enum:
    # Scenarios are handled in blocks of LANES, in loops that the compiler vectorises.
    LANE_BITS = 5
    LANES = 32
    # A remembered rule: START, 1 + p for the reaction to p, or FIRST_ARC + an arc's number.
    START = 0
    FIRST_ARC = 33
    FRESH = 1 << (RULE_BITS - 1)    # raised in the round before a full evaluation
    VISITED = 1 << (RULE_BITS - 2)  # in the evaluation under way
    RULE_MASK = VISITED - 1
    SCATTERED = 16  # the work of following one premise, in cells of a sweep
    PLAIN_ROUNDS = 8
    POLL_WORK = 1 << 22

# Values and weights stay under LIMIT, so no sum below can wrap or be taken for NEVER.
cdef cell_t NEVER = (<cell_t>1) << (CELL_BITS - 2)
cdef cell_t LIMIT = (<cell_t>1) << (CELL_BITS - 3)


cdef struct Arc:
    # Raises a task to `premise` + `weight` in the scenarios s with s & mask == true.
    int premise
    uint32_t mask
    uint32_t true
    cell_t weight


cdef struct Row:
    int first_arc
    int end_arc
    uint32_t mask
    uint32_t true
    uint32_t support  # the propositions that the row may depend on
    uint32_t watched  # those for which its reaction rule can fail while its premises' hold
    uint32_t foresight  # those that it may look ahead to, as a task of nature's
    uint32_t checked  # those whose rule held, or was applied, when the row last reacted
    bint is_natures
    int64_t changed_at
    int64_t pulled_at
    int64_t reacted_at


cdef class Cells:
    cdef int tasks, propositions, width_bits
    cdef size_t width
    cdef cell_t epsilon, quarter_unit
    cdef cell_t* memory
    cdef cell_t* values
    cdef rule_t* rules
    cdef int64_t* stamps  # by block: when it last changed
    cdef Arc* arcs
    cdef Row* rows
    cdef int* order
    cdef int[32] observers
    cdef uint32_t* stack
    cdef uint32_t* visited
    cdef cell_t* saved
    cdef size_t visited_count
    cdef int64_t now, work, polled_work
    cdef cell_t peak
    cdef rule_t mark
    cdef uint32_t last_block
    cdef object poll

    def __init__(self, system, poll):
        cdef int task
        self.poll = poll
        self.tasks = len(system.labels)
        self.propositions = len(system.observers)
        self.width_bits = max(self.propositions, LANE_BITS)
        self.width = (<size_t>1) << self.width_bits
        if FIRST_ARC + len(system.weights) > RULE_MASK or system.epsilon >= LIMIT:
            raise OverflowError()
        self.epsilon = system.epsilon
        self.quarter_unit = (1 << system.bits) >> 2
        self.rows = <Row*>allocate(self.tasks, sizeof(Row))
        for task in range(self.tasks):
            self.read_label(system.labels[task], &self.rows[task].mask, &self.rows[task].true)
        for task in range(self.propositions):
            self.observers[task] = system.observers[task]
        for task, foreseen in system.foresight.items():
            self.rows[task].is_natures = True
            self.rows[task].foresight = sum([1 << proposition for proposition in foreseen])
        self.read_arcs(system.raised, system.premises, system.weights, system.conditions)
        self.sort_tasks()
        self.fill()
        for task in system.anchors:
            self.rows[task].watched = ~0u

    def __dealloc__(self):
        free(self.memory)
        free(self.rules)
        free(self.stamps)
        free(self.arcs)
        free(self.rows)
        free(self.order)
        free(self.stack)
        free(self.visited)
        free(self.saved)

    @cython.final
    cdef inline int read_label(self, tuple label, uint32_t* mask, uint32_t* true) except -1:
        cdef int literal
        # Where there are fewer scenarios than lanes, nothing runs in the spare ones.
        mask[0], true[0] = (LANES - 1) >> self.propositions << self.propositions, 0
        for literal in label:
            mask[0] |= 1u << (abs(literal) - 1)
            if literal > 0:
                true[0] |= 1u << (literal - 1)
        return 0

    cdef int read_arcs(self, list raised, list premises, list weights, list conditions) except -1:
        cdef int task, total = 0
        cdef Py_ssize_t number
        cdef Arc* arc
        self.arcs = <Arc*>allocate(len(raised), sizeof(Arc))
        for task in raised:
            self.rows[task].end_arc += 1
        for task in range(self.tasks):
            self.rows[task].first_arc = total
            total += self.rows[task].end_arc
            self.rows[task].end_arc = self.rows[task].first_arc
        for number in range(len(raised)):
            task = raised[number]
            arc = &self.arcs[self.rows[task].end_arc]
            self.rows[task].end_arc += 1
            arc.premise = premises[number]
            arc.weight = weights[number]
            if not -LIMIT < arc.weight < LIMIT:
                raise OverflowError()
            self.read_label(conditions[number], &arc.mask, &arc.true)
        return 0

    cdef int sort_tasks(self) except -1:
        """Put tasks after those that they must follow, as far as cycles allow."""
        cdef int root, task, depth, placed = 0
        cdef Arc* arc
        self.order = <int*>allocate(3 * self.tasks, sizeof(int))
        cdef int* path = self.order + self.tasks
        cdef int* progress = path + self.tasks  # 0 if not met, else 1 + the arcs tried
        for root in range(self.tasks):
            if progress[root]:
                continue
            progress[root], path[0], depth = 1, root, 1
            while depth:
                task = path[depth - 1]
                arc = self.arcs + self.rows[task].first_arc + progress[task] - 1
                if arc == self.arcs + self.rows[task].end_arc:
                    self.order[placed] = task
                    placed += 1
                    depth -= 1
                    continue
                progress[task] += 1
                if arc.weight >= -self.propositions and not progress[arc.premise]:
                    progress[arc.premise] = 1
                    path[depth] = arc.premise
                    depth += 1
        return 0

    cdef int fill(self) except -1:
        cdef size_t cells = self.tasks * self.width
        cdef uint32_t scenario, mask, true
        cdef cell_t never = NEVER
        cdef cell_t* row
        cdef int task
        # A spare block at each end lets a lane read its neighbours without a test.
        self.memory = <cell_t*>required(dense_block(cells + 2 * LANES, sizeof(cell_t)))
        self.values = self.memory + LANES
        self.rules = <rule_t*>required(dense_block(cells, sizeof(rule_t)))
        self.stamps = <int64_t*>allocate(cells >> LANE_BITS, sizeof(int64_t))
        self.stack = <uint32_t*>allocate(cells, sizeof(uint32_t))
        self.visited = <uint32_t*>allocate(cells, sizeof(uint32_t))
        self.saved = <cell_t*>allocate(cells, sizeof(cell_t))
        self.now = 1
        for task in range(self.tasks):
            mask, true = self.rows[task].mask, self.rows[task].true
            self.rows[task].support = self.rows[task].watched = mask
            self.rows[task].changed_at, self.rows[task].pulled_at = 1, -1
            if mask:
                row = self.values + task * self.width
                for scenario in range(<uint32_t>self.width):
                    row[scenario] = 0 if scenario & mask == true else never
                self.spend(self.width)
        return 0

    @cython.final
    cdef inline int spend(self, size_t work) except -1:
        self.work += work
        if self.work - self.polled_work > POLL_WORK:
            self.polled_work = self.work
            self.poll()
        return 0

    @cython.final
    cdef inline void touch(self, Row* row) noexcept:
        self.now += 1
        row.changed_at = self.now

    cdef int check_remainders(self, cell_t* values, size_t count) except -1:
        cdef cell_t quarter = self.quarter_unit, seen = 0
        cdef size_t index
        for index in range(count):
            seen |= values[index] + quarter
        if seen & 2 * quarter:
            raise OverflowError()
        return 0
