"""A link's distribution in floats, cut off at the link's bounds."""

from collections.abc import Iterable
from fractions import Fraction
from math import exp
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cstn_qbf.chance import families
from cstn_qbf.model.distributions import Distribution, score
from cstn_qbf.model.errors import Cause, UndecidedError, quoted
from cstn_qbf.model.network import Link, Network
from cstn_qbf.model.numbers import Number

Floats = NDArray[np.float64]

_FAR = Fraction(10**150)
# Of its tail. A thinner slice of a distribution is lost in the rounding of floats.
_THINNEST = 1e-10


class Law:
    """Floats are `places`: the time `origin` is at 0, and one more is a `unit` later.

    So no size of time is too large for them. For a link whose bounds are apart.
    """

    def __init__(self, name: str, link: Link, distribution: Distribution | None) -> None:
        kind, values, shift = distribution or Distribution("uniform", link[2:4])
        self.origin, self.unit = values[0] + shift, values[-1] - values[0]
        self._family = families.UNIFORM
        if kind == "triangular":
            self._family = families.triangular(self.place(values[1] + shift))
        elif distribution and kind != "uniform":
            side = -1 if score(distribution, link.at_least) > 0 else 1
            self._family, self.unit = families.normal(side), values[1]
            if kind == "lognormal":
                self._family = families.lognormal(float(values[1]), side)
                self.origin, self.unit = shift, Fraction(exp(values[0]))
        self.ends = self.place(link.at_least), self.place(link.at_most)
        self._first, self._last = self._tails(self.ends)
        self._mass = abs(self._last - self._first)
        early, self.median, late = self.quantiles([0.1, 0.5, 0.9])
        # A long tail must not hide the scale of the likely durations.
        self.spread = float(min(late - early, 10 * (self.median - early)))
        if not (self._mass > _THINNEST * max(self._first, self._last) and self.spread > 0):
            reason = f"the bounds of the link to {quoted(name)} hold too thin a slice of"
            raise UndecidedError(Cause.UNSUPPORTED, f"{reason} {distribution}")

    def place(self, time: Number) -> float:
        return float(max(-_FAR, min(Fraction(time - self.origin, self.unit), _FAR)))

    def time(self, place: float) -> Number:
        return self.origin + Fraction(place) * self.unit

    def _tails(self, places: ArrayLike) -> Any:
        return self._family.tail(np.asarray(places))

    def quantiles(self, shares: ArrayLike) -> Floats:
        tails = self._first + np.asarray(shares) * (self._last - self._first)
        places: Floats = np.clip(self._family.inverse(tails.clip(0, 1)), *self.ends)
        return places

    def shares(self, places: ArrayLike) -> Floats:
        """The chance of being at or before each."""
        found: Floats = (self._tails(places) - self._first) / (self._last - self._first)
        return found

    def densities(self, places: ArrayLike) -> Floats:
        found: Floats = self._family.density(np.asarray(places)) / self._mass
        return found


def laws_of(network: Network) -> dict[int, Law]:
    """By position, for the links that can take more than one time."""
    return {
        number: Law(end, link, network.distributions.get(end))
        for number, (end, link) in enumerate(network.links_by_end.items())
        if link.at_least < link.at_most
    }


def decimal_step(laws: dict[int, Law], digits: int, times: Iterable[Fraction] = ()) -> Number:
    """The power of ten that gives every link's spread, and these times, this many more digits."""
    spreads = (Fraction(law.spread) * law.unit for law in laws.values())
    least = min((*spreads, *times), default=Fraction(1))
    size = len(str(least.numerator)) - len(str(least.denominator))
    return Fraction(10) ** (size - (least < Fraction(10) ** size) - digits)
