# cython: infer_types=True, boundscheck=True, wraparound=True
"""From statements by name to constraints by number: the loop that every reader spends most on."""

from collections.abc import Callable
from typing import Any

import cython

from cstn_qbf.model.columns import Columns
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.labels import Label

# A constraint repeats its tasks' labels, so a small file could ask for any number of literals.
MAX_LITERALS = 20_000_000
_FEW_LITERALS = 16


@cython.final
@cython.cclass
class Resolver:
    """The rows of statements that are `void` can never apply, and `empty` ones never be met."""

    void = cython.declare(list, visibility="readonly")
    empty = cython.declare(list, visibility="readonly")
    tasks: dict[Any, int] | None  # None if they are given by position.
    propositions: dict[Any, int]
    conditions: dict[int, Label | None]  # The draft keeps them alive, and so their ids apart.
    literals_read: cython.longlong
    labels: dict[Label, Label]
    last_condition: tuple[Any, ...]
    last_label: Label | None

    def __init__(self, tasks: dict[Any, int] | None, propositions: list[Any]) -> None:
        self.tasks, self.conditions, self.labels, self.void, self.empty = tasks, {}, {}, [], []
        self.literals_read = 0
        self.last_condition = self.last_label = ()
        self.propositions = {name: number for number, name in enumerate(propositions, 1)}

    @cython.cfunc
    def positions(self, tasks: list[Any]) -> list[Any]:
        """In a loop of their own, many look-ups wait for memory at once."""
        return tasks if self.tasks is None else [self.tasks.get(name) for name in tasks]

    def columns(
        self, statements: Any, task_labels: list[Label], unknown: Callable[[int], None]
    ) -> Columns:
        """Tells `unknown` of each row with a name that is not known."""
        later, earlier = self.positions(statements.later), self.positions(statements.earlier)
        at_least: list[Any] = statements.at_least
        at_most: list[Any] = statements.at_most
        when: list[Any] = statements.when
        fixed: list[Any] = statements.fixed
        line: list[Any] = statements.line
        mark: list[Any] = statements.mark
        for row in range(count := len(later)):
            is_known = later[row] is not None and earlier[row] is not None
            is_upper = at_least[row] is None and at_most[row] is not None
            if not (is_known and is_upper) or when[row] or fixed[row]:
                break
        else:
            if not any(task_labels):  # Each row is a constraint as it stands, as in most files.
                if self.tasks is not None:
                    at_most, line, mark = at_most[:], line[:], mark[:]
                return Columns(
                    earlier, later, at_most, [()] * count,
                    line, [False] * count, [False] * count, mark,
                )  # fmt: skip
        sources, targets, bounds, labels, lines, sides, firm = [], [], [], [], [], [], []
        marks = []
        literals: cython.longlong = self.literals_read  # So far, the tasks' own.
        limit: cython.longlong = MAX_LITERALS
        is_low: cython.long
        for row in range(len(later)):
            target, source = later[row], earlier[row]
            try:
                if target is None or source is None:
                    raise KeyError
                own = self.label(when[row])
            except KeyError:
                unknown(row)
                continue
            first = task_labels[cython.cast(cython.long, source)]
            second = task_labels[cython.cast(cython.long, target)]
            low, high = at_least[row], at_most[row]
            literals += len(when[row]) + len(first) + len(second)
            if literals > limit:
                fault = f"the labels so far have more than the limit of {MAX_LITERALS:,} literals"
                raise InputError(fault, line[row])
            if low is not None and high is not None and low > high:
                self.empty.append(row)
            if (label := self.joined(self.joined(own, first), second)) is None:
                self.void.append(row)
                continue
            if (statement := mark[row]) is None and low is not None and high is not None:
                statement = line[row] or object()
            for is_low in range(high is None, 1 + (low is not None)):
                sources.append(target if is_low else source)
                targets.append(source if is_low else target)
                bounds.append(-low if is_low else high)
                labels.append(label)
                lines.append(line[row])
                sides.append(is_low == 1)
                firm.append(fixed[row])
                marks.append(statement)
        return Columns(sources, targets, bounds, labels, lines, sides, firm, marks)

    @cython.ccall
    def label(self, when: tuple[Any, ...]) -> Label | None:
        """None if it contradicts itself. KeyError if it has a proposition that is not known."""
        if when is self.last_condition:
            return self.last_label
        # Readers share one object among equal conditions, and hashing one is slow.
        if (label := self.conditions.get(key := id(when))) is None:
            packed = []
            for name, value in when:
                number: cython.long = self.propositions[name]
                packed.append(2 * number + 1 if value else 2 * number)
            label = self.conditions[key] = self.sorted_label(packed)
            self.literals_read += len(when)
        self.last_condition, self.last_label = when, label
        return label

    @cython.cfunc
    def joined(self, one: tuple[int, ...] | None, other: tuple[int, ...]) -> Label | None:
        """Both together, or None if they contradict."""
        if one is None or _includes(one, other):
            return one
        if _includes(other, one):
            return other
        return self.sorted_label([2 * abs(literal) + (literal > 0) for literal in one + other])

    @cython.cfunc
    def sorted_label(self, packed: list[int]) -> Label | None:
        """Each literal is packed as twice its proposition, plus one if true, so that they sort."""
        if len(packed) > _FEW_LITERALS:
            packed.sort()
        for end in range(1, len(packed)):  # By insertion, for Python's sort is slow to start.
            moved, place = packed[end], end
            while place and cython.cast(cython.long, packed[place - 1]) > cython.cast(
                cython.long, moved
            ):
                packed[place], place = packed[place - 1], place - 1
            packed[place] = moved
        literals = []
        literal: cython.long
        previous: cython.long = 0
        for literal in packed:
            if literal == previous ^ 1:
                return None
            if literal != previous:
                literals.append(literal >> 1 if literal & 1 else -(literal >> 1))
            previous = literal
        label = tuple(literals)
        return self.labels.setdefault(label, label)  # Equal labels are one object.


@cython.cfunc
@cython.inline
def _includes(label: tuple[int, ...], other: tuple[int, ...]) -> cython.bint:
    found: cython.long = 0
    if label is other or not other:
        return True
    for literal in label:
        found += literal == other[found]
        if found == len(other):
            return True
    return False
