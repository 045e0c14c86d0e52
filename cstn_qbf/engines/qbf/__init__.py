"""Decides a formula with a QBF solver, and a network through its encoding.

All the work, encoding included, runs in child processes: solvers cannot be interrupted.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from cstn_qbf.engines.first_move import find_first_move
from cstn_qbf.engines.interface import Answer, Engine, Request, misguided
from cstn_qbf.engines.qbf import backends
from cstn_qbf.engines.qbf.attempts import FEW_PROPOSITIONS, Attempt, game_attempts
from cstn_qbf.engines.qbf.expansion import affordable_clauses, fits
from cstn_qbf.engines.qbf.schedules import schedule_attempts
from cstn_qbf.engines.qbf.static import decide_statically
from cstn_qbf.model.certificate import Certificate, Strategy
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance
from cstn_qbf.processes.children import race
from cstn_qbf.processes.signals import c_library
from cstn_qbf.reductions.two_point import TwoPoint, two_point
from cstn_qbf.translate.decode import strategy_for_decoded

TAKES = CSTNU_PLUS
ENCODINGS = "series"
GUIDED_BACKENDS = ("sat",)
# The pairs that plain `qbf` races: one expands the universals, and the other searches.
_FOR_NETWORKS = ("sat", "depqbf")
_FOR_FORMULAS = ("depqbf", "caqe")
# A search may finish a game that is too large to expand: the seconds that it gets if that is
# near, and otherwise. It does worse on links, so they count twice towards `_NEAR`.
_LOOK, _GLANCE = 10, 2
_NEAR = 60
_MOST_ROUNDS_TO_WAIT = 30
# The rest of the time is left for the caller to try another kind of proof.
_SHARE_FOR_A_TRACE = 0.8


def _contenders(backend: str | None, preferred: tuple[str, ...]) -> list[str]:
    if backend:
        backends.require(backend)
        return [backend]
    usable = [each for each in preferred if each == "sat" or backends.program_path(each)] or ["sat"]
    if "sat" in usable:
        # Once here, rather than in every fork. If it fails, that contender will say why.
        with suppress(UndecidedError):
            backends.require("sat")
    return usable


def prepare(problem: Instance | Formula, backend: str | None = None) -> None:
    c_library()
    _contenders(backend, _FOR_FORMULAS if isinstance(problem, Formula) else _FOR_NETWORKS)


def decide(network: Instance, request: Request, backend: str | None = None) -> Answer:
    works = [partial(_network, network, request, b) for b in _contenders(backend, _FOR_NETWORKS)]
    if request.is_isolated and len(works) == 1:
        return works[0]()
    return race(works, request.deadline)


def decide_with(solver: Engine, network: Instance, request: Request) -> Answer:
    """Decide it as a back end would, with a solver that the user has declared."""
    return race([partial(_network, network, request, solver)], request.deadline)


def decide_guided(
    network: Instance, request: Request, hint: Certificate, backend: str | None = None
) -> Answer | None:
    """For a child process only, as it heeds no limit."""
    from cstn_qbf.engines.qbf.guidance import follow

    request = request._replace(certificate=False)
    answer = follow(network, request, hint, partial(decide, backend=backend))
    # A solver's search has often found a workflow's strategy where none could be played.
    is_within_reach = len(network.propositions) + len(network.links) <= _MOST_ROUNDS_TO_WAIT
    if answer or (isinstance(hint, Strategy) and is_within_reach) or network.has_decisions:
        return answer
    raise misguided()


def decide_formula(formula: Formula, request: Request, backend: str | None = None) -> Answer:
    works = [partial(_formula, formula, request, b) for b in _contenders(backend, _FOR_FORMULAS)]
    answer = race(works, request.deadline)
    if request.certificate:
        with suppress(UndecidedError):  # The verdict stands, though its proof is out of reach.
            share = request.deadline.within(_SHARE_FOR_A_TRACE * request.deadline.remaining())
            work = partial(backends.resolution_proof, formula, request.memory_mb)
            if (proof := race([work], share)).holds != answer.holds:
                raise RuntimeError(f"{answer.engine} and the proof from DepQBF disagree")
            return answer._replace(certificate=proof)
    return answer


def paper_strategy(formula: Formula, request: Request) -> Strategy | None:
    """The paper's strategy for Γ_Φ, from one that wins the formula. None if that is false."""

    def work() -> Strategy | None:
        skolem = backends.winning_strategy(formula, request.memory_mb)
        return skolem and strategy_for_decoded(formula, lambda x, ys: skolem(x, [*ys.values()]))

    return race([work], request.deadline)


