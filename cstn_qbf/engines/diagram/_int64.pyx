"""The diagram kernel with 64-bit weights."""

from libc.stdint cimport int64_t

ctypedef int64_t weight_t

cdef enum:
    WEIGHT_BITS = 64

include "store.pxi"
include "operations.pxi"
include "rows.pxi"
include "collection.pxi"
include "policy.pxi"
include "export.pxi"
include "sweeps.pxi"
