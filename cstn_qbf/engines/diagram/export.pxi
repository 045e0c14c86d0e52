# Reading the answer.


cdef class Export(Policy):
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
