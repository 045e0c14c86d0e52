"""Sets of scenarios, as diagram nodes that are 0 inside the set and absent outside it."""

from collections.abc import Callable

from cstn_qbf.model.diagram import ABSENT, ZERO, Edge, Forest, shifted
from cstn_qbf.model.errors import Cause, UndecidedError

EMPTY, ALL = ABSENT, ZERO
# About 2 GB. A certificate can be small and still ask for comparisons that are not.
MAX_RESULTS = 10_000_000


class Sets:
    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._known: dict[tuple[object, ...], int] = {}
        self._gaps: dict[tuple[int, int], int | None] = {}

    def _poll(self) -> None:
        self._forest.deadline.check()
        if len(self._known) + len(self._gaps) > MAX_RESULTS:
            raise UndecidedError(Cause.MEMORY, "the certificate is too large to check")

    def _split(self, a: Edge, b: Edge) -> tuple[int, tuple[Edge, Edge], tuple[Edge, Edge]]:
        forest = self._forest
        level = min(forest.nodes[a[1]].level, forest.nodes[b[1]].level)
        return level, forest.branches(a, level), forest.branches(b, level)

    def _expand(
        self, key: tuple[object, ...], a: Edge, b: Edge, operation: Callable[[Edge, Edge], int]
    ) -> int:
        """The set that `operation` gives on each pair of branches, remembered under `key`."""
        if key not in self._known:
            self._poll()
            level, (a0, a1), (b0, b1) = self._split(a, b)
            sides = (0, operation(a0, b0)), (0, operation(a1, b1))
            self._known[key] = self._forest.node(level, *sides)[1]
        return self._known[key]

    def domain(self, function: Edge) -> int:
        node = function[1]
        if not self._forest.largest[node]:
            return node
        return self._expand(("domain", node), function, function, lambda a, _: self.domain(a))

    def both(self, a: int, b: int) -> int:
        if a in (b, EMPTY) or b == ALL:
            return a
        if a == ALL or b == EMPTY:
            return b
        return self._expand(("both", a, b), (0, a), (0, b), lambda x, y: self.both(x[1], y[1]))

    def without(self, a: int, b: int) -> int:
        if a in (b, EMPTY) or b == ALL:
            return EMPTY
        if b == EMPTY:
            return a
        return self._expand(("minus", a, b), (0, a), (0, b), lambda x, y: self.without(x[1], y[1]))

    def either(self, a: int, b: int) -> int:
        return self.without(ALL, self.without(self.without(ALL, a), b))

    def _gap(self, a: int, b: int) -> int | None:
        """The most that node b exceeds node a by, or None if they never both have a value."""
        if ABSENT in (a, b):
            return None
        if a == b or b == ZERO:
            return 0
        if a == ZERO:
            return self._forest.largest[b]
        if (a, b) not in self._gaps:
            self._poll()
            _, (a0, a1), (b0, b1) = self._split((0, a), (0, b))
            most, other = self._gap(a0[1], b0[1]), self._gap(a1[1], b1[1])
            if most is not None:
                most += b0[0] - a0[0]
            if other is not None and (most is None or other + b1[0] - a1[0] > most):
                most = other + b1[0] - a1[0]
            self._gaps[a, b] = most
        return self._gaps[a, b]

    def less(self, a: Edge, b: Edge, margin: int = 0) -> int:
        """Where both have a value and a < b + margin."""
        lead = b[0] + margin - a[0]
        most = self._gap(a[1], b[1])
        if most is None or most + lead <= 0:
            return EMPTY
        least = self._gap(b[1], a[1])
        if least is not None and lead > least:
            return self.both(self.domain(a), self.domain(b))
        return self._expand(("less", a[1], b[1], lead), a, shifted(b, margin), self.less)

    def flipped(self, function: Edge, proposition: int) -> Edge:
        """The function, read in the scenario with the proposition the other way."""
        forest, (weight, number) = self._forest, function
        level, if_false, if_true = forest.nodes[number]
        if level > forest.level_of[proposition]:
            return function
        key = "flipped", number, proposition
        if key not in self._known:
            self._poll()
            if level == forest.level_of[proposition]:
                sides = if_true, if_false
            else:
                sides = self.flipped(if_false, proposition), self.flipped(if_true, proposition)
            self._known[key] = forest.node(level, *sides)[1]
        return weight, self._known[key]

    def differs(self, a: Edge, b: Edge) -> int:
        """Where a has a value, and b has another or none."""
        if a == b:
            return EMPTY
        equal = self.both(self.less(a, b, 1), self.less(b, a, 1))
        return self.without(self.domain(a), equal)

    def example(self, region: int) -> set[int]:
        """The true propositions of one scenario in a set that is not empty."""
        true = set()
        while region != ALL:
            level, (_, if_false), (_, if_true) = self._forest.nodes[region]
            if if_false == EMPTY:
                true.add(self._forest.order[level])
            region = if_true if if_false == EMPTY else if_false
        return true
