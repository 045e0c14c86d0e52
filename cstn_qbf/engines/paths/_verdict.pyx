# cython: infer_types=True
"""verdict.py, compiled."""

include "../native/prelude.pxi"
include "../native/work.py"
include "graph.py"
include "distances.py"
include "potential.py"
include "extremes.py"
include "derivations.py"
include "verdict.py"
