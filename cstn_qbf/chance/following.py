"""Runs of a plan's strategy, each up to the moment when it is seen to have left the plan.

The strategy is shown durations that are cut to the plan's bounds. Until that moment, it could not
have told them from the true ones.
"""

from graphlib import TopologicalSorter
from heapq import heappop, heappush

import numpy as np

from cstn_qbf.chance.draws import Draws
from cstn_qbf.chance.planning import Plan
from cstn_qbf.chance.ticks import Array, Ticks
from cstn_qbf.engines.interface import Request
from cstn_qbf.execution.by_waits import Hold, WaitsPlan, holds_of
from cstn_qbf.execution.executor import plan_for
from cstn_qbf.execution.strategies import Found
from cstn_qbf.model.certificate import Waits
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.labels import literal, proposition_of
from cstn_qbf.model.network import Network, our_tasks
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.deciding import choice_in, traced


def is_formula(found: Found) -> bool:
    """Whether each time is a formula in earlier ones, so that all runs can be played at once."""
    return isinstance(found.strategy, Waits) and not (found.chosen and found.chosen.is_split)


class Follower:
    def __init__(
        self, plan: Plan, may_overrun: list[bool], ticks: Ticks, reaction: Number, request: Request
    ) -> None:
        self._plan, self._ticks, self._request = plan, ticks, request
        self._reaction, links = ticks.of(reaction), plan.network.links
        self._lows = ticks.array(link.at_least for link in links)[:, None]
        self._highs = ticks.array(link.at_most for link in links)[:, None]
        self._may_overrun = np.array(may_overrun, bool)[:, None]
        self._ours = our_tasks(plan.network)
        self._leaving: dict[int, list[int]] = {}
        for number, link in enumerate(links):
            self._leaving.setdefault(link.earlier, []).append(number)

    def follow(self, draws: Draws, times: Array, is_bold: bool, deadline: Deadline) -> Array:
        """Fills in `times`, and what is decided. Gives the time when each run leaves the plan."""
        assert self._plan.found is not None
        ticks, (durations, values) = self._ticks, draws
        # How long after its start each link is seen to be out of the plan's bounds.
        # A task that waits for one would give up at its bound. Unless the controller is bold, it
        # calls the link overdue just then, though the news of its end may be on its way.
        seen = durations + self._reaction
        overdue = self._highs + np.where(self._may_overrun & (not is_bold), 0, seen - durations)
        is_out = (durations < self._lows) | (seen > overdue)
        alarms = np.where(is_out, np.minimum(seen, overdue), ticks.never)
        shown = durations.clip(self._lows, self._highs)
        if is_formula(self._plan.found):
            return self._by_waits(self._plan.found, times, shown, alarms, values)
        runs = zip(times.T, shown.T, alarms.T, values.T, strict=True)
        return np.array([self._one(deadline, *each) for each in runs], times.dtype)

    def _by_waits(
        self, found: Found, times: Array, shown: Array, alarms: Array, values: Array
    ) -> Array:
        """Play the network that any choice leaves, and put its times in their places."""
        network = self._plan.network
        assert isinstance(found.strategy, Waits)
        if found.chosen is None:
            return self._all_at_once(network, found.strategy, times, shown, alarms)
        left, tasks, _ = traced(network, choice := choice_in(found.chosen, network))
        for lit in choice:
            values[proposition_of(lit)] = lit > 0
        links, own = np.isin(network.link_ends, tasks), times[tasks]
        moments = self._all_at_once(left, found.strategy, own, shown[links], alarms[links])
        times[tasks] = own
        return moments

    def _all_at_once(
        self, network: Network, strategy: Waits, times: Array, shown: Array, alarms: Array
    ) -> Array:
        """A task's time is a formula in those of tasks before it, and in their links' durations."""
        ticks, links, holds = self._ticks, network.links, holds_of(network, strategy)
        arriving = {link.later: number for number, link in enumerate(links)}
        order = TopologicalSorter({link.later: [link.earlier] for link in links})
        holding: dict[int, list[Hold]] = {}
        for hold in holds:
            holding.setdefault(hold.task, []).append(hold)
            order.add(hold.task, hold.on)
        times[:] = 0
        for task in order.static_order():
            if (link := arriving.get(task)) is not None:
                times[task] = times[links[link].earlier] + shown[link]
            for _, on, amount, unless in holding.get(task, ()):
                delay: Array | int = ticks.of(amount)
                if unless is not None:
                    delay = np.minimum(shown[arriving[unless]] + self._reaction, delay)
                np.maximum(times[task], times[on] + delay, out=times[task])
        alarmed = times[network.link_starts] + alarms
        left: Array = alarmed.min(axis=0, initial=ticks.never)
        # A link that is out of bounds as soon as it starts has still started. But where another
        # is overdue just then, the start may be one that only the strategy was shown.
        limit = left + ((alarmed > left) | (alarms == 0)).all(axis=0)
        times[times >= limit] = ticks.never
        return left

    def _one(
        self, deadline: Deadline, times: Array, shown: Array, alarms: Array, values: Array
    ) -> int:
        (network, found, bets, *_), ticks, left = self._plan, self._ticks, self._ticks.never
        assert found is not None
        plan, ends = plan_for(network, found, self._request, self._ours), list[tuple[Number, int]]()
        assert not isinstance(plan, WaitsPlan)
        observing = {
            each.task: p for p, each in enumerate(network.propositions) if not each.decided
        }
        while (step := plan.upcoming()) or ends:
            deadline.check()
            time, task = step if step and (not ends or step[0] < ends[0][0]) else heappop(ends)
            if (now := ticks.of(time)) >= left:
                break
            plan.happen(task, time)
            times[task] = now
            if (number := observing.get(task)) is not None:
                plan.observe(network.propositions[number].name, value := bool(values[number]))
                if literal(number, not value) in bets:
                    left = min(left, now + self._reaction)
            for link in self._leaving.get(task, ()):
                heappush(ends, (time + ticks.time(shown[link]), network.links[link].later))
                left = min(left, now + alarms[link])
        for number, (name, _, is_decided) in enumerate(network.propositions):
            if is_decided:
                values[number] = plan.decision(name)  # type: ignore[union-attr]
        return left
