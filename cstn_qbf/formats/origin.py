"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from cstn_qbf.model.columns import Columns, column, not_after
from cstn_qbf.model.network import Constraint, Network, task_labels

ORIGIN = "Z"


def with_origin_first(network: Network) -> Columns:
    """Its columns, and then a constraint for each task that lacks one."""
    origin, labels = column(network.tasks, 0).index(ORIGIN), task_labels(network)
    count = len(tasks := not_after(network.columns, labels, origin))
    old = network.columns
    return Columns(
        old.sources + tasks,
        old.targets + [origin] * count,
        old.bounds + [0] * count,
        old.labels + [labels[task] for task in tasks],
        old.lines + [None] * count,
        old.at_least + [True] * count,
        old.kinds + [Constraint] * count,
    )
