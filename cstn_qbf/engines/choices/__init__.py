"""Decisions, by a SAT solver that learns from controllability. docs/decisions.md has the method.

The inner loop finds a choice under which one situation has a schedule. The outer loop has another
engine decide the network that this choice leaves, and turns the core of a failure into a clause.
Such a clause says nothing of a decision that waits for news, which is left to `waiting`.
"""

from cstn_qbf.engines.choices.chooser import guessed
from cstn_qbf.engines.choices.search import NAME, decide_left, proof_of, searching
from cstn_qbf.engines.interface import Answer, Request, unless
from cstn_qbf.engines.portfolio import WITHOUT_DECISIONS, load_for, paths_engine
from cstn_qbf.engines.sat import pysat_module
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.deciding import under

TAKES = CSTNU_PLUS
DECIDES_IN_ADVANCE = True
# With so many constraints a decision, a guess and its check cost less than setting the solver up.
_MANY = 10
_UNSETTLED = "decisions that wait for news may work, but no split of them was found that does"


def prepare(problem: Instance | Formula) -> None:
    pysat_module("solvers")
    paths_engine()
    if isinstance(problem, Instance) and problem.observed:
        load_for(WITHOUT_DECISIONS, problem)


def decide(network: Instance, request: Request) -> Answer:
    if not network.has_decisions:
        return decide_left(network, request)._replace(engine=NAME)
    if found := _without_a_search(network, request):
        return found
    with searching(network, request) as search:
        choice = search.working_choice()
    if choice is not None:
        return Answer(True, NAME, proof_of(network, choice, request), choice=choice)
    if search.is_refutation():
        return Answer(False, NAME, search.lemmas() if request.certificate else None)
    from cstn_qbf.engines.choices import waiting

    try:
        with unless(Cause.MEMORY):  # The encoding may be far smaller than a split network.
            if found := waiting.decide(network, search.conflicts, request):
                return found
        raise UndecidedError(Cause.UNSUPPORTED, _UNSETTLED)
    except UndecidedError as failure:
        failure.fails_in_advance = True
        raise


def _without_a_search(network: Instance, request: Request) -> Answer | None:
    """Check a guess, and then what needs no decision, if that is cheaper than the solver."""
    count = len(network.propositions)
    if request.certificate or len(network.columns.bounds) < _MANY * count or network.observed:
        return None
    choice = guessed(network, request)
    if choice and decide_left(under(network, choice), request).holds:
        return Answer(True, NAME, choice=choice)
    return None if decide_left(under(network, ()), request).holds else Answer(False, NAME)
