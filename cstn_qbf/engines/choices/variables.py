"""The solver's variables: one for each decision, but that twins share theirs.

*Twins* bring in just the same constraints. Many lines with `or` may offer one alternative, and a
solver with a variable for each would learn it all anew for each.

The variable v has the *codes* 2v if it is true, and 2v + 1 if it is false.
"""

from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weight, Weights

_HASH_MASK = cython.declare(Int, (1 << 40) - 1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def code_of(literal: Int) -> Int:
    return 2 * literal if literal > 0 else 1 - 2 * literal


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def literal_of(code: Int) -> Int:
    return -(code >> 1) if code & 1 else code >> 1


@cython.final
@cython.cclass
class Variables:
    """`numbers` has each proposition's variable, or 0 if it is observed.

    `firsts` has the proposition that each variable is named after: the first of any twins.
    """

    numbers = cython.declare(list, visibility="readonly")
    firsts = cython.declare(list, visibility="readonly")
    arena: Arena
    labels: list[Any]
    sources: Ints
    targets: Ints
    bounds: Weights
    last_row: Ints  # By proposition, among the rows that it alone brings in.
    earlier_row: Ints

    def __init__(self, network: Any, bounds: list[Any]) -> None:
        self.arena, columns = (arena := Arena()), network.columns
        self.sources, self.targets = arena.ints_of(columns.sources), arena.ints_of(columns.targets)
        self.labels, self.bounds = columns.labels, arena.weights_of(bounds)
        propositions: tuple[Any, ...] = network.propositions
        self.last_row = arena.ints(len(propositions), NONE)
        self.earlier_row = arena.ints(len(bounds), NONE)
        is_tied = arena.ints(len(network.tasks), False)
        task: Int
        for task in network.link_starts:
            is_tied[task] = True
        for row in range(len(bounds)):
            is_tied[self.sources[row]] = is_tied[self.targets[row]] = True
        # A decision whose task is tied may have to come early, which a twin could not show.
        is_single, are_all_single = arena.ints(len(propositions), False), True
        for number in range(len(propositions)):
            _, task, is_decided = cython.cast(tuple, propositions[number])
            is_single[number] = is_tied[task] or not is_decided
            are_all_single = are_all_single and bool(is_single[number])
        if not are_all_single:
            self.read_labels(network.task_labels, is_single)
        self.numbers, self.firsts = [], []
        by_hash: dict[Any, Any] = {}
        for number in range(len(propositions)):
            is_decided = cython.cast(tuple, propositions[number])[2]
            if not is_single[number]:
                first = by_hash.setdefault(self.hash_of(number), number)
                if first != number and self.are_alike(first, number):
                    self.numbers.append(self.numbers[first])
                    continue
            if is_decided:
                self.firsts.append(number)
            self.numbers.append(len(self.firsts) if is_decided else 0)

    @cython.cfunc
    def read_labels(self, of_tasks: list[Any], is_single: Ints) -> cython.void:
        """A twin is in no task's condition, and is true in no condition beside another literal."""
        label: tuple[Any, ...]
        literal: Int
        for label in of_tasks:
            for literal in label:
                is_single[(code_of(literal) >> 1) - 1] = True
        for row in range(len(self.labels)):
            label = self.labels[row]
            for literal in label:
                if literal > 0:
                    is_single[literal - 1] |= len(label) > 1
                    self.earlier_row[row], self.last_row[literal - 1] = (
                        self.last_row[literal - 1],
                        row,
                    )

    @cython.cfunc
    @cython.exceptval(check=False)
    def hash_of(self, proposition: Int) -> Int:
        total: Weight = 0
        row = self.last_row[proposition]
        while row != NONE:
            total = (total * 8191 + self.sources[row]) * 8191 + self.targets[row] & _HASH_MASK
            total, row = total * 8191 + self.bounds[row] & _HASH_MASK, self.earlier_row[row]
        return cython.cast(Int, total)

    @cython.cfunc
    @cython.exceptval(check=False)
    def are_alike(self, first: Int, second: Int) -> cython.bint:
        one, other = self.last_row[first], self.last_row[second]
        while one != NONE and other != NONE and self.bounds[one] == self.bounds[other]:
            if self.sources[one] != self.sources[other] or self.targets[one] != self.targets[other]:
                return False
            one, other = self.earlier_row[one], self.earlier_row[other]
        return one == other

    def choice_in(self, model: list[Any]) -> set[int]:
        """Return the network's literals for the solver's."""
        choice = set()
        for number in range(len(self.numbers)):
            variable: Int = self.numbers[number]
            if variable:
                choice.add(number + 1 if model[variable - 1] > 0 else -number - 1)
        return choice
