"""Two encodings of a network with links that have no universals, and grow only with its size.

If one time for each of our tasks meets every constraint whatever the links do, and waits for the
task's label, the network is controllable. If some scenario has no schedule with every link long,
it is not. Real schedules nearly always do one or the other.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from cstn_qbf.engines.qbf.attempts import Attempt
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import Forest, shifted
from cstn_qbf.model.instance import Constraint, Instance, links_in_order
from cstn_qbf.model.labels import literal
from cstn_qbf.model.semantics import INSTANT, Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.variants import pinned
from cstn_qbf.reductions.worst_case import at_worst
from cstn_qbf.translate.encode.encoding import Encoding
from cstn_qbf.translate.encode.grids import tight_times
from cstn_qbf.translate.encode.plan import label_waits, plain_plan
from cstn_qbf.translate.encode.recovery import Skolem, recover_strategy

# Where there is no schedule, times rise without end, and the solver is given them as they are now.
_PASSES_FOR_RANGES = 100


def schedule_attempts(network: Instance, semantics: Semantics) -> Iterator[Attempt]:
    """Only those that can settle the matter: the others may take the solver far longer."""
    waits = list(label_waits(network))
    # A label that has no wait may need an observation that is never made.
    if not network.has_decisions and len(waits) == sum(len(task.label) for task in network.tasks):
        reaction = semantics.reaction_time or grid_of(network, semantics).unit
        after_observers = (Constraint(task, observer, -reaction) for observer, task in waits)
        single = at_worst(network, (*network.constraints, *after_observers))
        if encoding := _encoded(single, True):
            yield Attempt(encoding, (True,), partial(_strategy, network, semantics))
    long = pinned(network, {link: link.at_most for link in network.links})
    for value in (True, False) if network.observed else (True,):
        true = {literal(number, value) for number in network.observed}
        applying = (each for each in network.constraints if true.issuperset(each.label))
        if encoding := _encoded(at_worst(long, applying), False):
            yield Attempt(encoding, (False,))


def _encoded(network: Instance, wanted: bool) -> Encoding | None:
    """That a network of plain constraints has a schedule. None if longest paths expect otherwise.

    Those also bound each time from below, which makes the solver several times quicker.
    """
    game = two_point(network)
    times = tight_times(game, INSTANT)
    arcs = list(zip(network.columns.sources, network.columns.targets, times.bounds, strict=True))
    low = [0] * len(network.tasks)
    early, rising = list(low), False
    for number in range(1, len(low) + 1):
        rising = False
        for source, target, bound in arcs:
            if low[target] - bound > low[source]:
                low[source], rising = low[target] - bound, True
        if not rising or max(low) > times.last:
            break
        arcs.reverse()
        early = list(low) if number <= _PASSES_FOR_RANGES else early
    if rising == wanted:
        return None
    earliest = [(time, 0) for time in (early if rising else low)]
    return Encoding(game, times, plain_plan(game)._replace(earliest=earliest))


def _strategy(
    network: Instance, semantics: Semantics, encoding: Encoding, skolem: Skolem
) -> Strategy:
    """The schedule, with nature's tasks put in."""
    schedule, game = recover_strategy(encoding, skolem), two_point(network)
    tick = Fraction(grid_of(network, semantics).unit)
    # With the last link on top, each end adds one node to its start's diagram.
    forest = Forest(reversed(range(len(game.propositions))))
    where = {name: forest.cube(label) for name, label in game.tasks}
    times = {
        name: shifted(where[name], ticks * schedule.tick // tick)
        for name, (ticks, _) in schedule.times.items()
    }
    names, standing_for = list(where), {link: number for number, link in game.shortness.items()}
    for link in links_in_order(network):
        start = times[names[link.earlier]]
        short, long = (shifted(start, time // tick) for time in (link.at_least, link.at_most))
        if (is_short := standing_for.get(link)) is None:
            times[names[link.later]] = short
        else:
            times[names[game.propositions[is_short].task]] = short
            times[names[link.later]] = forest.choice(is_short, long, short)
    propositions = tuple(game.proposition_names)
    ranks = where if semantics.name == "instant" else {}
    return Strategy(semantics, propositions, forest, tick, times, ranks, links=True)
