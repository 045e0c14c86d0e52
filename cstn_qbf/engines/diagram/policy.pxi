# Solving the logged rules outright.


cdef class Policy(Collector):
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
