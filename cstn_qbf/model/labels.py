"""Labels: conjunctions of literals.

Proposition number p (from 0) is the literal p + 1, and its negation is -(p + 1). A label lists
its literals by proposition, each proposition at most once. The empty label always holds.
"""

from collections.abc import Iterable
from operator import neg

Label = tuple[int, ...]


def literal(proposition: int, value: bool) -> int:
    return proposition + 1 if value else -proposition - 1


def proposition_of(lit: int) -> int:
    return abs(lit) - 1


def conjoin(*parts: Iterable[int]) -> Label | None:
    """The label that holds when all the literals do, or None if they contradict."""
    literals: set[int] = set().union(*parts)
    return tuple(sorted(literals, key=abs)) if literals.isdisjoint(map(neg, literals)) else None
