# cython: infer_types=True, boundscheck=True, wraparound=True
"""From statements by name to constraints by number: the loop that every reader spends most on."""

from collections.abc import Callable
from typing import Any

import cython

from cstn_qbf.model.columns import Columns
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.labels import Label
from cstn_qbf.model.network import Constraint, Fixed

# A constraint repeats its tasks' labels, so a small file could ask for any number of literals.
MAX_LITERALS = 20_000_000


@cython.final
@cython.cclass
class Resolver:
    """The rows of statements that are `void` can never apply, and `empty` ones never be met."""

    void = cython.declare(list, visibility="readonly")
    empty = cython.declare(list, visibility="readonly")
    tasks: dict[Any, int]
    propositions: dict[Any, int]
    conditions: dict[Any, Label | None]
    labels: dict[Label, Label]

    def __init__(self, tasks: dict[Any, int], propositions: list[Any]) -> None:
        self.tasks, self.conditions, self.labels, self.void, self.empty = tasks, {}, {}, [], []
        self.propositions = {name: number for number, name in enumerate(propositions, 1)}

    def columns(
        self, statements: Any, task_labels: list[Label], unknown: Callable[[int], None]
    ) -> Columns:
        """Tells `unknown` of each row with a name that is not known."""
        later: list[Any] = statements.later
        earlier: list[Any] = statements.earlier
        at_least: list[Any] = statements.at_least
        at_most: list[Any] = statements.at_most
        when: list[Any] = statements.when
        fixed: list[Any] = statements.fixed
        line: list[Any] = statements.line
        sources, targets, bounds, labels, lines, sides, kinds = [], [], [], [], [], [], []
        literals: cython.longlong = sum(map(len, self.conditions))
        limit: cython.longlong = MAX_LITERALS
        is_low: cython.long
        for row in range(len(later)):
            try:
                target, source = self.tasks[later[row]], self.tasks[earlier[row]]
                label = self.label(when[row])
            except KeyError:
                unknown(row)
                continue
            first, second = task_labels[source], task_labels[target]
            low, high = at_least[row], at_most[row]
            literals += len(when[row]) + len(first) + len(second)
            if literals > limit:
                fault = f"the labels so far have more than the limit of {MAX_LITERALS:,} literals"
                raise InputError(fault, line[row])
            if low is not None and high is not None and low > high:
                self.empty.append(row)
            if (label := self.joined(self.joined(label, first), second)) is None:
                self.void.append(row)
                continue
            for is_low in range(high is None, 1 + (low is not None)):
                sources.append(target if is_low else source)
                targets.append(source if is_low else target)
                bounds.append(-low if is_low else high)
                labels.append(label)
                lines.append(line[row])
                sides.append(is_low == 1)
                kinds.append(Fixed if fixed[row] else Constraint)
        return Columns(sources, targets, bounds, labels, lines, sides, kinds)

    @cython.ccall
    def label(self, when: tuple[Any, ...]) -> Label | None:
        """None if it contradicts itself. KeyError if it has a proposition that is not known."""
        if not when:
            return ()
        if (known := self.conditions.get(when, ())) is None or known:
            return known
        # A literal is packed as twice its proposition, plus one if true, so that they sort.
        packed = [2 * self.propositions[name] + value for name, value in when]
        packed.sort()
        literals = []
        literal: cython.long
        previous: cython.long = 0
        for literal in packed:
            if literal == previous ^ 1:
                self.conditions[when] = None
                return None
            if literal != previous:
                literals.append(literal >> 1 if literal & 1 else -(literal >> 1))
            previous = literal
        label = self.conditions[when] = self.shared(literals)
        return label

    @cython.cfunc
    def joined(self, one: tuple[int, ...] | None, other: tuple[int, ...]) -> Label | None:
        """Both together, or None if they contradict."""
        if one is None or one is other or not other:
            return one
        literals = []
        place: cython.long = 0
        literal: cython.long
        for literal in other:
            while place < len(one) and abs(cython.cast(cython.long, one[place])) < abs(literal):
                literals.append(one[place])
                place += 1
            if place < len(one) and abs(cython.cast(cython.long, one[place])) == abs(literal):
                if one[place] != literal:
                    return None
                place += 1
            literals.append(literal)
        if len(literals) == place:
            return one
        literals += one[place:]
        return other if len(literals) == len(other) else self.shared(literals)

    @cython.cfunc
    def shared(self, literals: list[int]) -> Label:
        """Equal labels are one object."""
        label = tuple(literals)
        return self.labels.setdefault(label, label)
