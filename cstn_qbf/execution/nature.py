"""A whole run, with nature's part taken by two functions."""

from collections.abc import Callable, Iterator

from cstn_qbf.execution.executor import Executor, Step, duration_fault
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.instance import links_by_start
from cstn_qbf.model.network import Link, Network
from cstn_qbf.model.numbers import Number


class OutOfBoundsError(InputError):
    """At the time `now` it is seen that `task` comes out of its link's bounds, at `time`."""

    now: Number
    task: str
    time: Number


def play(
    network: Network,
    executor: Executor,
    duration: Callable[[str, Link], Number],
    value: Callable[[str], bool],
) -> Iterator[Step]:
    """A duration is asked for when its link starts, and kept from the executor until it ends."""
    arriving = network.links_by_end
    leaving = {network.tasks[task].name: links for task, links in links_by_start(network).items()}
    # By running link: when there is news of it, whether it is overdue then, its start and length.
    news: dict[str, tuple[Number, bool, Number, Number]] = {}

    def begin(name: str, start: Number) -> None:
        length = duration(name, link := arriving[name])
        news[name] = start + min(length, link.at_most), length > link.at_most, start, length

    for name, (_, latest) in executor.running.items():  # In the rest of a plan.
        begin(name, latest - arriving[name].at_most)
    while True:
        planned, first = executor.peek(), min(news, key=lambda n: news[n][:2], default=None)
        if first is not None and (planned is None or news[first][0] <= planned.time):
            time, _, start, length = news.pop(first)
            if fault := duration_fault(first, arriving[first], length, network.unit):
                error = OutOfBoundsError(fault)
                error.now, error.task, error.time = time, first, start + length
                raise error
            step: Step | None = executor.link_ended(first, time)
        else:
            step = executor.next_step()
        if step is None:
            return
        yield step
        if step.observes:
            executor.observe(step.observes, value(step.observes))
        for link in leaving.get(step.task, ()):
            begin(network.tasks[link.later].name, step.time)
