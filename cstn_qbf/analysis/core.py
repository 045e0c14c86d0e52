"""`core`: a conflict to learn from, for the price of a certificate."""

from cstn_qbf.engines.core import core_of
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.network import Network, with_stored_past
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_of


@checked
def core(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Network | None:
    """Return a part that is not controllable, or None if the network is. It need not be minimal.

    It is the whole network if the verdict is known, but no certificate can be had for it.
    """
    request = Request(semantics_of(semantics, reaction_time, network), Deadline(timeout), memory)
    part = core_of(network, request, find_engine("auto").decide)
    return part and with_stored_past(part)
