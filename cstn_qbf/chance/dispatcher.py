"""Carries on when no strategy is sure to work, for many runs at once.

It takes one event a step, and can use news only a reaction after it comes. A task waits for all
that the constraints put before it, and as long as its holds say, but not beyond the last moment at
which the constraints could still be met. In here an array has a row for each run, since each run
takes a task of its own at a step.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cstn_qbf.chance.advice import Advice
from cstn_qbf.chance.draws import Draws
from cstn_qbf.chance.ticks import Array, Ticks
from cstn_qbf.execution.by_waits import Hold
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.instance import all_labels
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.variants import links_as_constraints


class _News(NamedTuple):
    """By label: from when it is known to be true, and to be false."""

    true: Array
    false: Array


class _Labels:
    def __init__(self, network: Network, ticks: Ticks, reaction: int) -> None:
        labels = sorted(all_labels(network) | {()})
        self.numbers = {label: number for number, label in enumerate(labels)}
        self.observers = np.array([each.task for each in network.propositions], int)
        self._is_decided = np.array([each.decided for each in network.propositions], bool)
        self._never, self._reaction, self._ticks = ticks.never, reaction, ticks
        literals = [lit for label in labels for lit in label]
        self._propositions = np.array([*map(proposition_of, literals)], int)
        self._signs = np.array(literals) > 0
        self._firsts = np.cumsum([*map(len, labels)])[:-1]

    def news(self, times: Array, values: Array) -> _News:
        shape = len(times), len(self.numbers)
        found = _News(self._ticks.full(shape, 0), self._ticks.full(shape, self._never))
        if self._firsts.size:
            told = np.where(self._is_decided, 0, times[:, self.observers] + self._reaction)
            told, holds = told[:, self._propositions], values[:, self._propositions] == self._signs
            yes, no = np.where(holds, told, self._never), np.where(holds, self._never, told)
            found.true[:, 1:] = np.maximum.reduceat(yes, self._firsts, axis=1)
            found.false[:, 1:] = np.minimum.reduceat(no, self._firsts, axis=1)
        return found


class _Holds:
    def __init__(self, holds: list[tuple[Hold, Label]], labels: _Labels, ticks: Ticks) -> None:
        holds, self._never = sorted(holds, key=lambda each: each[0].task), ticks.never
        self._amounts = ticks.array(each.amount for each, _ in holds)
        # A task's own time is not known while it is held, so that stands for no lapse.
        rows = [
            (task, on, task if unless is None else unless, labels.numbers[label])
            for (task, on, _, unless), label in holds
        ]
        self.tasks, self._on, self._unless, self.labels = np.array(rows, int).reshape(-1, 4).T
        self._held, self._firsts = np.unique(self.tasks, return_index=True)

    def ends(self, times: Array, news: _News) -> Array:
        """As far as is known by now."""
        ends = np.where(times[:, self._unless] < self._never, 0, times[:, self._on] + self._amounts)
        return np.minimum(ends, news.false[:, self.labels]) if self.labels.any() else ends

    def delay(self, planned: Array, ends: Array) -> None:
        if self._held.size:
            longest = np.maximum.reduceat(ends, self._firsts, axis=1)
            planned[:, self._held] = np.maximum(planned[:, self._held], longest)


class Dispatcher:
    def __init__(
        self,
        network: Network,
        advice: Advice,
        distances: Array,
        ticks: Ticks,
        reaction: Number,
        settled: Mapping[int, int],
    ) -> None:
        """The `settled` tasks come at their times whatever happens, as a clock does."""
        self._ticks, self._settled = ticks, settled
        self._reaction, tasks = ticks.of(reaction), np.arange(len(network.tasks))
        self._starts, self._ends = np.array([k[:2] for k in network.links], int).reshape(-1, 2).T
        self._is_natures = np.isin(tasks, self._ends)
        self._labels = labels = _Labels(network, ticks, self._reaction)
        self._conditions = np.array([labels.numbers[each] for each in network.task_labels], int)
        self._is_observer = np.isin(tasks, labels.observers)
        self._holds = _Holds(advice.holds + advice.orders, labels, ticks)
        self._orders = _Holds(advice.orders, labels, ticks)
        gaps = (Hold(c.source, c.target, -c.bound, None) for c in advice.sure.constraints)
        self._gaps = _Holds([(each, ()) for each in gaps if each.amount > 0], labels, ticks)
        self._after, self._before = distances, np.ascontiguousarray(distances.T)
        is_uncertain = np.isin(tasks, [link.later for link in network.links if link.at_most])
        self._blocks = (self._before <= 0) & ((self._after > 0) | is_uncertain[:, None])
        self._blocks[tasks, tasks] = self._blocks[self._ends, self._starts] = False

    def finish(
        self, done: Array, since: Array, draws: Draws, is_bold: bool, deadline: Deadline
    ) -> Array:
        """All times. Our tasks that are not `done` come from `since` on.

        If it `is_bold`, a task goes at its last moment even if what it follows has not been seen.
        """
        never, runs, values = self._ticks.never, np.arange(len(since)), draws.values.T
        done = np.where(self._is_natures, never, done.T)
        times, latest = self._ticks.full(done.shape, never), self._ticks.full(done.shape, never)
        earliest = np.repeat(since[:, None], done.shape[1], axis=1)
        for task, moment in self._settled.items():
            done[:, task] = moment
            np.maximum(earliest, moment - self._before[task], out=earliest)
            np.minimum(latest, moment + self._after[task], out=latest)
        is_free = (done == never) & ~self._is_natures
        blockers = np.tile(self._blocks.sum(axis=0, dtype=np.int32), (len(runs), 1))
        delays, news = draws.durations.T + self._reaction, self._labels.news(times, values)
        for _ in self._is_natures:
            deadline.check()
            allowed = np.maximum(earliest, news.true[:, self._conditions])
            planned = self._planned(times, news, (allowed, latest), blockers > 0, is_bold)
            planned = np.where(is_free, planned, done)
            planned[:, self._ends] = times[:, self._starts] + delays
            planned[times < never] = never
            tasks = (2 * planned + is_free).argmin(axis=1)
            now = planned[runs, tasks]
            if (stuck := np.flatnonzero(now >= never // 2)).size:
                is_left = is_free[stuck] & (times[stuck] == never) & (allowed[stuck] < never)
                tasks[stuck], now[stuck] = self._way_out(
                    is_left, times[stuck], allowed[stuck], blockers[stuck]
                )
            if not (goes := now >= 0).any():
                break
            time = np.where(self._is_natures[tasks], now - self._reaction, now)
            times[runs[goes], tasks[goes]] = time[goes]
            # Distances may lead through the deadline that a late task broke, so only gaps count.
            due = np.minimum(time, latest[runs, tasks])
            np.maximum(earliest, due[:, None] - self._before[tasks], out=earliest)
            if (late := np.flatnonzero(due < time)).size:
                ends, pushed = self._gaps.ends(times[late], news), earliest[late]
                self._gaps.delay(pushed, np.where(ends < never // 2, ends, 0))
                earliest[late] = pushed
            np.maximum(earliest, now[:, None], out=earliest)
            np.minimum(latest, time[:, None] + self._after[tasks], out=latest)
            blockers -= self._blocks[tasks]
            if self._is_observer[tasks].any():
                news = self._labels.news(times, values)
        return times.T

    def _way_out(
        self, is_left: Array, times: Array, earliest: Array, blockers: Array
    ) -> tuple[Array, Array]:
        """Tasks that are left wait in vain, which all the news shows. The time is -1 if none is."""
        tasks = np.where(is_left, blockers, len(self._blocks)).argmin(axis=1)
        heard = np.where(times < self._ticks.never, times, 0).max(axis=1) + self._reaction
        time = np.maximum(earliest[np.arange(len(tasks)), tasks], heard)
        return tasks, np.where(is_left.any(axis=1), time, -1)

    def _planned(
        self,
        times: Array,
        news: _News,
        window: tuple[Array, Array],
        is_blocked: Array,
        is_bold: bool,
    ) -> Array:
        earliest, latest = window
        never, planned, orders = self._ticks.never, earliest.copy(), self._orders
        self._holds.delay(planned, self._holds.ends(times, news))
        if is_bold:
            planned[is_blocked] = never
        np.minimum(planned, latest, out=planned, where=latest >= earliest)
        if not is_bold:
            planned[is_blocked] = never
        # To break an order that is known to apply would save nothing.
        applies = news.true[:, orders.labels] <= planned[:, orders.tasks]
        orders.delay(planned, np.where(applies, orders.ends(times, news), 0))
        return planned


def distances_in(network: Network, ticks: Ticks, deadline: Deadline) -> Array:
    """How far each task can be after each other. SciPy's would be floats, which miss equalities."""
    size = len(network.tasks)
    found = ticks.full((size, size), ticks.never)
    np.fill_diagonal(found, 0)
    for source, target, bound, *_ in links_as_constraints(network).constraints:
        found[source, target] = min(found[source, target], ticks.of(bound))
    for via in range(size):
        deadline.check()
        rows = np.flatnonzero(found[:, via] < ticks.never // 2)
        found[rows] = np.minimum(found[rows], found[rows, via, None] + found[via])
    found[found >= ticks.never // 2] = ticks.never
    return found
