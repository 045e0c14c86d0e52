# cython: infer_types=True
"""search.py, compiled."""

include "../native/prelude.pxi"
include "../native/work.py"
include "needs.py"
include "table.py"
include "rigid.py"
include "dominance.py"
include "search.py"
