# Solving the remembered rules outright.


cdef class Policy(Cells):
    @cython.final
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
                self.stamps[cell >> LANE_BITS] = self.now
                self.rows[cell >> self.width_bits].support = ~0u
        return trapped
