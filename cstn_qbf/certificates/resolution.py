"""Checks a Q-resolution proof against the formula as it was read.

A proof by cubes is the dual of one by clauses, and differs only in its first steps and in which
quantifier gives the pivots. docs/certificates.md has the rules.
"""

from collections.abc import Iterable
from operator import neg

from cstn_qbf.certificates.rejection import reject
from cstn_qbf.model.certificate import Literals, Resolution
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.formula import Formula


def check_resolution(formula: Formula, proof: Resolution, deadline: Deadline) -> None:
    rules, known = _Rules(formula, proof.holds), dict[int, Literals]()
    for number, literals, antecedents in proof.steps:
        deadline.check()
        if missing := [each for each in antecedents if each not in known]:
            reject(f"step {number} cites step {missing[0]}, which does not come before it")
        premises, stated = [known[each] for each in antecedents], set(literals)
        fault = rules.derived_fault(stated, premises) if premises else rules.first_fault(stated)
        if fault:
            reject(f"step {number} {fault}")
        known[number] = literals
    if not proof.steps or proof.steps[-1][1]:
        reject(f"it does not end in the empty {'cube' if proof.holds else 'clause'}")


def _clashes(one: set[int], other: Iterable[int]) -> set[int]:
    return one.intersection(map(neg, other))


class _Rules:
    """A variable that the formula lacks counts as existential and innermost, which is harmless."""

    def __init__(self, formula: Formula, by_cubes: bool) -> None:
        self._by_cubes, self._innermost = by_cubes, len(formula.prefix)
        self._clauses = {frozenset(k) for k in formula.clauses if not _clashes(set(k), k)}
        blocks = list(enumerate(formula.prefix))
        self._depths = {variable: depth for depth, each in blocks for variable in each.variables}
        self._universal = {v for each in formula.prefix if each.universal for v in each.variables}

    def _is_pivotal(self, lit: int) -> bool:
        return (abs(lit) in self._universal) == self._by_cubes

    def _depth(self, lit: int) -> int:
        return self._depths.get(abs(lit), self._innermost)

    def first_fault(self, stated: set[int]) -> str | None:
        """Return what is wrong with a step that cites none."""
        if both := _clashes(stated, stated):
            return f"has variable {max(both)} in both signs"
        if self._by_cubes:
            missed = next(filter(stated.isdisjoint, self._clauses), None)
            return None if missed is None else f"is a cube that misses the clause {sorted(missed)}"
        is_implied = stated in self._clauses or frozenset() in self._clauses
        return None if is_implied else "is not a clause of the formula"

    def derived_fault(self, stated: set[int], premises: list[Literals]) -> str | None:
        """Return what is wrong with a reduction of one premise, or of the resolvent of two."""
        first, *others = premises
        derived = set(first)
        if len(others) > 1:
            return "cites more than two steps"
        if others:
            pivots = _clashes(derived, others[0])
            if len(pivots) != 1:
                return f"resolves steps that clash in {len(pivots)} variables, and not in one"
            if not self._is_pivotal(pivot := pivots.pop()):
                kind = "existential" if self._by_cubes else "universal"
                return f"resolves on the {kind} variable {abs(pivot)}"
            derived.update(others[0])
            derived -= {pivot, -pivot}
        if added := stated - derived:
            return f"has the literal {min(added)}, which does not follow from the steps it cites"
        if dropped := derived - stated:
            deepest = max(map(self._depth, filter(self._is_pivotal, derived)), default=-1)
            if needed := [lit for lit in dropped if self._depth(lit) <= deepest]:
                return f"drops the literal {min(needed)}, which cannot be reduced"
        return None
