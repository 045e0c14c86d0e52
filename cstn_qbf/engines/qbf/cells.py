"""A relaxation to a few cells: a time for each of some tasks in some scenarios, in whole units.

Every strategy obeys the rules among those cells, so if they cannot be met there is no strategy.
"""

from collections.abc import Collection, Iterator

from cstn_qbf.engines.qbf.static import MAX_CLAUSES
from cstn_qbf.engines.sat import sat_solver
from cstn_qbf.model.labels import Label
from cstn_qbf.model.semantics import INSTANT, Semantics
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.grids import tight_times
from cstn_qbf.translate.encode.unary import Unary

# A task, and the literals that hold.
Cell = tuple[int, frozenset[int]]


def cells_conflict(network: TwoPoint, semantics: Semantics, cells: Collection[Cell]) -> bool:
    """False says nothing. Rounding times down keeps every rule, if a reaction may round to 0."""
    times = tight_times(network, semantics if semantics.reaction_time else INSTANT)
    unary = Unary(times.last)
    running = dict.fromkeys(c for c in cells if c[1].issuperset(network.tasks[c[0]].label))
    rules = list(_rules(network, times.bounds, times.epsilon, running))
    if (len(rules) + len(running)) * (unary.horizon + 2) > 3 * MAX_CLAUSES:
        return False
    with sat_solver() as solver:
        starts = {}
        for cell in running:
            starts[cell], clauses = unary.time()
            solver.append_formula(clauses)
        for cell, premises in rules:
            terms = [(starts[premise], weight) for premise, weight in premises]
            solver.append_formula(unary.at_least(starts[cell], terms))
        return not solver.solve()


def _rules(
    network: TwoPoint, bounds: list[int], epsilon: int, cells: Collection[Cell]
) -> Iterator[tuple[Cell, list[tuple[Cell, int]]]]:
    """Those whose premises are all among the cells, or do not run."""
    arcs: dict[int, list[tuple[int, int, Label]]] = {}
    for each, bound in zip(network.constraints, bounds, strict=True):
        arcs.setdefault(each.source, []).append((each.target, -bound, each.label))
    for task, true in cells:
        for premise, weight, label in arcs.get(task, ()):
            if (premise, true) in cells and true.issuperset(label):
                yield (task, true), [((premise, true), weight)]
        for lit in () if task in network.anchors else true:
            observer = network.propositions[abs(lit) - 1].task
            both = ((task, true ^ {lit, -lit}), 0), ((observer, true), epsilon)
            premises = [(c, w) for c, w in both if c[1].issuperset(network.tasks[c[0]].label)]
            if all(cell in cells for cell, _ in premises):
                yield (task, true), premises
