"""With decisions no strategy is the least, so we take one of those that finish soonest."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from cstn_qbf.certificates.choices import left_by
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.threshold import Threshold, horizon
from cstn_qbf.execution.strategies import Found, find_strategy, found_in, strategy_of
from cstn_qbf.execution.tightening import Tightening
from cstn_qbf.model.certificate import Chosen, Strategy
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import simplest
from cstn_qbf.reductions.deciding import values_of
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.variants import confined, with_deadline

# For the search, if the user has set no limit.
_SECONDS = 10


def quickest(network: Network, found: Found, request: Request) -> Found:
    """Return the quickest strategy that there is time to find, or else the one that was `found`.

    It has a `finish` only if none has a shorter worst case, from its first task to its last.
    """
    limit, finish, grid = request.deadline, None, grid_of(network, request.semantics)
    seconds = limit.share(2 * _SECONDS).remaining() / 2
    timed = with_deadline(network, span := horizon(network, grid) * grid.unit)
    # Every other row that was added says when a task is due.
    rows = range(len(network.columns.bounds) + 1, len(timed.columns.bounds), 2)
    trials = Tightening(timed, rows, request._replace(deadline=limit.within(seconds)))
    with suppress(UndecidedError):
        # It never fails if there is a way to run no task at all.
        least = trials.least_failing() or Threshold(span, False)
        finish = Threshold(simplest(span - least.value), not least.attained)
    request, chosen = request._replace(deadline=limit.within(seconds / 2)), trials.choice
    with suppress(UndecidedError):
        if isinstance(chosen, set):
            chosen = Chosen(values_of(chosen, network), found.strategy)
        elif chosen is None:
            hair = Fraction(grid.unit, 100) if finish and not finish.attained else 0
            amount = span - finish.value - hair if finish else trials.holding
            quick = strategy_of(trials.tighter(amount), request)
            if (chosen := quick.chosen) is None:
                assert isinstance(quick.strategy, Strategy), "no other kind makes decisions"
                return Found(confined(quick.strategy, network), False, finish=finish)
        # Of the strategies that keep to a choice, the least is the quickest.
        if left := find_strategy(left_by(network, chosen), request):
            best = found_in(replace(chosen, strategy=left.strategy))
            return best._replace(finish=finish if left.is_least else None)
    return found
