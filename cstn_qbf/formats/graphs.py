"""Networks as networkx graphs, whose attributes are the arguments of `NetworkBuilder`."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple
from math import inf
from operator import index
from typing import TYPE_CHECKING, Any

from cstn_qbf.building.builder import NetworkBuilder, in_order, mark_last
from cstn_qbf.building.folding import with_expansion
from cstn_qbf.formats import attributes
from cstn_qbf.formats.keys import UnknownKeys
from cstn_qbf.formats.tokens import conjunction_text
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.columns import statements_by_line
from cstn_qbf.model.disjunctions import Expansion, Use
from cstn_qbf.model.distributions import is_distribution
from cstn_qbf.model.errors import InputError, install_hint
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.parts import NamedConstraint, NamedLink, NamedTask, parts_of
from cstn_qbf.model.times import SECONDS

if TYPE_CHECKING:
    from networkx import DiGraph, MultiDiGraph

_MEANINGFUL = {
    "node": ("observes", "decides", "when"),
    "edge": ("at_least", "at_most", "when", "fixed", "contingent"),
}
_MISPLACED = {"node": ("at_least", "at_most"), "edge": ("observes", "decides")}
# These change no verdict. The last two are what networkx's readers add.
_HARMLESS = ("line", "position", "first_position", "id", "key")
_SETTINGS = ("unit", "clock", "decide_in_advance")
_LARGEST_EXACT_FLOAT = 2**53


@checked
def to_networkx(network: Network, *, plain: bool = False) -> "MultiDiGraph[str]":
    """An edge from A to B bounds B - A. Attributes that are not set are left out.

    If `plain`, they are only text, whole numbers and True, which any file of networkx's can hold.
    """
    try:
        import networkx
    except ImportError:
        raise InputError(f"this needs networkx; {install_hint('graphs')}") from None
    parts = parts_of(network)
    lists = {
        "propositions": network.proposition_names,
        "notes": list(network.notes),
        "split_lines": sorted(network.split_lines),
    }
    graph: MultiDiGraph[str] = networkx.MultiDiGraph()
    graph.graph.update({k: json.dumps(v) for k, v in lists.items()} if plain else lists)
    graph.graph.update({key: each for key in _SETTINGS if (each := getattr(network, key))})
    if (expansion := network.expansion) != Expansion():
        graph.graph["expansion"] = json.dumps(astuple(expansion))
    spellings: dict[str, Any] = {"when": lambda c: conjunction_text(c.items())} if plain else {}
    # GraphML gives an attribute one type, and JSON's readers may round a large number.
    if plain and any(
        each.denominator != 1 or abs(each.numerator) > _LARGEST_EXACT_FLOAT
        for each in network.all_bounds
    ):
        spellings |= dict.fromkeys(("at_least", "at_most"), number_text)

    def attributes_of(part: NamedTask | NamedConstraint | NamedLink) -> dict[str, Any]:
        return {
            key: spellings[key](value) if key in spellings else value
            for key, value in part._asdict().items()
            if key not in ("name", "later", "earlier")
            and value not in (None, {})
            and value is not False
        }

    graph.add_nodes_from((name, attributes_of(task)) for name, task in parts.tasks.items())
    for name, task, _ in network.propositions:
        if (chance := network.chances.get(name)) is not None:
            graph.nodes[network.tasks[task].name]["chance"] = (
                number_text(chance) if plain else chance
            )
    # A graph keeps its edges by their ends, so each says where it stood.
    edges: list[NamedConstraint | NamedLink] = [*parts.constraints, *parts.links.values()]
    marks, firsts = dict(enumerate(network.columns.statements)), dict[object, int]()
    for position, each in enumerate(edges):
        kind: dict[str, Any] = {"contingent": True} if isinstance(each, NamedLink) else {}
        if kind and (distribution := network.distributions.get(each.later)):
            kind["distribution"] = str(distribution) if plain else distribution
        if each.line is None and (mark := marks.get(position)) is not None:
            kind["first_position"] = firsts.setdefault(mark, position)
        graph.add_edge(each.earlier, each.later, **attributes_of(each), **kind, position=position)
    return graph


def from_networkx(graph: "DiGraph[Any]") -> Network:
    """An edge with no bound is refused, and so is an attribute that looks misspelt."""
    if not (callable(getattr(graph, "is_directed", None)) and graph.is_directed()):
        raise InputError(f"graph must be a directed graph of networkx, not {type(graph).__name__}")
    builder, unknown = _builder_for(graph), UnknownKeys("attribute", "contingent=True on an edge")

    def set_on(kind: str, given: Mapping[Any, Any]) -> dict[str, Any]:
        # networkx's GraphML reader keeps the defaults of keys apart.
        defaults = graph.graph.get(f"{kind}_default")
        merged = {**(defaults if isinstance(defaults, Mapping) else {}), **given}
        return {str(k): v for k, v in merged.items() if not attributes.is_missing(v)}

    def check_others(kind: str, data: dict[str, Any], is_ordinary: bool) -> None:
        for key, value in data.items():
            if key in _MISPLACED[kind]:
                raise InputError(
                    f"{key} means nothing on {'a node' if kind == 'node' else 'an edge'}"
                )
            if key not in _MEANINGFUL[kind] and key not in _HARMLESS:
                unknown.ignore(key, value, _MEANINGFUL[kind], is_ordinary)

    linked: set[object] = set()
    for earlier, later, given in sorted(graph.edges(data=True), key=_position):
        with _naming(f"edge from {earlier!r} to {later!r}"):
            is_link = attributes.truth("contingent", data := set_on("edge", given))
            own = {"distribution": data.pop("distribution")} if _is_drawn(data, is_link) else {}
            check_others("edge", data, not (is_link := is_link or bool(own)))
            ends = attributes.name(later), attributes.name(earlier)
            _add_edge(builder, *ends, data | {"distribution": None} | own, is_link)
            linked.update((earlier, later) * is_link)
    for node, given in graph.nodes(data=True):
        with _naming(f"node {node!r}"):
            data = set_on("node", given)
            keys = ("observes", "decides", *["chance"] * ("observes" in data))
            roles: dict[str, Any] = {key: data.pop(key) for key in keys if key in data}
            check_others("node", data, node not in linked)
            builder.task(attributes.name(node), **roles, when=attributes.condition(data))
    propositions, notes, split_lines = (
        attributes.listed(key, graph.graph) for key in ("propositions", "notes", "split_lines")
    )
    network = in_order(builder, propositions).build()
    notes = list(dict.fromkeys((*notes, *unknown.notes, *network.notes)))
    # Edges that share a line need not be one statement, as in a GraphML file of one line.
    table, lines = network.columns, frozenset(split_lines)
    by_line = statements_by_line(table.lines, table.at_least, lines)
    marks = zip(table.lines, by_line, table.statements, strict=True)
    table = table._replace(statements=[own if line is None else mark for line, mark, own in marks])
    network = network.revised(notes=tuple(notes), split_lines=lines, columns=table)
    return with_expansion(network, found) if (found := _expansion_of(graph)) else network


def _expansion_of(graph: "DiGraph[Any]") -> Expansion | None:
    """Return which decisions stand for `or` and `use`, unless the attribute is somebody else's."""
    try:
        decisions, uses, orders = json.loads(graph.graph.get("expansion", ""))
        return Expansion(
            tuple(tuple(map(str, group)) for group in decisions),
            tuple(Use(str(k), str(a), str(b), attributes.whole(line)) for k, a, b, line in uses),
            tuple((str(name), index(first), index(second)) for name, first, second in orders),
        )
    except (TypeError, ValueError, RecursionError):
        return None


