# cython: infer_types=True, boundscheck=True, wraparound=True
"""Constraints as columns of whole numbers. These loops would take longer than many a verdict."""

from collections.abc import Iterable, Sequence
from itertools import compress
from math import gcd
from operator import add
from typing import Any, NamedTuple

import cython

from cstn_qbf.model.labels import Label
from cstn_qbf.model.numbers import Number


class Columns(NamedTuple):
    """The fields of constraints in their order, whether each is `fixed`, and its statement.

    The constraints that one statement made, as the two bounds of a range or the alternatives of a
    condition, have equal marks in `statements`. One that has None stands alone.
    """

    sources: list[int]
    targets: list[int]
    bounds: list[Number]
    labels: list[Label]
    # The defaults only let an old pickle load. Its migration fills them in.
    lines: list[int | None] = []  # noqa: RUF012
    at_least: list[bool] = []  # noqa: RUF012
    fixed: list[bool] = []  # noqa: RUF012
    statements: list[object] = []  # noqa: RUF012


@cython.cfunc
@cython.inline
def _fields(row: object) -> tuple[Any, ...]:
    """Cython's own check would refuse a named tuple."""
    if not isinstance(row, tuple):
        raise TypeError(f"a part of a network must be a named tuple, not {row!r}")
    return cython.cast(tuple, row)


def columns(constraints: Sequence[Any], fixed_type: type) -> Columns:
    sources, targets, bounds, labels, lines, at_least, fixed = [], [], [], [], [], [], []
    for each in constraints:
        fields = _fields(each)
        sources.append(fields[0])
        targets.append(fields[1])
        bounds.append(fields[2])
        labels.append(fields[3])
        lines.append(fields[4])
        at_least.append(fields[5])
        fixed.append(type(each) is fixed_type)
    return Columns(sources, targets, bounds, labels, lines, at_least, fixed, [None] * len(fixed))


def statements_by_line(
    lines: list[int | None], at_least: list[bool], split_lines: Iterable[int]
) -> list[object]:
    """Return marks for constraints that come with only their lines, as `replace` hands them in."""
    shared: set[object] = set(split_lines)
    shared.update(compress(lines, at_least))
    return [line if line in shared else None for line in lines]


def plain_columns(
    sources: list[int],
    targets: list[int],
    bounds: list[Number],
    labels: list[Label],
    at_least: list[bool],
) -> Columns:
    """Return columns for constraints that no statement made."""
    blank: list[Any] = [None] * len(bounds)
    fields = sources, targets, bounds, labels, blank, at_least, [False] * len(bounds), blank
    return tuple.__new__(Columns, fields)


def joined(first: Columns, second: Columns) -> Columns:
    return tuple.__new__(Columns, map(add, first, second))


def column(table: Sequence[tuple[Any, ...]], place: int) -> list[Any]:
    """One field of each."""
    field = cython.cast(cython.long, place)
    return [_fields(row)[field] for row in table]


def rows_without(table: Sequence[tuple[Any, ...]], place: int) -> list[int]:
    """Return the positions of those in which a field is false."""
    field = cython.cast(cython.long, place)
    return [number for number, row in enumerate(table) if not _fields(row)[field]]


def holding(labels: list[Label], literals: set[int]) -> list[int]:
    """Return the positions of the labels that have only these literals."""
    lit: cython.long
    middle: cython.long = max(map(abs, literals), default=0)
    flags, found = bytearray(2 * middle + 1), []
    for lit in literals:
        flags[middle + lit] = 1
    for number in range(len(labels)):
        for lit in cython.cast(tuple, labels[number]):
            if not (-middle <= lit <= middle and flags[middle + lit]):
                break
        else:
            found.append(number)
    return found


def distinct(labels: list[Label]) -> set[Label]:
    """Neighbours are often one object, which saves hashing it."""
    found, last = set(), None
    for label in labels:
        if label is not last:
            found.add(last := label)
    return found


def at_rows(table: Columns, kept: list[int]) -> Columns:
    """Return new columns with only these rows, in this order."""
    return Columns._make([_at(each, kept) for each in table])


@cython.cfunc
def _at(values: list[Any], kept: list[int]) -> list[Any]:
    return [values[cython.cast(cython.long, row)] for row in kept]


def rows(table: Columns, types: tuple[type, type]) -> tuple[Any, ...]:
    """Return the constraints, each of the first type, or of the second if it is fixed."""
    *fields, fixed, _ = table
    return tuple(map(tuple.__new__, map(types.__getitem__, fixed), zip(*fields, strict=True)))


def common_divisor(parts: list[list[Any]]) -> int | None:
    """Of the values in all the lists. None unless each is of the type int."""
    common: Any = 0
    values: list[Any]
    for values in parts:
        for value in values:
            if type(value) is not int:
                return None
            if common != 1 and value != 0 and (common == 0 or value % common != 0):
                common = gcd(common, value)
    return common or 1


def largest_size(values: list[int]) -> int:
    least = most = values[0] if values else 0
    for value in values:
        if value > most:
            most = value
        elif value < least:
            least = value
    return max(abs(most), abs(least))


def scaled(values: list[int], factor: int, offset: int) -> list[int]:
    return [value * factor + offset for value in values]


def shifted(weights: list[int], sources: list[int], targets: list[int], by: list[int]) -> list[int]:
    """The edges' weights once each point has moved later `by` so much."""
    return [weights[i] + by[targets[i]] - by[sources[i]] for i in range(len(weights))]


def not_after(edges: Columns, labels: list[Label], task: int) -> list[int]:
    """The others that no single constraint keeps at or after a task, wherever they run."""
    sources: list[int] = edges.sources
    targets: list[int] = edges.targets
    bounds: list[Number] = edges.bounds
    conditions: list[Label] = edges.labels
    is_after, premise = [False] * len(labels), cython.cast(cython.long, task)
    is_after[task] = True
    for edge in range(len(targets)):
        if cython.cast(cython.long, targets[edge]) == premise and bounds[edge] <= 0:
            is_after[sources[edge]] |= conditions[edge] == labels[sources[edge]]
    return [other for other in range(len(labels)) if not is_after[other]]


def all_after(edges: Columns, labels: list[Label], task: int) -> Columns:
    """Return the edges themselves, or a copy with one more for each task that is `not_after`."""
    if not (count := len(loose := not_after(edges, labels, task))):
        return edges
    conditions = [labels[other] for other in loose]
    added = plain_columns(loose, [task] * count, [0] * count, conditions, [True] * count)
    return joined(edges, added)


def common_premise(edges: Columns, labels: list[Label], exempt: Iterable[int]) -> int:
    """A task that every other, but those `exempt`, is kept at or after wherever it runs; or -1."""
    if not labels:
        return -1
    uses = [0] * len(labels)
    target: cython.long
    for target in edges.targets:
        uses[target] += 1
    task = uses.index(max(uses))
    return task if set(exempt).issuperset(not_after(edges, labels, task)) else -1
