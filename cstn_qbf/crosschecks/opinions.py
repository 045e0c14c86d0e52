"""One engine's opinion in a cross-check, guided if need be, and the proof that goes beside them."""

from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from cstn_qbf.certificates.checker import verify
from cstn_qbf.certificates.rejection import rejection_text
from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.errors import Cause, UndecidedError, as_undecided
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.processes.pool import side_by_side
from cstn_qbf.solving import answer
from cstn_qbf.translate.decode import decode

# An engine that can be guided first has this share of its time alone, or this long.
_SHARE_ALONE = 1 / 10
_SECONDS_ALONE = 6
_LIMITS = (Cause.TIMEOUT, Cause.MEMORY)


def opinion_of(engine: Engine, problem: Problem, request: Request) -> Result:
    """With a hasty request, an engine that is too small for the problem is not waited for."""
    if engine.name == "auto":
        # On a formula it would only repeat `qbf`, so here it takes the formula's network.
        engine = engine._replace(decide_formula=None)
    if engine.guided is None or request.is_isolated:
        return answer(problem, engine, request._replace(is_hasty=False))
    return answer(problem, engine._replace(method=partial(_with_guidance, engine)), request)


def _with_guidance(engine: Engine, network: Network, request: Request) -> Answer:
    """It goes on alone while it is guided, so that guidance never costs it an answer."""
    deadline = request.deadline

    def guided() -> Answer | None:
        """None if there is no certificate to go by."""
        half = deadline.within(deadline.remaining() / 2)
        proving = Request(request.semantics, half, request.memory_mb, certificate=True)
        hint = answer(network, find_engine("auto"), proving).certificate
        assert engine.guided is not None
        return engine.guided(network, request, hint)._replace(guided=True) if hint else None

    works = partial(engine.method, network, request._replace(is_hasty=True)), guided
    patience = min(_SHARE_ALONE * deadline.seconds, _SECONDS_ALONE)
    failures = {}
    with closing(side_by_side(works, 2, deadline.allowance(), patience)) as outcomes:
        for position, outcome, _ in outcomes:
            if isinstance(outcome, Answer):
                return outcome
            if outcome:
                if position == 0 and outcome.cause not in _LIMITS:
                    raise outcome
                failures[position] = outcome
    deadline.check()
    if request.is_hasty and len(failures) == len(works):
        if failures[1].cause == Cause.CRASH:
            raise failures[1]
        reason = f"{failures[0].reason}; name it in --engines to let it try"
        raise UndecidedError(failures[0].cause, reason)
    return engine.method(network, request._replace(is_hasty=False))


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
