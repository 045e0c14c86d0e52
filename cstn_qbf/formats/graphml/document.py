"""A GraphML file's nodes and edges, as their numbers in the tree, and the way to their data."""

import cython

if not cython.compiled:
    from cstn_qbf.formats.graphml._reader import Name, Tree
    from cstn_qbf.formats.graphml.keys import (
        CAPTION,
        DRAWING,
        VALUED,
        Declaration,
        Key,
        Keys,
        is_missing,
    )
    from cstn_qbf.formats.graphml.namespaces import foreign_elements
    from cstn_qbf.formats.graphml.vocabulary import (
        ATTR_NAME,
        CCTP,
        DATA,
        DEFAULT,
        DESC,
        EDGE,
        EDGEDEFAULT,
        FOR,
        GRAPH,
        GRAPHML,
        ID,
        KEY,
        NODE,
        PORT,
        SHOWN,
    )

from cstn_qbf.formats.graphml.syntax import MAX_NESTING, nested_too_deep
from cstn_qbf.model.errors import InputError, quoted

_IN_ROOT = cython.declare(tuple, (KEY, GRAPH, DATA, DESC))
_IN_KEY = cython.declare(tuple, (DEFAULT, DESC))
_IN_GRAPH = cython.declare(tuple, (EDGE, NODE, KEY, DATA, DESC))
_IN_NODE = cython.declare(tuple, (DATA, GRAPH, DESC, PORT))
_IN_PORT = cython.declare(tuple, (DATA, DESC, PORT))
_IN_EDGE = cython.declare(tuple, (DATA, DESC))


