"""Decided propositions, chosen in advance. Times stay out of the SAT solver.

PySAT proposes values. If the constraints that they alone leave have a negative cycle, the values
that it needs become a clause, and a case of the proof. Otherwise a native engine checks the network
that is left. If that fails, some decision may only have to wait for an observation: a likely clause
steers the search on, but running out of choices then proves nothing.
"""

from itertools import count

from cstn_qbf.engines.choices import _check
from cstn_qbf.engines.choices.chosen import Chosen
from cstn_qbf.engines.interface import Answer, Request, outgrown
from cstn_qbf.engines.native import kernel
from cstn_qbf.engines.portfolio import WITHOUT_DECISIONS, load_for, paths_engine
from cstn_qbf.engines.sat import find_model, pysat_module, sat_solver
from cstn_qbf.model.certificate import Cases, CycleCase
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.grid import grid_of

NAME = "choices"
TAKES = CSTNU_PLUS
_MAX_GUESSES = 300
# As lists, and again as a clause in the solver.
_BYTES_PER_CASE, _BYTES_PER_ITEM = 300, 50


def prepare(problem: Instance | Formula) -> None:
    pysat_module("solvers")
    paths_engine()
    if isinstance(problem, Instance) and problem.observed:
        load_for(WITHOUT_DECISIONS, problem)


def decide(network: Instance, request: Request) -> Answer:
    decided = [number for number, each in enumerate(network.propositions, 1) if each.decided]
    grid, sizes = (
        grid_of(network, request.semantics),
        (len(network.tasks), len(network.propositions)),
    )
    far = grid.largest * (len(grid.bounds) + 1) * (len(network.tasks) + 1)
    check = kernel(_check, far).CycleFinder(
        *sizes, network.columns, grid.bounds, request.deadline.check
    )
    is_all_chosen = len(decided) == len(network.propositions) and not network.links
    cases: list[tuple[list[int], list[int]]] = []
    guesses = size = 0
    with sat_solver() as solver:
        for turn in count():
            if guesses == _MAX_GUESSES or (model := find_model(solver, request.deadline)) is None:
                break
            # The solver says nothing of variables past the last that it has seen.
            true = set(model)
            choice = [number if number in true else -number for number in decided]
            start = turn % max(len(choice), 1)
            if not check.passes(choice[start:] + choice[:start]):
                blamed = check.blamed
                cases.append((blamed, list(check.cycle)))
            elif is_all_chosen and not request.certificate:
                return Answer(True, NAME)
            elif (chosen := Chosen(network, choice, request)).holds():
                return Answer(True, NAME, chosen.strategy() if request.certificate else None)
            else:
                blamed, guesses = chosen.suspect_literals(), guesses + 1
            if not blamed:
                break
            size += _BYTES_PER_CASE + _BYTES_PER_ITEM * (len(blamed) + len(check.cycle))
            if size > request.memory_mb * 2**20:
                raise outgrown("the cases", request)
            solver.add_clause([-literal for literal in blamed])
    if guesses:
        reason = "no choice made in advance was found to work, but one made later may: use qbf"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    return Answer(False, NAME, _proof(network, request, cases) if request.certificate else None)


def _proof(network: Instance, request: Request, found: list[tuple[list[int], list[int]]]) -> Cases:
    sources = network.columns.sources
    cases = [
        CycleCase(tuple(when), tuple(sources[edge] for edge in cycle)) for when, cycle in found
    ]
    tasks = tuple(network.task_names)
    return Cases(request.semantics, tasks, tuple(network.proposition_names), cases)
