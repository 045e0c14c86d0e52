# cython: infer_types=True
"""check.py, compiled."""

include "../native/prelude.pxi"
include "../native/literals.py"
include "../native/work.py"
include "check.py"
