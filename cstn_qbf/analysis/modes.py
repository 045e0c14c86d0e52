"""Weak and strong controllability. Neither depends on the semantics."""

from cstn_qbf.analysis.variants import known_in_advance, restricted
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.features import CSTN
from cstn_qbf.model.labels import literal
from cstn_qbf.model.network import Network, observed, require_features, with_constraints
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import STANDARD

TAKES = CSTN


def failing_scenario(network: Network, engine: Engine, request: Request) -> dict[str, bool] | None:
    """A scenario with no schedule, whatever is decided; None if there is no such scenario."""
    request = request._replace(certificate=False, semantics=engine.only_semantics or STANDARD)
    rest = known_in_advance(network, observed(network))
    if engine.decide(rest, request).holds:
        return None
    scenario = {}
    for number in observed(network):
        sides = [
            with_constraints(rest, (c for c in rest.constraints if -lit not in c.label))
            for lit in (literal(number, False), literal(number, True))
        ]
        # What is left of a side holds, in part, on the other side too; so a failure is the side's.
        value = engine.decide(sides[False], request).holds
        scenario[network.propositions[number].name] = value
        rest = sides[value]
    return scenario


def single_schedule(network: Network, request: Request) -> dict[str, Number] | None:
    """The earliest schedule that is feasible in every scenario, or None if there is none."""
    require_features(network, TAKES, "strong controllability")
    unconditional = restricted(network, list(range(len(network.tasks))), [], network.constraints)
    proof = find_engine("table").decide(
        unconditional, request._replace(certificate=True, semantics=STANDARD)
    )
    if not isinstance(strategy := proof.certificate, Strategy):
        return None
    return {name: simplest(time * strategy.tick) for name, (time, _) in strategy.times.items()}
