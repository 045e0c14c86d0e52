"""Lets any engine decide a network with a clock, which is at one time in every run.

The engine itself only ever sees networks with no clock.
"""

from dataclasses import replace

from cstn_qbf.certificates.choices import left_by
from cstn_qbf.certificates.steady import clock_time, steady_times
from cstn_qbf.engines.interface import Answer, Method, Request, unless
from cstn_qbf.engines.threshold import least_whole
from cstn_qbf.model.certificate import (
    AnyStrategy,
    Certificate,
    Chosen,
    Control,
    Refutation,
    Steadied,
    Strategy,
)
from cstn_qbf.model.errors import Cause
from cstn_qbf.model.instance import AnyInstance, Instance
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.steady import ample_lead, ample_units, with_lead, without_clock
from cstn_qbf.reductions.variants import confined


def decide(method: Method, network: Instance, request: Request) -> Answer:
    plain = without_clock(network)
    if not news_before_the_clock(network):
        return method(plain, request)
    # This one has the smaller numbers, and often settles it.
    with unless(Cause.UNSUPPORTED):
        found = method(plain, request)
        if not found.holds or _suits_the_clock(network, found.certificate, request):
            return found
    lead = ample_lead(network, request.semantics)
    found = method(with_lead(network, lead), request)
    if isinstance(proof := found.certificate, Refutation):
        return found._replace(certificate=Steadied(lead, proof))
    if isinstance(proof, Chosen):
        left = decide(method, left_by(network, proof), request).certificate
        chosen = replace(proof, strategy=left) if isinstance(left, AnyStrategy) else None
        return found._replace(certificate=chosen)
    if isinstance(proof, Strategy) and network.has_decisions:
        # No strategy need be the earliest, and to refute a lead that is too short may be hard.
        return found._replace(certificate=confined(proof, network))
    return found if proof is None else _with_a_strategy(method, network, request)


def _suits_the_clock(network: Instance, proof: Certificate | None, request: Request) -> bool:
    """Between two whole units, the clock would make every other time look odd."""
    time = clock_time(network, proof) if isinstance(proof, Control) else None
    return time is not None and not time % grid_of(network, request.semantics).unit


def _with_a_strategy(method: Method, network: Instance, request: Request) -> Answer:
    """Its strategy is for the network itself, and starts no longer before the clock than needed."""
    grid = grid_of(network, request.semantics)
    ample = ample_units(network, grid)

    def serves(units: int) -> bool:
        request.deadline.check()
        with unless(Cause.UNSUPPORTED):
            led = with_lead(network, simplest(units * grid.unit))
            return units >= ample or method(led, request._replace(certificate=False)).holds
        return False

    units = 0 if serves(0) else min(least_whole(serves, ample) or ample, ample)
    found = method(led := with_lead(network, simplest(units * grid.unit)), request)
    if isinstance(strategy := found.certificate, Strategy):
        return found._replace(certificate=confined(strategy, network))
    if not isinstance(strategy, AnyStrategy):
        return found._replace(certificate=None)
    # Terms and waits rest on the added task, so one of the network's own has to take its place.
    return method(led_by_its_first(network, steady_times(led, strategy)), request)


def led_by_its_first(network: AnyInstance, times: dict[str, Number]) -> AnyInstance:
    """Return the restriction that starts as a strategy with these steady `times` does."""
    names = network.task_names
    first = min(filter(times.__contains__, names), key=times.__getitem__)
    return with_lead(network, times[network.clock or ""] - times[first], names.index(first))
