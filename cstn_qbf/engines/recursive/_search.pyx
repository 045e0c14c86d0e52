# cython: infer_types=True
"""search.py, compiled."""

include "../native/prelude.pxi"
include "search.py"
