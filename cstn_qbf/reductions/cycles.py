"""The certificates of the two simplest answers: one schedule, and one negative cycle."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from cstn_qbf.model.certificate import Strategy, Trap
from cstn_qbf.model.diagram import EVERYWHERE, ZERO, Forest, shifted
from cstn_qbf.model.instance import Constraint, Instance
from cstn_qbf.model.labels import conjoin
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point


def fixed_schedule(
    network: Instance, semantics: Semantics, tick: Number, ticks: Sequence[int]
) -> Strategy:
    """For a network with no propositions and no links."""
    times = {task.name: (time, ZERO) for task, time in zip(network.tasks, ticks, strict=True)}
    ranks = dict.fromkeys(times, EVERYWHERE) if semantics.name == "instant" else {}
    return Strategy(semantics, (), Forest(()), Fraction(tick), times, ranks)


def cycle_trap(network: Instance, semantics: Semantics, cycle: Sequence[Constraint]) -> Trap:
    """Each constraint's target is the next one's source, no task comes twice, and labels agree."""
    has_links, network = bool(network.links), two_point(network)
    count = len(network.propositions)
    # Each step gives up the slack of instant semantics and one tick more, out of a whole unit.
    fine = max(network.cell_count, len(cycle) * (count + 1) + 1)
    tick = Fraction(grid_of(network, semantics).unit, fine)
    forest, label = Forest(range(count)), conjoin(*(each.label for each in cycle))
    assert label is not None
    where, time, times = forest.cube(label), 0, {}
    for each in cycle:
        times[network.tasks[each.source].name] = shifted(where, time)
        time += each.bound // tick + count + 1
    names = tuple(network.proposition_names)
    return Trap(semantics, names, forest, tick, times, 1, links=has_links)


def steps_round(network: Instance, cycle: Trap) -> list[tuple[int, int]]:
    """Return the sources and targets of the constraints that `cycle_trap` was given."""
    ring = list(map(network.task_numbers.__getitem__, cycle.times))
    return list(pairwise((*ring, ring[0])))
