"""Networks as networkx graphs, whose attributes are the arguments of `NetworkBuilder`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Any

from cstn_qbf.building.builder import NetworkBuilder, in_order
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError, install_hint
from cstn_qbf.model.network import Network
from cstn_qbf.model.parts import NamedConstraint, NamedLink, NamedTask, parts_of

if TYPE_CHECKING:
    from networkx import DiGraph, MultiDiGraph


@checked
def to_networkx(network: Network) -> "MultiDiGraph[str]":
    """An edge from A to B bounds B - A. Attributes that are not set are left out."""
    try:
        import networkx
    except ImportError:
        raise InputError(f"this needs networkx; {install_hint('graphs')}") from None
    parts = parts_of(network)
    graph: MultiDiGraph[str] = networkx.MultiDiGraph(
        propositions=[each.name for each in network.propositions],
        notes=list(network.notes),
        split_lines=sorted(network.split_lines),
    )
    graph.add_nodes_from((name, _attributes(task)) for name, task in parts.tasks.items())
    # A graph keeps its edges by their ends, so each says where it stood.
    edges: list[NamedConstraint | NamedLink] = [*parts.constraints, *parts.links.values()]
    for position, each in enumerate(edges):
        kind = {"contingent": True} if isinstance(each, NamedLink) else {}
        graph.add_edge(each.earlier, each.later, **_attributes(each), **kind, position=position)
    return graph


def _attributes(part: NamedTask | NamedConstraint | NamedLink) -> dict[str, Any]:
    return {
        key: value
        for key, value in part._asdict().items()
        if key not in ("name", "later", "earlier")
        and value not in (None, {})
        and value is not False
    }


def from_networkx(graph: "DiGraph[str]") -> Network:
    """Other attributes are ignored, but an edge with no bound is refused."""
    if not (callable(getattr(graph, "is_directed", None)) and graph.is_directed()):
        raise InputError(f"graph must be a directed graph of networkx, not {type(graph).__name__}")
    builder = NetworkBuilder()
    for name, data in graph.nodes(data=True):
        with _naming(f"node {name!r}"):
            builder.task(name, **_among(data, "observes", "decides", "when"))
    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2].get("position", inf))
    for earlier, later, data in edges:
        with _naming(f"edge from {earlier!r} to {later!r}"):
            bounds: dict[str, Any] = {key: data.get(key) for key in ("at_least", "at_most", "line")}
            if not data.get("contingent"):
                builder.constraint(later, earlier, **bounds, **_among(data, "when", "fixed"))
            elif data.get("when"):
                raise InputError("a link cannot have a condition: put that on both its tasks")
            else:
                builder.link(later, earlier, **bounds)
    network = in_order(builder, graph.graph.get("propositions", ())).build()
    notes = tuple(dict.fromkeys((*graph.graph.get("notes", ()), *network.notes)))
    return replace(network, notes=notes, split_lines=frozenset(graph.graph.get("split_lines", ())))


def _among(data: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: data[key] for key in keys if data.get(key) is not None}


@contextmanager
def _naming(part: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{part}: {error.cause}") from None
