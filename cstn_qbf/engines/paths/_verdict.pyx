# cython: infer_types=True
"""verdict.py, compiled."""

include "../native/prelude.pxi"
include "verdict.py"