@cython.final
@cython.cclass
class Document:
    """`groups` are nodes that only draw a box around others; `nodes` has those others.

    `key_at` has the key of each <data> in them that is no drawing, and a place for every element,
    so it needs no check of bounds. The edges of a graph that is undirected are `undirected`
    unless they say otherwise. `foreign` elements are of other namespaces, and are skipped.
    """

    tree: Tree
    data: dict[str, str]
    nodes: list[int]
    groups: list[int]
    edges: list[int]
    undirected: set[int]
    foreign: set[int]
    node_keys: Keys
    edge_keys: Keys
    key_at: list[Key | None]

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.nodes, self.groups, self.edges, self.undirected = [], [], [], set()
        self.key_at = [None] * tree.end(0)
        if tree.is_a(0, CCTP):
            kind = "a CCTP, the MERS group's problem of choices and costs"
            raise InputError(f"this is {kind}, which cstnqbf does not read", tree.line(0))
        if not tree.is_a(0, GRAPHML):
            raise self.unexpected(0, "as the root; GraphML has <graphml>")
        self.foreign = foreign_elements(tree) if tree.may_mix_namespaces else set()
        keys, graphs, data, _ = self.parts(0, "graphml", _IN_ROOT)
        if len(graphs) != 1:
            raise InputError(f"expected one <graph>, found {len(graphs)}", tree.last_line())
        edges, nodes, more_keys, graph_data, _ = self.parts(graphs[0], "graph", _IN_GRAPH)
        declared = [self.declaration(key) for key in keys + more_keys]
        self.node_keys, self.edge_keys = Keys("node", declared), Keys("edge", declared)
        graph_keys = Keys("graph", declared)
        self.values(data, Keys("graphml", declared), 2)
        self.data = self.values(graph_data, graph_keys, 3)
        self.read_graph(graphs[0], nodes, edges, 2)
        self.node_keys.limit_defaults(len(self.nodes) + len(self.groups))
        self.edge_keys.limit_defaults(len(self.edges))

    @cython.cfunc
    @cython.inline
    @cython.boundscheck(False)
    @cython.wraparound(False)
    def find(self, element: cython.long, key: Key | None) -> cython.long:
        """Its first <data> with this key, or 0."""
        xml, end = element + 1, 0 if key is None else self.tree.end(element)
        while xml < end:
            if self.key_at[xml] is key:
                return xml
            xml = self.tree.end(xml)
        return 0

    @cython.cfunc
    @cython.inline
    def find_text(self, element: cython.long, key: Key | None) -> cython.long:
        """The same, if that has no markup."""
        xml = self.find(element, key)
        return xml if self.tree.end(xml) == xml + 1 else 0

    @cython.cfunc
    @cython.inline
    def get(self, element: cython.long, key: Key | None) -> str:
        """What `data_of` has for a key that no drawing fills; empty if nothing."""
        if key is None:
            return ""
        if not (xml := self.find(element, key)):
            return key.default
        return key.default if is_missing(value := self.value(xml)) else value

    @cython.cfunc
    @cython.inline
    def lacks(self, element: cython.long, key: Key | None) -> cython.bint:
        return key is None or not (key.default or self.find(element, key))

    @cython.cfunc
    def data_of(self, element: cython.long, keys: Keys) -> dict[str, str]:
        """All the values of a node or an edge, by the names of their keys."""
        # Its children and their depth have been checked, and a node may have all that an edge may.
        return self.values(self.parts(element, "node", _IN_NODE)[0], keys, 0)

    @cython.cfunc
    def values(self, entries: list[int], keys: Keys, depth: cython.long) -> dict[str, str]:
        """With the defaults. It refuses any doubt."""
        tree = self.tree
        data: dict[str, str] = {}
        identifiers: dict[str, str] = {}
        for xml in entries:
            self.check_depth(xml, depth)
            identifier, value = _identifier(tree, xml), self.value(xml)
            name, folded = keys.key(identifier).name, identifier.strip().lower()
            if identifiers.setdefault(name, folded) != folded:
                raise InputError("two keys here have the same name", tree.line(xml))
            if tree.end(xml) > xml + 1 and name in VALUED[keys.kind]:
                inner = quoted(tree.tag(xml + 1))
                fault = f"the key {quoted(name)} holds the element {inner}, where a value belongs"
                raise InputError(fault, tree.line(xml))
            if _is_drawing(tree, xml):
                data[DRAWING] = value
                if caption := _caption(tree, xml):
                    data.setdefault(CAPTION, caption)
            elif data.setdefault(name, value) != value:
                raise InputError(f"two different values for the key {quoted(name)}", tree.line(xml))
        return keys.defaults | {name: text for name, text in data.items() if not is_missing(text)}

    @cython.cfunc
    @cython.inline
    def value(self, xml: cython.long) -> str:
        """Markup in a value reads as "<>", which is no valid value."""
        return self.tree.text(xml) if self.tree.end(xml) == xml + 1 else "<>"

    @cython.cfunc
    def read_graph(
        self, graph: cython.long, boxes: list[int], edges: list[int], depth: cython.long
    ) -> cython.void:
        if depth > MAX_NESTING:
            raise nested_too_deep(self.tree.line(graph))
        is_too_deep: cython.bint = depth + 2 > MAX_NESTING
        nodes: list[int] = []
        for node in boxes:
            if not self.find_keys(node, self.node_keys) or is_too_deep:
                data, graphs, _, ports = self.parts(node, "node", _IN_NODE)
                self.values(data, self.node_keys, depth + 2)
                for port in ports:
                    self.check_depth(port, depth + 2)
                    self.skip_port(port)
                for nested in graphs:
                    inner_edges, inner_nodes, *_ = self.parts(nested, "graph", _IN_GRAPH)
                    self.read_graph(nested, inner_nodes, inner_edges, depth + 2)
                if graphs:
                    self.groups.append(node)
                    continue
            nodes.append(node)
        for edge in edges:
            if not self.find_keys(edge, self.edge_keys) or is_too_deep:
                self.values(self.parts(edge, "edge", _IN_EDGE)[0], self.edge_keys, depth + 2)
        if (self.tree.attribute(graph, EDGEDEFAULT) or "").strip().lower() == "undirected":
            self.undirected.update(edges)
        self.nodes += nodes
        self.edges += edges

    @cython.cfunc
    def skip_port(self, port: cython.long) -> cython.void:
        """It only says where a drawing's arrows end, so it must hold nothing that we would read."""
        data, _, inner = self.parts(port, "port", _IN_PORT)
        for xml in data:
            identifier = _identifier(self.tree, xml)
            if self.node_keys.written.get(identifier, identifier).lower() in VALUED["node"]:
                raise self.unexpected(xml, "inside <port>: that key belongs on the node")
        for each in inner:
            self.skip_port(each)

    @cython.cfunc
    @cython.boundscheck(False)
    @cython.wraparound(False)
    def find_keys(self, element: cython.long, keys: Keys) -> cython.bint:
        """Fills `key_at`. True if all it has is text under different keys, which needs no check."""
        tree, xml, end = self.tree, element + 1, self.tree.end(element)
        is_simple: cython.bint = not tree.text(element)
        key: Key | None
        while xml < end:
            after, key = tree.end(xml), self.key_at[tree.twin(xml)]
            if len(self.foreign) and xml in self.foreign:
                key = None
            elif key is None or key.kind is not keys.kind:
                key = keys.key(_identifier(tree, xml)) if tree.is_a(xml, DATA) else None
            if key is None or key.holder == element or after > xml + 1 or tree.tail(xml):
                is_simple = False
            if key is not None:
                key.holder, self.key_at[xml] = element, None if _is_drawing(tree, xml) else key
            xml = after
        return is_simple

    @cython.cfunc
    def parts(self, parent: cython.long, tag: str, allowed: tuple[Name, ...]) -> list[list[int]]:
        """Its children by tag. Anything else in it might be a constraint that would be lost."""
        tree, child, after = self.tree, parent + 1, parent
        found: list[list[int]] = [[] for _ in allowed]
        stray = tree.text(parent)
        while child < tree.end(parent):
            if not (len(self.foreign) and child in self.foreign):
                for place in range(len(allowed)):
                    if tree.is_a(child, allowed[place]):
                        cython.cast(list, found[place]).append(child)
                        break
                else:
                    raise self.unexpected(child, f"inside <{tag}>")
            if not stray:
                stray, after = tree.tail(child), child
            child = tree.end(child)
        if stray and tag in ("graph", "node", "edge"):
            line = tree.line_of_text(stray, after)
            raise InputError(f"stray text {quoted(stray)} outside <data>", line)
        return found

    @cython.cfunc
    def check_depth(self, xml: cython.long, depth: cython.long) -> cython.void:
        if depth > MAX_NESTING:
            raise nested_too_deep(self.tree.line(xml))
        child = xml + 1
        while child < self.tree.end(xml):
            self.check_depth(child, depth + 1)
            child = self.tree.end(child)

    @cython.cfunc
    def unexpected(self, xml: cython.long, place: str) -> InputError:
        fault = f"unexpected element {quoted(self.tree.tag(xml))} {place}"
        return InputError(fault, self.tree.line(xml))

    @cython.cfunc
    def declaration(self, key: cython.long) -> Declaration:
        tree, value, is_doubtful = self.tree, None, False
        for default in (defaults := self.parts(key, "key", _IN_KEY)[0]):
            self.check_depth(default, 4)
            is_doubtful |= value is not None and value != self.value(default)
            value = self.value(default)
        if is_doubtful:
            raise InputError("two different values for the key 'default'", tree.line(defaults[-1]))
        kind, name = tree.attribute(key, FOR), tree.attribute(key, ATTR_NAME)
        identifier = (tree.attribute(key, ID) or "").strip()
        return (
            "all" if kind is None else kind.strip().lower(),
            identifier,
            identifier if name is None else name,
            value or "",
        )


@cython.cfunc
@cython.inline
def _identifier(tree: Tree, data: cython.long) -> str:
    if tree.attribute_count(data) > 1 and "key" in tree.attributes(data):
        return tree.attributes(data)["key"]  # And not a KEY beside it.
    return "data" if (identifier := tree.attribute(data, KEY)) is None else identifier


@cython.cfunc
@cython.inline
def _is_drawing(tree: Tree, data: cython.long) -> cython.bint:
    """Editors keep their styles in a namespace of their own."""
    return tree.end(data) > data + 1 and ":" in tree.tag(data + 1) and not tree.text(data)


@cython.cfunc
def _caption(tree: Tree, drawing: cython.long) -> str:
    """The first text that yEd shows."""
    for xml in range(drawing, tree.end(drawing)):
        for tag in SHOWN:
            if tree.is_a(xml, tag) and (
                text := tree.text(xml) or tree.attributes(xml).get("Text", "").strip()
            ):
                return text
    return ""
