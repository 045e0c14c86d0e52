"""What a simulated controller sets out with: a strategy for the likeliest case that has one."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from cstn_qbf.chance.cuts import links_within
from cstn_qbf.chance.draws import EVEN
from cstn_qbf.chance.narrowing import likely_bounds
from cstn_qbf.chance.probability import probability
from cstn_qbf.engines.core import core_of
from cstn_qbf.engines.interface import Request, unless
from cstn_qbf.engines.registry import find_engine, is_controllable
from cstn_qbf.execution.choosing import own_strategy
from cstn_qbf.execution.strategies import Found
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.labels import conjoin, literal
from cstn_qbf.model.network import Network, with_links
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.variants import links_as_constraints

HURRIED_NOTE = "the time limit cut planning short, so the same seed may give another result"


class Plan(NamedTuple):
    """The strategy is for `network`: narrowed, and constrained only where all the `bets` hold."""

    network: Network
    found: Found | None = None
    bets: frozenset[int] = frozenset()
    guaranteed: float = 0.0
    notes: tuple[str, ...] = ()


def plan_of(network: Network, request: Request, bets: frozenset[int] = frozenset()) -> Plan:
    """It adds to the `bets` only while no bounds help."""
    case, notes = reduce(_betting, bets, network), list[str]()
    while True:
        with _if_supported(notes):
            if found := own_strategy(case, request):
                return Plan(case, found, bets, float(not bets), tuple(notes))
        with _if_supported(notes):
            bounds, is_hurried = likely_bounds(case, request) if case.links else (None, False)
            narrowed = with_links(case, links_within(case, bounds)) if bounds else case
            if bounds and (found := own_strategy(narrowed, request)):
                guaranteed = probability(network, bounds) * (not bets)
                notes += [HURRIED_NOTE] * is_hurried
                return Plan(narrowed, found, bets, guaranteed, tuple(notes))
        if (bet := _next_bet(case, bets, request)) is None:
            return Plan(network, notes=tuple(notes))
        case, bets = _betting(case, bet), bets | {bet}


def safe_bets(network: Network, plan: Plan) -> frozenset[int]:
    """The outcomes that are likelier than not, and than the plan's bounds."""
    least = max(EVEN, Fraction(plan.guaranteed))
    chances = (network.chances.get(each.name, EVEN) for each in network.propositions)
    bets = (literal(p, c > EVEN) for p, c in enumerate(chances) if max(c, 1 - c) > least)
    return frozenset(bets) if plan.network.links != network.links else frozenset()


def coarsened(network: Network, plan: Plan, step: Number, request: Request) -> tuple[Network, Plan]:
    """With all bounds moved inwards to multiples of the step, if the plan survives that.

    Times that are such multiples meet the new constraints just when they meet the old.
    """
    likely = _on_grid(plan.network, step)
    if plan.found and not plan.bets and all(link[2] <= link[3] for link in likely.links):
        with unless(Cause.UNSUPPORTED):
            if found := own_strategy(likely, request):
                return _on_grid(network, step), plan._replace(network=likely, found=found)
    return network, plan


def _on_grid(network: Network, step: Number) -> Network:
    def down(bound: Number) -> Number:
        return simplest(bound // step * step)

    return network.revised(
        constraints=(each._replace(bound=down(each.bound)) for each in network.constraints),
        links=(k._replace(at_least=-down(-k[2]), at_most=down(k[3])) for k in network.links),
    )


@contextmanager
def _if_supported(notes: list[str]) -> Iterator[None]:
    try:
        yield
    except UndecidedError as error:
        if error.cause != Cause.UNSUPPORTED:
            raise
        notes.append(f"a better controller may exist: {error.reason}")


def _betting(network: Network, bet: int) -> Network:
    """Tasks keep their conditions, so none may run before it is known to be wanted."""
    labels = ((each, conjoin(each.label, [bet])) for each in network.constraints)
    return network.revised(constraints=(c._replace(label=k) for c, k in labels if k))


def _next_bet(network: Network, bets: frozenset[int], request: Request) -> int | None:
    """The likeliest outcome that gets round a conflict, or else the likeliest that has a part."""
    free = {
        network.propositions[p].name: p for p in network.observed if p + 1 not in map(abs, bets)
    }
    if not free:
        return None
    ours = links_as_constraints(network)
    part = core_of(ours, request, find_engine("auto").decide) or ours
    outcomes = [
        (abs(float(network.chances.get(name, EVEN) - (not value))), name, number, value)
        for number, (name, *_) in enumerate(part.propositions)
        if name in free
        for value in (True, False)
    ]
    outcomes.sort(key=lambda each: -each[0])
    for _, name, number, value in outcomes:
        if is_controllable(_betting(part, literal(number, value)), request):
            return literal(free[name], value)
    return literal(free[outcomes[0][1]], outcomes[0][3]) if outcomes else None
