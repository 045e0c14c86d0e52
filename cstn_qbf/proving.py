"""A verdict that rests on no engine: `auto`'s certificate, made and verified."""

from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from cstn_qbf.certificates.rejection import rejection_text
from cstn_qbf.certificates.verification import verify
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.errors import Cause, UndecidedError, as_undecided
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Verdict
from cstn_qbf.processes.pool import side_by_side
from cstn_qbf.solving import answer, failure_of
from cstn_qbf.translate.decode import has_a_small_network


@dataclass(frozen=True)
class Proof:
    """The verdict of a `certificate` that was verified. Or else why there is none.

    A certificate of ours is `rejected` only by a fault of ours; it may be `lacking` at a limit.
    """

    verdict: Verdict = Verdict.UNKNOWN
    certificate: Certificate | None = field(default=None, compare=False)
    rejected: str | None = None
    lacking: str | None = None


def unproven(failure: UndecidedError) -> Proof:
    """A crash is as much our fault as a rejection, unless it lies with the machine."""
    if failure.cause == Cause.CRASH and not failure.mishap:
        fault = f"making or checking the certificate {failure.reason}: a fault in cstnqbf"
        return Proof(rejected=fault)
    return Proof(lacking=failure.reason)


def prove(problem: Problem, request: Request) -> Proof:
    """For a large formula, DepQBF's proof races its network's. A fault in either ends the race."""
    if not isinstance(problem, Formula) or has_a_small_network(problem):
        return _prove(find_engine("auto")._replace(decide_formula=None), problem, request)

    works = [partial(_prove, find_engine(name), problem, request) for name in ("qbf", "diagram")]
    proofs = {}
    with closing(side_by_side(works, len(works), request.deadline.allowance())) as outcomes:
        for position, outcome, _ in outcomes:
            proofs[position] = outcome if isinstance(outcome, Proof) else unproven(outcome)
            if not proofs[position].lacking:
                return proofs[position]
    return proofs[0]


def _prove(engine: Engine, problem: Problem, request: Request) -> Proof:
    result = answer(problem, engine, request._replace(certificate=True))
    if result.cause:
        return unproven(failure_of(result))
    if result.certificate is None and isinstance(problem, Formula):
        return Proof(lacking="DepQBF is not installed, or its trace outgrew a limit")
    if result.certificate is None:
        return Proof(lacking=f"{result.engine} has none for this verdict")
    try:
        timeout = request.deadline.allowance()
        found = verify(problem, result.certificate, semantics=result.semantics, timeout=timeout)
    except Exception as error:
        return unproven(as_undecided(error))
    if found.valid and found.verdict == result.verdict:
        return Proof(result.verdict, result.certificate)
    return Proof(
        rejected=rejection_text(result.engine, found.reason or "it is for the other verdict")
    )
