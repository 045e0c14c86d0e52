"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from cstn_qbf.model.columns import joined, not_after, plain_columns
from cstn_qbf.model.network import Network


def with_origin_first(network: Network) -> Network:
    """Add a constraint for each task that lacks one. Return the network itself if none does."""
    origin, labels = network.origin, network.task_labels
    if origin is None or not (count := len(tasks := not_after(network.columns, labels, origin))):
        return network
    conditions = [labels[task] for task in tasks]
    added = plain_columns(tasks, [origin] * count, [0] * count, conditions, [True] * count)
    return network.revised(columns=joined(network.columns, added))
