"""How much room a controllable network has: its finishing time, and its time to react."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine, is_controllable
from cstn_qbf.engines.threshold import FINEST_SHARE, Threshold, least_passing
from cstn_qbf.execution.choosing import require_valid
from cstn_qbf.execution.executor import executor_of
from cstn_qbf.execution.nature import play
from cstn_qbf.execution.strategies import Found
from cstn_qbf.model.certificate import AnyStrategy, Strategy, Unfolded
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Network, posing
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import STANDARD, Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.unfolding import unfolding_for
from cstn_qbf.reductions.variants import with_deadline


class Margins(NamedTuple):
    """What the best strategies achieve.

    From first task to last, the worst scenario takes `finish`, or just over that if it is not
    `finish_attained`. The network tolerates reaction times up to `reaction`: None means any, and
    0 that it needs instant reaction. If the search for that was cut short, it is the longest found.
    """

    finish: Number
    finish_attained: bool
    reaction: Number | None


class Unsettled(NamedTuple):
    """Why the longest reaction time is not known, and one that is known to be too long."""

    reason: str
    too_long: Number | None


def longest_reaction(network: Network, request: Request) -> tuple[Number | None, Unsettled | None]:
    """For a network that is controllable under the request's semantics. Never raises at a limit."""
    tolerated: list[Number] = [request.semantics.reaction_time or 0]
    too_long: list[Number] = []

    def fails(time: Number) -> bool:
        if time <= max(tolerated):
            return False
        slower = request._replace(semantics=Semantics("reaction", time))
        holds = is_controllable(network, slower)
        (tolerated if holds else too_long).append(time)
        return not holds

    grid, count = grid_of(network, STANDARD), len(network.tasks)
    # With a longer reaction time, every reaction spans a gap between tasks that no upper bound
    # crosses. Such gaps can be stretched at will, so then any reaction time will do.
    limit = 2 * count * (count + 1) * grid.largest
    try:
        is_instant = request.semantics.name == "instant"
        if is_instant and not is_controllable(network, request._replace(semantics=STANDARD)):
            return 0, None
        if not fails((limit + 1) * grid.unit):
            return None, None
        threshold = least_passing(fails, grid.unit, network.cell_count, limit)
    except UndecidedError as error:
        return max(tolerated), Unsettled(error.reason, min(too_long, default=None))
    assert threshold is not None, "it fails past the limit"
    # A threshold that was rounded up is itself too long.
    return max(tolerated) if threshold.attained else threshold.value, None


def finishing_time(network: Network, strategy: AnyStrategy, request: Request) -> Threshold:
    """Of a strategy that starts at 0, in its worst case."""
    if isinstance(strategy, Strategy):
        ends = (time + strategy.forest.largest[node] for time, node in strategy.times.values())
        last: Number = max(ends, default=0) * strategy.tick
    else:
        stnu, waits = network, strategy
        if isinstance(strategy, Unfolded):  # No real task comes after the last of all the copies.
            stnu, waits = posing(network, unfolding_for(strategy, network).stnu), strategy.waits
        executor = executor_of(stnu, require_valid(stnu, Found(waits, False), request), request)
        times = []
        for step in play(stnu, executor, lambda _, link: link.at_most, bool):
            request.deadline.check()
            times.append(step.time)
        if past := stnu.past:
            times = [time - past.start for time in (*times, *past.times.values())]
        last = max(times)
    unit = grid_of(network, request.semantics).unit
    return Threshold(simplest(last - last % unit), last % unit == 0)


def none_is_quicker(network: Network, finish: Number, attained: bool, request: Request) -> bool:
    """Whether that is proven. An unfolding's strategy need not be the earliest."""
    hair = Fraction(grid_of(network, request.semantics).unit, FINEST_SHARE) if attained else 0
    with suppress(UndecidedError):
        quicker = with_deadline(network, finish - hair)
        return not find_engine("unfold").decide(quicker, request).holds
    return False
