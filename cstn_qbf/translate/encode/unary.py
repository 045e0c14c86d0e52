"""Times in unary: variable v of a time says that it is at least v.

Every rule is then a Horn clause, which a SAT solver settles by propagation alone. The size grows
with the horizon itself and not its digits, so this serves only the partial encodings of `qbf`.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat

from cstn_qbf.model.formula import Clause


class Unary:
    """Times from 0 to `horizon`. Each has a variable for 0 to `horizon` + 1."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self._variables = 0

    def variable(self) -> int:
        self._variables += 1
        return self._variables

    def time(self) -> tuple[int, list[Clause]]:
        """Its variable for 0, and the clauses that make it a time."""
        first = self._variables + 1
        last = self._variables = first + self.horizon + 1
        descending = zip(range(-first - 1, -last - 1, -1), range(first, last), strict=True)
        return first, [(first,), (-last,), *descending]

    def at_least(
        self, time: int, premise: int, weight: int, unless: Iterable[int] = ()
    ) -> Iterator[Clause]:
        """Return the clauses for `time` >= `premise` + `weight`."""
        top = self.horizon + 1
        # Below these values a weaker clause says the same, and above them the premise cannot hold.
        values = range(max(min(weight, top), 1), min(top, self.horizon + weight) + 1)
        reached = range(time + values.start, time + values.stop)
        unreached = self._unreached(premise, values.start - weight)
        return zip(unreached, reached, *map(repeat, unless), strict=False)

    def _unreached(self, time: int, first: int) -> Iterator[int]:
        """The literals for `time` < first, < first + 1 and so on, without end."""
        top = self.horizon + 1
        within = range(-time - max(first, 0), -time - top, -1)
        return chain(repeat(-time, min(max(-first, 0), top + 1)), within, repeat(-time - top))

    def value(self, time: int, model: Sequence[int]) -> int:
        return sum(lit > 0 for lit in model[time : time + self.horizon])
