# cython: boundscheck=True, wraparound=True
"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from operator import add

from cstn_qbf.model.columns import Columns
from cstn_qbf.model.network import Constraint, Network, revised

ORIGIN = "Z"


def not_after(network: Network, origin: int) -> list[int]:
    """The tasks that no single constraint keeps at or after `origin`."""
    edges, labels = network.columns, [task.label for task in network.tasks]
    sources, bounds, conditions = edges.sources, edges.bounds, edges.labels
    after = {
        sources[edge]
        for edge, target in enumerate(edges.targets)
        if target == origin and bounds[edge] <= 0 and conditions[edge] == labels[sources[edge]]
    }
    return [task for task in range(len(labels)) if task != origin and task not in after]


def put_origin_first(network: Network) -> Network:
    origin = [task.name for task in network.tasks].index(ORIGIN)
    if not (count := len(tasks := not_after(network, origin))):
        return network
    added = Columns(
        sources=tasks,
        targets=[origin] * count,
        bounds=[0] * count,
        labels=[network.tasks[task].label for task in tasks],
        lines=[None] * count,
        at_least=[True] * count,
        kinds=[Constraint] * count,
    )
    return revised(network, columns=Columns(*map(add, network.columns, added)))