def _builder_for(graph: "DiGraph[Any]") -> NetworkBuilder:
    """A graph may have attributes of these names that mean something else."""
    unit, clock = (str(graph.graph.get(key)) for key in ("unit", "clock"))
    in_advance = attributes.truth("decide_in_advance", graph.graph)
    if unit not in SECONDS:
        return NetworkBuilder(decide_in_advance=in_advance)
    clock_task = clock if clock in map(str, graph) else None
    return NetworkBuilder(unit=unit, clock=clock_task, decide_in_advance=in_advance)


def _is_drawn(data: dict[str, Any], is_link: bool) -> bool:
    """Whether an edge has a distribution of ours. It makes a link only of one with no bounds."""
    is_ours = is_distribution(data.get("distribution"))
    return is_ours and (is_link or not data.keys() & {"at_least", "at_most", "contingent"})


def _position(edge: tuple[Any, Any, Mapping[str, Any]]) -> float:
    position = attributes.whole(edge[2].get("position"))
    return inf if position is None else position


def _add_edge(
    builder: NetworkBuilder, later: str, earlier: str, data: dict[str, Any], is_link: bool
) -> None:
    bounds: dict[str, Any] = {key: attributes.bound(key, data) for key in ("at_least", "at_most")}
    line, when = attributes.whole(data.get("line")), attributes.condition(data)
    if not is_link:
        fixed = attributes.truth("fixed", data)
        builder.constraint(later, earlier, **bounds, when=when, fixed=fixed, line=line)
        if line is None and (first := attributes.whole(data.get("first_position"))) is not None:
            mark_last(builder, ("statement", first))
    elif when:
        raise InputError("a link cannot have a condition: put that on both its tasks")
    else:
        builder.link(later, earlier, **bounds, distribution=data["distribution"], line=line)


@contextmanager
def _naming(part: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{part}: {error.cause}") from None
