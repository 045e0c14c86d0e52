"""A whole run, with nature's part taken by two functions."""

from collections.abc import Callable, Iterator

from cstn_qbf.execution.executor import Executor, Step, check_duration
from cstn_qbf.model.network import Link, Network, links_by_start
from cstn_qbf.model.numbers import Number


def play(
    network: Network,
    executor: Executor,
    duration: Callable[[str, Link], Number],
    value: Callable[[str], bool],
) -> Iterator[Step]:
    """A duration is asked for when its link starts, and kept from the executor until it ends."""
    leaving = {network.tasks[task].name: links for task, links in links_by_start(network).items()}
    ends: dict[str, Number] = {}
    while True:
        planned, first = executor.peek(), min(ends, key=ends.__getitem__, default=None)
        if first is not None and (planned is None or ends[first] <= planned.time):
            step: Step | None = executor.link_ended(first, ends.pop(first))
        else:
            step = executor.next_step()
        if step is None:
            return
        yield step
        if step.observes:
            executor.observe(step.observes, value(step.observes))
        for link in leaving.get(step.task, ()):
            name = network.tasks[link.later].name
            check_duration(name, link, length := duration(name, link))
            ends[name] = step.time + length
