"""`solve`: one problem, one engine, one result, whatever goes wrong inside the engine."""

from typing import Any

from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Answer, Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.engines.timing import stopwatch
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.copies import copied
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, as_undecided, quoted
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import require_features
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import VERDICTS, Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_of

MODES = ("dynamic", "weak", "strong")
_BLANK = Result(verdict=Verdict.UNKNOWN, semantics=None, engine="", seconds=0)


@checked
def solve(
    problem: Network | Formula,
    *,
    engine: str | Engine = "auto",
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    mode: str = "dynamic",
    certificate: bool = False,
    first_move: bool = False,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Result:
    """Decide a network or a formula. A limit or a crash gives the verdict `unknown`.

    `certificate` asks for the proof, and for a formula's first move. `first_move` asks for that
    alone, which can be far quicker. `timeout` is in seconds of wall clock, and `memory` in MB for
    the engine's own tables.
    """
    if mode not in MODES:
        raise InputError(f"unknown mode {quoted(mode)}: use {', '.join(MODES)}")
    if isinstance(problem, Formula) and mode != "dynamic":
        raise InputError(f"{mode} controllability is a question about networks, not formulas")
    if memory < 1:
        raise InputError("the memory limit must be at least 1 MB")
    chosen = find_engine(engine)
    asked = semantics_of(semantics, reaction_time, problem)
    request = Request(
        asked, Deadline(timeout), memory, certificate, first_move=first_move or certificate
    )
    return answer(problem, chosen, request, mode)


def answer(
    problem: Network | Formula, engine: Engine, request: Request, mode: str = "dynamic"
) -> Result:
    seconds, is_network = stopwatch(engine, problem), isinstance(problem, Network)
    shown: dict[str, Any] = {}
    try:
        if isinstance(problem, Formula):
            found = _formula(problem, engine, request)
        elif mode == "dynamic":
            found = _dynamic(problem, engine, request)
            if found.holds and problem.propositions and problem.has_decisions:
                if found.seconds is None:  # The engine is not charged for our wording.
                    found = found._replace(seconds=seconds())
                shown = _decided(problem, found)
        else:
            found, shown = (_weak if mode == "weak" else _strong)(problem, engine, request)
        verdict = VERDICTS[is_network, bool(found.holds)]
    except InputError:
        raise
    except Exception as error:
        failure, found, verdict = as_undecided(error), Answer(False, engine.name), Verdict.UNKNOWN
        shown = {"cause": failure.cause, "reason": failure.reason, "mishap": failure.mishap}
        shown["in_advance"] = Verdict.NOT_DC if failure.fails_in_advance else None
    fields = {
        "verdict": verdict,
        "semantics": request.semantics if is_network else None,
        "engine": found.engine,
        "seconds": seconds() if found.seconds is None else found.seconds,
        "mode": mode,
        "certificate": found.certificate,
        "first_move": found.first_move,
        "guided": found.guided,
        "timed": found.timed or engine.timed,
        "run_seconds": found.run_seconds,
    }
    return copied(Result, _BLANK, fields | shown)


def failure_of(result: Result) -> UndecidedError:
    """Return the error that made a verdict unknown."""
    failure = UndecidedError(result.cause or Cause.CRASH, result.reason or "", result.mishap)
    failure.fails_in_advance = result.in_advance is not None
    return failure


def _formula(formula: Formula, engine: Engine, request: Request) -> Answer:
    from cstn_qbf.engines.formulas import decide_formula

    return decide_formula(engine, formula, request)


def _dynamic(network: Network, engine: Engine, request: Request) -> Answer:
    if engine.only_semantics is not None and engine.only_semantics != request.semantics:
        reason = f"{engine.name} answers under {engine.only_semantics}, not {request.semantics}"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    return engine.decide(network, request)


def _decided(network: Network, found: Answer) -> dict[str, Any]:
    from cstn_qbf.analysis.choice import told

    return told(network, found)


def _weak(network: Network, engine: Engine, request: Request) -> tuple[Answer, dict[str, Any]]:
    from cstn_qbf.analysis.modes import TAKES, failing_situation, links_that_matter

    require_features(network, TAKES, "weak controllability")
    if (failing := failing_situation(network, engine, request)) is None:
        return Answer(True, engine.name), {}
    shown = {"scenario": failing.scenario, "durations": failing.durations or None}
    links = links_that_matter(network, failing, request)
    return Answer(False, engine.name), {**shown, "links": links}


def _strong(network: Network, _: Engine, request: Request) -> tuple[Answer, dict[str, Any]]:
    from cstn_qbf.analysis.modes import single_schedule

    schedule = single_schedule(network, request)
    return Answer(schedule is not None, "paths"), {"schedule": schedule}
