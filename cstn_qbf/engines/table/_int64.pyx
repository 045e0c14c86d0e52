"""The table kernel with 64-bit cells."""

from libc.stdint cimport int64_t, uint32_t

ctypedef int64_t cell_t
ctypedef uint32_t rule_t

cdef enum:
    CELL_BITS = 64
    RULE_BITS = 31

include "cells.pxi"
include "policy.pxi"
include "export.pxi"
include "sweeps.pxi"
