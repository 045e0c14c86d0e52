"""A GraphML file, reduced to its nodes and edges with their data."""

from functools import lru_cache, partial
from typing import NamedTuple
from xml.etree import ElementTree

from cstn_qbf.formats.graphml.shortcuts import MISSING, plain_elements
from cstn_qbf.formats.graphml.tree import MAX_NESTING, Tree, too_deep
from cstn_qbf.model.errors import InputError, quoted

MAX_DEFAULTS = 100
# The keys under which an editor's own XML, and the text that it shows, are filed.
DRAWING, CAPTION = "drawing", "caption"
_CHILDREN = {
    "graphml": ("key", "graph", "data", "desc"),
    "key": ("default", "desc"),
    "graph": ("node", "edge", "key", "data", "desc"),
    "node": ("data", "graph", "desc"),
    "edge": ("data", "desc"),
}

_Xml = ElementTree.Element


class Element(NamedTuple):
    """Attribute names and data keys are in lower case. `data` includes the keys' defaults."""

    attributes: dict[str, str]
    data: dict[str, str]
    line: int


@lru_cache(maxsize=256)
def _local(qualified: str) -> str:
    return qualified.rpartition(":")[2].lower()


def _attributes(xml: _Xml) -> dict[str, str]:
    return {name.lower(): value for name, value in xml.items()}


class _Keys:
    """General GraphML tools number their keys, and keep the name in `attr.name`."""

    def __init__(self, kind: str, declared: list[tuple[dict[str, str], str]]) -> None:
        own = [
            (key.get("id", "").strip(), key, default)
            for key, default in declared
            if key.get("for", "all").strip().lower() in (kind, "all")
        ]
        self._written = {
            spelling: key.get("attr.name", identifier)
            for fold in (str.lower, str)
            for identifier, key, _ in own
            for spelling in [fold(identifier)]
        }
        self.has_capital_label = "Label" in self._written.values()
        self.names: dict[str | None, str] = {}
        self.defaults = {
            self.name(identifier): default
            for identifier, _, default in own
            if default and default not in MISSING
        }
        if len(self.defaults) > MAX_DEFAULTS:
            raise InputError(f"more than the limit of {MAX_DEFAULTS} {kind} keys with defaults")

    def name(self, identifier: str) -> str:
        bare = identifier.strip()
        written = self._written.get(bare) or self._written.get(bare.lower(), bare)
        is_caption = written == "label" and "Label" in self._written.values()
        self.has_capital_label |= written == "Label"
        name = self.names[identifier] = CAPTION if is_caption else written.lower()
        return name


