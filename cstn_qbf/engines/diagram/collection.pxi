# When to collect garbage, and what is still in use.


cdef class Collector(Rows):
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
        self.collections += 1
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
