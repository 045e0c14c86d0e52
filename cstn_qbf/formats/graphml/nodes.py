"""From GraphML's nodes to tasks."""

import cython

if not cython.compiled:
    from cstn_qbf.building.draft import Draft
    from cstn_qbf.formats.graphml._reader import Name
    from cstn_qbf.formats.graphml.document import Document
    from cstn_qbf.formats.graphml.keys import NODE_KEYS, Key
    from cstn_qbf.formats.graphml.names import Naming
    from cstn_qbf.formats.graphml.notes import FOREIGN_KEYS, Notes, check_attributes
    from cstn_qbf.formats.graphml.values import TRUE, is_empty, read_label
    from cstn_qbf.formats.graphml.vocabulary import ID, SOURCE, TARGET

from cstn_qbf.building.draft import Literals
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.network import ORIGIN

_USUAL_NODE_KEYS = FOREIGN_KEYS.union(NODE_KEYS)


@cython.final
@cython.no_gc
@cython.cclass
class Node:
    """Its `label` has no literal that its `label_text` lacks."""

    identifier: str
    name: str
    position: int
    label: tuple[tuple[str, bool], ...]
    label_text: str


@cython.final
@cython.cclass
class Nodes:
    """`conditions` go by their text, so that each is read once.

    `by_id` has only the first of those `in_order`, for the tree can recall nearly every id.
    """

    document: Document
    draft: Draft
    notes: Notes
    in_order: list[Node]
    by_id: dict[str, Node]
    conditions: dict[str, Literals | None]
    observes: Key | None
    label: Key | None
    potential: Key | None
    parameter: Key | None
    distribution: Key | None
    distributions: dict[int, str]  # By position.

    def __init__(self, document: Document, draft: Draft, notes: Notes) -> None:
        self.document, self.draft, self.notes = document, draft, notes
        self.in_order, self.by_id, self.conditions, keys = [], {}, {}, document.node_keys.by_name
        self.observes, self.label = keys.get("obs"), keys.get("label")
        self.potential, self.parameter = keys.get("potential"), keys.get("parameter")
        self.distribution, self.distributions = keys.get("lognormaldistribution"), {}

    @cython.cfunc
    def read(self) -> list[str]:
        """Returns the notes that come before all others."""
        document, tree, naming = self.document, self.document.tree, Naming(self.document)
        names: list[str]
        names, notes = naming.node_names()
        if "label" in naming.captions:
            self.label = None
        has_unknown_keys = document.node_keys.has_others(_USUAL_NODE_KEYS)
        linked = linked_ids(document) if has_unknown_keys else set()
        for place in range(len(names)):
            node: cython.long = document.nodes[place]
            try:
                if tree.attribute_count(node) > tree.has(node, ID):
                    check_attributes(tree, node, NODE_KEYS)
                if has_unknown_keys:
                    is_ordinary = tree.attribute(node, ID) not in linked
                    self.notes.check_keys(naming.data_of(node), NODE_KEYS, is_ordinary)
                self.read_node(node, naming.ids[place], names[place])
                # Where the ids are the names, the draft has refused a second one.
                if names is not naming.ids and len(self.all_by_id()) <= place:
                    raise InputError("another node has the same id")
            except InputError as error:
                cause = f"node {quoted(names[place])}: {error.cause}"
                raise InputError(cause, tree.line(node)) from None
        for group in document.groups:
            if (
                document.get(group, self.observes)
                or read_label(document.get(group, self.label)) != ()
            ):
                cause = "a group is only a box around tasks: it cannot observe or have a label"
                raise InputError(cause, tree.line(group))
        if ORIGIN not in self.draft.tasks:
            self.add(ORIGIN, ORIGIN, (), "")
            self.draft.task(ORIGIN)
            notes.append("added the task Z, at or before every other, as the CSTNU Tool does")
        return notes

    @cython.cfunc
    def read_node(self, node: cython.long, identifier: str, name: str) -> cython.void:
        document = self.document
        if (parameter := document.get(node, self.parameter)) and parameter.lower() in TRUE:
            raise InputError("it is a parameter, so this is a PCSTNU, which cstnqbf does not check")
        observes = document.get(node, self.observes)
        if observes and not (len(observes) == 1 and observes.isalpha()):
            raise InputError(f"a proposition is one letter, not {quoted(observes)}")
        if (label := self.condition(text := document.get(node, self.label))) is None:
            raise InputError("a node's label cannot have a ¿ literal")
        if (potential := document.get(node, self.potential)) and not is_empty(potential):
            self.notes.count("skipped the Potential of {} node(s): a checker's working notes")
        if label and (name == ORIGIN or (observes and observes in text)):
            label = () if name == ORIGIN else tuple([lit for lit in label if lit[0] != observes])
            self.notes.count(
                "removed from {} node label(s) what the CSTNU Tool removes: any label on Z, "
                "and a node's own proposition"
            )
        # The tool takes a text of up to two letters for none.
        if len(distribution := document.get(node, self.distribution)) > 2:
            self.distributions[len(self.in_order)] = distribution
        line = document.tree.line(node)
        self.draft.task(name, observes=observes or None, decides=None, when=label, line=line)
        document.tree.remember(node, ID, self.add(identifier, name, label, text))

    @cython.cfunc
    def add(
        self, identifier: str, name: str, label: tuple[tuple[str, bool], ...], text: str
    ) -> Node:
        made: Node = Node.__new__(Node)
        made.identifier, made.name, made.position = identifier, name, len(self.in_order)
        made.label, made.label_text = label, text
        self.in_order.append(made)
        return made

    @cython.cfunc
    def all_by_id(self) -> dict[str, Node]:
        node: Node
        for node in self.in_order[len(self.by_id) :]:
            self.by_id[node.identifier] = node
        return self.by_id

    @cython.cfunc
    @cython.inline
    def at(self, edge: cython.long, end: Name) -> Node | None:
        node: Node | None = self.document.tree.recall(edge, end)
        if node is None and (identifier := self.document.tree.attribute(edge, end)) is not None:
            return self.all_by_id().get(identifier)
        return node

    @cython.cfunc
    def condition(self, text: str) -> Literals | None:
        if not text:
            return ()
        if (label := self.conditions.get(text)) is None:
            label = self.conditions[text] = read_label(text)
        return label

    @cython.cfunc
    def missing(self, identifier: str) -> InputError:
        if identifier in [self.document.tree.attribute(xml, ID) for xml in self.document.groups]:
            return InputError(f"{quoted(identifier)} is a group: join the edge to a task inside it")
        hint = suggestion(identifier, self.all_by_id())
        return InputError(f"there is no node {quoted(identifier)}{hint}")


@cython.cfunc
def linked_ids(document: Document) -> set[str | None]:
    """Those at the ends of links."""
    kind: Key | None = document.edge_keys.by_name.get("type")
    return {
        document.tree.attribute(edge, end)
        for edge in document.edges
        if document.get(edge, kind).lower() == "contingent"
        for end in (SOURCE, TARGET)
    }
