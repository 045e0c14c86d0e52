"""Links taken out of a network, for the case that each of our tasks has a single time."""

from collections.abc import Iterable

from cstn_qbf.model.instance import AnyInstance, Constraint, Link, links_in_order
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.variants import restricted


def at_worst(network: AnyInstance, constraints: Iterable[Constraint]) -> AnyInstance:
    """Our tasks alone, with no labels, and each constraint at the durations that are worst for it.

    It then joins the tasks from which its ends' links start. Links that both follow cancel out.
    """
    arriving: dict[int, Link] = {}
    depths = [0] * len(network.tasks)
    for link in links_in_order(network):
        arriving[link.later], depths[link.later] = link, depths[link.earlier] + 1

    def moved(constraint: Constraint) -> Constraint:
        source, target = constraint.source, constraint.target
        spread: Number = 0
        while source != target and (depths[source] or depths[target]):
            if depths[source] > depths[target]:
                source, spread = arriving[source].earlier, spread - arriving[source].at_least
            else:
                target, spread = arriving[target].earlier, spread + arriving[target].at_most
        if source == target:
            source = target = first
        return constraint._replace(source=source, target=target, bound=constraint.bound - spread)

    ours = [task for task, depth in enumerate(depths) if not depth]
    first = min(ours, default=0)
    return restricted(network, ours, [], map(moved, constraints))
