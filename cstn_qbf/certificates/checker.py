"""Judges a certificate against a network, exactly and without listing scenarios.

docs/certificates.md has the conditions, and why they prove the verdict.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from cstn_qbf.certificates.cases import check_cases
from cstn_qbf.certificates.choices import joint_of, left_by
from cstn_qbf.certificates.derivation import check_derivation
from cstn_qbf.certificates.lemmas import check_lemmas
from cstn_qbf.certificates.rejection import reject
from cstn_qbf.certificates.steady import check_clock, refuted_network
from cstn_qbf.certificates.strategy import StrategyCheck
from cstn_qbf.certificates.trap import TrapCheck
from cstn_qbf.certificates.unfolded import check_unfolded
from cstn_qbf.certificates.waits import WaitsCheck
from cstn_qbf.model.certificate import (
    AnyStrategy,
    Cases,
    Certificate,
    Chosen,
    Derivation,
    Excerpt,
    Lemmas,
    Resolution,
    Situations,
    Steadied,
    Strategy,
    Trap,
    Unfolded,
    Waits,
)
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.features import CSTNU, CSTNU_PLUS, STNU, Features
from cstn_qbf.model.instance import Instance, refusal
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.variants import selected

# The features that each kind of certificate can speak of.
_KINDS: dict[type, tuple[Features, str]] = {
    Strategy: (CSTNU_PLUS, "a strategy"),
    Trap: (CSTNU, "a trap"),
    Waits: (STNU, "a strategy of waits"),
    Derivation: (STNU, "a derivation"),
    Cases: (CSTNU_PLUS, "a list of cases"),
    Unfolded: (CSTNU, "an unfolding"),
    Excerpt: (CSTNU, "an excerpt"),
    Lemmas: (CSTNU_PLUS, "a list of lemmas"),
    Situations: (CSTNU_PLUS, "a list of situations"),
    Chosen: (CSTNU_PLUS, "a choice"),
    Steadied: (CSTNU_PLUS, "a refutation with a lead"),
}


@dataclass(frozen=True)
class Verification:
    """`verdict` is what the certificate claims. If not `valid`, `reason` says what fails."""

    valid: bool
    verdict: Verdict
    semantics: Semantics
    reason: str | None = None
    scenario: Mapping[str, bool] | None = None

    def __bool__(self) -> bool:
        return self.valid


def check(
    network: Instance,
    certificate: Certificate,
    semantics: Semantics,
    deadline: Deadline,
    unit: str | None = None,
) -> None:
    """Raise `RejectedError` unless it proves its verdict. `unit` is only for the message."""
    if isinstance(certificate, Resolution):
        reject("it is the proof of a formula, and this is a network")
    if semantics != certificate.semantics:
        reject(f"it is for {certificate.semantics}, not {semantics}")
    if reason := refusal(network, *_KINDS[type(certificate)]):
        reject(reason)
    match certificate:
        case Strategy():
            StrategyCheck(two_point(network), certificate, deadline).run(certificate, unit)
        case Trap():
            TrapCheck(two_point(network), certificate, deadline).run(certificate)
        case Waits():
            WaitsCheck(network, certificate, deadline).run()
        case Derivation():
            check_derivation(network, certificate)
        case Cases():
            check_cases(network, certificate, deadline)
        case Lemmas() if all(
            isinstance(k, Trap | Derivation | Excerpt) for _, k in certificate.conflicts
        ):
            refute = partial(check, semantics=semantics, deadline=deadline)
            check_lemmas(network, certificate, deadline, refute)
        case Chosen(strategy=Strategy() | Waits() | Unfolded()):
            check(left_by(network, certificate), certificate.strategy, semantics, deadline, unit)
        case Situations(proof=Lemmas()):
            check(joint_of(network, certificate), certificate.proof, semantics, deadline)
        case Unfolded():
            check_unfolded(network, certificate, deadline)
        case Excerpt(proof=Trap() | Derivation()):
            check(selected(network, certificate.kept), certificate.proof, semantics, deadline)
        case Steadied(proof=Trap() | Derivation() | Cases() | Excerpt() | Lemmas() | Situations()):
            check(refuted_network(network, certificate), certificate.proof, semantics, deadline)
        case Excerpt():
            reject("the proof in an excerpt must be a trap or a derivation")
        case Lemmas():
            reject("the proof of a conflict must be a trap, a derivation or an excerpt")
        case Situations():
            reject("the proof that goes with situations must be lemmas")
        case Chosen():
            reject("what goes with a choice must be a strategy")
        case _:
            reject("the proof that goes with a lead must be a refutation")
    if isinstance(certificate, AnyStrategy):
        check_clock(network, certificate)
