"""The `sat` back end: expand the universal variables, and give the result to CaDiCaL.

Each existential variable is copied once for every assignment to the universals before it. Any
subset of the plays is a relaxation, so a false formula often shows itself after a few, even
one whose whole expansion would not fit.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from cstn_qbf.engines.sat import sat_solver
from cstn_qbf.model.errors import Cause, Mishap, UndecidedError
from cstn_qbf.model.formula import Clause, Formula

_BYTES_PER_CLAUSE = 150
_EARLY_CONFLICTS = 20_000
# When the whole expansion does not fit, a refutation is looked for in this much of it.
_TRIAL_PLAYS = 256
_TRIAL_SHARE_OF_MEMORY = 4


def _plays(count: int) -> Iterator[int]:
    """Every assignment, as bits. All false and all true come first, each with its neighbours.

    Those few already branch once in every round, which is what most refutations need.
    """
    everything = (1 << count) - 1
    first = [(0, 0), (0, 1), (everything, 0), (everything, 1)] if count > 2 else []
    flips = range(2, count - 1) if count > 2 else range(count + 1)
    for base, size in (*first, *((0, size) for size in flips)):
        for flipped in combinations(range(count), size):
            yield base ^ sum(1 << index for index in flipped)


def affordable_clauses(memory_mb: int) -> int:
    return (memory_mb << 20) // _BYTES_PER_CLAUSE


def fits(formula: Formula, memory_mb: int) -> bool:
    """Whether the whole expansion does. A clause is copied for each play that leaves it open."""
    depths: dict[int, int] = {}
    universal: set[int] = set()
    size = depth = 0
    for block in formula.prefix:
        for variable in block.variables:
            if block.universal:
                depth += 1
                universal |= {variable, -variable}
            depths[variable] = depths[-variable] = depth
        size += len(block.variables) << depth
    copies = Counter(
        max(map(depths.__getitem__, clause)) - len(universal.intersection(clause))
        for clause in formula.clauses
    )
    size += sum(count << bits for bits, count in copies.items())
    return size <= affordable_clauses(memory_mb)


class Expansion:
    """For a cleaned formula with no empty clause. The `advice` is for one that is too large."""

    def __init__(
        self, formula: Formula, memory_mb: int, advice: str, mishap: Mishap | None
    ) -> None:
        self._memory_mb, self._advice, self._mishap = memory_mb, advice, mishap
        self._universals = [v for b in formula.prefix if b.universal for v in b.variables]
        # Variables count up along the prefix, so those at one depth are a range.
        edges = [0, *self._universals, formula.variable_count + 1]
        self._ranges = [range(low + 1, high) for low, high in pairwise(edges)]
        self._depth_of = [0] * (formula.variable_count + 1)
        for depth, variables in enumerate(self._ranges):
            self._depth_of[variables.start : variables.stop] = [depth] * len(variables)
        universal = {sign * variable for variable in self._universals for sign in (1, -1)}
        # By depth, universal literals and length: the other literals of the clauses, end to end.
        self._clauses: list[dict[tuple[Clause, int], list[int]]] = [{} for _ in self._ranges]
        for clause in formula.clauses:
            guard = tuple(filter(universal.__contains__, clause))
            rest = [lit for lit in clause if lit not in universal] if guard else clause
            same_depth = self._clauses[self._depth_of[abs(clause[-1])]]
            same_depth.setdefault((guard, len(rest)), []).extend(rest)
        self._plays = 1 << len(self._universals)
        if not fits(formula, memory_mb):
            room = affordable_clauses(memory_mb) // _TRIAL_SHARE_OF_MEMORY
            self._plays = min(room // (len(formula.clauses) + formula.variable_count), _TRIAL_PLAYS)
        # By depth and the values of the universals so far, as bits.
        self._first_copy: dict[tuple[int, int], int] = {}
        self._copies = 0
        self._model: list[int] = []

    def solve(self) -> bool:
        with sat_solver() as solver:
            count, plays = len(self._universals), self._plays
            next_try = count + 1
            for added, play in zip(range(1, plays + 1), _plays(count), strict=False):
                for clauses in self._new_clauses(play):
                    solver.append_formula(clauses)
                if added == 1 << count:
                    holds = bool(solver.solve())
                    self._model = solver.get_model() or []
                    return holds
                if added in (next_try, plays):
                    next_try *= 2
                    solver.conf_budget(_EARLY_CONFLICTS)
                    if solver.solve_limited() is False:
                        return False
        raise UndecidedError(
            Cause.MEMORY,
            f"expanding {len(self._universals)} universal variables is beyond qbf:sat in "
            f"{self._memory_mb} MB; {self._advice}",
            self._mishap,
        )

    def _new_clauses(self, play: int) -> Iterator[Iterator[Clause]]:
        true = {v if play >> index & 1 else -v for index, v in enumerate(self._universals)}
        copy = [0] * (2 * len(self._depth_of))  # Negative literals index from the end.
        for depth, variables in enumerate(self._ranges):
            node = depth, play & (1 << depth) - 1
            is_new = node not in self._first_copy
            first = self._first_copy.setdefault(node, self._copies + 1)
            end = first + len(variables)
            copy[variables.start : variables.stop] = range(first, end)
            copy[-variables.start : -variables.stop : -1] = range(-first, -end, -1)
            if is_new:
                self._copies += len(variables)
                for (guard, length), literals in self._clauses[depth].items():
                    if true.isdisjoint(guard):
                        yield zip(*[map(copy.__getitem__, literals)] * length, strict=True)

    def value(self, variable: int, play: Sequence[bool]) -> bool:
        """The winning value of an existential variable, once `solve` has returned True."""
        depth = self._depth_of[variable]
        bits = sum(value << index for index, value in enumerate(play[:depth]))
        copy = self._first_copy[depth, bits] + variable - self._ranges[depth].start
        return copy <= len(self._model) and self._model[copy - 1] > 0
