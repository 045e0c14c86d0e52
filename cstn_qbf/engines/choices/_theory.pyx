# cython: infer_types=True
"""theory.py and the parts that it rests on, compiled."""

include "../native/prelude.pxi"
include "../native/work.py"
include "guess.py"
include "variables.py"
include "edges.py"
include "graph.py"
include "times.py"
include "theory.py"


def guarded(theory, name, *arguments):
    """Call a method of an interpreted theory, in which Ctrl-C can raise at any point.

    The solver would crash on a reason that is missing, so it gets answers that make it stop.
    """
    if theory.failure is None:
        try:
            return getattr(theory, name)(*arguments)
        except BaseException as failure:
            theory.failure = failure
    answers = {"propagate": [], "provide_reason": list(arguments), "add_clause": [theory.false]}
    return answers.get(name, 0)
