# cython: boundscheck=True, wraparound=True
"""Quick ways through the elements that make up nearly all of a file.

Each takes only what is spelt as the CSTNU Tool spells it, and leaves the rest to the full reader.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import cython

from cstn_qbf.model.numbers import WHOLE_PATTERN

# How networkx and igraph write a value that is missing.
MISSING = {"None", "NaN", "nan"}
ORDINARY_TYPES = {"requirement", "normal", "constraint", "derived", "internal", ""}
_make = tuple.__new__
_WHOLE = re.compile(WHOLE_PATTERN).fullmatch
_PAIRS = re.compile(rf"\{{(?:\({WHOLE_PATTERN}, (?:⊡|(?:¬?[a-zA-Z])++)\) ?)++\}}").fullmatch


@cython.cfunc
def _plain_data(
    element: Element, names: dict[str | None, str], defaults: dict[str, str]
) -> dict[str, str] | None:
    """For an element with nothing but different, known keys that hold text."""
    data: dict[str, str] = {}
    if (text := element.text) and not text.isspace():
        return None
    for xml in element[:]:
        key, text = names.get(xml.get("key")), xml.tail
        if key is None or key in data or xml.tag != "data" or len(xml):
            return None
        value: str = xml.text or ""
        value = data[key] = value.strip()
        if value in MISSING or (text and not text.isspace()):
            return None
    for key in defaults:
        data.setdefault(key, defaults[key])
    return data


def plain_elements(
    elements: list[Element],
    lines: list[int],
    keys: Any,
    slowly: Callable[[Element], Any],
    kind: Any,
) -> list[Any]:
    """A `kind` of tuple with the attributes, data and line of each. Others are made `slowly`."""
    made = []
    for xml, line in zip(elements, lines, strict=True):
        attributes: dict[str, str] = xml.attrib
        usual = ("id" in attributes) + ("source" in attributes) + ("target" in attributes)
        data = _plain_data(xml, keys.names, keys.defaults) if usual == len(attributes) else None
        made.append(slowly(xml) if data is None else _make(kind, (attributes, data, line)))
    return made


@cython.cfunc
def _plain_values(data: dict[str, str], labels: Mapping[str, Any]) -> list[tuple[int, Any]] | None:
    """The bounds and labels of an ordinary edge, which has LabeledValues or else a Value."""
    pairs: str = ""
    value: str = ""
    for key, text in data.items():
        if key == "labeledvalues":
            pairs = text
        elif key == "value":
            value = text
        elif text and not (text in ORDINARY_TYPES if key == "type" else key == "optimized"):
            return None
    if value:
        return [(int(value), ())] if not pairs and _WHOLE(value) else None
    if not _PAIRS(pairs):
        return None
    values = []
    pair: str
    for pair in pairs.split("(")[1:]:
        comma = pair.find(",")
        values.append((int(pair[:comma]), labels[pair[comma + 2 : pair.find(")")]]))
    return values


@cython.final
@cython.cclass
class Edges:
    """Makes statements of ordinary edges. `completed` labels lacked some of their nodes'."""

    completed = cython.declare(cython.long, visibility="readonly")
    names: dict[str, str]
    labels: dict[str, Any]
    conditions: Any
    draft: Any

    def __init__(
        self, names: dict[str, str], labels: dict[str, Any], conditions: Any, draft: Any
    ) -> None:
        """`names` go by id, the nodes' `labels` by name, and `conditions` by their text."""
        self.names, self.labels, self.conditions = names, labels, conditions
        self.draft, self.completed = draft, 0

    def add_if_plain(self, edge: Any) -> bool:
        attributes: dict[str, str] = edge[0]
        source = self.names.get(attributes.get("source", ""))
        target = self.names.get(attributes.get("target", ""))
        if source is None or target is None or len(attributes) != 2 + ("id" in attributes):
            return False
        if (values := _plain_values(edge[1], self.conditions)) is None:
            return False
        self.add(source, target, values, edge[2])
        return True

    @cython.ccall
    def add(self, source: str, target: str, values: list[Any], line: object) -> object:
        first, second = self.labels[source], self.labels[target]
        for bound, label in values:
            is_whole = (first is label or not first) and (second is label or not second)
            self.completed += not is_whole and not {*label}.issuperset(first + second)
            self.draft.constraint(target, source, at_most=bound, when=label, line=line)
        return None


def plain_label(text: str) -> tuple[tuple[str, bool], ...] | None:
    """For a label of ASCII letters and ¬ alone."""
    literals, value = [], True
    for letter in text:
        if "a" <= letter <= "z" or "A" <= letter <= "Z":
            literals.append((letter, value))
            value = True
        elif letter == "¬" and value:
            value = False
        else:
            return None
    return tuple(literals) if value else None
