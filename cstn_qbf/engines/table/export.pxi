# Reading the answer.


cdef class Export(Policy):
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
