# The table with 32-bit cells.

from libc.stdint cimport int32_t, uint16_t

ctypedef int32_t cell_t
ctypedef uint16_t rule_t

cdef enum:
    CELL_BITS = 32
    RULE_BITS = 16

include "cells.pxi"
include "policy.pxi"
include "export.pxi"
include "sweeps.pxi"
