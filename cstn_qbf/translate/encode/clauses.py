"""Clauses over variables in stages, with comparisons of binary numbers.

The prefix is stage 0, a universal variable, stage 1, and so on. A helper variable goes in the
first stage that knows its inputs, which keeps it from being copied when universals are expanded.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cstn_qbf.model.diagram import allow_recursion
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.formula import Clause, Formula

# A literal or a constant. The constants are far beyond any variable, and negate like literals.
TRUE = 1 << 62
FALSE = -TRUE
MAX_CLAUSES = 5_000_000


class Binary(NamedTuple):
    """offset + the bits, least significant first."""

    offset: int
    bits: tuple[int, ...]
    stage: int


CONSTANT_ZERO = Binary(0, (), 0)


class Clauses:
    def __init__(self, rounds: int) -> None:
        self.universals = list(range(1, rounds + 1))
        self._stage_of = [0, *self.universals]
        # Also keeps the matrix from being empty, and the innermost block from being universal.
        self._truth = self.variable(rounds)
        self._clauses: list[Clause] = [(self._truth,)]
        self._comparisons: dict[tuple[int, int, int], int] = {}

    def variable(self, stage: int) -> int:
        self._stage_of.append(stage)
        return len(self._stage_of) - 1

    def add(self, *literals: int) -> None:
        """QDIMACS allows no tautology, repeated literal or empty clause, so none is made."""
        clause = dict.fromkeys(lit for lit in literals if lit != FALSE)
        if TRUE not in clause and len(set(map(abs, clause))) == len(clause):
            self._clauses.append(tuple(clause) or (-self._truth,))
        if len(self._clauses) > MAX_CLAUSES:
            reason = f"the encoding needs more than {MAX_CLAUSES:,} clauses"
            raise UndecidedError(Cause.MEMORY, reason)

    def conjunction(self, literals: Sequence[int]) -> int:
        if len(literals) < 2:
            return literals[0] if literals else TRUE
        result = self.variable(max(self._stage_of[abs(lit)] for lit in literals))
        self.add(result, *(-lit for lit in literals))
        for lit in literals:
            self.add(-result, lit)
        return result

    def exactly_one(self, literals: Sequence[int]) -> None:
        self.add(*literals)
        for index, first in enumerate(literals):
            for second in literals[:index]:
                self.add(-first, -second)

    def equal_if(self, condition: int, first: Iterable[int], second: Iterable[int]) -> None:
        for a, b in zip(first, second, strict=True):
            self.add(-condition, -a, b)
            self.add(-condition, a, -b)

    def binary(self, low: int, high: int, stage: int) -> Binary:
        """A number with room for `low` to `high`, and perhaps more."""
        width = max(high - low, 0).bit_length()
        return Binary(low, tuple(self.variable(stage) for _ in range(width)), stage)

    def at_least(self, a: Binary, b: Binary, difference: int) -> int:
        """A literal that implies a - b >= difference, and can be true whenever that holds.

        Without the lowest bits, the rest must differ by half as much, rounded as those bits
        say. That leaves at most three thresholds for each position.
        """
        wanted = difference - a.offset + b.offset
        if a.bits == b.bits:
            return TRUE if wanted <= 0 else FALSE
        allow_recursion(max(len(a.bits), len(b.bits)))
        return self._from_position(a, b, 0, wanted)

    def _from_position(self, a: Binary, b: Binary, position: int, threshold: int) -> int:
        if threshold <= 1 - (1 << max(len(b.bits) - position, 0)):
            return TRUE
        if threshold >= 1 << max(len(a.bits) - position, 0):
            return FALSE
        x = a.bits[position] if position < len(a.bits) else FALSE
        y = b.bits[position] if position < len(b.bits) else FALSE
        if holds := self._comparisons.get((x, y, threshold)):
            return holds
        holds = self._comparisons[x, y, threshold] = self.variable(max(a.stage, b.stage))
        lenient = self._from_position(a, b, position + 1, threshold >> 1)
        strict = self._from_position(a, b, position + 1, (threshold >> 1) + 1)
        clauses: tuple[Clause, ...] = (-holds, lenient), (-holds, x, -y, strict)
        if threshold & 1:
            clauses = (-holds, lenient), (-holds, x, strict), (-holds, -y, strict)
        if FALSE not in (x, y, lenient, strict) and TRUE not in (lenient, strict):
            self._clauses += clauses  # Most clauses are these, and need none of the checks.
        else:
            for clause in clauses:
                self.add(*clause)
        return holds

    def formula(self) -> Formula:
        stages: list[list[int]] = [[] for _ in range(len(self.universals) + 1)]
        for variable in range(len(self.universals) + 1, len(self._stage_of)):
            stages[self._stage_of[variable]].append(variable)
        prefix = [("e", stages[0])]
        for universal, stage in zip(self.universals, stages[1:], strict=True):
            prefix += ("a", [universal]), ("e", stage)
        return Formula.of(prefix, self._clauses)
