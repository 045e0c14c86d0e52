# cython: boundscheck=True, wraparound=True
"""From statements by name to constraints by number: the loop that every reader spends most on."""

from typing import Any

import cython

from cstn_qbf.model.labels import Label
from cstn_qbf.model.network import Constraint, Fixed


@cython.final
@cython.cclass
class Resolver:
    """`void` statements can never apply, and `empty` ones never be met."""

    task_labels = cython.declare(list, visibility="readonly")
    constraints = cython.declare(list, visibility="readonly")
    void = cython.declare(list, visibility="readonly")
    empty = cython.declare(list, visibility="readonly")
    literal_count = cython.declare(cython.longlong, visibility="readonly")
    tasks: dict[str, int]
    propositions: dict[str, int]
    labels: dict[Label, Label]

    def __init__(self, tasks: dict[str, int], propositions: list[str]) -> None:
        self.tasks, self.labels, self.literal_count = tasks, {}, 0
        self.propositions = {name: number for number, name in enumerate(propositions, 1)}
        self.task_labels, self.constraints, self.void, self.empty = [], [], [], []

    def add(self, statement: tuple[Any, ...]) -> bool:
        """False if it has a name that is not known."""
        later, earlier, at_least, at_most, when, line, fixed = statement
        try:
            target, source = self.tasks[later], self.tasks[earlier]
            label = self.label(when, self.task_labels[source], self.task_labels[target])
        except KeyError:
            return False
        if at_least is not None and at_most is not None and at_least > at_most:
            self.empty.append(statement)
        if label is None:
            self.void.append(statement)
            return True
        kind = Fixed if fixed else Constraint
        if at_most is not None:
            self.constraints.append(_make(kind, (source, target, at_most, label, line, False)))
        if at_least is not None:
            self.constraints.append(_make(kind, (target, source, -at_least, label, line, True)))
        return True

    @cython.ccall
    def label(
        self, when: tuple[Any, ...], first: tuple[int, ...], second: tuple[int, ...]
    ) -> Label | None:
        """All three together, or None if they contradict. Equal labels are one object."""
        self.literal_count += len(when) + len(first) + len(second)
        if not when and (first is second or not second):
            return first
        # A literal is packed as twice its proposition, plus one if true, so that they sort.
        packed = [2 * self.propositions[name] + value for name, value in when]
        literal: cython.long
        for literal in first + second:
            packed.append(2 * literal + 1 if literal > 0 else -2 * literal)
        packed.sort()
        literals = []
        previous: cython.long = 0
        for literal in packed:
            if literal == previous ^ 1:
                return None
            if literal != previous:
                literals.append(literal >> 1 if literal & 1 else -(literal >> 1))
            previous = literal
        label = tuple(literals)
        return self.labels.setdefault(label, label)


_make = tuple.__new__
