"""The chance that every link keeps within narrower bounds."""

from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from math import inf, log, prod

from cstn_qbf.chance.cuts import Bounds
from cstn_qbf.model.distributions import share
from cstn_qbf.model.network import Network

_DOWNWARDS = Context(prec=6, rounding=ROUND_FLOOR)
_LEAST = 1e-300


def _shares(network: Network, bounds: Bounds) -> Iterator[Fraction]:
    for link, *narrowed in zip(network.links, bounds[::2], bounds[1::2], strict=True):
        if (own := [*link[2:4]]) != narrowed:
            yield share(network.distributions.get(network.tasks[link.later].name), own, narrowed)


def probability(network: Network, bounds: Bounds) -> float:
    """Rounded down to six digits."""
    exact = Fraction(prod(_shares(network, bounds)))
    return float(_DOWNWARDS.divide(exact.numerator, exact.denominator)) * (exact > _LEAST)


def log_probability(network: Network, bounds: Bounds) -> float:
    return sum(log(each) if each > _LEAST else -inf for each in _shares(network, bounds))
