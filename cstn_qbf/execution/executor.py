"""Runs a strategy step by step, on what has happened so far and nothing else."""

import warnings
from collections.abc import Container, Mapping
from functools import partial
from typing import Any, NamedTuple

from cstn_qbf.certificates.steady import clock_time
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.execution.by_choice import ChosenPlan, plain_plan
from cstn_qbf.execution.by_diagrams import DiagramPlan
from cstn_qbf.execution.by_replanning import EarliestPlan, can_be_replanned
from cstn_qbf.execution.by_splitting import SplitPlan
from cstn_qbf.execution.by_unfolding import UnfoldedPlan
from cstn_qbf.execution.by_waits import WaitsPlan
from cstn_qbf.execution.choosing import given_strategy, own_strategy
from cstn_qbf.execution.history import require_a_future, rest_of, time_reader
from cstn_qbf.execution.strategies import Found, late_notes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Certificate, Control, Strategy
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, quoted, suggestion
from cstn_qbf.model.instance import links_by_start
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.network import Link, Network, first_task, our_tasks
from cstn_qbf.model.numbers import Number, NumberLike, number_text, simplest
from cstn_qbf.model.past import Past
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.model.times import is_clock_time, offset_doubts, span_of, span_text

_NOT_GIVEN: Any = object()
_Plan = ChosenPlan | DiagramPlan | EarliestPlan | SplitPlan | UnfoldedPlan | WaitsPlan


class Step(NamedTuple):
    """`task` comes at `time`. It may reveal the proposition `observes`, or make a decision."""

    task: str
    time: Number
    observes: str | None = None
    decides: tuple[str, bool] | None = None


def executor_of(network: Network, found: Found, request: Request) -> "Executor":
    """For a strategy that needs no verifying."""
    executor = object.__new__(Executor)
    executor._begin(network, found, request)
    return executor


def duration_fault(name: str, link: Link, duration: Number, unit: str | None) -> str | None:
    if link.at_least <= duration <= link.at_most:
        return None
    low, high, given = (span_text(each, unit) for each in (*link[2:4], duration))
    return f"the link to {quoted(name)} lasts from {low} to {high}, not {given}"


def plan_for(
    network: Network, found: Found, request: Request, hidden: Container[int] = ()
) -> _Plan:
    """It need not give the `hidden` tasks as steps."""
    strategy = found.strategy
    if chosen := found.chosen:
        left = partial(plan_for, found=found._replace(chosen=None), request=request)
        if chosen.is_split:
            return SplitPlan(network, chosen, left, hidden)
        return ChosenPlan(network, chosen, left)
    if found.is_own and isinstance(strategy, Strategy) and can_be_replanned(strategy):
        return EarliestPlan(network, strategy, request)
    return plain_plan(network, strategy)


