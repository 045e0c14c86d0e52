"""The likeliest bounds that meet some cuts, as a linear programme for HiGHS.

The logarithm of a link's probability is concave in its bounds, or nearly so for a log-normal one.
So it is bounded from above by tangents, and each solution adds those that it needs (Kelley, 1960).
"""

from fractions import Fraction
from math import log
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from cstn_qbf.chance.cuts import Bounds, Cut
from cstn_qbf.chance.laws import Law
from cstn_qbf.model.numbers import Number

_TAIL = 1e-9
# In spreads. A tangent to bounds that are closer would be too steep to compute with.
_LEAST_WIDTH = 1e-4
_CLOSE_ENOUGH = 1e-6
_HUGE = Fraction(10**15)

# Factors by column, whose sum is at most the limit.
_Row = tuple[dict[int, float], float]


class Solution(NamedTuple):
    """`bounds` are not rounded, and may miss a cut by a hair. None is likelier than `ceiling`."""

    bounds: Bounds
    ceiling: float  # A logarithm.


class Programme:
    """A link in some cut has three columns: its bounds, in spreads from its median, and its log."""

    def __init__(self, laws: dict[int, Law], own: Bounds) -> None:
        self._laws, self._own = laws, own
        self._columns: dict[int, int] = {}
        self._ranges: list[tuple[float, float]] = []
        self._moving: set[int] = set()
        self._cuts: list[_Row] = []
        self._sure: list[Cut] = []
        self._tangents: list[_Row] = []

    def add(self, cut: Cut) -> None:
        middle, factors = list(self._own), dict[int, Fraction]()
        for side, factor in cut.factors.items():
            if law := self._laws.get(link := side // 2):
                middle[side] = law.time(law.median)
                factors[self._column(link) + side % 2] = -factor * Fraction(law.spread) * law.unit
                self._moving.add(side)
        weight = cut.weight(middle)
        scale = Fraction(max(map(abs, factors.values()), default=max(weight, -weight) or 1))
        limit = float(max(-_HUGE, min(weight / scale, _HUGE)))
        self._cuts.append(({at: float(each / scale) for at, each in factors.items()}, limit))
        self._sure += [cut] * (not cut.is_guess)

    def _column(self, link: int) -> int:
        if link not in self._columns:
            first = self._columns[link] = len(self._ranges)
            law = self._laws[link]
            low, high = _scaled(law, law.quantiles([_TAIL, 1 - _TAIL]))
            self._ranges += (low, high), (low, high), (-np.inf, 0)
            self._cuts.append(({first: 1, first + 1: -1}, 0))
            for shares in ((0, 1), (0, 0.5), (0.5, 1), (0.25, 0.75)):
                low, high = _scaled(law, law.quantiles(shares))
                self._add_tangent(link, low, high, np.inf)
        return self._columns[link]

    def _add_tangent(self, link: int, low: float, high: float, claimed: float) -> None:
        """Unless the logarithm that is `claimed` for these bounds is about right."""
        law, first = self._laws[link], self._columns[link]
        (least, most), lack = self._ranges[first], max(_LEAST_WIDTH - (high - low), 0)
        low, high = (min(max(each, least), most) for each in (low - lack, high + lack))
        places = law.median + law.spread * np.array([low, high])
        early, late = law.shares(places)
        if late > early and claimed > (value := log(late - early)) + _CLOSE_ENOUGH:
            down, up = law.densities(places) * law.spread / (late - early)
            factors = {first: down, first + 1: -up, first + 2: 1}
            self._tangents.append((factors, value + down * low - up * high))

    def solve(self) -> Solution | None:
        """None if the cuts leave no probability to speak of."""
        ranges = self._ranges or [(0, 0)] * 3
        result = _optimum(self._cuts + self._tangents, ranges, [0, 0, -1] * (len(ranges) // 3))
        if not result.success:
            return None
        bounds = list(self._own)
        for link, first in self._columns.items():
            law, (low, high, claimed) = self._laws[link], result.x[first : first + 3]
            self._add_tangent(link, low, high, claimed)
            for side, value in ((2 * link, low), (2 * link + 1, high)):
                if side in self._moving:
                    bounds[side] = law.time(law.median + law.spread * value)
        return Solution(bounds, -result.fun)

    def is_hopeless(self) -> bool:
        """Return whether it is proven that no durations at all meet the cuts.

        HiGHS only suggests how to add the cuts up. That the sum cannot be met is checked exactly.
        """
        if not self._sure:
            return False
        constant, factors = Fraction(), dict[int, Number]()
        for cut, times in zip(self._sure, self._multipliers(), strict=True):
            constant += times * cut.constant
            for side, factor in cut.factors.items():
                factors[side] = factors.get(side, 0) + times * factor
        return not Cut(constant, factors).can_be_met(self._own)

    def _multipliers(self) -> list[Fraction]:
        """The dual of making the least weight as large as can be. None of them is negative.

        Each link has a column for its duration, from 0 to 1, and the last is for that weight.
        """
        own, rows, scales = self._own, list[_Row](), list[Fraction]()
        links = len(own) // 2
        shortest = [own[side & ~1] for side in range(len(own))]
        for cut in self._sure:
            slopes = dict[int, Number]()
            for side, factor in cut.factors.items():
                link, width = side // 2, own[side | 1] - own[side & ~1]
                slopes[link] = slopes.get(link, 0) + factor * width
            weight = cut.weight(shortest)
            scale = max(abs(Fraction(each)) for each in (weight, *slopes.values())) or Fraction(1)
            scales.append(scale)
            factors = {link: float(-each / scale) for link, each in slopes.items()}
            rows.append((factors | {links: 1}, float(weight / scale)))
        result = _optimum(rows, [(0, 1)] * links + [(-np.inf, np.inf)], [0] * links + [-1])
        duals = result.ineqlin.marginals if result.success else [0] * len(rows)
        return [abs(Fraction(dual)) / scale for dual, scale in zip(duals, scales, strict=True)]


def _optimum(rows: list[_Row], ranges: list[tuple[float, float]], costs: list[int]) -> Any:
    cells = [(row, *cell) for row, (factors, _) in enumerate(rows) for cell in factors.items()]
    at, columns, values = np.array(cells).reshape(-1, 3).T
    places = at.astype(int), columns.astype(int)
    matrix: Any = coo_array((values, places), shape=(len(rows), len(ranges)))
    return linprog(costs, matrix, [limit for _, limit in rows], bounds=ranges)


def _scaled(law: Law, places: Any) -> Any:
    return (np.asarray(places) - law.median) / law.spread
