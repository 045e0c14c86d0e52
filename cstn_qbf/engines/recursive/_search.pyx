# cython: infer_types=True
"""search.py, compiled."""

include "../native/prelude.pxi"
include "../native/work.py"
include "../native/worklist.py"
include "../native/literals.py"
include "calls.py"
include "scenario.py"
include "reasons.py"
include "search.py"
