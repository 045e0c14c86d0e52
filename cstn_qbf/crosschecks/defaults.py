"""The engines of a cross-check that names none."""

from contextlib import suppress
from typing import NoReturn

from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.engines.qbf.backends import program_path
from cstn_qbf.engines.registry import find_engine, find_engines
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import Feature
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance, refusal
from cstn_qbf.translate.decode import has_a_small_network, round_count

DEFAULT_ENGINES = ("recursive", "qbf", "auto")
# Each further link doubles the recursion's work, and adds little to Morris's.
_MOST_LINKS_TO_RECURSE = 10
# On a formula's network, each further round takes it thirty times as long.
_MOST_ROUNDS_TO_RECURSE = 4
# `qbf` races two others on a formula.
_SECOND_SOLVER = "rareqs"
# A formula's network that is not small gets a short try, if it is not huge either.
_MOST_ROUNDS_TO_TRY = 100
_SECONDS_TO_TRY = 2
_TOO_LARGE = "the formula's network is too large"


def suiting(problem: Problem) -> list[Engine]:
    """The three keep their places, so one that is left out is there to say why."""
    recursive, qbf, auto = engines = find_engines(DEFAULT_ENGINES)
    if isinstance(problem, Formula):
        if (rounds := round_count(problem)) > _MOST_ROUNDS_TO_RECURSE:
            recursive = _left_out(recursive, _TOO_LARGE)
        if has_a_small_network(problem) or not program_path(_SECOND_SOLVER):
            return [recursive, qbf, auto]
        is_worth_a_try = rounds <= _MOST_ROUNDS_TO_TRY
        auto = auto._replace(method=_briefly) if is_worth_a_try else _left_out(auto, _TOO_LARGE)
        return [recursive, qbf, auto, find_engine(f"qbf:{_SECOND_SOLVER}")]
    reason = refusal(problem, recursive.takes, "it")
    if not problem.propositions:
        engines.append(find_engine("morris"))
        if len(problem.links) > _MOST_LINKS_TO_RECURSE:
            reason = f"morris takes its place beyond {_MOST_LINKS_TO_RECURSE} links"
    return [_left_out(recursive, reason) if reason else recursive, *engines[1:]]


def _left_out(engine: Engine, reason: str) -> Engine:
    def refuse(*_: object) -> NoReturn:
        raise UndecidedError(Cause.UNSUPPORTED, f"left out: {reason}")

    return Engine(engine.name, refuse, refuse, takes=frozenset(Feature))


def _briefly(network: Instance, request: Request) -> Answer:
    brief = request._replace(deadline=request.deadline.within(_SECONDS_TO_TRY))
    with suppress(UndecidedError):
        return find_engine("diagram").decide(network, brief)
    raise UndecidedError(Cause.TIMEOUT, f"{_TOO_LARGE}; name it in --engines to try")
