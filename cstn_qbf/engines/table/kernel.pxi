# The compiled table. The including file chooses cell_t and rule_t; __init__.py has the method.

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
    int64_t changed_at
    int64_t pulled_at
    int64_t reacted_at


@cython.final
cdef class Table:
    cdef int tasks, propositions, width_bits
    cdef size_t width
    cdef cell_t epsilon, quarter_unit
    cdef cell_t* memory
    cdef cell_t* values
    cdef rule_t* rules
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

    def __init__(self, network, clock, poll):
        cdef int task
        self.poll = poll
        self.tasks = len(network.tasks)
        self.propositions = len(network.propositions)
        self.width_bits = max(self.propositions, LANE_BITS)
        self.width = (<size_t>1) << self.width_bits
        if FIRST_ARC + len(network.constraints) > RULE_MASK or clock.epsilon >= LIMIT:
            raise OverflowError()
        self.epsilon = clock.epsilon
        self.quarter_unit = (1 << clock.bits) >> 2
        self.rows = <Row*>allocate(self.tasks, sizeof(Row))
        for task in range(self.tasks):
            self.read_label(network.tasks[task][1], &self.rows[task].mask, &self.rows[task].true)
        for task in range(self.propositions):
            self.observers[task] = network.propositions[task][1]
        self.read_arcs(network.constraints, clock.weights)
        self.sort_tasks()
        self.fill()

    def __dealloc__(self):
        free(self.memory)
        free(self.rules)
        free(self.arcs)
        free(self.rows)
        free(self.order)
        free(self.stack)
        free(self.visited)
        free(self.saved)

    cdef inline int read_label(self, tuple label, uint32_t* mask, uint32_t* true) except -1:
        cdef int literal
        # Where there are fewer scenarios than lanes, nothing runs in the spare ones.
        mask[0], true[0] = (LANES - 1) >> self.propositions << self.propositions, 0
        for literal in label:
            mask[0] |= 1u << (abs(literal) - 1)
            if literal > 0:
                true[0] |= 1u << (literal - 1)
        return 0

    cdef int read_arcs(self, tuple constraints, list weights) except -1:
        cdef int task, total = 0
        cdef Py_ssize_t number
        cdef Arc* arc
        self.arcs = <Arc*>allocate(len(constraints), sizeof(Arc))
        for constraint in constraints:
            self.rows[<int>(<tuple>constraint)[0]].end_arc += 1
        for task in range(self.tasks):
            self.rows[task].first_arc = total
            total += self.rows[task].end_arc
            self.rows[task].end_arc = self.rows[task].first_arc
        for number in range(len(constraints)):
            constraint = constraints[number]
            task = (<tuple>constraint)[0]
            arc = &self.arcs[self.rows[task].end_arc]
            self.rows[task].end_arc += 1
            arc.premise = (<tuple>constraint)[1]
            arc.weight = weights[number]
            if not -LIMIT < arc.weight < LIMIT:
                raise OverflowError()
            self.read_label((<tuple>constraint)[3], &arc.mask, &arc.true)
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
        self.stack = <uint32_t*>allocate(cells, sizeof(uint32_t))
        self.visited = <uint32_t*>allocate(cells, sizeof(uint32_t))
        self.saved = <cell_t*>allocate(cells, sizeof(cell_t))
        self.now = 1
        for task in range(self.tasks):
            mask, true = self.rows[task].mask, self.rows[task].true
            self.rows[task].support = self.rows[task].watched = mask
            self.rows[task].changed_at = 1
            if mask:
                row = self.values + task * self.width
                for scenario in range(<uint32_t>self.width):
                    row[scenario] = 0 if scenario & mask == true else never
                self.spend(self.width)
        return 0

    cdef inline int spend(self, size_t work) except -1:
        self.work += work
        if self.work - self.polled_work > POLL_WORK:
            self.polled_work = self.work
            self.poll()
        return 0

    # Sweeping

    cdef inline bint raise_block(self, size_t first, cell_t* bounds, rule_t rule) noexcept:
        cdef cell_t* values = self.values + first
        cdef rule_t* rules = self.rules + first
        cdef cell_t excess = 0, peak = self.peak, bound, value
        cdef int lane
        for lane in range(LANES):
            excess |= -<cell_t>(bounds[lane] > values[lane])
        if not excess:
            return False
        rule |= self.mark
        for lane in range(LANES):
            bound, value = bounds[lane], values[lane]
            rules[lane] = rule if bound > value else rules[lane]
            values[lane] = max(bound, value)
            peak = max(peak, bound & -<cell_t>(bound > value))
        self.peak = peak
        self.last_block = first
        return True

    cdef bint apply_arc(self, int task, int number) noexcept:
        cdef Arc* arc = self.arcs + number
        cdef cell_t[LANES] weights
        cdef cell_t[LANES] bounds
        cdef int lane
        cdef uint32_t low_mask = arc.mask & (LANES - 1), low_true = arc.true & (LANES - 1)
        cdef size_t unfixed = (self.width - LANES) & ~<size_t>arc.mask, part = 0, block
        cdef cell_t* premise = self.values + arc.premise * self.width
        cdef bint changed = False
        for lane in range(LANES):
            weights[lane] = arc.weight if <uint32_t>lane & low_mask == low_true else -NEVER
        while True:
            block = part | (arc.true - low_true)
            for lane in range(LANES):
                bounds[lane] = premise[block + lane] + weights[lane]
            changed |= self.raise_block(task * self.width + block, bounds, FIRST_ARC + number)
            self.work += LANES
            part = (part - unfixed) & unfixed
            if not part:
                return changed

    cdef bint apply_reaction(self, int task, int proposition) noexcept:
        cdef cell_t[LANES] bounds
        cdef cell_t[LANES] is_true
        cdef size_t bit = (<size_t>1) << proposition, part = 0, block
        cdef size_t unfixed = (self.width - LANES) & ~<size_t>self.rows[task].mask
        cdef size_t fixed = self.rows[task].true & (self.width - LANES)
        cdef cell_t* row = self.values + task * self.width
        cdef cell_t* observer = self.values + self.observers[proposition] * self.width
        cdef cell_t* before
        cdef cell_t* after
        cdef cell_t* seen
        cdef cell_t epsilon = self.epsilon, flipped
        cdef bint changed = False
        cdef int lane
        for lane in range(LANES):
            is_true[lane] = -<cell_t>((lane & bit) != 0)
        while True:
            block = part | fixed
            seen = observer + block
            if bit < LANES:
                before, after = row + block - bit, row + block + bit
                for lane in range(LANES):
                    flipped = before[lane] & is_true[lane] | after[lane] & ~is_true[lane]
                    bounds[lane] = min(flipped, seen[lane] + epsilon)
            else:
                after = row + (block ^ bit)
                for lane in range(LANES):
                    bounds[lane] = min(after[lane], seen[lane] + epsilon)
            changed |= self.raise_block(task * self.width + block, bounds, 1 + proposition)
            self.work += LANES
            part = (part - unfixed) & unfixed
            if not part:
                return changed

    cdef inline void touch(self, Row* row) noexcept:
        self.now += 1
        row.changed_at = self.now

    cdef int pull(self, int task) except -1:
        """Apply the task's constraints whose premises have changed."""
        cdef Row* row = self.rows + task
        cdef int64_t since = row.pulled_at
        cdef Arc* arc
        cdef int number
        row.pulled_at = self.now
        for number in range(row.first_arc, row.end_arc):
            arc = self.arcs + number
            if self.rows[arc.premise].changed_at > since:
                if self.apply_arc(task, number):
                    self.touch(row)
                    row.support |= self.rows[arc.premise].support | arc.mask
                    # Following a task that does not look ahead, one can only do so by the label.
                    row.watched |= arc.mask if arc.weight >= 0 else ~0u
                    if self.peak >= LIMIT:
                        raise OverflowError()
                self.spend(LANES)
        return 0

    cdef int react(self, int task) except -1:
        """Apply the task's reaction rules. Stops if one pushes a cell that must run to NEVER."""
        cdef Row* row = self.rows + task
        cdef Row* observer
        cdef int64_t since = row.reacted_at
        cdef int proposition
        row.reacted_at = self.now
        for proposition in range(self.propositions):
            observer = self.rows + self.observers[proposition]
            if (row.support & row.watched) >> proposition & 1 and (
                row.changed_at > since or observer.changed_at > since
            ):
                if self.apply_reaction(task, proposition):
                    self.touch(row)
                    row.support |= observer.support
                    row.watched = ~0u
                    if self.peak >= NEVER:
                        return 0
                    if self.peak >= LIMIT:
                        raise OverflowError()
                self.spend(LANES)
        return 0

    cdef inline int task_at(self, int position) noexcept:
        """A round goes through the tasks forwards and then backwards."""
        return self.order[min(position, 2 * self.tasks - 1 - position)]

    cdef inline int64_t probe(self) except -2:
        """Hurrying on the block raised last is cheap, and often runs it into a trap."""
        return self.evaluate(self.last_block, self.last_block + LANES, RULE_MASK)

    cdef int64_t settle_constraints(self) except -2:
        """Rounds without reactions cost little, and find most scenarios that fail by themselves."""
        cdef int64_t started_at, trapped = -1
        cdef int position
        for _ in range(PLAIN_ROUNDS):
            started_at = self.now
            for position in range(2 * self.tasks):
                self.pull(self.task_at(position))
            if self.now == started_at or (trapped := self.probe()) >= 0:
                break
        return trapped

    def solve(self):
        cdef int64_t started_at, trapped, due = 0, before
        cdef int position, task, rounds = 0
        trapped = self.settle_constraints()
        while trapped < 0:
            started_at = self.now
            rounds += 1
            # Most cells settle by themselves, so only those still rising late are evaluated.
            self.mark = FRESH if rounds >= PLAIN_ROUNDS and self.work >= due else 0
            for position in range(2 * self.tasks):
                task = self.task_at(position)
                self.pull(task)
                self.react(task)
                if self.peak >= NEVER:
                    return self.cell_of(self.unobservable_cell(task))
            if self.now == started_at:
                self.check_remainders(self.values, self.tasks * self.width)
                return None
            trapped = self.probe()
            if trapped < 0 and self.mark:
                before = self.work
                trapped = self.evaluate(0, self.tasks * self.width, FRESH)
                due = 2 * self.work - before
        return self.cell_of(trapped)

    cdef size_t unobservable_cell(self, int task) noexcept:
        """A cell whose rule has no premise that runs: a trap by itself, at any value."""
        cdef size_t cell = task * self.width
        while self.values[cell] < NEVER or self.rules[cell] == START:
            cell += 1
        self.values[cell] = 0
        return cell

    cdef int check_remainders(self, cell_t* values, size_t count) except -1:
        cdef cell_t quarter = self.quarter_unit, seen = 0
        cdef size_t index
        for index in range(count):
            seen |= values[index] + quarter
        if seen & 2 * quarter:
            raise OverflowError()
        return 0

    # Solving the remembered rules

    cdef inline int premises(self, size_t cell, size_t* cells, cell_t* weights) noexcept:
        cdef int rule = self.rules[cell] & RULE_MASK
        cdef size_t scenario = cell & (self.width - 1)
        if rule >= FIRST_ARC:
            cells[0] = (<size_t>self.arcs[rule - FIRST_ARC].premise << self.width_bits) | scenario
            weights[0] = self.arcs[rule - FIRST_ARC].weight
            return 1
        cells[0], weights[0] = cell ^ ((<size_t>1) << (rule - 1)), 0
        cells[1] = (<size_t>self.observers[rule - 1] << self.width_bits) | scenario
        weights[1] = self.epsilon
        return 2

    cdef int visit(self, size_t root) except -1:
        """List the cells that `root` rests on, premises first, and set them to NEVER."""
        cdef size_t[2] cells
        cdef cell_t[2] weights
        cdef size_t cell, depth = 1
        cdef int index
        cdef rule_t rule
        self.stack[0] = root
        self.rules[root] |= VISITED
        while depth:
            cell = self.stack[depth - 1]
            for index in range(self.premises(cell, cells, weights)):
                rule = self.rules[cells[index]]
                if rule != START and not rule & VISITED:
                    self.rules[cells[index]] = rule | VISITED
                    self.stack[depth] = cells[index]
                    depth += 1
                    break
            else:
                depth -= 1
                self.visited[self.visited_count] = cell
                self.saved[self.visited_count] = self.values[cell]
                self.visited_count += 1
                self.values[cell] = NEVER
            self.spend(SCATTERED)
        return 0

    cdef int descend(self) except -1:
        """Bellman-Ford from above. Every cycle has positive weight, so it does not creep."""
        cdef size_t[2] cells
        cdef cell_t[2] weights
        cdef size_t position, cell
        cdef cell_t premise
        cdef bint changed = True
        cdef int index
        while changed:
            changed = False
            for position in range(self.visited_count):
                cell = self.visited[position]
                for index in range(self.premises(cell, cells, weights)):
                    premise = self.values[cells[index]]
                    if premise < NEVER and premise + weights[index] < self.values[cell]:
                        if premise + weights[index] >= LIMIT:
                            raise OverflowError()
                        self.values[cell] = premise + weights[index]
                        changed = True
                self.spend(SCATTERED)
        return 0

    cdef int64_t evaluate(self, size_t first, size_t end, rule_t seeds) except -2:
        """Lift a range's cells with a `seeds` bit, and their premises. Gives a trapped cell or -1."""
        cdef size_t cell, position
        cdef int64_t trapped = -1
        self.visited_count = 0
        for cell in range(first, end):
            if self.rules[cell] & seeds and not self.rules[cell] & VISITED:
                self.visit(cell)
        self.descend()
        for position in range(self.visited_count):
            cell = self.visited[position]
            self.rules[cell] &= RULE_MASK
            if self.values[cell] == NEVER:
                self.values[cell] = self.saved[position]
                self.check_remainders(self.values + cell, 1)
                trapped = cell
            elif self.values[cell] != self.saved[position]:
                self.touch(self.rows + (cell >> self.width_bits))
                self.rows[cell >> self.width_bits].support = ~0u
        return trapped

    # Reading the answer

    cdef tuple cell_of(self, size_t cell):
        return cell >> self.width_bits, cell & (self.width - 1)

    def row(self, size_t task):
        cdef cell_t* values = self.values + task * self.width
        return [None if values[s] >= NEVER else values[s] for s in range(self.width)]

    def support(self, size_t task, size_t scenario):
        cdef size_t[2] cells
        cdef cell_t[2] weights
        cdef size_t cell = task * self.width + scenario
        cdef int count = self.premises(cell, cells, weights)
        return self.values[cell], [
            (*self.cell_of(cells[index]), weights[index])
            for index in range(count)
            if self.values[cells[index]] < NEVER
        ]