class Document:
    """`groups` are nodes that only draw a box around others; `nodes` has those others."""

    def __init__(self, text: str) -> None:
        self.nodes: list[Element] = []
        self.groups: list[Element] = []
        self.edges: list[Element] = []
        self._tree = tree = Tree(text)
        root = tree.top[0]
        if _local(root.tag) == "cctp":
            kind = "a CCTP, the MERS group's problem of choices and costs"
            raise InputError(f"this is {kind}, which cstnqbf does not read", tree.line(root))
        if _local(root.tag) != "graphml":
            raise self._unexpected(root, "as the root; GraphML has <graphml>")
        parts = self._children(root)
        if len(parts["graph"]) != 1:
            found = len(parts["graph"])
            raise InputError(f"expected one <graph>, found {found}", text.count("\n") + 1)
        inside = self._children(parts["graph"][0])
        declared = [(_attributes(key), self._default(key)) for key in parts["key"] + inside["key"]]
        self._node_keys, self._edge_keys = _Keys("node", declared), _Keys("edge", declared)
        graph_keys = _Keys("graph", declared)
        self._data(parts["data"], _Keys("graphml", declared), 2)
        self.data = self._data(inside["data"], graph_keys, 3)
        self._read_graph(parts["graph"][0], inside, 2)
        self.has_capital_label = self._node_keys.has_capital_label

    def _unexpected(self, xml: _Xml, place: str) -> InputError:
        return InputError(f"unexpected element {quoted(xml.tag)} {place}", self._tree.line(xml))

    def _children(self, parent: _Xml) -> dict[str, list[_Xml]]:
        """By tag. Anything else in the element might be a constraint that would be lost."""
        tag = _local(parent.tag)
        found: dict[str, list[_Xml]] = {each: [] for each in _CHILDREN[tag]}
        for child in parent:
            if (same := found.get(child.tag) or found.get(_local(child.tag))) is None:
                raise self._unexpected(child, f"inside <{tag}>")
            same.append(child)
        if tag in ("graph", "node", "edge"):
            for text in dict.fromkeys([parent.text, *(each.tail for each in parent)]):
                if text and not text.isspace():
                    after = next((each for each in parent if each.tail == text), parent)
                    line = self._tree.line_of_text(text.strip(), after)
                    raise InputError(f"stray text {quoted(text.strip())} outside <data>", line)
        return found

    def _default(self, key: _Xml) -> str:
        defaults = self._children(key)["default"]
        values = {self._value(each, 4) for each in defaults}
        if len(values) > 1:
            line = self._tree.line(defaults[-1])
            raise InputError("two different values for the key 'default'", line)
        return values.pop() if values else ""

    def _value(self, xml: _Xml, depth: int) -> str:
        """Markup in a value reads as "<>", which is no valid value."""
        if depth > MAX_NESTING:
            raise too_deep(self._tree.line(xml))
        for child in xml:
            self._value(child, depth + 1)
        return "<>" if len(xml) else (xml.text or "").strip()

    def _data(self, entries: list[_Xml], keys: _Keys, depth: int) -> dict[str, str]:
        data: dict[str, str] = {}
        identifiers: dict[str, str] = {}
        for xml in entries:
            identifier = _attributes(xml).get("key", "data")
            key = keys.names.get(identifier) or keys.name(identifier)
            value, folded = self._value(xml, depth), identifier.strip().lower()
            if identifiers.setdefault(key, folded) != folded:
                raise InputError("two keys here have the same name", self._tree.line(xml))
            if len(xml) and _is_drawing(xml):
                data[DRAWING] = value
                if caption := _caption(xml):
                    data.setdefault(CAPTION, caption)
            elif data.setdefault(key, value) != value:
                line = self._tree.line(xml)
                raise InputError(f"two different values for the key {quoted(key)}", line)
        return keys.defaults | {key: text for key, text in data.items() if text not in MISSING}

    def _read_graph(self, graph: _Xml, parts: dict[str, list[_Xml]], depth: int) -> None:
        if depth > MAX_NESTING:
            raise too_deep(self._tree.line(graph))

        def slowly(xml: _Xml, keys: _Keys) -> Element | None:
            inside = self._children(xml)
            data = self._data(inside["data"], keys, depth + 2)
            element = Element(_attributes(xml), data, self._tree.line(xml))
            for nested in inside.get("graph", ()):
                self._read_graph(nested, self._children(nested), depth + 2)
            if not inside.get("graph"):
                return element
            self.groups.append(element)
            return None

        def elements(tag: str, keys: _Keys) -> list[Element]:
            lines = self._tree.lines(parts[tag])
            made = plain_elements(parts[tag], lines, keys, partial(slowly, keys=keys), Element)
            return list(filter(None, made))

        nodes, edges = elements("node", self._node_keys), elements("edge", self._edge_keys)
        if _attributes(graph).get("edgedefault", "").lower() == "undirected":
            for edge in edges:
                edge.attributes.setdefault("directed", "false")
        self.nodes += nodes
        self.edges += edges


def _is_drawing(data: _Xml) -> bool:
    """Editors keep their styles in a namespace of their own."""
    return ":" in data[0].tag and not (data.text or "").strip()


def _caption(drawing: _Xml) -> str:
    """The first text that yEd shows."""
    for xml in drawing.iter():
        if _local(xml.tag) in ("nodelabel", "edgelabel", "label", "label.text"):
            text = (xml.text or "").strip() or xml.get("Text", "").strip()
            if text:
                return text
    return ""
