# Zeroed memory for both kernels.

from libc.stdlib cimport calloc, free

cdef extern from *:
    """
    #include <stdint.h>
    #include <sys/mman.h>
    static void prefer_huge_pages(void *memory, size_t bytes) {
    #ifdef MADV_HUGEPAGE
        uintptr_t start = (uintptr_t)memory & ~(uintptr_t)4095;
        if (memory && bytes >= 4 << 20) madvise((void *)start, bytes, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* memory, size_t bytes) noexcept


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
