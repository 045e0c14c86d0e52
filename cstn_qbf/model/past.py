"""The past of a rest, told from its two added tasks, so that no format needs a word for it."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from cstn_qbf.model.columns import not_after
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.instance import clock_task
from cstn_qbf.model.network import ORIGIN, PRESENT, Constraint, Network
from cstn_qbf.model.numbers import NUMBER_PATTERN, Number, exact, number_text
from cstn_qbf.model.order import following
from cstn_qbf.model.times import Dial

ORIGIN_NAME = re.compile(rf"\(time (-?{NUMBER_PATTERN})\)")


def origin_name(time: Number) -> str:
    return f"(time {number_text(time)})"


class Past(NamedTuple):
    """The `times` of the tasks that are done, among which are the `origin` and the `present`.

    `known` has those, and the clock's time even if that is still to come.
    """

    times: dict[int, Number]
    origin: int
    present: int
    known: dict[int, Number]

    @property
    def start(self) -> Number:
        return self.times[self.origin]

    @property
    def now(self) -> Number:
        return self.times[self.present]


def past_of(network: Network) -> Past | None:
    """None unless it is a rest."""
    names = network.task_names
    matches = filter(None, map(ORIGIN_NAME.fullmatch, names))
    if PRESENT not in names or (match := next(matches, None)) is None:
        return None
    origin, present, start = names.index(match[0]), names.index(PRESENT), exact(match[1])
    plain = {each[:3] for each in network.constraints if not each.label}
    pins = {each[:3] for each in network.constraints if each.fixed and not each.label}
    if (origin, present) not in {each[:2] for each in pins}:  # GraphML has lost that word.
        pins = plain
    pinned = {
        task: start + bound
        for source, task, bound in pins
        if source == origin and (task, origin, -bound) in pins
    }
    if present not in pinned:
        return None
    open_tasks = _open_tasks(network) | {a for a, b, bound in plain if b == present and bound <= 0}
    now = pinned[present]
    times = {task: time for task, time in pinned.items() if time <= now and task not in open_tasks}
    times[origin] = start
    clock = {task: time for task, time in pinned.items() if names[task] == network.clock}
    return Past(times, origin, present, times | clock)


def dial_of(network: Network, times: Mapping[int, Number]) -> Dial:
    """For a run with these times. A clock that is not among them is taken to be at 0."""
    if network.clock is None:
        return Dial(network.unit)
    return Dial(network.unit, times.get(clock_task(network), 0))


def _open_tasks(network: Network) -> set[int]:
    """Those that bring news, or depend on it."""
    labelled = (task for task, label in enumerate(network.task_labels) if label)
    return {*network.link_ends, *(each.task for each in network.propositions), *labelled}


def first_task(network: Network, ignored: Collection[int] = ()) -> int | None:
    """Z, if it only marks the start, as it does in GraphML."""
    names, labels = network.task_names, network.task_labels
    if ORIGIN not in names:
        return None
    if (task := names.index(ORIGIN)) in {*_open_tasks(network), *network.link_starts}:
        return None
    steps = [link[:2] for link in network.links]
    steps += ((b, a) for a, b, bound, k, *_ in network.constraints if bound <= 0 and k == labels[a])
    return task if len(following(task, steps).union(ignored)) == len(names) else None


def require_a_future(network: Network, past: Past) -> None:
    """A task that somebody has added to a rest could be given a time that has passed."""
    loose = set(not_after(network.columns, network.task_labels, past.present))
    loose -= {*past.times, *network.link_ends, first_task(network)}
    if loose:
        name = quoted(network.tasks[min(loose)].name)
        raise InputError(f"{name} is not done, so add that it comes at or after {quoted(PRESENT)}")


def marks_of_the_past(network: Network) -> list[Constraint]:
    """The constraints by which a rest is known as one."""
    past = past_of(network)
    marks = {past.origin, past.present} if past else set()
    return [each for each in network.constraints if marks.intersection(each[:2])] if marks else []


def with_past_fixed(network: Network) -> Network:
    """Give a rest the word `fixed` back, if it has lost it, as it does in GraphML."""
    if (past := past_of(network)) is None:
        return network
    table, pin = network.columns, (past.origin, past.present)
    if any(each.fixed for each in network.constraints if each[:2] == pin):
        return network

    def is_added(source: int, target: int, bound: Number) -> bool:
        is_pin = {source, target} <= past.times.keys()
        return is_pin or (target == past.present and bound == 0)

    rows = zip(table.sources, table.targets, table.bounds, table.fixed, strict=True)
    fixed = [is_fixed or is_added(a, b, bound) for a, b, bound, is_fixed in rows]
    return network.revised(columns=table._replace(fixed=fixed))
