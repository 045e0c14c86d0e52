"""`core`: a conflict to learn from, for the price of a certificate."""

from cstn_qbf.engines import paths
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.reductions.blame import cited_part


@checked
def core(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Network | None:
    """A part that is not controllable, though a smaller one may be. None if the network is.

    It is the whole network if its refutation comes with no certificate.
    """
    auto = find_engine("auto")
    request = Request(semantics_of(semantics, reaction_time), Deadline(timeout), memory)
    proving = request._replace(certificate=True)
    if not network.propositions:
        answer = paths.decide(network, proving, only_refutation=True)
    elif not (answer := auto.decide(network, request)).holds:
        answer = auto.decide(network, proving)
    if answer.holds:
        return None
    part = answer.certificate and cited_part(network, answer.certificate)
    # A scheduler that learnt from a controllable part would rule out plans that work.
    return part if part and not auto.decide(part, request).holds else network
