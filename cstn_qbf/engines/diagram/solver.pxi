# Raising the tasks' diagrams to the least solution. __init__.py has the method.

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
    int64_t changed_at
    int64_t pulled_at
    int64_t reacted_at
    int64_t trial_at
    int64_t chain  # no value of the row is a sum of more rules than this
    int first_in
    int first_out
    int level  # of the proposition that it observes, or -1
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


@cython.final
cdef class Solver:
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
    cdef weight_t epsilon
    cdef list places, errors
    cdef object poll, memory_mb

    def __init__(
        self, network, clock, list task_order, list proposition_order, poll, memory_mb, max_steps
    ):
        cdef int place, level, proposition
        self.poll, self.errors = poll, []
        self.store.poll, self.store.errors = <PyObject*>poll, <PyObject*>self.errors
        self.memory_mb, self.store.max_steps = memory_mb, max_steps
        self.tasks, self.levels = len(task_order), len(proposition_order)
        self.epsilon = self.checked(clock.epsilon)
        # Each rule adds at most this to a remainder, which has to stay within an eighth of a unit.
        self.max_chain = (1 << clock.bits - 3) // max(clock.slack, 1) if clock.bits else 1 << 62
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
            self.observers[level] = self.places[network.propositions[proposition][1]]
            self.rows[self.observers[level]].level = level
        self.now = 1
        for place in range(self.tasks):
            self.rows[place].time = edge(0, self.cube(network.tasks[task_order[place]][1], -1))
            self.rows[place].watched = self.store.nodes[self.rows[place].time.node].support
            self.rows[place].changed_at = 1
        self.read_arcs(network.tasks, network.constraints, clock.weights)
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

    cdef int read_arcs(self, tuple tasks, tuple constraints, list weights) except -1:
        cdef int number, literal, end
        cdef Arc* arc
        self.arc_count = len(constraints)
        self.arcs = <Arc*>allocate(self.arc_count, sizeof(Arc))
        for number in reversed(range(self.arc_count)):
            constraint, arc = constraints[number], self.arcs + number
            arc.task = self.places[(<tuple>constraint)[0]]
            arc.premise = self.places[(<tuple>constraint)[1]]
            arc.weight = self.checked(weights[number])
            for end in range(2):
                for literal in <tuple>(<tuple>tasks[(<tuple>constraint)[end]])[1]:
                    self.marks[self.tests[self.levels + literal]] = number + 1
            arc.region = self.cube((<tuple>constraint)[3], number + 1)
            arc.levels = (self.store.nodes[arc.region].support
                          | self.store.nodes[self.rows[arc.premise].time.node].support)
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

    cdef int pause(self) except -1:
        """A point where every diagram in use is in a row, an arc or the log."""
        count_step(&self.store)
        self.check()
        if self.store.count > self.next_collection:
            self.collect()
        return 0

    cdef int collect(self) except -1:
        cdef uint32_t* numbers = <uint32_t*>allocate(self.store.count, sizeof(uint32_t))
        self.visit_roots(numbers, False)
        compact(&self.store, numbers)
        self.visit_roots(numbers, True)
        free(numbers)
        # Leave half of the free room for the operation that is under way when it comes.
        self.next_collection = min(
            max(self.next_collection, 3 * self.store.count),
            (self.store.count + self.store.max_capacity) // 2,
        )
        if self.store.count > self.store.max_capacity // 16 * 15:
            self.store.failure = OUT_OF_MEMORY
        return self.check()

    cdef void visit_roots(self, uint32_t* numbers, bint renumber) noexcept:
        cdef size_t index
        for index in range(<size_t>self.tasks):
            visit_root(&self.rows[index].time.node, numbers, renumber)
            visit_root(&self.rows[index].trial.node, numbers, renumber)
            visit_root(&self.rows[index].covered, numbers, renumber)
        for index in range(<size_t>self.arc_count):
            visit_root(&self.arcs[index].region, numbers, renumber)
        for index in range(self.log_size):
            visit_root(&self.log[index].before.node, numbers, renumber)
            visit_root(&self.log[index].after.node, numbers, renumber)
            visit_root(&self.log[index].region, numbers, renumber)

    # Sweeping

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

    cdef inline bint watches(self, int task, int level) noexcept:
        cdef Row* row = self.rows + task
        return (row.watched & self.store.nodes[row.time.node].support) >> (level & 63) & 1

    cdef int apply(self, int task, int rule, int premise, Edge time) except -1:
        """Store and log what a rule gave, and say whether that is a change."""
        cdef Step* step
        if same(time, self.rows[task].time):
            return 0
        self.accept(time, task, premise)
        if self.log_size == self.log_capacity:
            self.log_capacity = 2 * self.log_capacity + 64
            self.log = <Step*>required(realloc(self.log, self.log_capacity * sizeof(Step)))
        step = self.log + self.log_size
        self.log_size += 1
        step.task, step.rule, step.region = task, rule, ABSENT
        step.before, step.after = self.rows[task].time, time
        self.set_time(task, time)
        return 1

    cdef int visit(self, int task) except -1:
        cdef Store* store = &self.store
        cdef Row* row = self.rows + task
        cdef Row* other
        cdef Arc* arc
        cdef Edge bound
        cdef int64_t since = row.pulled_at
        cdef int number = row.first_in, level
        row.dirty, row.pulled_at = False, self.now
        while number >= 0:
            arc = self.arcs + number
            other = self.rows + arc.premise
            if other.changed_at > since and arc.premise < self.admitted:
                bound = select(store, KEEP, shifted(other.time, arc.weight), arc.region)
                if self.apply(task, number, arc.premise, raised(store, row.time, bound)):
                    # Following a task that does not look ahead, one can only do so by the label.
                    row.watched |= arc.levels if arc.weight >= 0 else ~0ULL
                self.pause()
            number = arc.next_in
        since, row.reacted_at = row.reacted_at, self.now
        for level in range(self.levels):
            other = self.rows + self.observers[level]
            if self.watches(task, level) and max(row.changed_at, other.changed_at) > since:
                bound = reacted(store, row.time, shifted(other.time, self.epsilon), level)
                if self.apply(task, ~level, self.observers[level], bound):
                    row.watched = ~0ULL
                self.pause()
        return self.pause()

    cdef bint settle(self) except -1:
        """Bring the admitted tasks to their least solution. False if they have none."""
        cdef int task, rounds = 0, window = FIRST_WINDOW
        self.log_size = 0
        while self.first_dirty < self.admitted:
            if rounds == window:
                if not self.evaluate_policy():
                    return False
                # A longer log holds the rules of a longer cycle.
                self.log_size, rounds, window = 0, 0, window + 1
            rounds += 1
            task = self.admitted - 1
            while task >= self.first_dirty:
                if self.rows[task].dirty:
                    self.visit(task)
                task -= 1
            task, self.first_dirty = self.first_dirty, self.tasks
            while task < self.admitted:
                if self.rows[task].dirty:
                    self.visit(task)
                task += 1
        return True

    def solve(self):
        if self.find_unobservable():
            return False
        self.first_dirty = self.tasks
        while self.admitted < self.tasks:
            self.admit()
            if not self.settle():
                return False
        return True

    cdef void admit(self) noexcept:
        self.admitted += 1
        self.now += 1
        self.set_time(self.admitted - 1, self.rows[self.admitted - 1].time)

    cdef bint find_unobservable(self) except -1:
        """Look for cells that must run although a proposition of their label is never observed.

        Their reaction rule has no premise that runs, so they are a trap at any value.
        """
        cdef int task, other, level
        cdef uint32_t node
        cdef Edge blind
        for task in range(self.tasks):
            node = self.rows[task].time.node
            while node != ZERO:
                level = self.store.nodes[node].level
                other = self.observers[level]
                blind = select(&self.store, DROP, self.rows[task].time, self.rows[other].time.node)
                self.check()
                if blind.node != ABSENT:
                    for other in range(self.tasks):
                        self.rows[other].time = blind if other == task else edge(0, ABSENT)
                    return True
                node = (self.store.nodes[node].high if self.store.nodes[node].low == ABSENT
                        else self.store.nodes[node].low)
        return False

    # Solving the logged rules

    cdef bint evaluate_policy(self) except -1:
        """Lift each logged cell to what its last rule gives in the end.

        If that is infinite somewhere, leave only those cells in the rows, and return False.
        """
        cdef Store* store = &self.store
        cdef Row* row
        cdef Step* step
        cdef size_t index
        cdef int task
        cdef Edge region
        cdef bint trapped = False
        for task in range(self.tasks):
            self.rows[task].covered = ABSENT
        for index in reversed(range(self.log_size)):
            step = self.log + index
            row = self.rows + step.task
            region = select(store, DROP, above(store, step.after, step.before), row.covered)
            step.region, step.before, step.after = region.node, edge(0, ABSENT), edge(0, ABSENT)
            row.covered = lower(store, edge(0, row.covered), region).node
            self.pause()
        for task in range(self.tasks):
            self.rows[task].trial = select(store, DROP, self.rows[task].time, self.rows[task].covered)
        self.descend(0, 0)
        for task in range(self.tasks):
            trapped |= not covers(store, self.rows[task].trial.node, self.rows[task].time.node)
        self.now += 1
        for task in range(self.tasks):
            row = self.rows + task
            if trapped:
                row.time = select(store, DROP, row.time, row.trial.node)
            elif not same(row.time, row.trial):
                self.set_time(task, row.trial)
            row.trial, row.covered = edge(0, ABSENT), ABSENT
        self.check()
        return not trapped

    cdef int descend(self, int bits, int discount) except -1:
        """Bellman-Ford from above on the trials, with weights times 2**bits, less `discount`.

        Every cycle of logged rules has positive weight, so this does not creep.
        """
        cdef Store* store = &self.store
        cdef weight_t factor = (<weight_t>1) << bits, weight
        cdef int64_t started_at = -1
        cdef size_t index
        cdef Step* step
        cdef Row* row
        cdef int premise
        cdef Edge bound, mirror
        for index in range(self.log_size):
            self.log[index].applied_at = -1
        while started_at != self.now:
            started_at = self.now
            for index in range(self.log_size):
                step = self.log + index
                row = self.rows + step.task
                if step.rule >= 0:
                    premise, weight = self.arcs[step.rule].premise, self.arcs[step.rule].weight
                else:
                    premise, weight = self.observers[~step.rule], self.epsilon
                if step.region == ABSENT or step.applied_at >= max(
                    self.rows[premise].trial_at, row.trial_at if step.rule < 0 else 0
                ):
                    continue
                step.applied_at = self.now
                if not -LIMIT >> bits < weight < LIMIT >> bits:
                    raise OverflowError()
                bound = shifted(self.rows[premise].trial, weight * factor)
                bound = select(store, KEEP, bound, step.region)
                if step.rule < 0:
                    mirror = select(store, KEEP, flipped(store, row.trial, ~step.rule), step.region)
                    bound = lower(store, bound, mirror)
                bound = lower(store, row.trial, shifted(bound, -discount))
                if not same(bound, row.trial):
                    self.accept(bound, step.task, premise)
                    row.trial, row.trial_at = bound, self.now
                self.pause()
        return 0

    # Reading the answer

    def make_trap_strict(self, int depth_bits):
        """Scale the trap up, and lower its cells until each is strictly below its rule."""
        cdef int64_t started_at = self.now
        cdef size_t index
        cdef int task
        cdef Edge time
        for task in range(self.tasks):
            time = self.rows[task].time
            if time.weight + self.store.nodes[time.node].largest >= LIMIT >> depth_bits:
                raise OverflowError()
            self.rows[task].trial = scaled(&self.store, time, depth_bits)
        for index in range(self.log_size):
            time = self.rows[self.log[index].task].time
            self.log[index].region = select(
                &self.store, KEEP, edge(0, self.log[index].region), time.node
            ).node
        self.descend(depth_bits, 1)
        self.check()
        if self.now - started_at >= 1 << depth_bits - 3:
            raise OverflowError()
        for task in range(self.tasks):
            self.rows[task].time = self.rows[task].trial

    def export(self):
        """The inner nodes, numbered from 2, and each task's edge in the network's order."""
        cdef Edge[2] sides
        cdef size_t number
        self.log_size = self.arc_count = 0
        self.collect()
        nodes = []
        for number in range(2, self.store.count):
            branches(&self.store, number, self.store.nodes[number].level, sides)
            nodes.append((
                self.store.nodes[number].level,
                (sides[0].weight, sides[0].node),
                (sides[1].weight, sides[1].node),
            ))
        return nodes, [
            (self.rows[<int>place].time.weight, self.rows[<int>place].time.node)
            for place in self.places
        ]


cdef inline void visit_root(uint32_t* node, uint32_t* numbers, bint renumber) noexcept:
    if renumber:
        node[0] = numbers[node[0]]
    else:
        numbers[node[0]] = 1
