"""Puts nature, a controller and the judge together. docs/chances.md has the method."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cstn_qbf.certificates.steady import clock_time
from cstn_qbf.chance.advice import advice_for
from cstn_qbf.chance.dispatcher import Dispatcher, distances_in
from cstn_qbf.chance.draws import Draws, Nature
from cstn_qbf.chance.following import Follower, is_formula
from cstn_qbf.chance.judging import faults
from cstn_qbf.chance.laws import decimal_step, laws_of
from cstn_qbf.chance.planning import Plan, coarsened
from cstn_qbf.chance.ticks import Array, Ticks
from cstn_qbf.engines.interface import Request, outgrown
from cstn_qbf.model.certificate import reaction_of
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.network import Constraint, Network, Task
from cstn_qbf.model.numbers import Number

_DIGITS = 6
# Tasks times runs: in a draw, and where each step goes through them all, which a cache should hold.
_CELLS_DRAWN, _CELLS_STEPPED = 1 << 21, 1 << 15
# A patient controller waits for a link until it has this chance of having ended.
_PATIENT_UNTIL = 0.999
_TRIAL_RUNS, _TRIAL_RUNS_ONE_BY_ONE, _FEWEST_TRIAL_RUNS, _TRIAL_WORK = 1000, 200, 50, 1 << 25
# The trial's own, so that the controller is the same whatever the runs are.
_TRIAL_SEED = np.random.SeedSequence(0, spawn_key=(1,))
_BYTES_A_PAIR = 40
# Of the limit. How to carry on is planned when a run first needs it, which may be after the limit.
_SHARE_TO_CARRY_ON = 0.25


class Record(NamedTuple):
    """`times` are floats, and not a number where a task did not run."""

    times: Array
    values: Array
    successes: Array
    broken: Counter[Constraint | Task]


class Manner(NamedTuple):
    """A patient controller dispatches from the start.

    A bold one does not wait for news beyond a task's last moment: it may be on its way.
    """

    is_patient: bool = False
    is_bold: bool = False


class Simulator:
    def __init__(
        self, network: Network, plan: Plan, samples: dict[int, Array], request: Request
    ) -> None:
        self._given, self._samples, self._request = network, samples, request
        self._laws, self._past = laws_of(network), network.past
        shortest = (Fraction(each[each > 0].min()) for each in samples.values() if each.any())
        fine = decimal_step(self._laws, _DIGITS, shortest)
        ticks, reaction = self._ticks_for(network, plan, fine)
        # Bounds that were once floats have so many digits that ticks would not fit in 64 bits.
        if ticks.is_slow and self._laws:
            network, plan = coarsened(network, plan, fine, request)
            ticks, reaction = self._ticks_for(network, plan, fine)
        self._network, self._plan, self._ticks = network, plan, ticks
        self._reaction = reaction
        self._is_one_by_one = bool(plan.found and not is_formula(plan.found))
        may_overrun = [
            new.at_most < old.at_most or (k in samples and samples[k].max() > float(old.at_most))
            for k, (old, new) in enumerate(zip(network.links, plan.network.links, strict=True))
        ]
        self._follower = Follower(plan, may_overrun, ticks, reaction, request)

    def _ticks_for(self, network: Network, plan: Plan, fine: Number) -> tuple[Ticks, Number]:
        """And how long a reaction takes."""
        semantics, strategy = self._request.semantics, plan.found and plan.found.strategy
        reaction = semantics.reaction_time or fine * (semantics.name == "standard")
        reaction = reaction_of(strategy) if strategy else reaction
        sizes: list[Number] = [fine, reaction, strategy.tick if strategy else 0]
        sizes += (int(each.max()) + 1 for each in self._samples.values())
        sizes += [self._past.start] if self._past else []
        terms = (len(network.tasks) + 1) * (len(network.propositions) + 2)
        return Ticks([*sizes, *network.all_bounds, *plan.network.all_bounds], terms), reaction

    def trial(self, manner: Manner) -> float:
        most = _TRIAL_RUNS_ONE_BY_ONE if self._is_one_by_one else _TRIAL_RUNS
        runs = max(_FEWEST_TRIAL_RUNS, min(_TRIAL_WORK // len(self._network.tasks) ** 2, most))
        self._request.deadline.check()
        draws = Nature(self._given, self._laws, self._ticks, _TRIAL_SEED, {}).draw(runs)
        record = self._play(draws, manner, lambda _: None, self._request.deadline)
        return float(record.successes.mean())

    @Lazy
    def _dispatchers(self) -> list[Dispatcher]:
        """The plain one, and the patient one."""
        network, links = self._network, self._plan.network.links
        if _BYTES_A_PAIR * len(network.tasks) ** 2 > self._request.room:
            raise outgrown("the distances between all tasks", self._request)
        patience: dict[int | None, Number] = {}
        for number, law in self._laws.items():
            longest = law.time(law.quantiles(_PATIENT_UNTIL).item())
            patience[links[number].later] = max(longest - links[number].at_most, 0)
        limit = self._request.deadline
        spare = Deadline(_SHARE_TO_CARRY_ON * limit.seconds)
        deadline = max(limit, spare, key=Deadline.remaining)
        advice = advice_for(network, links, self._reaction, deadline)
        distances = distances_in(advice.sure, self._ticks, deadline)
        settled = self._settled_clock(distances)
        return [
            Dispatcher(network, each, distances, self._ticks, self._reaction, settled)
            for each in (advice, advice.with_patience(patience))
        ]

    def _settled_clock(self, distances: Array) -> dict[int, int]:
        """Its time is the strategy's, or else leaves just room for the tasks before it."""
        clock, found = self._network.clock_task, self._plan.found
        if clock is None:
            return {}
        if found and (time := clock_time(self._plan.network, found.certificate)) is not None:
            return {clock: self._ticks.of(time)}
        return {clock: -distances[clock].min()}

    def run(self, manner: Manner, runs: int, seed: int, advance: Callable[[int], object]) -> Record:
        tasks, propositions = len(self._network.tasks), len(self._network.propositions)
        if runs * (8 * tasks + propositions + 32) > self._request.room:
            raise outgrown(f"the times of {runs} runs", self._request)
        seeds = np.random.SeedSequence(seed)
        nature = Nature(self._given, self._laws, self._ticks, seeds, self._samples)
        times, values = np.empty((tasks, runs)), np.empty((propositions, runs), bool)
        whole = Record(times, values, np.empty(runs, bool), Counter())
        for span in _spans(runs, _CELLS_DRAWN // (tasks + 1)):
            part = self._play(nature.draw(span.stop - span.start), manner, advance, Deadline())
            times[:, span], values[:, span], whole.successes[span], _ = part
            whole.broken.update(part.broken)
        return whole

    def _play(
        self, draws: Draws, manner: Manner, advance: Callable[[int], object], deadline: Deadline
    ) -> Record:
        ticks, tasks, runs = self._ticks, len(self._network.tasks), draws.values.shape[1]
        times, left = ticks.full((tasks, runs), ticks.never), ticks.full(runs, 0)
        is_patient, is_bold = manner
        if self._plan.found and not is_patient:
            for span in _spans(runs, 1 if self._is_one_by_one else runs):
                left[span] = self._follower.follow(
                    draws.of_runs(span), times[:, span], is_bold, deadline
                )
                advance(int((left[span] >= ticks.never).sum()))
        astray = np.flatnonzero(left < ticks.never)
        for span in _spans(len(astray), _CELLS_STEPPED // (tasks + 1)):
            dispatcher, group = self._dispatchers[is_patient], astray[span]
            some = draws.of_runs(group)
            times[:, group] = dispatcher.finish(
                times[:, group], left[group], some, is_bold, deadline
            )
            advance(len(group))
        return self._judged(times, draws.values)

    def _judged(self, times: Array, values: Array) -> Record:
        ticks, successes = self._ticks, np.ones(times.shape[1], bool)
        broken: dict[Constraint | Task, int] = {}
        for part, runs in faults(self._given, ticks, times, values):
            successes &= ~runs
            broken[part] = int(runs.sum())
        shift = ticks.of(self._past.start) - times[self._past.first] if self._past else 0
        shown = np.where(times < ticks.never, ticks.floats(times + shift), np.nan)
        return Record(shown, values, successes, Counter(broken))


def _spans(count: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
