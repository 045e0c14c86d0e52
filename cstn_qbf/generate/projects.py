"""Schedules on shared machines, in which nature chooses how long each operation lasts."""

from math import isqrt
from random import Random
from typing import NamedTuple

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.generate.common import require_sizes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network

_OPERATIONS_PER_JOB = 8
# How often an operation must start within some time of the one before it in its job.
_PERISHABLE = 0.2


class _End(NamedTuple):
    """When a task comes if nobody idles, and every operation is short, or every one long."""

    task: str
    earliest: int
    latest: int


@checked
def project(
    *,
    activities: int | None = None,
    tasks: int | None = None,
    machines: int | None = None,
    seed: int = 0,
) -> Network:
    """Jobs of operations, each a link, in a fixed order on each machine.

    There are by default 20 operations, or half as many as `tasks`, and two tasks more: Z and End.
    The last constraint is a deadline, which decides the verdict.
    """
    if activities is not None and tasks is not None:
        raise InputError("give a project's size as activities or as tasks, not both")
    activities = (20 if tasks is None else tasks // 2) if activities is None else activities
    machines = isqrt(max(activities, 0)) // 2 + 1 if machines is None else machines
    require_sizes(activities=(activities, 1), machines=(machines, 1))
    random, builder, origin = Random(f"project {seed}"), NetworkBuilder().task("Z"), _End("Z", 0, 0)
    free = [origin] * machines
    jobs = [origin] * (activities // _OPERATIONS_PER_JOB + 1)
    for number in range(activities):
        # Jobs are begun in order, a few at a time for each machine.
        front = number // _OPERATIONS_PER_JOB
        job = random.randint(max(front - 2 * machines, 0), front)
        machine = random.randrange(machines)
        start, end = f"S{number}", f"E{number}"
        before = dict.fromkeys((jobs[job], free[machine]))
        earliest, latest = max(e.earliest for e in before), max(e.latest for e in before)
        builder.task(start).task(end)
        for each in before:
            builder.constraint(start, each.task, at_least=0)
        if jobs[job] != origin and random.random() < _PERISHABLE:
            lag = latest - jobs[job].earliest + random.randint(1, 10)
            builder.constraint(start, jobs[job].task, at_most=lag)
        shortest = random.randint(2, 30)
        longest = shortest + random.randint(1, 12)
        builder.link(end, start, at_least=shortest, at_most=longest)
        jobs[job] = free[machine] = _End(end, earliest + shortest, latest + longest)
    builder.task("End")
    for each in dict.fromkeys(free):
        builder.constraint("End", each.task, at_least=0)
    deadline = round(max(each.latest for each in free) * random.uniform(0.96, 1.12))
    return builder.constraint("End", "Z", at_most=deadline).build()
