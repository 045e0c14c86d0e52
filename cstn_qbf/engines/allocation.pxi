# Zeroed memory for both kernels.

from libc.stdlib cimport calloc, free

include "../model/huge_pages.pxi"


cdef inline void* dense_block(size_t count, size_t size) noexcept:
    """For an array that will be used all over, where page faults would dominate. May be NULL."""
    cdef void* memory = calloc(count + 1, size)
    prefer_huge_pages(memory, count * size)
    return memory


cdef inline void* required(void* memory) except NULL:
    if memory == NULL:
        raise MemoryError()
    return memory


cdef inline void* allocate(size_t count, size_t size) except NULL:
    return required(calloc(count + 1, size))
