"""`verify`: a certificate's check against a network or a formula, and what came of it."""

from cstn_qbf.certificates.checker import Verification, check
from cstn_qbf.certificates.rejection import RejectedError
from cstn_qbf.certificates.resolution import check_resolution
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Certificate, Resolution, claims_success, given
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import VERDICTS
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_of


@checked
def verify(
    network: Network | Formula,
    certificate: Certificate | None,
    *,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
) -> Verification:
    """Check the certificate, and that it is for `semantics` or `reaction_time` if one is given.

    A formula's is a Q-resolution proof, or a certificate of its network under standard semantics.
    """
    certificate, deadline = given(certificate), Deadline(timeout)
    is_network = isinstance(network, Network)
    asked = certificate.semantics if is_network else STANDARD
    if semantics is not None or reaction_time is not None:
        asked = semantics_of(semantics or "standard", reaction_time, network)
    if not is_network and asked != STANDARD:
        raise InputError("a formula's network is judged under standard semantics")
    claim = VERDICTS[is_network, claims_success(certificate)]
    try:
        if isinstance(network, Network):
            check(network, certificate, asked, deadline, network.unit)
        elif isinstance(certificate, Resolution):
            check_resolution(network, certificate, deadline)
        else:
            from cstn_qbf.translate.decode import decode

            check(decode(network), certificate, asked, deadline)
    except RejectedError as rejection:
        return Verification(False, claim, certificate.semantics, *rejection.args)
    return Verification(True, claim, certificate.semantics)
