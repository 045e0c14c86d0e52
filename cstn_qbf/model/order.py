"""Which tasks the constraints and links put after another."""

from collections import Counter
from collections.abc import Container, Hashable, Iterable
from math import inf
from typing import NamedTuple, TypeVar

from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.numbers import Number

T = TypeVar("T", bound=Hashable)
# Of each task, so that reading stays linear.
_MAX_VISITS = 8


class _Order(NamedTuple):
    """`later` is at least `gap` after `earlier`: wherever it runs, if the order `is_firm`."""

    earlier: int
    later: int
    gap: Number
    is_firm: bool


def following(first: T, steps: Iterable[tuple[T, T]]) -> set[T]:
    """Itself too. Each step has the earlier task and then the later."""
    later, reached = dict[T, list[T]](), [first]
    for earlier, task in steps:
        later.setdefault(earlier, []).append(task)
    for task in reached:
        reached += later.pop(task, ())
    return set(reached)


def leads(
    network: Instance, task: int, ignored: Iterable[int] = (), more: Iterable[tuple[int, int]] = ()
) -> bool:
    """Return whether constraints, links and `more` steps keep the others at or after this task."""
    labels, steps = network.task_labels, [*more, *(link[:2] for link in network.links)]
    steps += ((b, a) for a, b, bound, k, *_ in network.constraints if bound <= 0 and k == labels[a])
    return len(following(task, steps).union(ignored)) == len(labels)


def free_of_the_clock(network: Instance, ignored: Container[str] = ()) -> list[int]:
    """Return the tasks that no order is seen to keep at or after the clock. It is only advice."""
    if (clock := network.clock_task) is None:
        return []
    labels = network.task_labels
    steps = [k[:2] for k in _orders(network) if k.is_firm or k.gap or labels[k.earlier]]
    for task, label in enumerate(labels):
        steps += ((network.propositions[proposition_of(lit)].task, task) for lit in label)
    if len(after := following(clock, steps)) < len(network.tasks):
        steps += (order[:2] for order in _orders_after(network, clock))
        after = following(clock, steps)
    names = enumerate(network.task_names)
    return [task for task, name in names if task not in after and name not in ignored]


def news_before_the_clock(network: Instance) -> list[int]:
    """Return the tasks whose news a strategy might use to time the clock.

    With none, every strategy has the clock at one time in all runs, and verdicts rest on that.
    """
    if (clock := network.clock_task) is None:
        return []
    news = {each.task for each in network.propositions if not each.decided}
    news.update(link.later for link in network.links if link.at_least < link.at_most)
    orders = _orders(network)
    if not _may_be_first(network, clock, news, orders):
        return []
    return _may_be_first(network, clock, news, orders + _orders_after(network, clock))


def _may_be_first(network: Instance, clock: int, news: set[int], orders: list[_Order]) -> list[int]:
    """Return the tasks of `news` that could bring the first news, if the clock's time varied.

    Let t be the earliest time at which any run has news. What comes before t is the same in every
    run, so such a clock is never before t, and is after it in some run. The first news itself is at
    t, and comes from a task of ours, or its links, which is at t or before in every run.
    """
    plain = {(a, b, bound) for a, b, bound, k in zip(*network.columns[:4], strict=True) if not k}
    moving = {clock, *(b for a, b, bound in plain if a == clock and (b, a, -bound) in plain)}
    seen = {number + 1 for number in network.observed}
    moving.update(n for n, k in enumerate(network.task_labels) if not seen.isdisjoint(map(abs, k)))
    firm = [order[:2] for order in orders if order.is_firm]
    never_before = _spread(moving | news, [order[:2] for order in orders])
    gaps = [order for order in orders if order.gap and order.earlier in never_before]
    always_after = _spread((order.later for order in gaps if order.is_firm), firm)
    gaps += (order for order in orders if order.earlier in always_after)
    not_always_by = _spread(moving.union(order.later for order in gaps), firm)
    ours = set(range(len(network.tasks))).difference(network.link_ends)
    early = _spread(ours - not_always_by, [link[:2] for link in network.links])
    return sorted(news & early - always_after)


def _spread(tasks: Iterable[int], steps: list[tuple[int, int]]) -> set[int]:
    return following(-1, [*((-1, task) for task in tasks), *steps]) - {-1}


def _orders(network: Instance) -> list[_Order]:
    """Leaves out those that a decision could keep from applying."""
    orders = [_Order(link.earlier, link.later, link.at_least, True) for link in network.links]
    decided = {number for number, each in enumerate(network.propositions, 1) if each.decided}
    for later, earlier, bound, label in zip(*network.columns[:4], strict=True):
        if bound <= 0:
            condition = label and set(label).difference(network.tasks[later].label)
            if decided.isdisjoint(map(abs, condition)):
                orders.append(_Order(earlier, later, -bound, not condition))
    return orders


def _orders_after(network: Instance, origin: int) -> list[_Order]:
    bounds = _lower_bounds(network, origin)
    return [_Order(origin, task, gap, True) for task, gap in bounds if gap >= 0]


def _lower_bounds(network: Instance, origin: int) -> Iterable[tuple[int, Number]]:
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
