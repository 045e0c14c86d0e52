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
from cstn_qbf.model.labels import literal
from cstn_qbf.model.network import Constraint, Network, links_in_order, observed
from cstn_qbf.model.semantics import INSTANT, Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.variants import pinned
from cstn_qbf.reductions.worst_case import at_worst
from cstn_qbf.translate.encode.distances import Graph
from cstn_qbf.translate.encode.encoding import Encoding
from cstn_qbf.translate.encode.grids import tight_times
from cstn_qbf.translate.encode.plan import label_waits, plain_plan
from cstn_qbf.translate.encode.recovery import Skolem, recover_strategy

# With no labels a visit is cheap, and the solver is several times quicker for tight ranges.
_VISITS = 100


class _Schedule:
    """The question whether a network with neither links nor labels has a schedule."""

    def __init__(self, network: Network) -> None:
        self._network = two_point(network)
        self._times = tight_times(self._network, INSTANT)
        always: frozenset[int] = frozenset()
        pairs = zip(network.constraints, self._times.bounds, strict=True)
        arcs = [(each.target, each.source, (-bound, 0), always) for each, bound in pairs]
        tasks = dict.fromkeys(range(len(network.tasks)), always)
        found = Graph(len(tasks), arcs, _VISITS).longest_from(tasks)
        self._earliest = low = [paths[always] for paths in found]
        # This only says which question is worth asking first, or at all.
        self.looks_true = all(low[b][0] >= low[a][0] + gap for a, b, (gap, _), _ in arcs)

    def encoding(self) -> Encoding:
        plan = plain_plan(self._network)._replace(earliest=self._earliest)
        return Encoding(self._network, self._times, plan)


def schedule_attempts(network: Network, semantics: Semantics) -> Iterator[Attempt]:
    single = _single(network, semantics)
    if single is None or not single.looks_true:
        long = pinned(network, {link: link.at_most for link in network.links})
        for value in (True, False) if observed(network) else (True,):
            true = {literal(number, value) for number in observed(network)}
            applying = (each for each in network.constraints if true.issuperset(each.label))
            if not (relaxed := _Schedule(at_worst(long, applying))).looks_true:
                yield Attempt(relaxed.encoding(), (False,))
    if single:
        yield Attempt(single.encoding(), (True,), partial(_strategy, network, semantics))


def _single(network: Network, semantics: Semantics) -> _Schedule | None:
    """None if a label may have to wait for an observation that is never made."""
    waits = list(label_waits(network))
    if network.has_decisions or len(waits) < sum(len(task.label) for task in network.tasks):
        return None
    reaction = semantics.reaction_time or grid_of(network, semantics).unit
    after_observers = (Constraint(task, observer, -reaction) for observer, task in waits)
    return _Schedule(at_worst(network, (*network.constraints, *after_observers)))


def _strategy(
    network: Network, semantics: Semantics, encoding: Encoding, skolem: Skolem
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
    names, chances = list(where), {link: number for number, link in game.shortness.items()}
    for link in links_in_order(network):
        start = times[names[link.earlier]]
        short, long = (shifted(start, time // tick) for time in (link.at_least, link.at_most))
        if (chance := chances.get(link)) is None:
            times[names[link.later]] = short
        else:
            times[names[game.propositions[chance].task]] = short
            times[names[link.later]] = forest.choice(chance, long, short)
    propositions = tuple(each.name for each in game.propositions)
    ranks = where if semantics.name == "instant" else {}
    return Strategy(semantics, propositions, forest, tick, times, ranks, links=True)
