# Raising the tasks' diagrams to their rules.


@cython.final
cdef class Solver(Export):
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
                if task == self.origin and not never_above(store, bound, edge(self.origin_limit, ZERO)):
                    self.has_failed = True
                    return self.check()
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
            if self.has_failed:
                return False
            task, self.first_dirty = self.first_dirty, self.tasks
            while task < self.admitted:
                if self.rows[task].dirty:
                    self.visit(task)
                task += 1
        return not self.has_failed

    def pin(self, int task, limit):
        """Fail, with no trap, as soon as this task would come later than `limit`."""
        self.origin, self.origin_limit = self.places[task], self.checked(limit)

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

        Their reaction rule has no premise that runs, so they are a trap at any value. Nature's
        tasks have no such rule, but the start of their link has the same label.
        """
        cdef int task, other, level
        cdef uint32_t node
        cdef Edge blind
        for task in range(self.tasks):
            node = ZERO if self.rows[task].is_natures else self.rows[task].time.node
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
