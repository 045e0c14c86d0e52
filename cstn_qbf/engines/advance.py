"""Lets any engine decide a network that says `decide in advance`."""

from cstn_qbf.engines.interface import Answer, Method, Request
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.deciding import decided_first
from cstn_qbf.reductions.variants import confined


def decide(method: Method, network: Instance, request: Request) -> Answer:
    found = method(decided_first(network), request)
    if not network.has_decisions:  # Then nothing was added.
        return found
    strategy = found.certificate
    proof = confined(strategy, network) if isinstance(strategy, Strategy) else None
    return found._replace(certificate=proof)
