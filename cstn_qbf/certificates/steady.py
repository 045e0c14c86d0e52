"""Checks that a strategy leaves the clock alone, and that a refutation gives it room enough."""

from graphlib import TopologicalSorter

from cstn_qbf.certificates.choices import left_by
from cstn_qbf.certificates.rejection import reject
from cstn_qbf.model.certificate import (
    AnyStrategy,
    Chosen,
    Control,
    Steadied,
    Strategy,
    Unfolded,
    Waits,
)
from cstn_qbf.model.diagram import ZERO
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.steady import ample_lead, with_lead
from cstn_qbf.reductions.unfolding import unfolding_for


def check_clock(network: Instance, strategy: AnyStrategy) -> None:
    """For a strategy that has passed all other checks."""
    if network.clock is not None and clock_time(network, strategy) is None:
        reject(
            f"it moves the clock {quoted(network.clock)} to suit the news, which no clock allows: "
            "solve the network again"
        )


def refuted_network(network: Instance, refutation: Steadied) -> Instance:
    """Return the network that the proof inside is about."""
    if network.clock is None:
        reject("it rests on a clock, and the network has none")
    if refutation.lead < ample_lead(network, refutation.semantics):
        reject("its lead is too short: a strategy might start longer before the clock")
    return with_lead(network, refutation.lead)


def clock_time(network: Instance, strategy: Control) -> Number | None:
    """Return when the strategy has the clock, or None if there is none or its time varies."""
    if network.clock is None:
        return None
    if isinstance(strategy, Chosen):
        network, strategy = left_by(network, strategy), strategy.strategy
    return steady_times(network, strategy).get(network.clock or "")


def steady_times(network: Instance, strategy: AnyStrategy) -> dict[str, Number]:
    """Return the time of each task of ours that has no condition, and one time in every run."""
    found: dict[str, Number]
    if isinstance(strategy, Strategy):
        times = strategy.times.items()
        found = {name: weight * strategy.tick for name, (weight, node) in times if node == ZERO}
    elif isinstance(strategy, Unfolded):
        unfolding, seen = unfolding_for(strategy, network), dict[str, set[Number | None]]()
        copies = _times_by_waits(unfolding.stnu, strategy.waits)
        for copy, task in zip(unfolding.stnu.tasks, unfolding.originals, strict=True):
            seen.setdefault(network.tasks[task].name, set()).add(copies.get(copy.name))
        single = ((name, times.pop()) for name, times in seen.items() if len(times) == 1)
        found = {name: time for name, time in single if time is not None}
    else:
        found = _times_by_waits(network, strategy)
    natures = set(network.link_ends)
    ours = (name for n, (name, label) in enumerate(network.tasks) if not (label or n in natures))
    return {name: simplest(found[name]) for name in ours if name in found}


def _times_by_waits(network: Instance, strategy: Waits) -> dict[str, Number]:
    """No time falls as a link gets longer, so it is enough to try all short and all long."""
    points = {name: point for point, name in enumerate(strategy.tasks)}
    widths = {network.tasks[k.later].name: k.at_most - k.at_least for k in network.links}
    # By point: an earlier one, and how long after that it is with all links short, and all long.
    steps: dict[int, list[tuple[int, Number, Number]]] = {point: [] for point in points.values()}
    longest = {}
    for start, end in enumerate(strategy.links, len(points)):
        longest[start], steps[start] = simplest(widths[end] / strategy.tick), []
        steps[points[end]].append((start, 0, longest[start]))
    for point, on, amount in strategy.terms:
        steps[point].append((on, amount, amount))
    for point, start, amount in strategy.waits:
        steps[point].append((start, 0, min(amount, longest[start])))
    short, long = dict[int, Number](), dict[int, Number]()
    earlier = {point: [on for on, *_ in each] for point, each in steps.items()}
    for point in TopologicalSorter(earlier).static_order():
        short[point] = max((short[on] + least for on, least, _ in steps[point]), default=0)
        long[point] = max((long[on] + most for on, _, most in steps[point]), default=0)
    return {name: short[p] * strategy.tick for name, p in points.items() if short[p] == long[p]}
