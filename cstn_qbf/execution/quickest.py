"""With decisions no strategy is the least, so we take one of those that finish soonest."""

from fractions import Fraction

from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import is_controllable
from cstn_qbf.engines.threshold import Threshold, horizon, least_passing
from cstn_qbf.execution.strategies import strategy_of
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.variants import confined, with_deadline


def quickest_strategy(network: Network, request: Request) -> tuple[Strategy, Threshold]:
    """For a controllable network with decisions. With its time from first task to last."""
    finish = _finish_by_search(network, request)
    hair = 0 if finish.attained else Fraction(grid_of(network, request.semantics).unit, 100)
    found = strategy_of(with_deadline(network, finish.value + hair), request).strategy
    assert isinstance(found, Strategy), "a network with decisions has no other kind"
    return confined(found, network), finish


def _finish_by_search(network: Network, request: Request) -> Threshold:
    def passes(span: Number) -> bool:
        return is_controllable(with_deadline(network, span), request)

    if passes(0):
        return Threshold(0, True)
    grid = grid_of(network, request.semantics)
    threshold = least_passing(passes, grid.unit, 1, horizon(network, grid))
    assert threshold is not None, "a controllable network fits in its horizon"
    return threshold
