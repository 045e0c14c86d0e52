"""One engine's opinion in a cross-check, guided if need be."""

from contextlib import closing
from functools import partial

from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.result import Result
from cstn_qbf.processes.pool import side_by_side
from cstn_qbf.solving import answer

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
