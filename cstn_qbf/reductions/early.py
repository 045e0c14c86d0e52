"""Decisions that the constraints force to come before any news, and so to have one value."""

from collections.abc import Iterable
from functools import cache
from math import inf

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import Semantics

# By task: each other task that it comes at most so long after, wherever that other one runs.
_Limits = dict[int, list[tuple[int, Number]]]


def free_to_wait(
    network: Instance, decisions: Iterable[int], semantics: Semantics, deadline: Deadline
) -> int | None:
    """Return one of these propositions that is not shown to have one value in every run, if any.

    It has if its task always runs, too early to react to any observer or any link's earliest end.
    """
    news: list[tuple[int, Number]] = [(network.propositions[p].task, 0) for p in network.observed]
    news += ((k.earlier, k.at_least) for k in network.links if k.at_least < k.at_most)
    if network.decide_in_advance or not news:
        return None
    labels, limits = network.task_labels, _Limits()
    for source, target, bound, label in zip(*network.columns[:4], strict=True):
        if label == labels[source]:
            limits.setdefault(target, []).append((source, bound))
    for start, end, low, high, _ in network.links:
        limits.setdefault(end, []).append((start, high))
        limits.setdefault(start, []).append((end, -low))

    @cache
    def lateness(task: int) -> Number | float:
        """The longest that it can come after some news."""
        most = _most_after_each(task, limits, deadline)
        return max(most.get(source, inf) - delay for source, delay in news)

    for proposition in sorted(decisions):
        task = network.propositions[proposition].task
        # Most are tied to one task, whose search then serves them all.
        anchor, gap = limits[task][0] if len(limits.get(task, ())) == 1 else (task, 0)
        late = lateness(anchor) + gap
        is_early = (
            late <= 0 if semantics.name == "standard" else late < (semantics.reaction_time or 0)
        )
        if labels[task] or not is_early:
            return proposition
    return None


def _most_after_each(task: int, limits: _Limits, deadline: Deadline) -> dict[int, Number]:
    """Bellman-Ford. Any path gives a true limit, so a negative cycle only has to be cut short."""
    most: dict[int, Number] = {task: 0}
    changed = {task}
    for _ in range(len(limits)):
        deadline.check()
        last, changed = changed, set()
        for later in last:
            for earlier, bound in limits.get(later, ()):
                if most[later] + bound < most.get(earlier, inf):
                    most[earlier] = most[later] + bound
                    changed.add(earlier)
        if not changed:
            break
    return most