def _formula(formula: Formula, request: Request, backend: str) -> Answer:
    solve = partial(backends.decide_formula, backend=backend, memory_mb=request.memory_mb)
    holds, hint = solve(formula)
    if not request.first_move:
        return Answer(holds, f"qbf:{backend}")
    move = find_first_move(formula, holds, lambda rest: solve(rest).holds, hint)
    return Answer(holds, f"qbf:{backend}", first_move=move)


def _network(network: Instance, request: Request, backend: str | Engine) -> Answer:
    game, semantics = two_point(network), request.semantics
    if backend != "sat" or game.has_decisions:
        # Only `sat` knows when the small encodings have failed, and decisions get no guidance.
        request = request._replace(too_large=None)
    if len(game.propositions) > FEW_PROPOSITIONS:
        if network.links:
            if answer := _first(schedule_attempts(network, semantics), request, backend):
                return answer
            _warn_of_size(game, request)  # What comes next can only refute it, and may be slow.
        if backend == "sat" and (answer := decide_statically(game, request)):
            return answer
    _warn_of_size(game, request)
    for attempt in game_attempts(game, semantics):
        _warn_of_size(game, request, attempt.encoding.formula)
        if answer := _first([attempt], request, backend):
            return answer
    raise UndecidedError(
        Cause.UNSUPPORTED,
        "it is controllable if every link takes its shortest or longest time, but a decision "
        "may then depend on which, and that proves nothing about the times between",
    )


def _warn_of_size(game: TwoPoint, request: Request, formula: Formula | None = None) -> None:
    """If the expansion of its formula does not fit. Even to make that may take long."""
    rounds, memory = len(game.propositions), request.memory_mb
    if request.too_large and (
        not fits(formula, memory)
        if formula
        else len(game.tasks) << rounds > affordable_clauses(memory)
    ):
        seconds = _LOOK if rounds + len(game.shortness) <= _NEAR else _GLANCE
        request.too_large(f"too large: 2^{rounds} plays do not fit in {memory} MB", seconds)


def _first(attempts: Iterable[Attempt], request: Request, backend: str | Engine) -> Answer | None:
    """From the first of them that settles the matter."""
    name = f"qbf:{backend.name if isinstance(backend, Engine) else backend}"
    for encoding, conclusive, recover in attempts:
        skolem = None
        if isinstance(backend, Engine):
            assert backend.decide_formula, "only a QBF solver is given encodings"
            holds = backend.decide_formula(encoding.formula, request).holds
        elif backend == "sat":
            skolem = backends.winning_strategy(encoding.formula, request.memory_mb)
            holds = skolem is not None
        else:
            holds = backends.decide_formula(encoding.formula, backend, request.memory_mb).holds
        if holds not in conclusive:
            continue
        if not (holds and request.certificate):
            return Answer(holds, name)
        try:
            skolem = skolem or backends.winning_strategy(encoding.formula, request.memory_mb)
        except UndecidedError:
            return Answer(True, name)  # The verdict stands, though the strategy is too large.
        if skolem is None:
            raise UndecidedError(Cause.CRASH, f"{name} and qbf:sat disagree on the encoding")
        return Answer(True, name, recover(encoding, skolem))
    return None
