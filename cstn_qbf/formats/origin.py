"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from cstn_qbf.model.columns import extend_plainly, not_after
from cstn_qbf.model.network import ORIGIN, Constraint, Network, task_labels, task_names


def leading_origin(network: Network) -> int | None:
    """Z, if it always runs and a constraint keeps each other task at or after it."""
    names = task_names(network)
    if ORIGIN not in names or network.tasks[origin := names.index(ORIGIN)].label:
        return None
    return None if not_after(network.columns, task_labels(network), origin) else origin


def put_origin_first(network: Network) -> bool:
    """Adds a constraint for each task that lacks one, so nothing else may hold the network yet."""
    origin, labels = task_names(network).index(ORIGIN), task_labels(network)
    count = len(tasks := not_after(own := network.columns, labels, origin))
    own.sources.extend(tasks)
    own.targets.extend([origin] * count)
    own.bounds.extend([0] * count)
    own.labels.extend([labels[task] for task in tasks])
    own.at_least.extend([True] * count)
    extend_plainly(own, count, Constraint)
    vars(network).pop("constraints", None)
    return count > 0
