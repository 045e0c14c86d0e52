"""From GraphML's nodes and edges to tasks and constraints."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from cstn_qbf.formats.graphml.conventions import ORIGIN, complete_labels, put_origin_first
from cstn_qbf.formats.graphml.document import Document, Element
from cstn_qbf.model.builder import Literals, NetworkBuilder
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, exact

_TYPES = ("requirement", "normal", "constraint", "derived", "internal", "")
_CONTINGENT_KEYS = ("lowercaselabeledvalues", "uppercaselabeledvalues", "labeledvalue")
_NODE_KEYS = ("obs", "label", "potential", "x", "y")
_EDGE_KEYS = ("type", "value", "labeledvalues", "optimized", *_CONTINGENT_KEYS)
_PAIR = re.compile(r"[\s,]*+\(([^()]*+)\)")
_LITERAL = re.compile(r"([¬!¿]?)([^\W\d_])")
_NUMERIC = re.compile(r"[-+\u2212\u2013]?[0-9.∞]")
_CSTNU = "which makes this a CSTNU (or STNU), a different problem: only CSTNs are decided"


def read(text: str) -> Network:
    return _Reader(Document(text)).read()


def _is_empty(values: str) -> bool:
    return "".join(values.split()) in ("", "{}")


def _read_label(text: str) -> Literals | None:
    """None if it has a ¿ literal."""
    text = "".join(text.split())
    if text in ("", "⊡", "?"):
        return ()
    if _LITERAL.sub("", text):
        raise InputError(f"{quoted(text)} is not a label like p¬q or ⊡")
    if "¿" in text:
        return None
    return tuple((letter, not sign) for sign, letter in _LITERAL.findall(text))


def _pairs(values: str) -> Iterator[tuple[str, str]]:
    """(number, label) for each pair, whichever way round it is written."""
    body = values[1:-1] if values.startswith("{") and values.endswith("}") else values
    position = 0
    while match := _PAIR.match(body, position):
        parts = [part.strip() for part in match[1].split(",")]
        if len(parts) != 2 or bool(_NUMERIC.match(parts[0])) == bool(_NUMERIC.match(parts[1])):
            hint = "; a number cannot have a decimal comma" if len(parts) > 2 else ""
            raise InputError(f"{quoted(f'({match[1]})')} is not a pair like (5, p){hint}")
        yield (parts[0], parts[1]) if _NUMERIC.match(parts[0]) else (parts[1], parts[0])
        position = match.end()
    if rest := body[position:].replace(",", " ").strip():
        raise InputError(f"cannot read {quoted(rest)} as a pair like (5, p)")


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._builder = NetworkBuilder()
        self._labels: dict[str, Literals] = {}
        self._repairs: Counter[str] = Counter()
        self._unknown_keys: dict[str, None] = {}

    def read(self) -> Network:
        lines: list[int | None] = [node.line for node in self._document.nodes]
        notes = []
        for node in self._document.nodes:
            try:
                self._read_node(node)
            except InputError as error:
                name = quoted(node.attributes.get("id", ""))
                raise InputError(f"node {name}: {error.cause}", node.line) from None
        if ORIGIN not in self._labels:
            self._builder.task(ORIGIN)
            self._labels[ORIGIN] = ()
            lines.append(None)
            notes.append("added the task Z, at or before every other, as the CSTNU Tool does")
        for edge in self._document.edges:
            try:
                self._read_edge(edge)
            except InputError as error:
                name = f" {quoted(edge.attributes['id'])}" if "id" in edge.attributes else ""
                source, target = (quoted(edge.attributes.get(k, "")) for k in ("source", "target"))
                cause = f"edge{name} from {source} to {target}: {error.cause}"
                raise InputError(cause, edge.line) from None
        network = put_origin_first(complete_labels(self._builder.build(), lines))
        notes += (repair.format(count) for repair, count in self._repairs.items())
        notes += (f"ignored the unknown key {quoted(key)}" for key in self._unknown_keys)
        return replace(network, notes=(*notes, *network.notes))

    def _check_keys(self, element: Element, known: tuple[str, ...]) -> None:
        """A misspelt key would lose a constraint or a label, so it is refused."""
        if misplaced := [key for key in element.attributes if key in known and len(key) > 1]:
            raise InputError(f"{quoted(misplaced[0])} belongs in <data>, not in an attribute")
        for key, value in element.data.items():
            if key not in known and key not in self._unknown_keys and value:
                if hint := suggestion(key, known):
                    raise InputError(f"unknown key {quoted(key)}{hint}")
                self._unknown_keys[key] = None

    def _read_node(self, node: Element) -> None:
        self._check_keys(node, _NODE_KEYS)
        name, observes = node.attributes.get("id", ""), node.data.get("obs") or None
        if observes and not (len(observes) == 1 and observes.isalpha()):
            raise InputError(f"a proposition is one letter, not {quoted(observes)}")
        label = _read_label(node.data.get("label", ""))
        if label is None:
            raise InputError("a node's label cannot have a ¿ literal")
        if not _is_empty(node.data.get("potential", "")):
            self._repairs["skipped the Potential of {} node(s): a checker's working notes"] += 1
        kept = () if name == ORIGIN else tuple(lit for lit in label if lit[0] != observes)
        if kept != label:
            self._repairs[
                "removed from {} node label(s) what the CSTNU Tool removes: any label on Z, "
                "and a node's own proposition"
            ] += 1
        self._builder.task(name, observes=observes, when=kept, line=node.line)
        self._labels[name] = kept

    def _read_edge(self, edge: Element) -> None:
        self._check_keys(edge, _EDGE_KEYS)
        kind = edge.data.get("type", "").lower()
        if kind == "contingent":
            raise InputError(f"it is a contingent link, {_CSTNU}")
        if any(not _is_empty(edge.data.get(key, "")) for key in _CONTINGENT_KEYS):
            raise InputError(f"it has the values of a contingent link, {_CSTNU}")
        if kind not in _TYPES:
            raise InputError(f"unknown Type {quoted(kind)}{suggestion(kind, _TYPES)}")
        default = "false" if self._document.undirected else "true"
        if edge.attributes.get("directed", default).lower() != "true":
            raise InputError("it is undirected, so its bound has no direction")
        if "source" not in edge.attributes or "target" not in edge.attributes:
            raise InputError("it needs a source and a target")
        source, target = edge.attributes["source"], edge.attributes["target"]
        for name in (source, target):
            if name not in self._labels:
                raise InputError(f"there is no node {quoted(name)}{suggestion(name, self._labels)}")
        implied = {*self._labels[source], *self._labels[target]}
        for bound, label in self._values(edge):
            if not implied.issubset(label):
                self._repairs["completed {} label(s) with the labels of their nodes (WD1)"] += 1
            self._builder.constraint(target, source, at_most=bound, when=label, line=edge.line)

    def _values(self, edge: Element) -> Iterator[tuple[Number, Literals]]:
        pairs = list(_pairs(edge.data.get("labeledvalues", "")))
        if pairs and edge.data.get("value"):
            self._repairs["ignored the Value of {} edge(s) that have LabeledValues"] += 1
        elif edge.data.get("value"):
            pairs = [(edge.data["value"], "")]
        if not pairs:
            if unknown := [
                key for key, text in edge.data.items() if text and key not in _EDGE_KEYS
            ]:
                raise InputError(f"it has no LabeledValues or Value, only {quoted(unknown[0])}")
            self._repairs["{} edge(s) have no value, and so constrain nothing"] += 1
        for written, label_text in pairs:
            number = written.replace("\u2212", "-").replace("\u2013", "-")
            label = _read_label(label_text)
            if label is None or number == "-∞":
                self._repairs["skipped {} value(s) with ¿ or -∞: a checker's working notes"] += 1
            elif number not in ("∞", "+∞"):
                yield exact(number), label
