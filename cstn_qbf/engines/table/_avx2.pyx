"""The table kernel with 32-bit cells, for processors with AVX2. Import it only on those."""

cdef extern from *:
    """
    #if defined(__x86_64__) && !defined(__clang__)
    #pragma GCC target("avx2")
    #endif
    """

include "narrow.pxi"
