"""The diagram kernel with 128-bit weights."""

cdef extern from *:
    ctypedef long long weight_t "__int128_t"

cdef enum:
    WEIGHT_BITS = 128

include "store.pxi"
include "operations.pxi"
include "rows.pxi"
include "collection.pxi"
include "policy.pxi"
include "export.pxi"
include "sweeps.pxi"
