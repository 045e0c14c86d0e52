"""Which tasks the constraints and links put after another."""

from collections import Counter
from collections.abc import Hashable, Iterable
from math import inf
from typing import TypeVar

from cstn_qbf.model.columns import column
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number

T = TypeVar("T", bound=Hashable)
# Of each task, so that reading stays linear.
_MAX_VISITS = 8


def following(first: T, steps: Iterable[tuple[T, T]]) -> set[T]:
    """Itself too. Each step has the earlier task and then the later."""
    later, reached = dict[T, list[T]](), [first]
    for earlier, task in steps:
        later.setdefault(earlier, []).append(task)
    for task in reached:
        reached += later.pop(task, ())
    return set(reached)


def free_of_the_clock(network: Network) -> list[int]:
    """Tasks that may come before it. With none, no strategy can time the clock by any news.

    An order counts whatever is to be observed: the first task to bring news must obey them all.
    But a decision could keep one from applying, and so could instant news if it asks for no gap.
    """
    clock = column(network.tasks, 0).index(network.clock)
    steps = [link[:2] for link in network.links]
    decided = {number for number, each in enumerate(network.propositions, 1) if each.decided}
    for later, earlier, bound, label in zip(*network.columns[:4], strict=True):
        if bound > 0:
            continue
        condition = set(label).difference(network.tasks[later].label)
        is_sure = bound < 0 or condition.issubset(network.tasks[earlier].label)
        if is_sure and decided.isdisjoint(map(abs, condition)):
            steps.append((earlier, later))
    for task, (_, label) in enumerate(network.tasks):
        steps += ((network.propositions[proposition_of(lit)].task, task) for lit in label)
    if len(after := following(clock, steps)) < len(network.tasks):
        steps += ((clock, task) for task, time in _lower_bounds(network, clock) if time >= 0)
        after = following(clock, steps)
    return [task for task in range(len(network.tasks)) if task not in after]


def _lower_bounds(network: Network, origin: int) -> Iterable[tuple[int, Number]]:
    """On how long after the origin a task comes, wherever it runs. They need not be the best."""
    later = dict[int, list[tuple[int, Number]]]()
    for link in network.links:
        later.setdefault(link.earlier, []).append((link.later, link.at_least))
    for each in network.constraints:
        if each.label == network.tasks[each.source].label:
            later.setdefault(each.target, []).append((each.source, -each.bound))
    bounds, visits, pending = dict[int, Number]({origin: 0}), Counter[int](), [origin]
    for earlier in pending:
        for task, gap in later.get(earlier, ()):
            if bounds[earlier] + gap > bounds.get(task, -inf):
                bounds[task] = bounds[earlier] + gap
                visits[task] += 1
                pending += [task] * (visits[task] <= _MAX_VISITS)
    return bounds.items()
