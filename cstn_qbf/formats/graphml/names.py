"""The names of nodes, wherever the tool that saved the file last has put them.

Which node is called Z changes the verdict, so any doubt about that is an error.
"""

import re
from collections import Counter

import cython

if not cython.compiled:
    from cstn_qbf.formats.graphml.document import Document
    from cstn_qbf.formats.graphml.keys import CAPTION, Key
    from cstn_qbf.formats.graphml.values import EMPTY_LABELS
    from cstn_qbf.formats.graphml.vocabulary import ID

from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import ORIGIN

# igraph's two, and then the captions of yEd, Gephi and Neo4j.
_NAME_KEYS = ("id", "name", CAPTION)
_NUMBERED = re.compile(r"n?[0-9]+(?:::n[0-9]+)*")


@cython.final
@cython.cclass
class Naming:
    """To the CSTNU Tool a label is a condition. To Gephi it is a caption, and to Neo4j a type.

    `captions` are the keys that hold no conditions here.
    """

    document: Document
    ids: list[str]
    captions: list[str]

    def __init__(self, document: Document) -> None:
        self.document = document
        self.ids = [document.tree.attribute(node, ID) or "" for node in document.nodes]
        keys = ("labels",) if document.node_keys.has_capital_label else ("label", "labels")
        self.captions = [key for key in keys if self.is_caption(key)]

    @cython.cfunc
    def is_caption(self, name: str) -> cython.bint:
        document = self.document
        key: Key | None = document.node_keys.by_name.get(name)
        if key is None:
            return False
        observes: Key | None = document.node_keys.by_name.get("obs")
        letters = {"!", *[document.get(node, observes) for node in document.nodes]}
        for text in {document.get(node, key) for node in document.nodes + document.groups} - {""}:
            bare = "".join(text.split())
            if bare in EMPTY_LABELS or "¬" in bare or "¿" in bare or letters.issuperset(bare):
                return False
        return True

    @cython.cfunc
    def data_of(self, node: cython.long) -> dict[str, str]:
        """With its captions filed as such."""
        data = self.document.data_of(node, self.document.node_keys)
        for key in self.captions:
            if data.get(key):
                text = data.pop(key)
                data.setdefault(CAPTION, text.removeprefix(":") if key == "labels" else text)
        return data

    @cython.cfunc
    def node_names(self) -> tuple[list[str], list[str]]:
        """A name for each node, and notes. Ids are the names unless a tool has numbered them."""
        ids, by_id = self.ids, self.ids.index(ORIGIN) if ORIGIN in self.ids else None
        origin = self.origin(by_id)
        if by_id is not None or (origin is None and not all(map(_NUMBERED.fullmatch, ids))):
            return ids, []
        names = [ORIGIN if position == origin else "" for position in range(len(ids))]
        data = [self.data_of(node) for node in self.document.nodes]
        for key in _NAME_KEYS:
            offered = [each.get(key, "") for each in data]
            uses = Counter([*offered, *ids, *names])
            names = [
                name or (text if uses[text] == 1 else "")
                for name, text in zip(names, offered, strict=True)
            ]
        taken = sum(map(bool, names))
        note = f"named {taken} node(s) by their attributes or captions, not their ids"
        return [name or each for name, each in zip(names, ids, strict=True)], [note] * bool(taken)

    @cython.cfunc
    def origin(self, by_id: int | None) -> int | None:
        """The position of the node that is called Z anywhere."""
        ids, nodes, tree = self.ids, self.document.nodes, self.document.tree
        called, doubtful = {} if by_id is None else {by_id: "id"}, []
        is_default = ORIGIN in "".join(self.document.node_keys.defaults.values())
        position: cython.long
        for position, node in enumerate(nodes):
            if is_default or tree.may_say(node, b"Z"):
                for key, text in self.data_of(node).items():
                    if text == ORIGIN and key in _NAME_KEYS:
                        called.setdefault(position, key)
                    elif text == ORIGIN and key not in ("obs", "label"):
                        doubtful.append((position, key))
        if len(called) > 1:
            (first, _), (second, key), *_ = called.items()
            raise InputError(
                f"the nodes {quoted(ids[first])} and {quoted(ids[second])} are both called Z, the "
                f"second by its {key}. Z comes before every task, so rename one",
                tree.line(nodes[second]),
            )
        if doubtful and not called:
            position, key = doubtful[0]
            raise InputError(
                f"node {quoted(ids[position])} has Z as its {quoted(key)}. If that is its name, "
                "which changes the verdict, move it to a key called name; if not, change it",
                tree.line(nodes[position]),
            )
        return next(iter(called), None)
