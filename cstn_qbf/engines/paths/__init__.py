"""Networks with no propositions, in polynomial time, by shortest paths on the normal form.

Only on request does it keep its steps for a derivation. A strategy for links is `morris`'s to give.
"""

from cstn_qbf.engines.interface import Answer, Request, outgrown
from cstn_qbf.engines.native import kernel
from cstn_qbf.engines.paths import _verdict
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.features import STNU
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.cycles import cycle_trap, fixed_schedule
from cstn_qbf.reductions.normal_form import normal_form
from cstn_qbf.reductions.points import derivation

NAME = "paths"
TAKES = STNU


def decide(network: Instance, request: Request, only_refutation: bool = False) -> Answer:
    semantics, poll = request.semantics, request.deadline.check
    form = normal_form(network, semantics)
    try:
        searches = kernel(_verdict, form.far).LinkSearches(
            form, poll, request.certificate, request.room
        )
        holds = searches.solve()
    except MemoryError:
        raise outgrown("the derived edges", request) from None
    if not request.certificate or (holds and only_refutation):
        return Answer(holds, NAME)
    proof: Certificate | None
    if not network.links:
        cycle = [network.constraints[edge] for edge in searches.loop]
        proof = (
            fixed_schedule(network, semantics, form.tick, searches.schedule())
            if holds
            else cycle_trap(network, semantics, cycle)
        )
    elif holds:
        from cstn_qbf.engines import morris

        del searches  # Its memory is the other's to use.
        other = morris.decide(network, request)
        if not other.holds:
            raise RuntimeError("morris refutes a network that paths had accepted")
        proof = other.certificate
    else:
        proof = derivation(network, semantics, form, searches.joins, searches.loop)
    return Answer(holds, NAME, proof, is_least=True)