class Executor(Migrated):
    """Call `next_step` until it returns None, and `observe` after each step that observes.

    While links are `running`, `peek` tells the next step, which holds unless one of them ends
    first. Then call `link_ended` instead. With no strategy given, it acts as early as any can, and
    may solve again as it goes. `timeout` is for setting out, and then for each such solving.
    """

    @checked
    def __init__(
        self,
        network: Network,
        strategy: Certificate | None = _NOT_GIVEN,
        *,
        semantics: Semantics | str | None = None,
        reaction_time: NumberLike | None = None,
        timeout: float | None = None,
        memory: int = DEFAULT_MEMORY_MB,
    ) -> None:
        asked = semantics_of(semantics or "standard", reaction_time, network)
        request = Request(asked, Deadline(timeout), memory)
        if strategy is _NOT_GIVEN:
            if (found := own_strategy(network, request)) is None:
                raise InputError(f"the network is not controllable under {asked}: see explain")
            for note in late_notes(network, found):
                warnings.warn(note, RuntimeWarning, stacklevel=3)
        elif not isinstance(strategy, Control):
            raise InputError(
                "there is no strategy to run: that takes the certificate of a dc verdict"
            )
        elif (semantics or reaction_time) and strategy.semantics != asked:
            raise InputError(f"the strategy is for {strategy.semantics}, not {asked}")
        else:
            found = given_strategy(network, strategy, request)
        self._begin(network, found, request)

    def _begin(self, network: Network, found: Found, request: Request) -> None:
        self._ours = our_tasks(network)
        self._plan, self._is_least = plan_for(network, found, request, self._ours), found.is_least
        self._names = network.task_names
        self._revealed = {each.task: each for each in network.propositions}
        self._leaving = links_by_start(network)
        self._running: dict[str, tuple[Link, Number]] = {}
        self._overdue_at: dict[str, Number] = {}
        self._observations: dict[str, bool] = {}
        self._awaited: str | None = None
        self._now: Number | None = None
        self._network, self._decisions = network, dict[str, bool]()
        self._done: dict[str, Number] = {}
        self._offset: Number = 0  # From the plan's times to the user's.
        self._past = network.past
        if self._past:
            self._skip(self._past)
        # The clock's time is settled from the start, though its task may come later.
        midnight = clock_time(network, found.certificate)
        self._midnight = None if midnight is None else simplest(midnight + self._offset)

    def _skip(self, past: Past) -> None:
        require_a_future(self._network, past)
        first, leading = self._next_of_theirs(), first_task(self._network)
        times = past.times if leading is None else {leading: past.start} | past.times
        if first and first[1] == leading and leading not in past.times:
            self._plan.happen(first[1], first[0])
            first, times = self._next_of_theirs(), past.times
        assert first is not None
        self._offset = past.start - first[0]
        for task in sorted(times, key=times.__getitem__):
            self._happen(times[task], task)
        self._done.clear()

    @property
    def is_earliest(self) -> bool:
        """Whether it is known that no strategy would have taken any step so far sooner."""
        return self._is_least and not (isinstance(self._plan, EarliestPlan) and self._plan.lags)

    @property
    def observations(self) -> Mapping[str, bool]:
        return dict(self._observations)

    @property
    def running(self) -> Mapping[str, tuple[Number, Number]]:
        """The ends of the links that have started, each with its earliest and latest time."""
        return {
            name: (simplest(start + link.at_least), self._overdue_at[name])
            for name, (link, start) in self._running.items()
        }

    def peek(self) -> Step | None:
        """The next step, unless a link ends first. None if one must, or if all is done."""
        found = self._upcoming()
        return found and self._step(*found)

    def next_step(self) -> Step | None:
        """What to do next and when; the step then counts as done. None when all are."""
        found = self._upcoming()
        if found is None and self._running:
            first = min(self._overdue_at, key=self._overdue_at.__getitem__)
            raise InputError(
                f"nothing comes before a link ends, such as at {quoted(first)}: call link_ended"
            )
        if found is None and not self._plan.is_finished:
            raise UndecidedError(Cause.CRASH, "the run is stuck, which is a fault in cstnqbf")
        return found and self._happen(*found)

    def link_ended(self, task: str, time: NumberLike) -> Step:
        """Report that nature's `task` came at `time`, which is no later than the next step."""
        if is_clock_time(time):
            for doubt in offset_doubts(time):
                warnings.warn(doubt, RuntimeWarning, stacklevel=2)
            time = time_reader(self._network, {}, self._midnight)("time", time)
        planned, time = self._upcoming(), span_of(time, self._network.unit)
        if task not in self._running:
            raise InputError(
                f"no running link ends at {quoted(task)}{suggestion(task, self._running)}"
            )
        link, start = self._running[task]
        if (past := self._past) and time < past.now:
            raise InputError(
                f"this is the rest at {number_text(past.now)}, when {quoted(task)} had not come: "
                f"take the rest of the whole plan again, with {quoted(task)} among what is done"
            )
        if fault := duration_fault(task, link, time - start, self._network.unit):
            raise InputError(fault + (self._way_on(link, time) if time >= start else ""))
        due = min(self._overdue_at, key=self._overdue_at.__getitem__)
        if self._now is not None and time < self._now:
            raise InputError(
                f"{quoted(task)} cannot come before the last step, at {number_text(self._now)}"
            )
        if time > self._overdue_at[due]:
            raise InputError(f"{quoted(due)} must have come before {quoted(task)}: report it first")
        if planned and planned[0] < time:
            first = f"{quoted(self._names[planned[1]])} at {number_text(planned[0])}"
            raise InputError(f"{first} comes before {quoted(task)}: call next_step first")
        del self._running[task], self._overdue_at[task]
        return self._happen(time, link.later)

    def _way_on(self, link: Link, time: Number) -> str:
        """Return the call with which to go on after a link has ended out of its bounds."""
        end, seen = self._names[link.later], self._revealed.get(link.later)
        arguments = [f"done={{{end!r}: {number_text(time)!r}}}"]
        arguments += [f"observed={{{seen.name!r}: ...}}"] if seen else []
        now = max(time, self._now or time)
        if late := [name for name, due in self._overdue_at.items() if due < now and name != end]:
            arguments.append(f"until={{{', '.join(f'{name!r}: ...' for name in late)}}}")
        return f"; to go on, plan again from rest, with {', '.join(arguments)}"

    def observe(self, proposition: str, value: bool) -> None:
        """Report what the last step observed."""
        if proposition != self._awaited:
            raise InputError(f"the last step did not observe {quoted(proposition)}")
        if not isinstance(value, bool):
            raise InputError(f"an observation is True or False, not {value!r}")
        assert not isinstance(self._plan, WaitsPlan)
        self._observations[proposition], self._awaited = value, None
        self._plan.observe(proposition, value)

    @checked
    def rest(
        self,
        *,
        now: NumberLike | None = None,
        done: Mapping[str, NumberLike] | None = None,
        observed: Mapping[str, bool] | None = None,
        until: Mapping[str, NumberLike] | None = None,
    ) -> Network:
        """What remains, after these tasks too. `now` is by default the time of the last of all."""
        times = {**self._done, **(done or {})}
        # Before the first step, the rest is as free to set out as the plan was.
        midnight = self._midnight if times or now is not None else None
        if now is None:
            read = time_reader(self._network, times, midnight)
            latest = (read(quoted(str(name)), time) for name, time in times.items())
            now = max(latest, default=self._now or 0)
        values = {**self._observations, **(observed or {})}
        return rest_of(self._network, now, times, values, self._decisions, until or {}, midnight)

    def _upcoming(self) -> tuple[Number, int] | None:
        if self._awaited is not None:
            raise InputError(f"the value of {quoted(self._awaited)} is needed first: call observe")
        found = self._next_of_theirs()
        found = found and (simplest(found[0] + self._offset), found[1])
        # A link that must have ended by then may show something that the step depends on.
        is_moot = found and self._running and min(self._overdue_at.values()) <= found[0]
        return None if is_moot else found

    def _next_of_theirs(self) -> tuple[Number, int] | None:
        """Nothing hangs on the tasks that we have added, so they pass unseen."""
        while (found := self._plan.upcoming()) and found[1] in self._ours:
            self._plan.happen(found[1], found[0])
        return found

    def _step(self, time: Number, task: int) -> Step:
        name, proposition = self._names[task], self._revealed.get(task)
        if proposition is None or not proposition.decided:
            return Step(name, time, proposition and proposition.name)
        assert not isinstance(self._plan, UnfoldedPlan | WaitsPlan)
        return Step(name, time, decides=(proposition.name, self._plan.decision(proposition.name)))

    def _happen(self, time: Number, task: int) -> Step:
        step = self._step(time, task)
        self._now, self._awaited = time, step.observes
        self._done[step.task] = time
        self._decisions.update([step.decides] if step.decides else ())
        self._plan.happen(task, simplest(time - self._offset))
        for link in self._leaving.get(task, ()):
            self._running[self._names[link.later]] = link, time
            self._overdue_at[self._names[link.later]] = simplest(time + link.at_most)
        return step
