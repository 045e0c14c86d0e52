"""Negative cycles, which are minimal conflicts with no search for a smaller one."""

from collections.abc import Sequence

from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import Trap
from cstn_qbf.model.network import Constraint, Network
from cstn_qbf.model.order import following
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.reductions.cycles import steps_round
from cstn_qbf.reductions.variants import restricted

# Among fewer constraints a search is quick, and it prefers the conflict whose lines come first.
MANY_CONSTRAINTS = 200


def negative_cycle(
    network: Network, constraints: Sequence[Constraint], request: Request
) -> list[Constraint]:
    """Return those on one negative cycle, in their order, whatever their labels. Empty if none."""
    tasks = list(range(len(network.tasks)))
    plain = restricted(network.revised(links=()), tasks, [], constraints)
    proving = request._replace(certificate=True, semantics=INSTANT)
    if not isinstance(trap := find_engine("paths").decide(plain, proving).certificate, Trap):
        return []
    loosest_first = sorted(enumerate(constraints), key=lambda each: -each[1].bound)
    tightest = {each[:2]: row for row, each in loosest_first}
    rows = sorted(tightest[step] for step in steps_round(network, trap))
    return [constraints[row] for row in rows]


def is_plain_cycle(network: Network, constraints: Sequence[Constraint]) -> bool:
    """Return whether they go once round tasks of ours that always run.

    One schedule then meets all but any one of them, so no fewer can conflict.
    """
    steps = [(each.source, each.target) for each in constraints]
    tasks = {source for source, _ in steps}
    return (
        0 < len(tasks) == len(steps)
        and tasks == {target for _, target in steps} == following(steps[0][0], steps)
        and tasks.isdisjoint(network.link_ends)
        and not any(network.tasks[task].label for task in tasks)
    )
