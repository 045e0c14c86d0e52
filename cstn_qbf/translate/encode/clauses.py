"""Clauses over variables in stages, with comparisons of binary numbers.

The prefix is stage 0, a universal variable, stage 1, and so on. A helper variable goes in the
first stage that knows its inputs, which keeps it from being copied when universals are expanded.
As a circuit, the same formula has a gate in place of each helper.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import count
from typing import NamedTuple

from cstn_qbf.model.circuit import Circuit, Gate, with_circuit
from cstn_qbf.model.diagram import allow_recursion
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.formula import Block, Clause, Formula, merged_blocks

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
        # Each comes after those that it rests on. It is negative only at the start of its clauses.
        self._comparisons: dict[tuple[int, int, int], int] = {}
        # The other helpers, each true if all literals of some term are; and their clauses' rows.
        self._terms: dict[int, list[Clause]] = {}
        self._defining_rows: set[int] = {0}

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
        with self.defining(result, tuple(literals)):
            self.add(result, *(-lit for lit in literals))
            for lit in literals:
                self.add(-result, lit)
        return result

    @contextmanager
    def defining(self, helper: int, term: Clause) -> Iterator[None]:
        """The clauses of such blocks must say only that the helper is the `or` of its terms."""
        first = len(self._clauses)
        yield
        self._defining_rows.update(range(first, len(self._clauses)))
        self._terms.setdefault(helper, []).append(term)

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
        holds = self.variable(max(a.stage, b.stage))
        lenient = self._from_position(a, b, position + 1, threshold >> 1)
        strict = self._from_position(a, b, position + 1, (threshold >> 1) + 1)
        self._comparisons[x, y, threshold] = holds
        clauses: tuple[Clause, ...] = (-holds, lenient), (-holds, x, -y, strict)
        if threshold & 1:
            clauses = (-holds, lenient), (-holds, x, strict), (-holds, -y, strict)
        if FALSE not in (x, y, lenient, strict) and TRUE not in (lenient, strict):
            self._clauses += clauses  # Most clauses are these, and need none of the checks.
        else:
            for clause in clauses:
                self.add(*clause)
        return holds

    def formula(self, comments: tuple[str, ...]) -> Formula:
        stages: list[list[int]] = [[] for _ in range(len(self.universals) + 1)]
        for variable in range(len(self.universals) + 1, len(self._stage_of)):
            stages[self._stage_of[variable]].append(variable)
        prefix = [("e", stages[0])]
        for universal, stage in zip(self.universals, stages[1:], strict=True):
            prefix += ("a", [universal]), ("e", stage)
        formula = replace(Formula.of(prefix, self._clauses), comments=comments)
        return with_circuit(formula, partial(self._circuit, formula.prefix))

    def _circuit(self, prefix: tuple[Block, ...]) -> Circuit:
        """A comparison is only ever wanted true, so it may be true whenever its clauses allow."""
        gates: dict[int, Gate] = {}

        @cache
        def joined(kind: str, inputs: Clause) -> int:
            if len(inputs) == 1:
                return inputs[0]
            gates[number := next(numbers)] = Gate(kind, inputs)
            return number

        numbers, required = count(len(self._stage_of)), list[Clause]()
        implied: dict[int, list[Clause]] = {each: [] for each in self._comparisons.values()}
        for row, clause in enumerate(self._clauses):
            if -clause[0] in implied:
                implied[-clause[0]].append(clause[1:])
            elif row not in self._defining_rows:
                required.append(() if clause[0] == -self._truth else clause)
        for helper, terms in self._terms.items():
            either = (joined("and", each) for each in terms)
            gates[helper] = Gate("or", (*either,)) if len(terms) > 1 else Gate("and", terms[0])
        output = next(numbers)
        for helper, clauses in (implied | {output: required}).items():
            gates[helper] = Gate("and", tuple(joined("or", each) for each in clauses))
        blocks = (
            (each.universal, (v for v in each.variables if v not in gates and v != self._truth))
            for each in prefix
        )
        return Circuit(merged_blocks(blocks), gates, output)
