"""Chooses an engine by the network's features, and by how much each would have to do."""

from contextlib import suppress
from functools import partial
from types import ModuleType

from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.engines.portfolio import (
    WITHOUT_DECISIONS,
    WITHOUT_PROPOSITIONS,
    Attempt,
    first_answer,
    load_for,
)
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance

TAKES = CSTNU_PLUS
MAY_UNFOLD = BORROWS_FOR_FORMULAS = DECIDES_IN_ADVANCE = True
# With no timeout: a verdict that is known should not wait for ever for its proof.
_SECONDS_FOR_A_NETWORK = 10


def _choices() -> ModuleType:
    from cstn_qbf.engines import choices

    return choices


def _qbf() -> ModuleType:
    from cstn_qbf.engines import qbf

    return qbf


def _has_decisions(network: Instance, _: Request) -> bool:
    return network.has_decisions


# `choices` hands what is left to the later rows, which is why those stand in a module below it.
ATTEMPTS = (
    WITHOUT_PROPOSITIONS,  # First, for these take only microseconds.
    Attempt(
        "No decision may wait for news",
        _choices,
        lambda network, _: network.decide_in_advance and network.has_decisions,
    ),
    Attempt(
        "Most decisions wait for little news", _choices, _has_decisions, None, Cause.UNSUPPORTED
    ),
    Attempt("Without links, the encoding is exact", _qbf, _has_decisions),
    *WITHOUT_DECISIONS,
)


def prepare(problem: Instance | Formula) -> None:
    engine = _qbf() if isinstance(problem, Formula) else load_for(ATTEMPTS, problem)
    if "prepare" in engine.__dict__:  # `hasattr` on a module takes a tenth of a small verdict.
        engine.prepare(problem)


def decide(network: Instance, request: Request) -> Answer:
    return first_answer(ATTEMPTS, network, request)


def decide_formula(formula: Formula, request: Request) -> Answer:
    """Ask a QBF solver. Where a proof is wanted and that has none, ask the formula's network."""
    try:
        answer: Answer = _qbf().decide_formula(formula, request)
    except UndecidedError:
        if request.certificate and (found := _by_network(formula, request)):
            return found
        raise
    if request.certificate and not answer.certificate:
        found = _by_network(formula, request._replace(first_move=False)) or answer
        if found.holds != answer.holds:
            raise RuntimeError(f"{answer.engine} and {found.engine} disagree on the formula")
        return answer._replace(certificate=found.certificate)
    return answer


def _by_network(formula: Formula, request: Request) -> Answer | None:
    """Return the answer of `diagram`, from a child, since a large network is slow even to make."""
    from cstn_qbf.engines import diagram, formulas
    from cstn_qbf.processes.children import race
    from cstn_qbf.translate.decode import round_count

    if 4 * round_count(formula) <= diagram.MAX_PROPOSITIONS:
        request = request._replace(deadline=request.deadline.share(_SECONDS_FOR_A_NETWORK))
        work = partial(
            formulas.decide_formula, Engine(diagram.NAME, diagram.decide), formula, request
        )
        with suppress(UndecidedError):
            return race([work], request.deadline)
    return None
