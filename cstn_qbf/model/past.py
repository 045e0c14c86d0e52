"""The past of a rest, and how a reader tells it from the two tasks that a rest adds.

Those tasks are pinned by ordinary constraints, so that no format needs a word for the past.
"""

import re
from typing import NamedTuple

from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import NUMBER_PATTERN, Number, exact, number_text

PRESENT = "(now)"
START_NAME = re.compile(rf"\(time (-?{NUMBER_PATTERN})\)")


def start_name(time: Number) -> str:
    return f"(time {number_text(time)})"


class Past(NamedTuple):
    """The `times` of the tasks that are done, by position.

    Two of them are ours and not the user's: the `first`, from which times count, and the `present`.
    `known` has the same times, and the clock's even if that is still to come.
    """

    times: dict[int, Number]
    first: int
    present: int
    known: dict[int, Number]

    @property
    def start(self) -> Number:
        return self.times[self.first]

    @property
    def now(self) -> Number:
        return self.times[self.present]


def stored_past(network: Instance) -> Past | None:
    """Return the past that its tasks and constraints spell out, or None unless it is a rest."""
    names = network.task_names
    matches = filter(None, map(START_NAME.fullmatch, names))
    if PRESENT not in names or (match := next(matches, None)) is None:
        return None
    first, present, start = names.index(match[0]), names.index(PRESENT), exact(match[1])
    plain = {each[:3] for each in network.constraints if not each.label}
    pins = {each[:3] for each in network.constraints if each.fixed and not each.label}
    if (first, present) not in {each[:2] for each in pins}:  # GraphML has lost that word.
        pins = plain
    pinned = {
        task: start + bound
        for source, task, bound in pins
        if source == first and (task, first, -bound) in pins
    }
    if present not in pinned:
        return None
    to_come = open_tasks(network) | {a for a, b, bound in plain if b == present and bound <= 0}
    now = pinned[present]
    times = {task: time for task, time in pinned.items() if time <= now and task not in to_come}
    times[first] = start
    clock = {task: time for task, time in pinned.items() if task == network.clock_task}
    return Past(times, first, present, times | clock)


def open_tasks(network: Instance) -> set[int]:
    """Return those that bring news, or depend on it."""
    labelled = (task for task, label in enumerate(network.task_labels) if label)
    return {*network.link_ends, *(each.task for each in network.propositions), *labelled}


def fixed_rows(network: Instance, past: Past) -> list[bool]:
    """Return the column `fixed`, with the past in it even if a format has lost that word."""
    table = network.columns
    rows = list(zip(table.sources, table.targets, table.bounds, table.fixed, strict=True))
    if any(is_fixed and (a, b) == (past.first, past.present) for a, b, _, is_fixed in rows):
        return table.fixed
    return [
        is_fixed
        or {a, b} <= past.times.keys()
        or ({a, b} <= past.known.keys() and past.first in (a, b))
        or (b == past.present and bound == 0)
        for a, b, bound, is_fixed in rows
    ]
