"""Constraints as their author counts them."""

from cstn_qbf.model.network import Network


def statements(network: Network) -> list[list[int]]:
    """The positions of each: one, unless its condition has alternatives. A range is two."""
    groups: dict[object, list[int]] = {}
    marked = zip(network.constraints, network.columns.statements, strict=True)
    for position, (each, mark) in enumerate(marked):
        # An edit may have made one alternative say something else than the others.
        said = each.source, each.target, each.bound, each.at_least, each.fixed
        groups.setdefault(position if mark is None else (mark, said), []).append(position)
    return list(groups.values())
