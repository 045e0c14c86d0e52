# cython: infer_types=True
"""Constraints as columns of whole numbers. These loops would take longer than many a verdict."""

from collections.abc import Iterable, Sequence
from math import gcd
from typing import Any, NamedTuple

import cython

from cstn_qbf.model.labels import Label
from cstn_qbf.model.numbers import Number


class Columns(NamedTuple):
    """The fields of constraints in their order, and then the type of each."""

    sources: list[int]
    targets: list[int]
    bounds: list[Number]
    labels: list[Label]
    lines: list[int | None]
    at_least: list[bool]
    kinds: list[Any]


def columns(constraints: Sequence[tuple[Any, ...]]) -> Columns:
    sources, targets, bounds, labels, lines, at_least, kinds = [], [], [], [], [], [], []
    for each in constraints:
        fields = cython.cast(tuple, each)
        sources.append(fields[0])
        targets.append(fields[1])
        bounds.append(fields[2])
        labels.append(fields[3])
        lines.append(fields[4])
        at_least.append(fields[5])
        kinds.append(type(each))
    return Columns(sources, targets, bounds, labels, lines, at_least, kinds)


def rows(table: Columns) -> tuple[Any, ...]:
    """The constraints again."""
    *fields, kinds = table
    return tuple(map(tuple.__new__, kinds, zip(*fields, strict=True)))


def common_divisor(values: list[Any]) -> int | None:
    """None unless they are all of the type int."""
    common = values[0] if values else 0
    for value in values:
        if type(value) is not int:
            return None
        if common != 1:
            common = gcd(common, value)
    return gcd(common) or 1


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


def common_premise(edges: Columns, labels: list[Label], exempt: Iterable[int]) -> int:
    """A task that every other, but those `exempt`, is kept at or after wherever it runs; or -1."""
    sources, targets, bounds, conditions = edges.sources, edges.targets, edges.bounds, edges.labels
    uses = [0] * len(labels)
    for target in targets:
        uses[target] += 1
    task = uses.index(max(uses)) if uses else -1
    after = {task}
    for edge in range(len(targets)):
        if (
            targets[edge] == task
            and bounds[edge] <= 0
            and conditions[edge] == labels[sources[edge]]
        ):
            after.add(sources[edge])
    after.update(exempt)
    return task if len(after) == len(labels) else -1
