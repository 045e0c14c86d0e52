"""Contingent links, each of which is two edges that can be spelt in three ways."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cstn_qbf.building.draft import Draft, Literals
from cstn_qbf.formats.graphml.document import Element
from cstn_qbf.formats.graphml.values import read_case_values, read_label, read_number, read_pairs
from cstn_qbf.model.errors import InputError, link_error, quoted
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, number_text

CASE_KEYS = ("lowercaselabeledvalues", "uppercaselabeledvalues", "labeledvalue")
_CASE_VALUE = re.compile(r"\{?\s*([LU]C)\s*\((.*)\)\s*:\s*(\S+?)\s*\}?", re.IGNORECASE)


class CaseValue(NamedTuple):
    is_lower: bool
    node: str
    number: str
    label: str


class _Half(NamedTuple):
    """What one edge says. A lower-case value points to the link's end; an upper-case, from it."""

    plain: list[Number]
    lower: list[Number]
    upper: list[Number]
    line: int


def case_values(edge: Element) -> Iterator[CaseValue]:
    for is_lower, key in zip((True, False), CASE_KEYS, strict=False):
        if text := edge.data.get(key):
            yield from (CaseValue(is_lower, *each) for each in read_case_values(text))
    if (text := edge.data.get("labeledvalue", "")).strip("{} "):
        if not (match := _CASE_VALUE.fullmatch(text)):
            raise InputError(f"{quoted(text)} is not like LC(C):2 or UC(C):-5")
        yield CaseValue(match[1].upper() == "LC", match[2].strip(), match[3], "")


class Links:
    def __init__(self) -> None:
        self._halves: dict[tuple[str, str], _Half] = {}
        self._labels: dict[frozenset[str], list[Literals]] = {}

    def read_edge(self, edge: Element, source: str, target: str) -> list[CaseValue]:
        """For an edge of Type contingent. Returns its upper-case values about other links."""
        half = _Half([], [], [], edge.line)
        if self._halves.setdefault((source, target), half) is not half:
            raise InputError("it is the second contingent edge between these nodes")
        plain = list(read_pairs(text)) if (text := edge.data.get("labeledvalues")) else []
        plain += [(edge.data["value"], "")] if edge.data.get("value") else []
        entries = [(half.plain, number, label) for number, label in plain]
        others = []
        for is_lower, node, number, label in case_values(edge):
            end, role = (target, "target") if is_lower else (source, "source")
            if node in (end, edge.attributes[role]):
                entries.append((half.lower if is_lower else half.upper, number, label))
            elif is_lower:
                raise InputError(f"its lower-case value names {quoted(node)}, not the link's end")
            else:
                others.append(CaseValue(is_lower, node, number, label))
        for numbers, number, label in entries:
            if (literals := read_label(label) if label else ()) is None:
                raise InputError("a link's label cannot have a ¿ literal")
            numbers.append(read_number(number))
            self._labels.setdefault(frozenset((source, target)), []).append(literals)
        return others

    def add_to(self, draft: Draft) -> None:
        for (first, second), forth in self._halves.items():
            back = self._halves.get((second, first))
            if back is None or first == second:
                fault = "has no contingent edge going back, so its link is incomplete"
                raise InputError(
                    f"the edge from {quoted(first)} to {quoted(second)} {fault}", forth.line
                )
            if not _points_forwards(forth, back):
                if not _points_forwards(back, forth):
                    fault = "is incomplete, or does not say which task ends it"
                    raise link_error(second, first, fault, forth.line)
                continue
            shortest = {*forth.lower, *(-number for number in back.plain)}
            longest = {*forth.plain, *(-number for number in back.upper)}
            for name, values in (("lower", shortest), ("upper", longest)):
                if len(values) != 1:
                    listed = " and ".join(map(number_text, sorted(values))) or "none"
                    fault = f"needs one {name} bound, but has {listed}"
                    if _is_guarded(forth, back):
                        fault += ": that is a guarded link (CSTNPSU), which cstnqbf does not check"
                    raise link_error(second, first, fault, forth.line)
            draft.link(second, first, at_least=min(shortest), at_most=min(longest), line=forth.line)

    def check_labels(self, network: Network) -> None:
        """A link holds wherever its tasks run, so its values may not say less."""
        for link in network.links:
            (earlier, label), (later, _) = network.tasks[link.earlier], network.tasks[link.later]
            held = {(network.propositions[proposition_of(lit)].name, lit > 0) for lit in label}
            if not all(map(held.issuperset, self._labels[frozenset((earlier, later))])):
                raise link_error(later, earlier, "has a label that its nodes lack", link.line)


def _is_guarded(forth: _Half, back: _Half) -> bool:
    """Its case values lie inside its plain ones. The tool's own files may call that a CSTNU."""
    pairs = (forth.lower, back.plain), (back.upper, forth.plain)
    return any(case and plain and max(case) + max(plain) > 0 for case, plain in pairs)


def _points_forwards(forth: _Half, back: _Half) -> bool:
    if forth.upper or back.lower:
        return False
    if forth.lower or back.upper:
        return True
    return bool(forth.plain and back.plain) and max(forth.plain) > max(back.plain)
