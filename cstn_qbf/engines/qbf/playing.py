"""Plays a strategy in the formula: a winning one proves it true, and any other proves nothing.

The walk gives every variable of a block a value before it brings in the next universal. So whatever
the strategy says, those values depend on no later universal. The formula's circuit must then be
true in every play. Thousands of plays go at once: a value is an integer with a bit for each.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from operator import and_, or_
from time import monotonic
from typing import NamedTuple

from cstn_qbf.engines.interface import Request, is_hopeless
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.circuit import circuit_of
from cstn_qbf.model.diagram import ABSENT, EVERYWHERE, NOWHERE, ZERO, Edge
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.clauses import Binary
from cstn_qbf.translate.encode.encoding import Encoding
from cstn_qbf.translate.encode.grids import tight_times
from cstn_qbf.translate.encode.plan import plain_plan

_MOST_ROUNDS_AT_ONCE = 14
_SECONDS_TO_JUDGE = 2
# What is left may take only this share, as other legs end and leave the machine to this one.
_LUCK = 1 / 4
# Ticks, and then the order within an instant.
_Moment = tuple[int, int]


class _Plays(NamedTuple):
    """Some plays so far, and those among `every` one in which each variable is true.

    By proposition, `seen` has the plays that have revealed it, and `true` those in which it holds.
    """

    every: int
    variables: dict[int, int]
    seen: dict[int, int]
    true: dict[int, int]

    def doubled(self) -> "_Plays":
        width = self.every.bit_length()
        variables, seen, true = ({k: v | v << width for k, v in d.items()} for d in self[1:])
        return _Plays(self.every | self.every << width, variables, seen, true)

    def told(self, universal: int, where: int, picks: dict[int, int]) -> "_Plays":
        """Return them with a universal that is true in some, and reveals what was picked there."""
        true = {p: self.true[p] | picked & where for p, picked in picks.items()}
        return self._replace(variables=self.variables | {universal: where}, true=true)


def wins(network: TwoPoint, request: Request, strategy: Strategy) -> bool:
    """False too once the plays so far show that the rest cannot be done in time."""
    nowhere = dict.fromkeys(network.observed, 0)
    return _Player(network, request, strategy).wins_from(0, _Plays(1, {}, nowhere, nowhere), True)


class _Player:
    def __init__(self, network: TwoPoint, request: Request, strategy: Strategy) -> None:
        self._network, self._request, self._strategy = network, request, strategy
        semantics, numbers = request.semantics, network.proposition_numbers
        self._tested = [numbers.get(strategy.propositions[k], -1) for k in strategy.forest.order]
        # Our strategies' reactions fill under a hundredth of a unit, so a coarser grid holds them.
        self._own_ticks = max(tight_times(network, semantics, 1).tick // strategy.tick, 1)
        per_unit = 1 << (self._own_ticks // 100).bit_length() if semantics.name == "standard" else 1
        times = tight_times(network, semantics, per_unit)
        self._per_unit, self._epsilon = per_unit, times.epsilon
        latest = max(
            (w + strategy.forest.largest[node] for w, node in strategy.times.values()), default=0
        )
        times = times._replace(last=min(times.last, self._on_grid(max(latest, 0)) + per_unit))
        self._encoding = Encoding(network, times, plain_plan(network))
        self._circuit = circuit_of(self._encoding.formula)
        self._blocks: list[tuple[int, ...]] = [()]
        for universal, variables in self._circuit.prefix:
            self._blocks[-1:] = (
                [self._blocks[-1], *[()] * len(variables)] if universal else [variables]
            )
        self._negated = {k for gate in self._circuit.gates.values() for k in gate.inputs if k < 0}
        # Half of the memory is for the gates' values.
        most_plays = 4 * request.room // len(self._circuit.gates)
        self._rounds_at_once = min(most_plays.bit_length() - 1, _MOST_ROUNDS_AT_ONCE)

    def _on_grid(self, ticks: int) -> int:
        units, reactions = divmod(ticks, self._own_ticks)
        return units * self._per_unit + reactions

    def wins_from(self, stage: int, plays: _Plays, is_first: bool) -> bool:
        """Whether it wins all that go on from these plays, which may be the first to get here."""
        self._request.deadline.check()
        move, picks = self._move(stage, plays)
        variables = plays.variables | {each: move[each] for each in self._blocks[stage]}
        if stage == len(self._encoding.rounds):
            return self._is_true(variables, plays.every)
        seen = {p: plays.seen[p] | picked for p, picked in picks.items()}
        plays = plays._replace(variables=variables, seen=seen)
        universal = self._encoding.rounds[stage].value
        if stage < self._rounds_at_once:
            width = plays.every.bit_length()
            picks = {p: picked << width for p, picked in picks.items()}
            both = plays.doubled().told(universal, plays.every << width, picks)
            return self.wins_from(stage + 1, both, True)
        started = monotonic()
        if not self.wins_from(stage + 1, plays.told(universal, 0, picks), is_first):
            return False
        taken, halvings = monotonic() - started, stage + 1 - self._rounds_at_once
        is_judged = is_first and taken > _SECONDS_TO_JUDGE
        if is_judged and is_hopeless(halvings, _LUCK * taken, self._request):
            return False
        return self.wins_from(stage + 1, plays.told(universal, plays.every, picks), False)

    def _is_true(self, variables: dict[int, int], every: int) -> bool:
        """The encoding has no other gates than `and` and `or`."""
        values = variables | {-variable: every ^ bits for variable, bits in variables.items()}
        for number, (kind, inputs, _) in self._circuit.gates.items():
            given = map(values.__getitem__, inputs)
            values[number] = reduce(and_, given, every) if kind == "and" else reduce(or_, given, 0)
            if -number in self._negated:
                values[-number] = every ^ values[number]
        return values[self._circuit.output] == every

    def _values(self, edge: Edge, plays: _Plays) -> dict[int, int]:
        """Return the plays in which a diagram has each value, if all that is unknown is false."""
        values, pending = defaultdict[int, int](int), [(*edge, plays.every)]
        while pending:
            total, node, where = pending.pop()
            if node == ZERO:
                values[total] |= where
            elif node != ABSENT:
                level, *sides = self._strategy.forest.nodes[node]
                true = where & plays.true.get(self._tested[level], 0)
                for (weight, child), part in zip(sides, (where ^ true, true), strict=True):
                    pending += [(total + weight, child, part)] if part else []
        return values

    def _moments(self, name: str, plays: _Plays) -> Iterator[tuple[_Moment, int]]:
        """Yield each at which a task runs, with the plays in which it does."""
        for time, where in self._values(self._strategy.times.get(name, NOWHERE), plays).items():
            ranks = self._strategy.ranks.get(name, EVERYWHERE)
            for rank, part in self._values(ranks, plays._replace(every=where)).items():
                yield (self._on_grid(time), rank), part

    def _move(self, stage: int, plays: _Plays) -> tuple[dict[int, int], dict[int, int]]:
        """Return the plays in which each variable is true, and each proposition is next."""
        encoding, move = self._encoding, defaultdict[int, int](int)
        moments = [list(self._moments(name, plays)) for name in self._network.task_names]
        if stage == len(encoding.rounds):
            for final, own in zip(encoding.final, moments, strict=True):
                for (time, _), where in own:
                    _set(move, final, time, where)
            return move, {}
        this, observation = encoding.rounds[stage], encoding.observations[stage]
        picks, observed = self._next_observations(moments, plays)
        for (time, _), where in observed:
            _set(move, observation.time, time, where)
        # The plays in which the next observation comes before each of those moments, and at all.
        before = list(accumulate((where for _, where in observed), or_, initial=0))
        move[observation.made], move[observation.blind] = before[-1], plays.every ^ before[-1]
        move.update((this.picks[p], where) for p, where in picks.items())
        for task, commit in this.commits.items():
            for (time, rank), where in moments[task]:
                # It can use an observation that comes first, by at least the time of a reaction.
                usable = min((time, rank), (time - self._epsilon + 1, -1))
                where &= ~before[bisect_left(observed, (usable,))]
                move[commit] |= where
                _set(move, this.times[task], time, where)
        return move, picks

    def _next_observations(
        self, moments: list[list[tuple[_Moment, int]]], plays: _Plays
    ) -> tuple[dict[int, int], list[tuple[_Moment, int]]]:
        """Return the plays in which each proposition is next, and when that is, earliest first."""
        network, left = self._network, plays.every
        picks, observed = dict.fromkeys(plays.seen, 0), []
        coming = sorted(
            (moment, len(network.foresight.get(task, ())), p, where & ~plays.seen[p])
            for p in picks
            for task in [network.propositions[p].task]
            for moment, where in moments[task]
        )
        for moment, _, proposition, where in coming:
            if where := where & left:
                observed.append((moment, where))
                picks[proposition] |= where
                left ^= where
        for proposition in picks:  # Where no observer is to come, any round may pass.
            picks[proposition] |= (where := left & ~plays.seen[proposition])
            left ^= where
        return picks, observed


def _set(move: dict[int, int], number: Binary, value: int, where: int) -> None:
    for place, bit in enumerate(number.bits if where else ()):
        if value - number.offset >> place & 1:
            move[bit] |= where
