"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from cstn_qbf.model.columns import joined, not_after, plain_columns
from cstn_qbf.model.network import ORIGIN, Network, revised, task_labels, task_names


def leading_origin(network: Network) -> int | None:
    """Z, if it always runs and a constraint keeps each other task at or after it."""
    names = task_names(network)
    if ORIGIN not in names or network.tasks[origin := names.index(ORIGIN)].label:
        return None
    return None if not_after(network.columns, task_labels(network), origin) else origin


def with_origin_first(network: Network) -> Network:
    """Add a constraint for each task that lacks one. Return the network itself if none does."""
    origin, labels = task_names(network).index(ORIGIN), task_labels(network)
    if not (count := len(tasks := not_after(network.columns, labels, origin))):
        return network
    conditions = [labels[task] for task in tasks]
    added = plain_columns(tasks, [origin] * count, [0] * count, conditions, [True] * count)
    return revised(network, columns=joined(network.columns, added))
