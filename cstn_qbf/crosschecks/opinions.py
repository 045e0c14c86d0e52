"""One engine's opinion in a cross-check, guided if need be, and the proof that goes beside them."""

from dataclasses import dataclass, field, replace
from time import perf_counter

from cstn_qbf.certificates.checker import verify
from cstn_qbf.certificates.rejection import rejection_text
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.errors import Cause, as_undecided
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.solving import answer
from cstn_qbf.translate.decode import decode

# An engine that can be guided first has this share of its time alone, or this long.
_SHARE_ALONE = 1 / 10
_SECONDS_ALONE = 6


def opinion_of(engine: Engine, problem: Problem, request: Request) -> Result:
    if engine.name == "auto":
        # On a formula it would only repeat `qbf`, so here it takes the formula's network.
        engine = engine._replace(decide_formula=None)
    if engine.guided is None or isinstance(problem, Formula) or request.is_isolated:
        return answer(problem, engine, request)
    started, deadline = perf_counter(), request.deadline
    patience = deadline.within(min(_SHARE_ALONE * deadline.seconds, _SECONDS_ALONE))
    result = answer(problem, engine, request._replace(deadline=patience))
    if result.cause in (Cause.TIMEOUT, Cause.MEMORY):
        hint = answer(problem, find_engine("auto"), request._replace(certificate=True)).certificate
        guide = engine.guided
        if hint is not None:
            led = engine._replace(method=lambda network, request: guide(network, request, hint))
            result = replace(answer(problem, led, request), guided=True)
        if result.cause:
            result = answer(problem, engine, request)
    return replace(result, seconds=perf_counter() - started)


@dataclass(frozen=True)
class Proof:
    """The verdict of a `certificate` that was verified. Or else why there is none.

    A certificate of ours is `rejected` only by a fault of ours; it may be `lacking` at a limit.
    """

    verdict: Verdict = Verdict.UNKNOWN
    certificate: Certificate | None = field(default=None, compare=False)
    rejected: str | None = None
    lacking: str | None = None


def unproven(reason: str) -> Proof:
    """A crash is as much our fault as a rejection, unless the system killed us for our size."""
    if reason.startswith("crashed") and "signal 9" not in reason:
        return Proof(rejected=f"making or checking the certificate {reason}: a fault in cstnqbf")
    return Proof(lacking=reason)


def prove(problem: Problem, request: Request) -> Proof:
    result = opinion_of(find_engine("auto"), problem, request._replace(certificate=True))
    if result.certificate is None:
        return unproven(result.reason or f"{result.engine} has none for this verdict")
    network = decode(problem) if isinstance(problem, Formula) else problem
    try:
        timeout = request.deadline.allowance()
        found = verify(network, result.certificate, semantics=result.semantics, timeout=timeout)
    except Exception as error:
        return unproven(as_undecided(error).reason)
    if found.valid and (found.verdict == Verdict.DC) == (result.verdict in ("dc", "true")):
        return Proof(result.verdict, result.certificate)
    return Proof(
        rejected=rejection_text(result.engine, found.reason or "it is for the other verdict")
    )
