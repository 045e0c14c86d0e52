"""Contingent links, each of which is two edges that can be spelt in three ways."""

import cython

if not cython.compiled:
    from cstn_qbf.building.draft import Draft
    from cstn_qbf.formats.graphml.nodes import Node
    from cstn_qbf.formats.graphml.values import read_label, read_number

from cstn_qbf.building.draft import Literals
from cstn_qbf.model.errors import InputError, link_error, quoted
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, number_text

# Those that the values of a link have, by its two tasks.
LinkLabels = dict[frozenset[str], list[Literals]]
# Stands for every list of bounds that is still empty, as most stay.
_NONE = cython.declare(list[Number], [])


@cython.final
@cython.no_gc
@cython.cclass
class Half:
    """What one edge says. A lower-case value points to the link's end; an upper-case, from it."""

    source: Node
    target: Node
    plain: list[Number]
    lower: list[Number]
    upper: list[Number]
    line: int


@cython.final
@cython.cclass
class Links:
    """Few tasks have a second contingent edge, so the `first` from each needs no look-up."""

    halves: list[Half]
    first: list[Half | None]
    others: dict[tuple[str, str], Half]
    labels: dict[frozenset[str], list[Literals]]

    def __init__(self, tasks: int) -> None:
        self.halves, self.first, self.others, self.labels = [], [None] * tasks, {}, {}

    @cython.cfunc
    def between(self, source: Node, target: Node) -> Half | None:
        half: Half | None = self.first[source.position]
        if half is None or half.target is target:
            return half
        return self.others.get((source.name, target.name))

    @cython.cfunc
    def new_half(self, source: Node, target: Node, line: int) -> Half:
        if self.between(source, target) is not None:
            raise InputError("it is the second contingent edge between these nodes")
        half: Half = Half.__new__(Half)
        half.source, half.target, half.line = source, target, line
        half.plain = half.lower = half.upper = _NONE
        self.halves.append(half)
        if self.first[source.position] is None:
            self.first[source.position] = half
        else:
            self.others[source.name, target.name] = half
        return half

    @cython.cfunc
    def bound(self, half: Half, number: str | int, label: str) -> Number:
        if label:
            if (literals := read_label(label)) is None:
                raise InputError("a link's label cannot have a ¿ literal")
            if literals:
                ends = frozenset((half.source.name, half.target.name))
                self.labels.setdefault(ends, []).append(literals)
        return read_number(number)

    @cython.cfunc
    def add_to(self, draft: Draft) -> cython.void:
        forth: Half
        for forth in self.halves:
            first, second = forth.source.name, forth.target.name
            back: Half | None = self.between(forth.target, forth.source)
            if back is None or back is forth:
                fault = "has no contingent edge going back, so its link is incomplete"
                raise InputError(
                    f"the edge from {quoted(first)} to {quoted(second)} {fault}", forth.line
                )
            if not _points_forwards(forth, back):
                if not _points_forwards(back, forth):
                    fault = "is incomplete, or does not say which task ends it"
                    raise link_error(second, first, fault, forth.line)
                continue
            try:
                low = _only("lower", forth.lower, back.plain)
                high = _only("upper", forth.plain, back.upper)
            except InputError as error:
                guarded = ": that is a guarded link (CSTNPSU), which cstnqbf does not check"
                fault = error.cause + guarded * _is_guarded(forth, back)
                raise link_error(second, first, fault, forth.line) from None
            draft.link(
                forth.target.position,
                forth.source.position,
                at_least=low,
                at_most=high,
                line=forth.line,
            )


@cython.cfunc
def check_labels(network: Network, labels: LinkLabels) -> cython.void:
    """A link holds wherever its tasks run, so its values may not say less."""
    for link in network.links if labels else ():
        (earlier, label), (later, _) = network.tasks[link.earlier], network.tasks[link.later]
        held = {(network.propositions[proposition_of(lit)].name, lit > 0) for lit in label}
        if not all(map(held.issuperset, labels.get(frozenset((earlier, later)), []))):
            raise link_error(later, earlier, "has a label that its nodes lack", link.line)


@cython.cfunc
def _only(bound: str, forwards: list[Number], backwards: list[Number]) -> Number:
    """What both edges agree on."""
    if len(forwards) + len(backwards) == 1:
        return forwards[0] if forwards else -backwards[0]
    values = forwards + [-number for number in backwards]
    if len({*values}) != 1:
        listed = " and ".join(map(number_text, sorted({*values}))) or "none"
        raise InputError(f"needs one {bound} bound, but has {listed}")
    return values[0]


@cython.cfunc
def _most(values: list[Number]) -> Number:
    return values[0] if len(values) == 1 else max(values)


@cython.cfunc
def with_bound(values: list[Number], bound: Number) -> list[Number]:
    if values is _NONE:
        return [bound]
    values.append(bound)
    return values


def _is_guarded(forth: Half, back: Half) -> bool:
    """Its case values lie inside its plain ones. The tool's own files may call that a CSTNU."""
    pairs = (forth.lower, back.plain), (back.upper, forth.plain)
    return any(case and plain and max(case) + max(plain) > 0 for case, plain in pairs)


@cython.cfunc
def _points_forwards(forth: Half, back: Half) -> cython.bint:
    if forth.upper or back.lower:
        return False
    if forth.lower or back.upper:
        return True
    return bool(forth.plain and back.plain) and _most(forth.plain) > _most(back.plain)
