"""Waits: a task comes at least so long after a link's start, unless the link ends first."""

from cstn_qbf.building.draft import Draft, Literals, NameOrPosition
from cstn_qbf.model.numbers import Number

WAITS_NOTE = "read {} wait(s) as the constraints that bind a dynamic strategy in the same way"


def add_wait(
    draft: Draft,
    task: NameOrPosition,
    start: NameOrPosition,
    end: NameOrPosition,
    amount: Number,
    when: Literals,
    line: int,
) -> bool:
    """False if there is no link from `start` to `end`.

    Until the link ends it may yet take its longest, so the wait is a bound on how far its end may
    come after the task. docs/links.md has the argument.
    """
    earlier, shortest, longest, *_ = draft.links.get(end, (None, 0, 0))
    if earlier != start:
        return False
    if amount <= shortest:
        draft.constraint(task, start, at_least=amount, when=when, line=line)
    else:
        draft.constraint(end, task, at_most=max(longest - amount, 0), when=when, line=line)
    return True
