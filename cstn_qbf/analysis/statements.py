"""Constraints as their author counts them."""

from cstn_qbf.model.network import Network


def statements(network: Network) -> list[list[int]]:
    """The positions of each: one, unless its condition has alternatives. A range is two."""
    groups: dict[object, list[int]] = {}
    for position, each in enumerate(network.constraints):
        key = (each.line, each.at_least) if each.line in network.split_lines else position
        groups.setdefault(key, []).append(position)
    return list(groups.values())
