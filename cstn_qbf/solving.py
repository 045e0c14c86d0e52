"""`solve`: one problem, one engine, one result, whatever goes wrong inside the engine."""

from typing import Any

from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Answer, Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.engines.timing import stopwatch
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import (
    Cause,
    InputError,
    UndecidedError,
    as_undecided,
    quoted,
)
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network, require_features
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_of

MODES = ("dynamic", "weak", "strong")


@checked
def solve(
    problem: Network | Formula,
    *,
    engine: str | Engine = "auto",
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    mode: str = "dynamic",
    certificate: bool = False,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Result:
    """Decide a network or a formula. A limit or a crash gives the verdict `unknown`.

    `certificate` asks for the proof, and for a formula's first move. `timeout` is in seconds of
    wall clock, and `memory` in MB for the engine's own tables.
    """
    if mode not in MODES:
        raise InputError(f"unknown mode {quoted(mode)}: use {', '.join(MODES)}")
    if isinstance(problem, Formula) and mode != "dynamic":
        raise InputError(f"{mode} controllability is a question about networks, not formulas")
    if memory < 1:
        raise InputError("the memory limit must be at least 1 MB")
    chosen = find_engine(engine)
    request = Request(
        semantics_of(semantics, reaction_time), Deadline(timeout), memory, certificate
    )
    return answer(problem, chosen, request, mode)


def answer(
    problem: Network | Formula, engine: Engine, request: Request, mode: str = "dynamic"
) -> Result:
    seconds = stopwatch(engine, problem)
    try:
        if isinstance(problem, Formula):
            fields = _formula(problem, engine, request)
        else:
            fields = _QUESTIONS[mode](problem, engine, request)
    except InputError:
        raise
    except Exception as error:
        failure = as_undecided(error)
        fields = {"verdict": Verdict.UNKNOWN, "cause": failure.cause, "reason": failure.reason}
    fields = {"engine": engine.name, "seconds": seconds(), "timed": engine.timed, **fields}
    semantics = request.semantics if isinstance(problem, Network) else None
    return Result(semantics=semantics, mode=mode, **fields)


def _controllable(holds: bool) -> Verdict:
    return Verdict.DC if holds else Verdict.NOT_DC


def _formula(formula: Formula, engine: Engine, request: Request) -> dict[str, Any]:
    from cstn_qbf.engines.formulas import decide_formula

    found = decide_formula(engine, formula, request)
    return _fields(found, Verdict.TRUE if found.holds else Verdict.FALSE)


def _fields(found: Answer, verdict: Verdict) -> dict[str, Any]:
    fields = {"verdict": verdict, **found._asdict()}
    return {key: value for key, value in fields.items() if key != "holds" and value is not None}


def _dynamic(network: Network, engine: Engine, request: Request) -> dict[str, Any]:
    if engine.only_semantics not in (None, request.semantics):
        reason = f"{engine.name} answers under {engine.only_semantics}, not {request.semantics}"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    found = engine.decide(network, request)
    return _fields(found, _controllable(found.holds))


def _weak(network: Network, engine: Engine, request: Request) -> dict[str, Any]:
    from cstn_qbf.analysis.modes import TAKES, failing_situation

    require_features(network, TAKES, "weak controllability")
    if (failing := failing_situation(network, engine, request)) is None:
        return {"verdict": Verdict.DC}
    durations = failing.durations or None
    return {"verdict": Verdict.NOT_DC, "scenario": failing.scenario, "durations": durations}


def _strong(network: Network, _: Engine, request: Request) -> dict[str, Any]:
    from cstn_qbf.analysis.modes import single_schedule

    schedule = single_schedule(network, request)
    return {"verdict": _controllable(schedule is not None), "engine": "paths", "schedule": schedule}


_QUESTIONS = {"dynamic": _dynamic, "weak": _weak, "strong": _strong}
