"""Two cheap partial encodings, with one time for each task.

If one schedule meets every constraint and waits for each task's label, the network is controllable.
If the constraints of one scenario have no schedule, it is not. Both are asked of one solver, whose
unsatisfiable cores say which scenarios to try.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.sat import sat_solver
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import Forest, shifted
from cstn_qbf.model.labels import Label
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.grids import Times, tight_times
from cstn_qbf.translate.encode.plan import label_waits
from cstn_qbf.translate.encode.unary import Unary

NAME = "qbf:sat"
_MAX_CLAUSES = 3_000_000
_MAX_CALLS = 300


def decide_statically(network: TwoPoint, request: Request) -> Answer | None:
    """None if neither settles it."""
    times = tight_times(network, request.semantics, 1)
    waits = list(label_waits(network))
    reaction = max(times.epsilon, 1)
    unary = Unary(times.last + (reaction - times.epsilon) * len(network.propositions))
    size = (len(network.constraints) + len(network.tasks)) * (unary.horizon + 2)
    if network.has_decisions or size > _MAX_CLAUSES:
        return None
    with sat_solver() as solver:
        starts = []
        for _ in network.tasks:
            start, clauses = unary.time()
            starts.append(start)
            solver.append_formula(clauses)
        switches = {label: unary.variable() for label in dict.fromkeys(network.columns.labels)}
        for each, bound in zip(network.constraints, times.bounds, strict=True):
            later, earlier = starts[each.source], starts[each.target]
            unless = [-switches[each.label]]
            solver.append_formula(unary.at_least(later, earlier, -bound, unless))
        if not solver.solve([*switches.values()]):
            return Answer(False, NAME) if _has_impossible_scenario(solver, switches) else None
        if network.anchors or len(waits) < sum(len(task.label) for task in network.tasks):
            return None
        # A schedule that is too early for its labels is raised, one observation at a time.
        while solver.solve([*switches.values()]):
            model = solver.get_model()
            ticks = [unary.value(start, model) for start in starts]
            if not (late := [(o, task) for o, task in waits if ticks[task] < ticks[o] + reaction]):
                proof = _strategy(network, times, ticks) if request.certificate else None
                return Answer(True, NAME, proof)
            for observer, task in late:
                solver.append_formula(unary.at_least(starts[task], starts[observer], reaction))
    return None


def _has_impossible_scenario(solver: Any, switches: dict[Label, int]) -> bool:
    labels = {switch: label for label, switch in switches.items()}
    pending: list[frozenset[int]] = [frozenset()]
    for _ in range(_MAX_CALLS):
        if not pending:
            break
        false = pending.pop()
        if not solver.solve([s for s, label in labels.items() if false.isdisjoint(label)]):
            needed = {lit for switch in solver.get_core() or () for lit in labels[switch]}
            contested = min((abs(lit) for lit in needed if -lit in needed), default=0)
            if not contested:
                return True
            pending += false | {contested}, false | {-contested}
    return False


def _strategy(network: TwoPoint, times: Times, ticks: Sequence[int]) -> Strategy:
    forest = Forest(range(len(network.propositions)))
    where = {task.name: forest.cube(task.label) for task in network.tasks}
    edges = {name: shifted(where[name], time) for name, time in zip(where, ticks, strict=True)}
    names = tuple(network.proposition_names)
    ranks = where if times.semantics.name == "instant" else {}
    return Strategy(times.semantics, names, forest, Fraction(times.tick), edges, ranks)
