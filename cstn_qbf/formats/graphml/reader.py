"""From GraphML's nodes and edges to tasks and constraints."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse

from cstn_qbf.building.draft import Draft, Literals
from cstn_qbf.formats.graphml.conventions import complete_labels
from cstn_qbf.formats.graphml.document import CAPTION, DRAWING, Document, Element
from cstn_qbf.formats.graphml.links import CASE_KEYS, Links, case_values
from cstn_qbf.formats.graphml.names import set_captions_apart, task_names
from cstn_qbf.formats.graphml.shortcuts import ORDINARY_TYPES, Edges
from cstn_qbf.formats.graphml.values import is_empty, read_label, read_number, read_pairs
from cstn_qbf.formats.keys import UnknownKeys
from cstn_qbf.formats.memo import Memo
from cstn_qbf.formats.origin import ORIGIN, put_origin_first
from cstn_qbf.formats.waits import WAITS_NOTE, add_wait
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NO_BOUND, Number

_TYPES = (*sorted(ORDINARY_TYPES), "contingent")
_PLAIN_ATTRIBUTES = {"id", "source", "target"}
_NODE_KEYS = ("obs", "label", "potential", "x", "y")
_EDGE_KEYS = ("type", "value", "labeledvalues", "optimized", *CASE_KEYS)
# What general tools add, or is only read to be refused. None is taken for a misspelling.
_FOREIGN_KEYS = ("parameter", "id", "name", CAPTION, DRAWING, "edgelabel", "edge label")
_UPPER_CASE_NOTES = "skipped {} upper-case value(s) that are no waits: a checker's working notes"
# How the tool joins the ends of several links in one value, and writes none.
_SEVERAL_ENDS = re.compile("[\u2219◇]")
# In these, a contingent edge means something else.
_OTHER_PROBLEMS = {
    "CSTNPSU": "guarded links",
    "FTNU": "guarded links",
    "OSTNU": "oracles for its links",
    "PCSTNU": "parameters",
    "PSTN": "probabilistic links",
}


def read(text: str) -> Network:
    return _Reader(Document(text)).read()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._draft = Draft()
        self._labels: dict[str, Literals] = {}
        self._links = Links()
        self._linked = {
            edge.attributes.get(end)
            for edge in document.edges
            if edge.data.get("type", "").lower() == "contingent"
            for end in ("source", "target")
        }
        self._waits: list[tuple[str, str, str, Number, Literals, int]] = []
        self._conditions = Memo(read_label)
        self._names: dict[str, str] = {}
        self._repairs: Counter[str] = Counter()
        self._edges = Edges(self._names, self._labels, self._conditions, self._draft)
        self._unknown_keys = UnknownKeys("key", "the Type contingent", likeness=0.6)

    def read(self) -> Network:
        kind = self._document.data.get("networktype", "").upper()
        if (feature := _OTHER_PROBLEMS.get(kind)) and self._linked:
            raise InputError(f"this is a {kind}, with {feature}, which cstnqbf does not check")
        lines: list[int | None] = [node.line for node in self._document.nodes]
        set_captions_apart(self._document)
        names, notes = task_names(self._document.nodes)
        for node, name in zip(self._document.nodes, names, strict=True):
            try:
                self._read_node(node, name)
            except InputError as error:
                raise InputError(f"node {quoted(name)}: {error.cause}", node.line) from None
        for group in self._document.groups:
            if group.data.get("obs") or read_label(group.data.get("label", "")) != ():
                cause = "a group is only a box around tasks: it cannot observe or have a label"
                raise InputError(cause, group.line)
        if ORIGIN not in self._labels:
            self._draft.task(ORIGIN)
            self._labels[ORIGIN], self._names[ORIGIN] = (), ORIGIN
            lines.append(None)
            notes.append("added the task Z, at or before every other, as the CSTNU Tool does")
        for edge in filterfalse(self._edges.add_if_plain, self._document.edges):
            try:
                self._read_edge(edge)
            except InputError as error:
                name = f" {quoted(edge.attributes['id'])}" if "id" in edge.attributes else ""
                source, target = (quoted(edge.attributes.get(k, "")) for k in ("source", "target"))
                cause = f"edge{name} from {source} to {target}: {error.cause}"
                raise InputError(cause, edge.line) from None
        self._repairs["completed {} label(s) with the labels of their nodes (WD1)"] = (
            self._edges.completed
        )
        self._links.add_to(self._draft)
        starts = {link.earlier for link in self._draft.links.values()}
        for wait in self._waits:
            self._repairs[WAITS_NOTE if add_wait(self._draft, *wait) else _UPPER_CASE_NOTES] += 1
            _, start, end, *_, line = wait
            if start in starts and end not in self._draft.links and not _SEVERAL_ENDS.search(end):
                raise InputError(f"no link ends at {quoted(end)}, so nothing can wait for it", line)
        network = put_origin_first(complete_labels(self._draft.build(), lines))
        self._links.check_labels(network)
        notes += (repair.format(count) for repair, count in self._repairs.items() if count)
        notes += self._unknown_keys.notes
        had_waits = bool(self._repairs[WAITS_NOTE])
        return replace(network, notes=(*notes, *network.notes), had_waits=had_waits)

    def _check_keys(self, element: Element, known: tuple[str, ...], is_ordinary: bool) -> None:
        """A misspelt key would lose a constraint or a label, so it is refused."""
        if element.attributes.keys() <= _PLAIN_ATTRIBUTES and element.data.keys() <= {*known}:
            return
        if misplaced := [key for key in element.attributes if key in known and len(key) > 1]:
            raise InputError(f"{quoted(misplaced[0])} belongs in <data>, not in an attribute")
        for key, value in element.data.items():
            if value and key not in known and key not in _FOREIGN_KEYS:
                self._unknown_keys.ignore(key, value, known, is_ordinary)

    def _read_node(self, node: Element, name: str) -> None:
        self._check_keys(node, _NODE_KEYS, node.attributes.get("id") not in self._linked)
        if node.data.get("parameter", "").lower() == "true":
            raise InputError("it is a parameter, so this is a PCSTNU, which cstnqbf does not check")
        observes = node.data.get("obs") or None
        if observes and not (len(observes) == 1 and observes.isalpha()):
            raise InputError(f"a proposition is one letter, not {quoted(observes)}")
        label = self._conditions[node.data.get("label", "")]
        if label is None:
            raise InputError("a node's label cannot have a ¿ literal")
        if "potential" in node.data and not is_empty(node.data["potential"]):
            self._repairs["skipped the Potential of {} node(s): a checker's working notes"] += 1
        kept = () if name == ORIGIN else label
        if observes and any(lit[0] == observes for lit in kept):
            kept = tuple(lit for lit in kept if lit[0] != observes)
        if kept != label:
            self._repairs[
                "removed from {} node label(s) what the CSTNU Tool removes: any label on Z, "
                "and a node's own proposition"
            ] += 1
        self._draft.task(name, observes=observes, when=kept, line=node.line)
        self._labels[name] = kept
        if self._names.setdefault(node.attributes.get("id", ""), name) != name:
            raise InputError("another node has the same id")

    def _read_edge(self, edge: Element) -> None:
        kind = edge.data.get("type", "").lower()
        self._check_keys(edge, _EDGE_KEYS, kind != "contingent")
        if kind not in _TYPES:
            raise InputError(f"unknown Type {quoted(kind)}{suggestion(kind, _TYPES)}")
        if edge.attributes.get("directed", "true").lower() != "true":
            raise InputError("it is undirected, so its bound has no direction")
        if "source" not in edge.attributes or "target" not in edge.attributes:
            raise InputError("it needs a source and a target")
        source, target = (
            self._task(edge.attributes["source"]),
            self._task(edge.attributes["target"]),
        )
        if kind == "contingent":
            others = self._links.read_edge(edge, source, target)
        else:
            others = list(case_values(edge))
            if any(each.is_lower for each in others):
                raise InputError("it has a link's lower-case value, but its Type is not contingent")
            self._edges.add(source, target, list(self._values(edge, bool(others))), edge.line)
        for _, end, number, text in others:
            label = self._conditions[text]
            if label is None or number.lower().lstrip("+-\u2212") in NO_BOUND:
                self._repairs[_UPPER_CASE_NOTES] += 1
            else:
                end, amount = self._names.get(end, end), -read_number(number)
                self._waits.append((source, target, end, amount, label, edge.line))

    def _task(self, identifier: str) -> str:
        if identifier in self._names:
            return self._names[identifier]
        if any(group.attributes.get("id") == identifier for group in self._document.groups):
            raise InputError(f"{quoted(identifier)} is a group: join the edge to a task inside it")
        hint = suggestion(identifier, self._names)
        raise InputError(f"there is no node {quoted(identifier)}{hint}")

    def _values(self, edge: Element, has_waits: bool) -> Iterator[tuple[Number, Literals]]:
        pairs = list(read_pairs(edge.data.get("labeledvalues", "")))
        if pairs and edge.data.get("value"):
            self._repairs["ignored the Value of {} edge(s) that have LabeledValues"] += 1
        elif edge.data.get("value"):
            pairs = [(edge.data["value"], "")]
        if not (pairs or has_waits):
            if unknown := [
                key for key, text in edge.data.items() if text and key not in (*_EDGE_KEYS, "id")
            ]:
                raise InputError(f"it has no LabeledValues or Value, only {quoted(unknown[0])}")
            self._repairs["{} edge(s) have no value, and so constrain nothing"] += 1
        for written, label_text in pairs:
            number = written.replace("\u2212", "-").replace("\u2013", "-")
            label = self._conditions[label_text]
            if label is None or number == "-∞":
                self._repairs["skipped {} value(s) with ¿ or -∞: a checker's working notes"] += 1
            elif number.lower().removeprefix("+") not in NO_BOUND:
                yield read_number(number), label
