"""Decisions made in advance, by a SAT solver that learns from controllability.

The inner loop finds a choice under which one situation has a schedule. The outer loop has another
engine decide the network that this choice leaves, and turns the core of a failure into a clause.
Such a clause says nothing of a decision that waits for news. docs/decisions.md has the method.
"""

from cstn_qbf.engines.choices.situation import Situation, guessed
from cstn_qbf.engines.core import core_of
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.portfolio import WITHOUT_DECISIONS, first_answer, load_for, paths_engine
from cstn_qbf.engines.sat import pysat_module, sat_solver
from cstn_qbf.model.certificate import AnyStrategy, Chosen, Lemmas, Refutation
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.reductions.deciding import literals_behind, traced, under
from cstn_qbf.reductions.early import free_to_wait

NAME = "choices"
TAKES = CSTNU_PLUS
DECIDES_IN_ADVANCE = True
# With so many constraints a decision, a guess and its check cost less than setting the solver up.
_MANY = 10


def prepare(problem: Instance | Formula) -> None:
    pysat_module("solvers")
    paths_engine()
    if isinstance(problem, Instance) and problem.observed:
        load_for(WITHOUT_DECISIONS, problem)


def decide(network: Instance, request: Request) -> Answer:
    if not network.has_decisions:
        return _decide_left(network, request)._replace(engine=NAME)
    if found := _without_a_search(network, request):
        return found
    conflicts: list[list[int]] = []
    with sat_solver() as solver:
        situation = Situation(network, request, solver)
        while (choice := situation.next_choice()) is not None:
            request.deadline.check()
            left, tasks, rows = traced(network, choice)
            if (blamed := _blamed(network, choice, left, tasks, rows, request)) is None:
                return _success(network, choice, left, request)
            # One that rests on no decision needs none of the others.
            conflicts = conflicts if blamed else []
            conflicts.append(situation.rule_out(blamed))
    used = map(proposition_of, situation.against([lit for each in conflicts for lit in each]))
    if conflicts and free_to_wait(network, used, request.semantics, request.deadline) is not None:
        reason = "no choice made in advance works, but one that waits for news may: use qbf"
        failure = UndecidedError(Cause.UNSUPPORTED, reason)
        failure.fails_in_advance = True
        raise failure
    proof = _lemmas(network, situation, conflicts, request) if request.certificate else None
    return Answer(False, NAME, proof)


def _without_a_search(network: Instance, request: Request) -> Answer | None:
    """Check a guess, and then what needs no decision, if that is cheaper than the solver."""
    count = len(network.propositions)
    if request.certificate or len(network.columns.bounds) < _MANY * count or network.observed:
        return None
    choice = guessed(network, request)
    if choice and _decide_left(under(network, choice), request).holds:
        return Answer(True, NAME, choice=choice)
    return None if _decide_left(under(network, ()), request).holds else Answer(False, NAME)


def _decide_left(left: Instance, request: Request) -> Answer:
    return first_answer(WITHOUT_DECISIONS, left, request)


def _blamed(
    network: Instance,
    choice: set[int],
    left: Instance,
    tasks: list[int],
    rows: list[int],
    request: Request,
) -> set[int] | None:
    """Return literals of the choice that fail together, or None if it works."""
    # A core keeps each constraint's line, so the row that it came from goes in place of that.
    lines: list[int | None] = [*rows, *[None] * (len(left.columns.lines) - len(rows))]
    marked = left.revised(columns=left.columns._replace(lines=lines))
    if (core := core_of(marked, request._replace(certificate=False), _decide_left)) is None:
        return None
    numbers = left.task_numbers
    labels = [network.tasks[tasks[numbers[name]]].label for name in core.task_names]
    labels += (network.columns.labels[row] for row in core.columns.lines if row is not None)
    return literals_behind(network, choice, labels)


def _success(network: Instance, choice: set[int], left: Instance, request: Request) -> Answer:
    strategy = _decide_left(left, request).certificate if request.certificate else None
    proof = None
    if isinstance(strategy, AnyStrategy):
        names = network.proposition_names
        proof = Chosen({names[proposition_of(k)]: k > 0 for k in sorted(choice, key=abs)}, strategy)
    return Answer(True, NAME, proof, choice=choice)


def _lemmas(
    network: Instance, situation: Situation, conflicts: list[list[int]], request: Request
) -> Lemmas | None:
    """None if an engine has no proof of some conflict."""
    from cstn_qbf.engines.choices.proof import trimmed_proof

    found, table = situation.cycles, network.columns
    used, steps = trimmed_proof([clause for clause, _ in found] + conflicts, request)
    cycles, proven = [], []
    for place in used:
        if place < len(found):
            clause, rows = found[place]
            ends = tuple((table.sources[row], table.targets[row]) for row in rows)
            cycles.append((tuple(-lit for lit in clause), ends))
            continue
        clause = conflicts[place - len(found)]
        proof = _decide_left(under(network, situation.against(clause)), request).certificate
        if not isinstance(proof, Refutation):
            return None
        proven.append((tuple(-lit for lit in clause), proof))
    # The solver's variables keep their numbers, and the other twins come after them.
    decisions, groups = list(situation.firsts), dict[int, list[int]]()
    for proposition, variable in enumerate(situation.numbers):
        if variable and decisions[variable - 1] != proposition:
            decisions.append(proposition)
            groups.setdefault(variable, [variable]).append(len(decisions))
    names = network.proposition_names
    return Lemmas(
        request.semantics,
        tasks=tuple(network.task_names),
        decisions=tuple(names[each] for each in decisions),
        scenario=tuple(names[each] for each in sorted(situation.scenario)),
        twins=list(map(tuple, groups.values())),
        cycles=cycles,
        conflicts=proven,
        steps=steps,
    )
