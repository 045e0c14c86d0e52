"""From GraphML's edges to constraints, links and waits."""

import re
from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.building.draft import Draft
    from cstn_qbf.formats.graphml.document import Document
    from cstn_qbf.formats.graphml.keys import CASE_KEYS, EDGE_KEYS, Key
    from cstn_qbf.formats.graphml.links import Links, with_bound
    from cstn_qbf.formats.graphml.nodes import Node, Nodes
    from cstn_qbf.formats.graphml.notes import FOREIGN_KEYS, Notes, check_attributes
    from cstn_qbf.formats.graphml.values import (
        TRUE,
        CaseValue,
        case_values,
        is_numeric,
        read_entries,
        read_number,
        small_whole,
    )
    from cstn_qbf.formats.graphml.vocabulary import DIRECTED, ID, SOURCE, TARGET

from cstn_qbf.building.draft import Literals
from cstn_qbf.formats.waits import WAITS_NOTE, add_wait
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.numbers import NO_BOUND, Number

_ORDINARY = ("", "constraint", "derived", "internal", "normal", "requirement")
_IS_LINK = cython.declare(dict, {**dict.fromkeys(_ORDINARY, False), "contingent": True})
_USUAL_EDGE_KEYS = FOREIGN_KEYS.union(EDGE_KEYS)
_UPPER_CASE_NOTES = "skipped {} upper-case value(s) that are no waits: a checker's working notes"
# How the tool joins the ends of several links in one value, and writes none.
_SEVERAL_ENDS = "[\u2219◇]"


