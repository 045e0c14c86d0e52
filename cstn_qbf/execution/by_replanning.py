"""The earliest times there are, for links beside propositions. See docs/dispatching.md.

The least strategy on diagrams is exact while links end at their bounds. When one ends in between,
the rest is solved again.
"""

from collections.abc import Sequence
from typing import Self

from cstn_qbf.certificates.steady import clock_time
from cstn_qbf.engines.interface import Request
from cstn_qbf.execution.by_choice import plain_plan
from cstn_qbf.execution.by_diagrams import DiagramPlan
from cstn_qbf.execution.by_waits import WaitsPlan
from cstn_qbf.execution.strategies import by_diagram, strategy_of
from cstn_qbf.model.certificate import Strategy, reaction_of
from cstn_qbf.model.copies import copied
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import ZERO
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.instance import all_labels
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import INSTANT, Semantics
from cstn_qbf.reductions.rest import History, remainder


def can_be_replanned(strategy: Strategy) -> bool:
    """A decision that waits for news stays with the strategy that made it."""
    return strategy.links and all(node == ZERO for _, node in strategy.decisions.values())


class EarliestPlan(Migrated):
    """It `lags` once solving again has met a limit. It then keeps the strategy that it had."""

    def __init__(self, network: Network, strategy: Strategy, request: Request) -> None:
        self._network, self.lags = network, False
        self._timeout, self._memory = request.deadline.seconds, request.memory_mb
        # Standard semantics has no earliest strategy, but a reaction time of one tick has.
        self._reaction = reaction = reaction_of(strategy)
        self._semantics = Semantics("reaction", reaction) if reaction else INSTANT
        self._numbers = network.proposition_numbers
        self._natures = set(network.link_ends)
        self._times: dict[int, Number] = {}
        self._values = {self._numbers[n]: each[0] > 0 for n, each in strategy.decisions.items()}
        self._stale_since: Number | None = None
        clock, midnight = network.clock_task, clock_time(network, strategy)
        self._midnight = {} if clock is None or midnight is None else {clock: midnight}
        self._follow(DiagramPlan(network, strategy), range(len(network.tasks)))

    def copy(self) -> Self:
        changing = "_plan", "_times", "_values"
        return copied(type(self), self, {name: getattr(self, name).copy() for name in changing})

    def _follow(self, plan: DiagramPlan | WaitsPlan, tasks: Sequence[int]) -> None:
        """The plan's own positions go along `tasks`."""
        self._plan, self._tasks = plan, tasks
        self._positions = {task: position for position, task in enumerate(tasks)}

    @property
    def is_finished(self) -> bool:
        return self._plan.is_finished

    def upcoming(self) -> tuple[Number, int] | None:
        if (now := self._stale_since) is not None:
            self._stale_since = None
            try:
                self._solve_again(now)
            except UndecidedError as error:
                if error.cause == Cause.CRASH:
                    raise
                self.lags = True
        found = self._plan.upcoming()
        return found and (found[0], self._tasks[found[1]])

    def happen(self, task: int, time: Number) -> None:
        self._times[task] = time
        self._plan.happen(self._positions[task], time)
        is_stretched = isinstance(self._plan, DiagramPlan) and self._plan.is_stretched
        if is_stretched and task in self._natures:
            self._stale_since = time

    def observe(self, proposition: str, value: bool) -> None:
        self._values[self._numbers[proposition]] = value
        if isinstance(self._plan, DiagramPlan):
            self._plan.observe(proposition, value)

    def decision(self, proposition: str) -> bool:
        return self._values[self._numbers[proposition]]

    def _solve_again(self, now: Number) -> None:
        """What was planned for sooner than a reaction from now stays, as does the clock."""
        assert isinstance(self._plan, DiagramPlan)
        free = now + self._reaction
        due = self._plan.due_before(free) if free > now else {}
        planned = {self._tasks[position]: time for position, time in due.items()}
        planned |= {task: time for task, time in self._midnight.items() if task not in self._times}
        unused = "'" * max(len(task.name) for task in self._network.tasks)
        history = History(now, self._times, self._values)
        origin, present = (unused + "0", 0), (unused + "1", free)
        left, kept, _ = remainder(self._network, history, origin, present, self._times, planned)
        if not any(all_labels(left)):
            left = left.revised(propositions=())
        request = Request(self._semantics, Deadline(self._timeout), self._memory, may_unfold=False)
        # `auto` takes a table for a small rest, and to make a diagram of that doubles the time.
        found = by_diagram(left, request) if left.propositions else None
        strategy, is_least, *_ = found or strategy_of(left, request)
        plan = plain_plan(left, strategy)
        assert isinstance(plan, DiagramPlan | WaitsPlan), "it may not unfold"
        plan.happen(len(kept), 0)
        plan.happen(len(kept) + 1, free)
        self._follow(plan, kept)
        self.lags |= not is_least
