"""Asking for a strategy, and for the part of a network that a refutation rests on."""

from contextlib import suppress

from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import AnyStrategy, Derivation, Excerpt, Strategy, Unfolded
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Constraint, Network
from cstn_qbf.reductions.variants import selected_constraints

# An earlier strategy than the first unfolding's may take several seconds to verify.
_SECONDS_FOR_EARLIER = 10
_STEPS_FOR_THE_EARLIEST = 1 << 19


def find_strategy(network: Network, request: Request) -> AnyStrategy | None:
    """None only if it is not controllable. The verdict comes first, as a refutation is costly."""
    holds = find_engine("auto").decide(network, request._replace(certificate=False)).holds
    strategy = strategy_of(network, request) if holds else None
    if isinstance(strategy, Unfolded) and request.deadline.remaining() > _SECONDS_FOR_EARLIER:
        return _earlier(network, strategy, request)
    return strategy


def _earlier(network: Network, strategy: Unfolded, request: Request) -> AnyStrategy:
    from cstn_qbf.engines.unfold import finer

    with suppress(UndecidedError):
        trial = request._replace(certificate=True, steps=_STEPS_FOR_THE_EARLIEST)
        if isinstance(found := find_engine("diagram").decide(network, trial).certificate, Strategy):
            return found
    return finer(network, strategy, request)


def strategy_of(network: Network, request: Request) -> AnyStrategy:
    """For a network that is known to be controllable."""
    answer = find_engine("auto").decide(network, request._replace(certificate=True))
    if not answer.holds:
        raise UndecidedError(Cause.CRASH, "two verdicts differ, which is a fault in cstnqbf")
    strategy = answer.certificate
    if not isinstance(strategy, AnyStrategy):
        reason = "the network is controllable, but its strategy is too large: raise --memory"
        raise UndecidedError(Cause.MEMORY, reason)
    return strategy


def suspects(network: Network, engine: Engine, request: Request) -> list[Constraint]:
    """For a network that is not controllable: constraints that are not, though fewer may do."""
    proof = refutation(network, engine, request) or _excerpt(network, engine, request)
    return cited(network, proof) if proof else list(network.constraints)


def _excerpt(network: Network, engine: Engine, request: Request) -> Excerpt | None:
    """If that is what the engine's proof would be. Any other could be costly, and of no use."""
    if not (network.links and network.propositions):
        return None
    if engine.decide(network, request._replace(certificate=False)).engine != "unfold":
        return None
    proof = find_engine("unfold").decide(network, request._replace(certificate=True)).certificate
    return proof if isinstance(proof, Excerpt) else None


def refutation(network: Network, engine: Engine, request: Request) -> Derivation | None:
    """For a network that is not controllable: a derivation, if that is its kind of proof."""
    if network.propositions or not network.links:
        return None
    proof = engine.decide(network, request._replace(certificate=True)).certificate
    return proof if isinstance(proof, Derivation) else None


def cited(network: Network, proof: Derivation | Excerpt) -> list[Constraint]:
    if isinstance(proof, Excerpt):
        return selected_constraints(network, proof.kept)
    used = {(source, target) for rule, source, target in proof.steps if rule == "edge"}
    return [each for each in network.constraints if (each.source, each.target) in used]
