"""Plays a strategy in the formula: a winning one proves it true, and any other proves nothing.

The walk gives every variable of a block a value before it tries the next universal both ways. So
whatever the strategy says, those values depend on no later universal. At the end of each play, a
SAT solver must find the last block.
"""

from collections.abc import Iterator
from time import monotonic
from typing import Any

from cstn_qbf.engines.interface import Request, is_hopeless
from cstn_qbf.engines.sat import sat_solver
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import EVERYWHERE, NOWHERE
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.clauses import Binary
from cstn_qbf.translate.encode.encoding import Encoding
from cstn_qbf.translate.encode.grids import tight_times
from cstn_qbf.translate.encode.plan import plain_plan

_SECONDS_TO_JUDGE = 2
# What is left may take only this share, as other legs end and leave the machine to this one.
_LUCK = 1 / 4
# Ticks, and then the order within an instant.
_Moment = tuple[int, int]


def wins(network: TwoPoint, request: Request, strategy: Strategy) -> bool:
    """False too once the plays so far show that the rest cannot be done in time."""
    player = _Player(network, request, strategy)
    with sat_solver() as solver:
        solver.append_formula(player.encoding.formula.clauses)
        return player.wins_from(solver, {}, [])


class _Player:
    def __init__(self, network: TwoPoint, request: Request, strategy: Strategy) -> None:
        self._network, self._request, self._strategy = network, request, strategy
        semantics = request.semantics
        self._position = {name: place for place, name in enumerate(strategy.propositions)}
        # Our strategies' reactions fill under a hundredth of a unit, so a coarser grid holds them.
        self._own_ticks = max(tight_times(network, semantics, 1).tick // strategy.tick, 1)
        per_unit = 1 << (self._own_ticks // 100).bit_length() if semantics.name == "standard" else 1
        times = tight_times(network, semantics, per_unit)
        self._per_unit, self._epsilon = per_unit, times.epsilon
        latest = max(
            (w + strategy.forest.largest[node] for w, node in strategy.times.values()), default=0
        )
        times = times._replace(last=min(times.last, self._on_grid(max(latest, 0)) + per_unit))
        self.encoding = Encoding(network, times, plain_plan(network))
        self._blocks: list[tuple[int, ...]] = [()]
        for universal, variables in self.encoding.formula.prefix:
            self._blocks[-1:] = (
                [self._blocks[-1], *[()] * len(variables)] if universal else [variables]
            )

    def _on_grid(self, ticks: int) -> int:
        units, reactions = divmod(ticks, self._own_ticks)
        return units * self._per_unit + reactions

    def wins_from(self, solver: Any, revealed: dict[int, bool], assumed: list[int]) -> bool:
        stage, moments = len(revealed), self._moments(revealed)
        if stage == len(self.encoding.rounds):
            final = self.encoding.final
            true = {bit for task, (time, _) in moments.items() for bit in _ones(final[task], time)}
            hints = [bit if bit in true else -bit for time in final for bit in time.bits]
            return bool(solver.solve(assumed + hints))
        proposition, true = self._move(stage, revealed, moments)
        assumed = assumed + [each if each in true else -each for each in self._blocks[stage]]
        universal = self.encoding.rounds[stage].value
        started = monotonic()
        has_won = all(
            self.wins_from(solver, revealed | {proposition: lit > 0}, [*assumed, lit])
            for lit in (-universal, universal)
        )
        # After the first part at a depth, at least half of all plays are still to come.
        taken, is_first = monotonic() - started, stage and not any(revealed.values())
        if is_first and taken > _SECONDS_TO_JUDGE:
            has_won &= not is_hopeless(stage, _LUCK * taken, self._request)
        return has_won

    def _moments(self, revealed: dict[int, bool]) -> dict[int, _Moment]:
        """Of the tasks that run if all that is still unknown is false."""
        strategy, names = self._strategy, self._network.proposition_names
        true = {self._position.get(names[p], -1) for p, value in revealed.items() if value}
        moments = {}
        for task, (name, _) in enumerate(self._network.tasks):
            if (time := strategy.forest.value(strategy.times.get(name, NOWHERE), true)) is not None:
                rank = strategy.forest.value(strategy.ranks.get(name, EVERYWHERE), true)
                moments[task] = self._on_grid(time), rank or 0
        return moments

    def _move(
        self, stage: int, revealed: dict[int, bool], moments: dict[int, _Moment]
    ) -> tuple[int, set[int]]:
        """The proposition that is observed next, and the block's variables that are true."""
        network, this = self._network, self.encoding.rounds[stage]
        observation = self.encoding.observations[stage]
        tasks = {p: network.propositions[p].task for p in this.picks if p not in revealed}
        coming = [
            (moments[t], len(network.foresight.get(t, ())), p)
            for p, t in tasks.items()
            if t in moments
        ]
        seen, _, proposition = min(coming) if coming else (None, 0, min(tasks))
        true = {this.picks[proposition], observation.made if seen else observation.blind}
        true.update(_ones(observation.time, seen[0] if seen else 0))
        for task, commit in this.commits.items():
            if task in moments and (
                seen is None or moments[task] <= seen or moments[task][0] < seen[0] + self._epsilon
            ):
                true.update((commit, *_ones(this.times[task], moments[task][0])))
        return proposition, true


def _ones(number: Binary, value: int) -> Iterator[int]:
    return (bit for place, bit in enumerate(number.bits) if value - number.offset >> place & 1)
