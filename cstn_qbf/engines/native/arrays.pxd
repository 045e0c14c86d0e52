cdef extern from *:
    ctypedef long long Weight "__int128_t"

ctypedef Py_ssize_t Int
ctypedef Int* Ints
ctypedef Weight* Weights

# It comes before each block of an arena, and keeps that aligned for weights.
cdef struct Header:
    Header* newer
    Header* older

cimport cython


@cython.final
cdef class Arena:
    cdef Header* newest
    cdef void* resized(self, void* block, Int size) except NULL
    cdef Ints ints(self, Int count, Int value) except NULL
    cdef Weights weights(self, Int count, Weight value) except NULL
    cdef Ints more_ints(self, Ints block, Int count) except NULL
    cdef Weights more_weights(self, Weights block, Int count) except NULL
    cdef Ints ints_of(self, list values) except NULL
    cdef Weights weights_of(self, list values) except NULL


@cython.final
cdef class Heap:
    cdef Arena arena
    cdef Weights keys
    cdef Ints items
    cdef Int size, capacity
    cdef Weight key
    cdef int push(self, Weight key, Int item) except -1
    cdef Int pop(self) noexcept
    cdef void clear(self) noexcept
