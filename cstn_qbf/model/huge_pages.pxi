# For a large block that is filled once, page faults take longer than the filling.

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
