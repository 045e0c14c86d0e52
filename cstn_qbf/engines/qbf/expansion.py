"""The `sat` back end: expand the universal variables, and give the result to CaDiCaL.

Each existential variable is copied once for every assignment to the universals before it. Any
subset of the plays is a relaxation, so a false formula often shows itself after a few.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from pysat.solvers import Cadical195

from cstn_qbf.model.errors import Cause, UndecidedError, install_hint
from cstn_qbf.model.formula import Clause, Formula

_BYTES_PER_CLAUSE = 150
_EARLY_CONFLICTS = 20_000


class Expansion:
    """For a cleaned formula with no empty clause."""

    def __init__(self, formula: Formula, memory_mb: int) -> None:
        self._universals = [
            v for block in formula.prefix if block.universal for v in block.variables
        ]
        # Variables count up along the prefix, so those at one depth are a range.
        edges = [0, *self._universals, formula.variable_count + 1]
        self._ranges = [range(low + 1, high) for low, high in pairwise(edges)]
        self._depth_of = [0] * (formula.variable_count + 1)
        for depth, variables in enumerate(self._ranges):
            self._depth_of[variables.start : variables.stop] = [depth] * len(variables)
        universal = {sign * variable for variable in self._universals for sign in (1, -1)}
        self._clauses: list[dict[Clause, list[Clause]]] = [{} for _ in self._ranges]
        for clause in formula.clauses:
            guard = tuple(lit for lit in clause if lit in universal)
            rest = tuple(lit for lit in clause if lit not in universal) if guard else clause
            self._clauses[self._depth_of[abs(clause[-1])]].setdefault(guard, []).append(rest)
        self._check_size(memory_mb)
        self._first_copy: dict[tuple[bool, ...], int] = {}
        self._copies = 0
        self._model: list[int] = []

    def _check_size(self, memory_mb: int) -> None:
        size = sum(
            (len(self._ranges[depth]) + 1 << depth)
            + sum(len(clauses) << depth - len(guard) for guard, clauses in by_guard.items())
            for depth, by_guard in enumerate(self._clauses[:64])
        )
        if size * _BYTES_PER_CLAUSE > memory_mb << 20:
            raise UndecidedError(
                Cause.MEMORY,
                f"expanding {len(self._universals)} universal variables is beyond qbf:sat in "
                f"{memory_mb} MB; for real QBF solvers, {install_hint('qbf')}",
            )

    def solve(self) -> bool:
        count = len(self._universals)
        with Cadical195() as solver:
            for number in range(1 << count):
                # Counting with the outermost universal fastest spreads the early plays widely.
                play = tuple(bool(number >> index & 1) for index in range(count))
                self._add_play(solver.append_formula, play)
                if number & (number + 1) == 0 and number + 1 < 1 << count:
                    solver.conf_budget(_EARLY_CONFLICTS)
                    if solver.solve_limited() is False:
                        return False
            holds = bool(solver.solve())
            self._model = solver.get_model() or []
        return holds

    def _add_play(self, add: Callable[[list[list[int]]], object], play: tuple[bool, ...]) -> None:
        true = {v if value else -v for v, value in zip(self._universals, play, strict=True)}
        copy = [0] * (2 * len(self._depth_of))  # Negative literals index from the end.
        for depth, variables in enumerate(self._ranges):
            is_new = play[:depth] not in self._first_copy
            first = self._first_copy.setdefault(play[:depth], self._copies + 1)
            end = first + len(variables)
            copy[variables.start : variables.stop] = range(first, end)
            copy[-variables.start : -variables.stop : -1] = range(-first, -end, -1)
            if is_new:
                self._copies += len(variables)
                for guard, clauses in self._clauses[depth].items():
                    if true.isdisjoint(guard):
                        add([[copy[lit] for lit in clause] for clause in clauses])

    def value(self, variable: int, play: Sequence[bool]) -> bool:
        """The winning value of an existential variable, once `solve` has returned True."""
        depth = self._depth_of[variable]
        copy = self._first_copy[tuple(play[:depth])] + variable - self._ranges[depth].start
        return copy <= len(self._model) and self._model[copy - 1] > 0
