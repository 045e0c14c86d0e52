"""Asking for the part of a network that a refutation rests on."""

from cstn_qbf.analysis.cycles import MANY_CONSTRAINTS, negative_cycle
from cstn_qbf.engines.core import core_of
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import Derivation, Excerpt
from cstn_qbf.model.network import Constraint, Network
from cstn_qbf.reductions.blame import cited
from cstn_qbf.reductions.steady import steadied

# With decisions, each step towards a minimal conflict is a search at the edge of what can be met.
MOST_TO_MINIMISE = 80


def suspects(network: Network, request: Request) -> list[Constraint]:
    """For a network that is not controllable: constraints that are not, though fewer may do."""
    if network.has_decisions:
        part = core_of(network, request, find_engine("auto").decide) or network
        places = list(map(network.task_numbers.__getitem__, part.task_names))
        ends = {(places[each.source], places[each.target]) for each in part.constraints}
        return [each for each in network.constraints if each[:2] in ends]
    steady = steadied(network, request.semantics)
    proof = refutation(steady, find_engine("auto"), request) or _excerpt(steady, request)
    if not proof and len(network.constraints) > MANY_CONSTRAINTS:
        unconditional = [each for each in network.constraints if not each.label]
        if cycle := negative_cycle(network, unconditional, request):
            return cycle
    # An edit knows the members of a conflict by their being the network's own objects.
    kept = set(cited(network, proof) if proof else network.constraints)
    return [each for each in network.constraints if each in kept]


def _excerpt(network: Network, request: Request) -> Excerpt | None:
    """If that is what the engine's proof would be. Any other could be costly, and of no use."""
    if not (network.links and network.propositions):
        return None
    if not find_engine("auto").decide(network, request._replace(certificate=False)).is_unfolded:
        return None
    proof = find_engine("unfold").decide(network, request._replace(certificate=True)).certificate
    return proof if isinstance(proof, Excerpt) else None


def refutation(network: Network, engine: Engine, request: Request) -> Derivation | None:
    """For a network that is not controllable: a derivation, if that is its kind of proof."""
    if network.propositions or not network.links:
        return None
    proof = engine.decide(network, request._replace(certificate=True)).certificate
    return proof if isinstance(proof, Derivation) else None