@cython.final
@cython.cclass
class Edges:
    """`completed` labels lacked some literal of their nodes'."""

    document: Document
    nodes: Nodes
    draft: Draft
    notes: Notes
    links: Links
    waits: list[tuple[int, int, str, Number, Literals, int]]
    completed: cython.long
    has_unknown_keys: cython.bint
    had_waits: cython.bint
    kind: Key | None
    value: Key | None
    pairs: Key | None
    lower: Key | None
    upper: Key | None
    case: Key | None

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.document = nodes, nodes.document
        self.draft, self.notes = nodes.draft, nodes.notes
        self.links, self.waits, self.completed = Links(len(self.draft.tasks)), [], 0
        self.had_waits = False
        self.has_unknown_keys = self.document.edge_keys.has_others(_USUAL_EDGE_KEYS)
        key = self.document.edge_keys.by_name.get
        self.kind, self.value, self.pairs = key("type"), key("value"), key("labeledvalues")
        self.lower, self.upper, self.case = map(key, CASE_KEYS)

    @cython.cfunc
    def read(self) -> cython.void:
        tree = self.document.tree
        for edge in self.document.edges:
            try:
                self.read_edge(edge)
            except InputError as error:
                identifier = tree.attribute(edge, ID)
                name = "" if identifier is None else f" {quoted(identifier)}"
                source = quoted(tree.attribute(edge, SOURCE) or "")
                target = quoted(tree.attribute(edge, TARGET) or "")
                cause = f"edge{name} from {source} to {target}: {error.cause}"
                raise InputError(cause, tree.line(edge)) from None
        self.notes.count(
            "completed {} label(s) with the labels of their nodes (WD1)", self.completed
        )
        self.links.add_to(self.draft)
        if self.waits:
            self.add_waits()

    @cython.cfunc
    def read_edge(self, edge: cython.long) -> cython.void:
        document, tree = self.document, self.document.tree
        source, target = self.nodes.at(edge, SOURCE), self.nodes.at(edge, TARGET)
        kind = document.get(edge, self.kind)
        if (is_link := _IS_LINK.get(kind)) is None:
            is_link = _IS_LINK.get(kind := kind.lower())
        is_directed: cython.bint = not (len(document.undirected) and edge in document.undirected)
        if source is None or target is None or tree.attribute_count(edge) > 2 + tree.has(edge, ID):
            check_attributes(tree, edge, EDGE_KEYS)
            if (directed := tree.attribute(edge, DIRECTED)) is not None:
                is_directed = directed.strip().lower() in TRUE
        if self.has_unknown_keys:
            self.notes.check_keys(
                document.data_of(edge, document.edge_keys), EDGE_KEYS, not is_link
            )
        if is_link is None:
            raise InputError(f"unknown Type {quoted(kind)}{suggestion(kind, _IS_LINK)}")
        if not is_directed:
            raise InputError("it is undirected, so its bound has no direction")
        if source is None or target is None:
            first, second = tree.attribute(edge, SOURCE), tree.attribute(edge, TARGET)
            if first is None or second is None:
                raise InputError("it needs a source and a target")
            raise self.nodes.missing(first if source is None else second)
        if is_link:
            self.read_half(edge, source, target)
        else:
            self.read_ordinary(edge, source, target)

    @cython.cfunc
    def case_values(self, edge: cython.long) -> tuple[CaseValue, ...]:
        document = self.document
        if self.lower is None and self.upper is None and document.lacks(edge, self.case):
            return ()
        lower, upper = document.get(edge, self.lower), document.get(edge, self.upper)
        xml = 0 if lower or upper else document.find_text(edge, self.case)
        if xml and (usual := document.tree.single_case(xml)):
            return (usual,)
        single = document.get(edge, self.case)
        return case_values(lower, upper, single) if lower or upper or single else ()

    @cython.cfunc
    def read_half(self, edge: cython.long, source: Node, target: Node) -> cython.void:
        """For an edge of Type contingent. Its upper-case values about other links are waits."""
        half = self.links.new_half(source, target, self.document.tree.line(edge))
        text, value = self.document.get(edge, self.pairs), self.value_of(edge)
        pairs, cases = read_entries(text, 2) if text else None, self.case_values(edge)
        for is_lower, node, _, _ in cases:
            if is_lower and node != target.name and node != target.identifier:
                raise InputError(f"its lower-case value names {quoted(node)}, not the link's end")
        for number, label in pairs or ():
            half.plain = with_bound(half.plain, self.links.bound(half, number, label))
        if value is not None:
            half.plain = with_bound(half.plain, read_number(value))
        for is_lower, node, number, label in cases:
            if is_lower:
                half.lower = with_bound(half.lower, self.links.bound(half, number, label))
            elif node == source.name or node == source.identifier:
                half.upper = with_bound(half.upper, self.links.bound(half, number, label))
            else:
                self.read_wait(edge, source, target, node, str(number), label)

    @cython.cfunc
    def read_ordinary(self, edge: cython.long, source: Node, target: Node) -> cython.void:
        for is_lower, _, _, _ in (waits := self.case_values(edge)):
            if is_lower:
                raise InputError("it has a link's lower-case value, but its Type is not contingent")
        value = self.value_of(edge)
        if self.pairs is not None and (pairs := self.pairs_of(edge)):
            if value is not None:
                self.notes.count("ignored the Value of {} edge(s) that have LabeledValues")
            for number, label in pairs:
                self.add_bound(edge, source, target, number, label)
        elif value is not None:
            self.add_bound(edge, source, target, value, "")
        elif not waits:
            for key, text in self.document.data_of(edge, self.document.edge_keys).items():
                if text and key not in EDGE_KEYS and key != "id":
                    raise InputError(f"it has no LabeledValues or Value, only {quoted(key)}")
            self.notes.count("{} edge(s) have no value, and so constrain nothing")
        for _, end, number, label in waits:
            self.read_wait(edge, source, target, end, str(number), label)

    @cython.cfunc
    def value_of(self, edge: cython.long) -> int | str | None:
        xml = self.document.find_text(edge, self.value)
        if xml and (whole := self.document.tree.whole(xml)) is not None:
            return whole
        return self.document.get(edge, self.value) or None

    @cython.cfunc
    def pairs_of(self, edge: cython.long) -> list[tuple[Any, ...]] | None:
        """Most edges have one, which is taken from the bytes as they are."""
        xml = self.document.find_text(edge, self.pairs)
        if xml and (pair := self.document.tree.single_pair(xml)) and not is_numeric(pair[1]):
            return [pair]
        text = self.document.get(edge, self.pairs)
        return read_entries(text, 2) if text else None

    @cython.cfunc
    def add_bound(
        self, edge: cython.long, source: Node, target: Node, number: Any, text: str
    ) -> cython.void:
        """`number` is text, or an int already."""
        label = self.nodes.condition(text)
        bound: Number | None = number if type(number) is int else small_whole(number)
        if bound is None:
            number = number.replace("\u2212", "-").replace("\u2013", "-")
        if label is None or (bound is None and number == "-∞"):
            self.notes.count("skipped {} value(s) with ¿ or -∞: a checker's working notes")
        elif bound is not None or number.lower().removeprefix("+") not in NO_BOUND:
            self.completed += not (_implies(label, text, source) and _implies(label, text, target))
            bound = read_number(number) if bound is None else bound
            self.draft.constraint(
                target.position, source.position, at_least=None, at_most=bound,
                when=label, fixed=False, line=self.document.tree.line(edge),
            )  # fmt: skip

    @cython.cfunc
    def read_wait(
        self, edge: cython.long, source: Node, target: Node, end: str, number: str, text: str
    ) -> cython.void:
        label = self.nodes.condition(text)
        if label is None or number.lower().lstrip("+-\u2212") in NO_BOUND:
            self.notes.count(_UPPER_CASE_NOTES)
            return
        node: Node | None = self.nodes.all_by_id().get(end)
        name = end if node is None else node.name
        line = self.document.tree.line(edge)
        self.waits.append(
            (source.position, target.position, name, -read_number(number), label, line)
        )

    @cython.cfunc
    def add_waits(self) -> cython.void:
        links = self.draft.links
        starts = {earlier for earlier, *_ in links.values()}
        positions = {name: position for position, name in enumerate(self.draft.tasks)}
        for task, start, end, amount, label, line in self.waits:
            position = positions.get(end, -1)
            is_wait = add_wait(self.draft, task, start, position, amount, label, line)
            self.had_waits |= is_wait
            self.notes.count(WAITS_NOTE if is_wait else _UPPER_CASE_NOTES)
            is_loose = start in starts and position not in links
            if is_loose and not re.search(_SEVERAL_ENDS, end):
                raise InputError(f"no link ends at {quoted(end)}, so nothing can wait for it", line)


@cython.cfunc
def _implies(label: Literals, text: str, node: Node) -> cython.bint:
    if label is node.label or not node.label:
        return True
    return text.startswith(node.label_text) or {*label}.issuperset(node.label)
