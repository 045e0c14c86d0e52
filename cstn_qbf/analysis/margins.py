"""How much room a controllable network has: its finishing time, and its time to react."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.analysis.strategies import strategy_of
from cstn_qbf.analysis.threshold import horizon, least_passing
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.execution.executor import executor_of
from cstn_qbf.execution.nature import play
from cstn_qbf.model.certificate import AnyStrategy, Strategy, Unfolded
from cstn_qbf.model.diagram import NOWHERE, shifted
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Constraint, Network, Task, cell_count
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import STANDARD, Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.unfolding import unfolding_for

# Of a unit: thresholds are not sought more finely than this.
_FINEST_SHARE = 1 << 21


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


def longest_reaction(
    network: Network, engine: Engine, request: Request
) -> tuple[Number | None, Unsettled | None]:
    """For a network that is controllable under the request's semantics. Never raises at a limit."""
    tolerated: list[Number] = [request.semantics.reaction_time or 0]
    too_long: list[Number] = []

    def fails(time: Number) -> bool:
        if time <= max(tolerated):
            return False
        slower = request._replace(semantics=Semantics("reaction", time))
        holds = engine.decide(network, slower).holds
        (tolerated if holds else too_long).append(time)
        return not holds

    grid, count = grid_of(network, STANDARD), len(network.tasks)
    # With a longer reaction time, every reaction spans a gap between tasks that no upper bound
    # crosses. Such gaps can be stretched at will, so then any reaction time will do.
    limit = 2 * count * (count + 1) * grid.largest
    try:
        is_instant = request.semantics.name == "instant"
        if is_instant and not engine.decide(network, request._replace(semantics=STANDARD)).holds:
            return 0, None
        if not fails((limit + 1) * grid.unit):
            return None, None
        threshold = least_passing(fails, grid.unit, cell_count(network), limit)
    except UndecidedError as error:
        return max(tolerated), Unsettled(error.reason, min(too_long, default=None))
    assert threshold is not None, "it fails past the limit"
    # A threshold that was rounded up is itself too long.
    return max(tolerated) if threshold.attained else threshold.value, None


def quickest_strategy(
    network: Network, strategy: AnyStrategy, engine: Engine, request: Request
) -> tuple[AnyStrategy, Number, bool]:
    """One that finishes soonest, unless it is unfolded. With `finish` and `finish_attained`."""
    unit = grid_of(network, request.semantics).unit
    if network.has_decisions:
        # A QBF solver's strategy is not the earliest.
        finish, attained = _finish_by_search(network, engine, request)
        span = finish if attained else finish + Fraction(unit, 100)
        return _strategy_within(network, span, request), finish, attained
    if isinstance(strategy, Strategy):
        ends = (time + strategy.forest.largest[node] for time, node in strategy.times.values())
        last: Number = max(ends, default=0) * strategy.tick
    else:
        stnu, waits = network, strategy
        if isinstance(strategy, Unfolded):  # No real task comes after the last of all the copies.
            stnu, waits = unfolding_for(strategy, network).stnu, strategy.waits
        executor = executor_of(stnu, waits, request.deadline)
        slowest = play(stnu, executor, lambda _, link: link.at_most, bool)
        last = max(step.time for step in slowest)
    return strategy, simplest(last - last % unit), last % unit == 0


def none_is_quicker(network: Network, finish: Number, attained: bool, request: Request) -> bool:
    """Whether that is proven. An unfolding's strategy need not be the earliest."""
    hair = Fraction(grid_of(network, request.semantics).unit, _FINEST_SHARE) if attained else 0
    with suppress(UndecidedError):
        return (
            not find_engine("unfold").decide(_with_deadline(network, finish - hair), request).holds
        )
    return False


def _with_deadline(network: Network, span: Number) -> Network:
    """A new, last task starts a window of this length that holds all the others."""
    start = len(network.tasks)
    tasks = (*network.tasks, Task("start " + "'" * max(len(t.name) for t in network.tasks)))
    within = (
        each
        for number, (_, label) in enumerate(network.tasks)
        for each in (Constraint(number, start, 0, label), Constraint(start, number, span, label))
    )
    return replace(network, tasks=tasks, constraints=(*network.constraints, *within))


def _finish_by_search(network: Network, engine: Engine, request: Request) -> tuple[Number, bool]:
    def passes(span: Number) -> bool:
        return engine.decide(_with_deadline(network, span), request).holds

    if passes(0):
        return 0, True
    grid = grid_of(network, request.semantics)
    threshold = least_passing(passes, grid.unit, 1, horizon(network, grid))
    assert threshold is not None, "a controllable network fits in its horizon"
    return threshold


def _strategy_within(network: Network, span: Number, request: Request) -> Strategy:
    found = strategy_of(_with_deadline(network, span), request)
    assert isinstance(found, Strategy), "a network with decisions has no other kind"
    names = [task.name for task in two_point(network).tasks]
    first = min((found.times[each][0] for each in names if found.times[each] != NOWHERE), default=0)
    return replace(
        found,
        times={name: shifted(found.times[name], -first) for name in names},
        ranks={name: rank for name, rank in found.ranks.items() if name in names},
    )
