"""Job shops, in which we choose the order on each machine and nature chooses the durations."""

from math import isqrt
from random import Random

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.generate.common import require_sizes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.network import Network

_LONGEST = 99
# The share of operations in a capped shop that must start soon after the one before, and how soon.
_CAPPED, _WAITS = 0.3, (30, 90)


@checked
def shop(*, jobs: int = 6, machines: int = 6, capped: bool = False, seed: int = 0) -> Network:
    """Return jobs that each use every machine once, in an order of their own.

    An operation of length d lasts from d - √d to d + √d. If `capped`, some must start soon after
    the one before, and the orders are decided in advance. The last constraint is a deadline that a
    greedy order meets, if nothing is capped.
    """
    require_sizes(jobs=(jobs, 1), machines=(machines, 1), operations=(jobs * machines, 1))
    random, builder = Random(seed), NetworkBuilder(decide_in_advance=capped).task("Z").task("End")
    routes = [random.sample(range(machines), machines) for _ in range(jobs)]
    job_free, machine_free = [0] * jobs, [0] * machines
    for step in range(machines):
        for job in sorted(range(jobs), key=job_free.__getitem__):
            machine, length = routes[job][step], random.randint(2, _LONGEST)
            start, end, spread = f"S{job}_{step}", f"E{job}_{step}", isqrt(length)
            builder.task(start).task(end).use(f"M{machine}", start, end)
            builder.link(end, start, at_least=length - spread, at_most=length + spread)
            is_capped, wait = random.random() < _CAPPED and capped and step, random.randint(*_WAITS)
            before = f"E{job}_{step - 1}" if step else "Z"
            builder.constraint(start, before, at_least=0, at_most=wait if is_capped else None)
            finish = max(job_free[job], machine_free[machine]) + length + spread
            job_free[job] = machine_free[machine] = finish
    for job in range(jobs):
        builder.constraint("End", f"E{job}_{machines - 1}", at_least=0)
    return builder.constraint("End", "Z", at_most=max(job_free)).build()
