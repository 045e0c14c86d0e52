"""Lines with `or` and `use`, and the decisions of ours that stand for them in a network.

Each such decision has a task of the same name that nothing constrains. So it can be made at the
end, from all that was learnt, and the engines need to know nothing of these lines.
"""

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.numbers import Number

# `later`, `earlier`, `at_least` and `at_most`.
Alternative = tuple[str, str, Number | None, Number | None]


class Either(NamedTuple):
    """At least one alternative holds, where all their tasks run and any of `conditions` holds."""

    alternatives: tuple[Alternative, ...]
    conditions: tuple[tuple[tuple[str, bool], ...], ...] = ((),)
    fixed: bool = False
    line: int | None = None


class Use(NamedTuple):
    resource: str
    start: str
    end: str
    line: int | None = None


@dataclass(frozen=True)
class Expansion:
    """What a network holds of such lines, beside their constraints.

    Each group of `decisions` is for one `Either`. A single decision is true for the first of two
    alternatives. Otherwise each has its own, and one more constraint forbids that all are false.
    `orders` has the two `uses` for which a decision stands: it is true if the first goes first.
    """

    decisions: tuple[tuple[str, ...], ...] = ()
    uses: tuple[Use, ...] = ()
    orders: tuple[tuple[str, int, int], ...] = ()

    @Lazy
    def ours(self) -> frozenset[str]:
        """The names of the decisions, which are also those of their tasks."""
        return frozenset[str]().union(*self.decisions)

    @Lazy
    def ordered(self) -> dict[str, tuple[Use, Use]]:
        """The uses that each decision of `orders` stands for."""
        return {name: (self.uses[first], self.uses[second]) for name, first, second in self.orders}

    @Lazy
    def spanning(self) -> dict[tuple[str, str, int | None], tuple[Use]]:
        """Each use, by its two tasks and its line."""
        return {use[1:]: (use,) for use in self.uses}

    @Lazy
    def groups(self) -> dict[str, int]:
        """The position of each decision's group."""
        return {name: number for number, group in enumerate(self.decisions) for name in group}

    def with_only(self, wanted: Container[Use]) -> "Expansion":
        """Return it with only these uses. The decisions that ordered others are then for `or`."""
        kept = [number for number, use in enumerate(self.uses) if use in wanted]
        places = {old: new for new, old in enumerate(kept)}
        orders = ((k, places[a], places[b]) for k, a, b in self.orders if {a, b} <= places.keys())
        return Expansion(self.decisions, tuple(self.uses[each] for each in kept), tuple(orders))
