"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from operator import add

from cstn_qbf.model.columns import Columns, column, not_after
from cstn_qbf.model.network import Constraint, Network, task_labels

ORIGIN = "Z"


def with_origin_first(network: Network) -> Columns:
    """Its columns, and then a constraint for each task that lacks one."""
    origin, labels = column(network.tasks, 0).index(ORIGIN), task_labels(network)
    count = len(tasks := not_after(network.columns, labels, origin))
    added = Columns(
        sources=tasks,
        targets=[origin] * count,
        bounds=[0] * count,
        labels=list(map(labels.__getitem__, tasks)),
        lines=[None] * count,
        at_least=[True] * count,
        kinds=[Constraint] * count,
    )
    return Columns._make(map(add, network.columns, added))
