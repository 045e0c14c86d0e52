"""Schedules on shared machines, in which nature chooses how long each operation lasts."""

from collections.abc import Iterator
from math import isqrt
from random import Random
from typing import NamedTuple

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.generate.common import proposition_names, require_sizes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network
from cstn_qbf.model.words import counted

_OPERATIONS_PER_JOB = 8
# How often an operation must start within some time of the one before it in its job.
_PERISHABLE = 0.2


class _End(NamedTuple):
    """When a task comes if nobody idles, and every operation is short, or every one long."""

    task: str
    earliest: int
    latest: int


class _Operation(NamedTuple):
    """If it is perishable, it has some `leeway`."""

    job: int
    machine: int
    follows_another: bool
    leeway: int | None
    shortest: int
    longest: int


@checked
def project(
    *,
    activities: int | None = None,
    tasks: int | None = None,
    machines: int | None = None,
    inspections: int = 0,
    setups: bool = False,
    seed: int = 0,
) -> Network:
    """Jobs of operations, each a link, in a fixed order on each machine.

    There are by default 20 operations, or half as many as `tasks`, and two tasks more: Z and End.
    Each of the `inspections` comes between two operations of a job. With `setups`, the second of
    those needs one that keeps only so long. The last constraint is a deadline, which decides the
    verdict.
    """
    if activities is not None and tasks is not None:
        raise InputError("give a project's size as activities or as tasks, not both")
    activities = (20 if tasks is None else tasks // 2) if activities is None else activities
    machines = isqrt(max(activities, 0)) // 2 + 1 if machines is None else machines
    require_sizes(activities=(activities, 1), machines=(machines, 1), inspections=(inspections, 0))
    if setups and not inspections:
        raise InputError("setups go with inspections: give a number of those too")
    random, builder, origin = Random(f"project {seed}"), NetworkBuilder().task("Z"), _End("Z", 0, 0)
    operations = list(_operations(random, activities, machines))
    places = [number for number, each in enumerate(operations) if each.follows_another]
    if inspections > len(places):
        raise InputError(
            f"this project has room for {counted(len(places), 'inspection')}: make it larger"
        )
    chance = Random(f"inspections {seed}")
    inspected = dict(
        zip(sorted(chance.sample(places, inspections)), proposition_names(inspections), strict=True)
    )
    free, jobs = [origin] * machines, dict[int, _End]()
    for number, (job, machine, _, leeway, shortest, longest) in enumerate(operations):
        start, end, previous = f"S{number}", f"E{number}", jobs.get(job, origin)
        before = dict.fromkeys((previous, free[machine]))
        earliest, latest = max(e.earliest for e in before), max(e.latest for e in before)
        builder.task(start).task(end)
        for each in before:
            builder.constraint(start, each.task, at_least=0)
        if number in inspected:
            lag = chance.randint(2, 15) + (_set_up(builder, chance, number) if setups else 0)
            # A sound part must move on soon, so its check may have to wait for the machine.
            checked_by = max(previous.latest + 1, latest - lag)
            rework = _inspect(builder, chance, number, inspected[number], previous.task, lag)
            latest = max(latest, checked_by + rework)
        elif leeway is not None:
            builder.constraint(start, previous.task, at_most=latest - previous.earliest + leeway)
        builder.link(end, start, at_least=shortest, at_most=longest)
        jobs[job] = free[machine] = _End(end, earliest + shortest, latest + longest)
    builder.task("End")
    for each in dict.fromkeys(free):
        builder.constraint("End", each.task, at_least=0)
    deadline = round(max(each.latest for each in free) * random.uniform(0.96, 1.12))
    return builder.constraint("End", "Z", at_most=deadline).build()


def _operations(random: Random, activities: int, machines: int) -> Iterator[_Operation]:
    begun = set()
    for number in range(activities):
        # Jobs are begun in order, a few at a time for each machine.
        front = number // _OPERATIONS_PER_JOB
        job = random.randint(max(front - 2 * machines, 0), front)
        machine = random.randrange(machines)
        leeway = random.randint(1, 10) if job in begun and random.random() < _PERISHABLE else None
        shortest = random.randint(2, 30)
        longest = shortest + random.randint(1, 12)
        yield _Operation(job, machine, job in begun, leeway, shortest, longest)
        begun.add(job)


def _inspect(
    builder: NetworkBuilder, chance: Random, number: int, fault: str, after: str, lag: int
) -> int:
    """Before an operation. Returns how long after the check a faulty part is mended, at worst."""
    check, rework, mended = f"Check{number}", f"Rework{number}", f"Mended{number}"
    start = f"S{number}"
    shortest, faulty = chance.randint(7, 20), {fault: True}
    longest = shortest + chance.randint(1, 12)
    builder.task(check, observes=fault).task(rework, when=faulty).task(mended, when=faulty)
    builder.constraint(check, after, at_least=1)
    # A released seed's file has a line for each bound.
    builder.constraint(rework, check, at_most=5).constraint(rework, check, at_least=1)
    builder.link(mended, rework, at_least=shortest, at_most=longest)
    builder.constraint(start, check, at_least=1).constraint(start, mended, at_least=0)
    builder.constraint(start, check, at_most=lag, when={fault: False})
    return 1 + longest


def _set_up(builder: NetworkBuilder, chance: Random, number: int) -> int:
    """Returns its longest time. Nothing puts it after the check, yet it often has to wait."""
    setup, ready, shortest = f"Setup{number}", f"Ready{number}", chance.randint(2, 4)
    longest = shortest + chance.randint(1, 3)
    builder.task(setup).task(ready).link(ready, setup, at_least=shortest, at_most=longest)
    builder.constraint(setup, "Z", at_least=0)
    builder.constraint(f"S{number}", ready, at_most=chance.randint(4, 30))
    builder.constraint(f"S{number}", ready, at_least=0)
    return longest
