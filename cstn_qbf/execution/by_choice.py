"""Following a choice that was made in advance, with a strategy for the network that it leaves."""

from collections.abc import Callable
from typing import Any, Self

from cstn_qbf.execution.by_diagrams import DiagramPlan
from cstn_qbf.execution.by_unfolding import UnfoldedPlan
from cstn_qbf.execution.by_waits import WaitsPlan
from cstn_qbf.model.certificate import AnyStrategy, Chosen, Unfolded, Waits
from cstn_qbf.model.copies import copied
from cstn_qbf.model.instance import AnyInstance, Instance
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.deciding import choice_in, traced


def plain_plan(network: Instance, strategy: AnyStrategy) -> DiagramPlan | UnfoldedPlan | WaitsPlan:
    if isinstance(strategy, Waits):
        return WaitsPlan(network, strategy)
    if isinstance(strategy, Unfolded):
        return UnfoldedPlan(network, strategy)
    return DiagramPlan(network, strategy)


class ChosenPlan:
    """It follows the plan that `plan_of` makes for the network that is left."""

    def __init__(
        self, network: AnyInstance, chosen: Chosen, plan_of: Callable[[AnyInstance], Any]
    ) -> None:
        left, self._tasks, _ = traced(network, choice_in(chosen, network))
        self._positions = {task: position for position, task in enumerate(self._tasks)}
        self._plan, self._values = plan_of(left), chosen.values

    def copy(self) -> Self:
        return copied(type(self), self, {"_plan": self._plan.copy()})

    @property
    def is_finished(self) -> bool:
        return bool(self._plan.is_finished)

    def upcoming(self) -> tuple[Number, int] | None:
        found = self._plan.upcoming()
        return found and (found[0], self._tasks[found[1]])

    def happen(self, task: int, time: Number) -> None:
        self._plan.happen(self._positions[task], time)

    def observe(self, proposition: str, value: bool) -> None:
        assert not isinstance(self._plan, WaitsPlan)
        self._plan.observe(proposition, value)

    def decision(self, proposition: str) -> bool:
        return self._values[proposition]
