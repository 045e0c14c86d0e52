"""Which controller is simulated: the one that does best in a trial."""

from collections.abc import Iterator
from typing import NamedTuple

from cstn_qbf.chance.planning import HURRIED_NOTE, Plan, plan_of, safe_bets
from cstn_qbf.chance.simulator import Manner, Simulator
from cstn_qbf.chance.ticks import Array
from cstn_qbf.engines.interface import Request, unless
from cstn_qbf.model.errors import Cause
from cstn_qbf.model.network import Network


class Controller(NamedTuple):
    simulator: Simulator
    manner: Manner = Manner()


def best_controller(
    network: Network, samples: dict[int, Array], request: Request
) -> tuple[Controller, Plan]:
    """And the plan that has the guarantee. Of equals the first is taken, which is the plainest."""
    plan = plan_of(network, request)
    best, best_rate = Controller(Simulator(network, plan, samples, request)), -1.0
    if plan.guaranteed == 1 or not (plan.found or request.semantics.reaction_time):
        return best, plan
    with unless(Cause.TIMEOUT):
        for each in _candidates(network, plan, best.simulator, samples, request):
            if (rate := each.simulator.trial(each.manner)) > best_rate:
                best, best_rate = each, rate
            if rate == 1:
                break
        return best, plan
    return best, plan._replace(notes=(*plan.notes, HURRIED_NOTE))


def _candidates(
    network: Network, plan: Plan, first: Simulator, samples: dict[int, Array], request: Request
) -> Iterator[Controller]:
    # Only a strategy can decide, and boldness matters only if news takes time.
    manners = [
        Manner(is_patient, is_bold)
        for is_bold in (False, True)[: 1 + bool(request.semantics.reaction_time)]
        for is_patient in (False, True)[: 1 + bool(plan.found and not network.has_decisions)]
    ]
    yield from (Controller(first, each) for each in manners)
    if plan.found and (bets := safe_bets(network, plan)):
        second = Simulator(network, plan_of(network, request, bets), samples, request)
        yield from (Controller(second, each) for each in manners)
