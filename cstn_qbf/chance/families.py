"""Distributions in their standard forms. Loading `scipy.stats` would take longer than narrowing."""

from collections.abc import Callable
from math import pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

_TINY = 1e-300


class Family(NamedTuple):
    """Functions of arrays. A `tail` is the chance of being earlier, or else of being later."""

    tail: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    density: Callable[[Any], Any]


UNIFORM = Family(lambda x: x.clip(0, 1), lambda share: share, np.ones_like)


def normal(side: int) -> Family:
    """Far into the upper tail, only the chance of being later has any digits left: side -1."""
    return Family(
        lambda x: ndtr(side * x),
        lambda share: side * ndtri(share),
        lambda x: np.exp(-x * x / 2) / sqrt(2 * pi),
    )


def lognormal(sigma: float, side: int) -> Family:
    tail, inverse, density = normal(side)
    return Family(
        lambda x: tail(np.log(np.maximum(x, _TINY)) / sigma),
        lambda share: np.exp(sigma * inverse(share)),
        lambda x: density(np.log(np.maximum(x, _TINY)) / sigma) / np.maximum(sigma * x, _TINY),
    )


def triangular(mode: float) -> Family:
    rise, fall = max(mode, _TINY), max(1 - mode, _TINY)
    return Family(
        lambda x: x.clip(0, mode) ** 2 / rise + (1 - mode) - (1 - x.clip(mode, 1)) ** 2 / fall,
        lambda share: np.where(
            share < mode, np.sqrt(share * rise), 1 - np.sqrt((1 - share) * fall)
        ),
        lambda x: 2 * np.where(x <= mode, x / rise, (1 - x) / fall),
    )
