"""The names of nodes, wherever the tool that saved the file last has put them.

Which node is called Z changes the verdict, so any doubt about that is an error.
"""

import re
from collections import Counter

from cstn_qbf.formats.graphml.document import CAPTION, Document, Element
from cstn_qbf.formats.graphml.values import EMPTY_LABELS
from cstn_qbf.formats.origin import ORIGIN
from cstn_qbf.model.errors import InputError, quoted

# igraph's two, and then the captions of yEd, Gephi and Neo4j.
_NAME_KEYS = ("id", "name", CAPTION)
_NUMBERED = re.compile(r"n?[0-9]+(?:::n[0-9]+)*")


def set_captions_apart(document: Document) -> None:
    """To the CSTNU Tool a label is a condition. To Gephi it is a caption, and to Neo4j a type."""
    observed = {node.data.get("obs") for node in document.nodes}

    def may_be_condition(text: str) -> bool:
        bare = "".join(text.split())
        return bare in EMPTY_LABELS or bool(set(bare) & set("¬¿")) or set(bare) <= {*observed, "!"}

    for key in ("labels",) if document.has_capital_label else ("label", "labels"):
        holders = [node for node in (*document.nodes, *document.groups) if node.data.get(key)]
        if not any(may_be_condition(node.data[key]) for node in holders):
            for node in holders:
                text = node.data.pop(key)
                node.data.setdefault(CAPTION, text.removeprefix(":") if key == "labels" else text)


def task_names(nodes: list[Element]) -> tuple[list[str], list[str]]:
    """A name for each node, and notes. Ids are the names unless a tool has numbered them."""
    ids = [node.attributes.get("id", "") for node in nodes]
    origin = _origin(nodes, ids)
    if ORIGIN in ids or (origin is None and not all(map(_NUMBERED.fullmatch, ids))):
        return ids, []
    names = [ORIGIN if position == origin else "" for position in range(len(nodes))]
    for key in _NAME_KEYS:
        offered = [node.data.get(key, "") for node in nodes]
        uses = Counter([*offered, *ids, *names])
        names = [
            name or (text if uses[text] == 1 else "")
            for name, text in zip(names, offered, strict=True)
        ]
    taken = sum(map(bool, names))
    notes = [f"named {taken} node(s) by their attributes or captions, not their ids"] * bool(taken)
    return [name or each for name, each in zip(names, ids, strict=True)], notes


def _origin(nodes: list[Element], ids: list[str]) -> int | None:
    """The position of the node that is called Z anywhere."""
    called = {ids.index(ORIGIN): "id"} if ORIGIN in ids else {}
    for position, node in enumerate(nodes):
        for key, text in node.data.items():
            if text == ORIGIN and key in _NAME_KEYS:
                called.setdefault(position, key)
    if len(called) > 1:
        (first, _), (second, key), *_ = called.items()
        raise InputError(
            f"the nodes {quoted(ids[first])} and {quoted(ids[second])} are both called Z, the "
            f"second by its {key}. Z comes before every task, so rename one",
            nodes[second].line,
        )
    for node, identifier in zip(nodes, ids, strict=True) if not called else ():
        for key, text in node.data.items():
            if text == ORIGIN and key not in ("obs", "label"):
                raise InputError(
                    f"node {quoted(identifier)} has Z as its {quoted(key)}. If that is its name, "
                    "which changes the verdict, move it to a key called name; if not, change it",
                    node.line,
                )
    return next(iter(called), None)
