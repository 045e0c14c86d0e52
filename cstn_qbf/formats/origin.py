"""The task Z, which the CSTNU Tool puts at or before every other in the formats that it reads."""

from dataclasses import replace

from cstn_qbf.model.network import Constraint, Network

ORIGIN = "Z"


def not_after(network: Network, origin: int) -> list[int]:
    """The tasks that no single constraint keeps at or after `origin`."""
    after = {
        source
        for source, target, bound, label in zip(*network.columns, strict=True)
        if target == origin and bound <= 0 and label == network.tasks[source].label
    }
    return [task for task in range(len(network.tasks)) if task != origin and task not in after]


def put_origin_first(network: Network) -> Network:
    origin = [task.name for task in network.tasks].index(ORIGIN)
    added = tuple(
        Constraint(task, origin, 0, network.tasks[task].label, at_least=True)
        for task in not_after(network, origin)
    )
    return replace(network, constraints=network.constraints + added) if added else network
