"""What each finished run broke. It takes nothing on trust from the controller but the times."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from cstn_qbf.chance.ticks import Array, Ticks
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.network import Constraint, Network, Task, is_chosen


def faults(
    network: Network, ticks: Ticks, times: Array, values: Array
) -> Iterator[tuple[Constraint | Task, Array]]:
    """Each with the runs that have it. A task is at fault if it ran where it must not, or not."""
    ran, ours = times < ticks.never, network.expansion.ours

    def breaking(each: Constraint, label: Label) -> Array:
        source, target, bound, *_ = each
        runs: Array = (times[target] - times[source] > ticks.within(bound)) & holds(label)
        return runs & ran[source] & ran[target] if runs.any() else runs

    @cache
    def holds(label: Label) -> Array:
        found = np.ones(times.shape[1], bool)
        for lit in label:
            found &= values[proposition_of(lit)] == (lit > 0)
        return found

    # A line with `or` or `use` is met if any alternative is, whichever the controller aimed for.
    values[[name in ours for name in network.proposition_names]] = True
    for each in network.constraints if ours else ():
        if is_chosen(network, each) and (lit := each.label[-1]) > 0:
            values[proposition_of(lit)] &= ~breaking(each, each.label[:-1])
    for number, task in enumerate(network.tasks):
        if task.name not in ours and (runs := ran[number] != holds(task.label)).any():
            yield task, runs
    for each in network.constraints:
        if (runs := breaking(each, each.label)).any():
            yield each, runs
