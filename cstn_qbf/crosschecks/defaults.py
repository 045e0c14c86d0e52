"""The engines of a cross-check that names none."""

from typing import NoReturn

from cstn_qbf.engines.interface import Engine
from cstn_qbf.engines.registry import find_engine, find_engines
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import Feature
from cstn_qbf.model.instance import refusal
from cstn_qbf.model.network import Network

DEFAULT_ENGINES = ("recursive", "qbf", "auto")
# Each further link doubles the recursion's work, and adds little to Morris's.
_MOST_LINKS_TO_RECURSE = 10


def suiting(problem: Problem) -> list[Engine]:
    """The three keep their places, so one that is left out is there to say why."""
    recursive, *others = find_engines(DEFAULT_ENGINES)
    if not isinstance(problem, Network):
        return [recursive, *others]
    reason = refusal(problem, recursive.takes, "it")
    if not problem.propositions:
        others.append(find_engine("morris"))
        if len(problem.links) > _MOST_LINKS_TO_RECURSE:
            reason = f"morris takes its place beyond {_MOST_LINKS_TO_RECURSE} links"

    def left_out(*_: object) -> NoReturn:
        raise UndecidedError(Cause.UNSUPPORTED, f"left out: {reason}")

    absent = Engine(recursive.name, left_out, takes=frozenset(Feature))
    return [absent if reason else recursive, *others]
