"""The compiled side of lists.py, which documents it."""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdlib cimport free, realloc


cdef inline Weight weight_of(number) except? -1:
    """Cython's own conversion to 128 bits is slow, and most numbers are small."""
    cdef int overflow = 0
    cdef long long small = PyLong_AsLongLongAndOverflow(number, &overflow)
    if overflow:
        return number
    return small


@cython.final
cdef class Arena:
    def __dealloc__(self):
        cdef Header* block
        while self.newest != NULL:
            block, self.newest = self.newest, self.newest.older
            free(block)

    cdef void* resized(self, void* block, Int size) except NULL:
        cdef Header* header = NULL if block == NULL else <Header*>block - 1
        header = <Header*>realloc(header, sizeof(Header) + size + 1)
        if header == NULL:
            raise MemoryError()
        if block == NULL:
            header.newer, header.older = NULL, self.newest
        # It may have moved.
        if header.older != NULL:
            header.older.newer = header
        if header.newer != NULL:
            header.newer.older = header
        else:
            self.newest = header
        return header + 1

    cdef Ints ints(self, Int count, Int value) except NULL:
        cdef Ints block = self.more_ints(NULL, count)
        for index in range(count):
            block[index] = value
        return block

    cdef Weights weights(self, Int count, Weight value) except NULL:
        cdef Weights block = self.more_weights(NULL, count)
        for index in range(count):
            block[index] = value
        return block

    cdef Ints more_ints(self, Ints block, Int count) except NULL:
        return <Ints>self.resized(block, count * sizeof(Int))

    cdef Weights more_weights(self, Weights block, Int count) except NULL:
        return <Weights>self.resized(block, count * sizeof(Weight))

    cdef Ints ints_of(self, list values) except NULL:
        cdef Ints block = self.more_ints(NULL, len(values))
        for index in range(len(values)):
            block[index] = values[index]
        return block

    cdef Weights weights_of(self, list values) except NULL:
        cdef Weights block = self.more_weights(NULL, len(values))
        for index in range(len(values)):
            block[index] = weight_of(values[index])
        return block


@cython.final
cdef class Heap:
    def __cinit__(self):
        self.arena = Arena()

    cdef int push(self, Weight key, Int item) except -1:
        cdef Int place = self.size, parent
        if place == self.capacity:
            self.keys = self.arena.more_weights(self.keys, 2 * place + 64)
            self.items = self.arena.more_ints(self.items, 2 * place + 64)
            self.capacity = 2 * place + 64
        self.size += 1
        while place:
            parent = (place - 1) >> 1
            if self.keys[parent] <= key:
                break
            self.keys[place], self.items[place] = self.keys[parent], self.items[parent]
            place = parent
        self.keys[place], self.items[place] = key, item
        return 0

    cdef Int pop(self) noexcept:
        cdef Weights keys = self.keys
        cdef Ints items = self.items
        cdef Int first = items[0], place = 0, child = 1, size = self.size - 1
        cdef Weight last = keys[size]
        self.key, self.size = keys[0], size
        while child < size:
            # The last key is still in its place, so there is always a second child to look at.
            child += keys[child + 1] < keys[child]
            if last <= keys[child]:
                break
            keys[place], items[place] = keys[child], items[child]
            place, child = child, 2 * child + 1
        keys[place], items[place] = last, items[size]
        return first

    cdef void clear(self) noexcept:
        self.size = 0
