# Raising cells to their rules, round after round.


@cython.final
cdef class Table(Export):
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
        self.last_block, self.stamps[first >> LANE_BITS] = first, self.now + 1
        return True

    cdef bint apply_arc(self, int task, int number, int64_t since) noexcept:
        cdef Arc* arc = self.arcs + number
        cdef cell_t[LANES] weights
        cdef cell_t[LANES] bounds
        cdef int lane
        cdef uint32_t low_mask = arc.mask & (LANES - 1), low_true = arc.true & (LANES - 1)
        cdef size_t unfixed = (self.width - LANES) & ~<size_t>arc.mask, part = 0, block
        cdef cell_t* premise = self.values + arc.premise * self.width
        cdef int64_t* stamps = self.stamps + (arc.premise * self.width >> LANE_BITS)
        cdef bint changed = False
        for lane in range(LANES):
            weights[lane] = arc.weight if <uint32_t>lane & low_mask == low_true else -NEVER
        while True:
            block = part | (arc.true - low_true)
            if stamps[block >> LANE_BITS] > since:
                for lane in range(LANES):
                    bounds[lane] = premise[block + lane] + weights[lane]
                changed |= self.raise_block(task * self.width + block, bounds, FIRST_ARC + number)
                self.work += LANES
            self.work += 1
            part = (part - unfixed) & unfixed
            if not part:
                return changed

    cdef bint apply_reaction(self, int task, int proposition, int64_t since) noexcept:
        cdef cell_t[LANES] bounds
        cdef cell_t[LANES] is_true
        cdef size_t bit = (<size_t>1) << proposition, part = 0, block
        cdef size_t unfixed = (self.width - LANES) & ~<size_t>self.rows[task].mask
        cdef size_t fixed = self.rows[task].true & (self.width - LANES)
        cdef cell_t* row = self.values + task * self.width
        cdef cell_t* observer = self.values + self.observers[proposition] * self.width
        cdef int64_t* own = self.stamps + ((row - self.values) >> LANE_BITS)
        cdef int64_t* observed = self.stamps + ((observer - self.values) >> LANE_BITS)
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
            if max(own[(block ^ bit) >> LANE_BITS], observed[block >> LANE_BITS]) > since:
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
            self.work += 1
            part = (part - unfixed) & unfixed
            if not part:
                return changed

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
                if self.apply_arc(task, number, since):
                    self.touch(row)
                    row.support |= self.rows[arc.premise].support | arc.mask
                    # Following a task that does not look ahead, one can only do so by the label.
                    row.watched |= arc.mask if arc.weight >= 0 else ~0u
                    if arc.weight < self.epsilon:
                        row.watched |= self.rows[arc.premise].foresight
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
        cdef uint32_t checked = row.checked
        if row.is_natures:
            return 0
        row.reacted_at, row.checked = self.now, 0
        for proposition in range(self.propositions):
            observer = self.rows + self.observers[proposition]
            if not (row.support & row.watched) >> proposition & 1:
                continue
            row.checked |= 1u << proposition
            if max(row.changed_at, observer.changed_at) > since or not checked >> proposition & 1:
                if self.apply_reaction(task, proposition, since if checked >> proposition & 1 else -1):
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

