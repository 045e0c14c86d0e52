"""Nature's part in simulated runs."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cstn_qbf.chance.laws import Law
from cstn_qbf.chance.ticks import Array, Ticks
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.network import Network
from cstn_qbf.model.times import has_unit, span_of

EVEN = Fraction(1, 2)


class Draws(NamedTuple):
    """A controller overwrites the `values` of the propositions that it decides."""

    durations: Array
    values: Array

    def of_runs(self, runs: slice | Array) -> "Draws":
        return Draws(self.durations[:, runs], self.values[:, runs])


def samples_of(network: Network, durations: Mapping[str, object]) -> dict[int, Array]:
    """The caller's own, by the position of the link."""
    numbers = {end: number for number, end in enumerate(network.links_by_end)}
    found = {}
    for name, given in durations.items():
        if name not in numbers:
            raise InputError(f"no link ends at {quoted(str(name))}{suggestion(str(name), numbers)}")
        samples = _floats(given, network.unit)
        is_list = samples.ndim == 1 and samples.size
        if not (is_list and (np.isfinite(samples) & (samples >= 0)).all()):
            raise InputError(
                f"the durations for {quoted(name)} must be a list of numbers from 0 on"
            )
        found[numbers[name]] = samples
    return found


def _floats(given: Any, unit: str | None) -> Array:
    """None are given if they are no numbers. A time of NumPy's would count as its nanoseconds."""
    if isinstance(given, list | tuple):
        given = [span_of(each, unit) if has_unit(each) else each for each in given]
    with suppress(TypeError, ValueError, OverflowError):
        if np.asarray(given).dtype.kind not in "mM" and not np.ma.is_masked(given):
            return np.array(given, float, ndmin=1)
    return np.empty(0)


class Nature:
    """What a run gets depends only on the seed and the run's number."""

    def __init__(
        self,
        network: Network,
        laws: dict[int, Law],
        ticks: Ticks,
        seed: np.random.SeedSequence,
        samples: dict[int, Array],
    ) -> None:
        self._network, self._laws, self._ticks, self._samples = network, laws, ticks, samples
        self._random, self._drawn = np.random.default_rng(seed), 0

    def draw(self, runs: int) -> Draws:
        network, links = self._network, len(self._network.links)
        shares = self._random.random((runs, links + len(network.propositions))).T
        durations = self._ticks.full((links, runs), 0)
        for link in range(links):
            durations[link] = self._durations(link, shares[link])
        self._drawn += runs
        chances = [
            0 if each.decided else float(network.chances.get(each.name, EVEN))
            for each in network.propositions
        ]
        return Draws(durations, shares[links:] < np.array(chances)[:, None])

    def _durations(self, link: int, shares: Array) -> Array | int:
        ticks, bounds = self._ticks, self._network.links[link][2:4]
        low, high = -ticks.within(-bounds[0]), ticks.within(bounds[1])
        if link in self._samples:
            given = self._samples[link].take(self._drawn + np.arange(len(shares)), mode="wrap")
            is_inside = (float(bounds[0]) <= given) & (given <= float(bounds[1]))
            return np.where(is_inside, (whole := ticks.rounded(given, 1)).clip(low, high), whole)
        if (law := self._laws.get(link)) is None:
            return low
        apart = ticks.rounded(law.quantiles(shares) - law.median, law.unit)
        return (apart + ticks.of(law.time(law.median))).clip(low, high)
