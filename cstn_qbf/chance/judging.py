"""What each finished run broke. It takes nothing on trust from the controller but the times."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from cstn_qbf.chance.ticks import Array, Ticks
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.network import Constraint, Network, Task


def faults(
    network: Network, ticks: Ticks, times: Array, values: Array
) -> Iterator[tuple[Constraint | Task, Array]]:
    """Each with the runs that have it. A task is at fault if it ran where it must not, or not."""

    @cache
    def holds(label: Label) -> Array:
        found = np.ones(times.shape[1], bool)
        for lit in label:
            found &= values[proposition_of(lit)] == (lit > 0)
        return found

    ran = times < ticks.never
    for number, task in enumerate(network.tasks):
        if (runs := ran[number] != holds(task.label)).any():
            yield task, runs
    for each in network.constraints:
        source, target, bound, label, *_ = each
        runs = (times[target] - times[source] > ticks.within(bound)) & holds(label)
        if runs.any() and (runs := runs & ran[source] & ran[target]).any():
            yield each, runs
