# cython: infer_types=True
"""strategy.py, compiled."""

include "../native/prelude.pxi"
include "strategy.py"
