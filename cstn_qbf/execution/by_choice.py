"""Following a choice that was made in advance, with a strategy for the network that it leaves."""

from collections.abc import Mapping
from dataclasses import replace

from cstn_qbf.execution.by_diagrams import DiagramPlan
from cstn_qbf.execution.by_unfolding import UnfoldedPlan
from cstn_qbf.execution.by_waits import WaitsPlan
from cstn_qbf.model.certificate import AnyStrategy, Chosen, Strategy, Unfolded, Waits
from cstn_qbf.model.diagram import NOWHERE, ZERO, Edge, Forest
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.deciding import choice_in, traced
from cstn_qbf.reductions.two_point import TwoPoint, two_point


def plain_plan(network: Instance, strategy: AnyStrategy) -> DiagramPlan | UnfoldedPlan | WaitsPlan:
    if isinstance(strategy, Waits):
        return WaitsPlan(network, strategy)
    if isinstance(strategy, Unfolded):
        return UnfoldedPlan(network, strategy)
    return DiagramPlan(network, strategy)


class ChosenPlan:
    def __init__(self, network: Instance, chosen: Chosen) -> None:
        left, self._tasks, _ = traced(network, choice_in(chosen, network))
        self._positions = {task: position for position, task in enumerate(self._tasks)}
        self._plan, self._values = plain_plan(left, chosen.strategy), chosen.values

    @property
    def is_finished(self) -> bool:
        return self._plan.is_finished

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


def lifted(
    found: Strategy, left: Instance, network: Instance, values: Mapping[str, bool]
) -> Strategy:
    """Return a strategy for what these values leave of a network as one for the whole."""
    game = two_point(network)
    # What is added for a link takes a free name, and what is left has more of those.
    added, in_left = _added_names(game), _added_names(two_point(left))
    tasks = {in_left[end][0]: added[end][0] for end in in_left}
    shortness = {in_left[end][1]: added[end][1] for end in in_left}
    tested = [shortness.get(name, name) for name in found.propositions]
    names = tuple(dict.fromkeys([*tested, *game.proposition_names]))
    forest = Forest([*found.forest.order, *range(len(tested), len(names))])

    def copied(edges: Mapping[str, Edge]) -> dict[str, Edge]:
        every = dict.fromkeys(game.task_names, NOWHERE)
        every |= {tasks.get(name, name): edge for name, edge in edges.items()}
        return dict(zip(every, forest.copy_from(found.forest, [*every.values()]), strict=True))

    return replace(
        found,
        propositions=names,
        forest=forest,
        times=copied(found.times),
        decisions={name: (int(value), ZERO) for name, value in values.items()},
        ranks=copied(found.ranks) if found.ranks else {},
        links=bool(network.links),
    )


def _added_names(game: TwoPoint) -> dict[str, tuple[str, str]]:
    """By the end of each link, the task and the proposition that stand for it."""
    added = ((link, game.propositions[is_short]) for is_short, link in game.shortness.items())
    return {game.tasks[k.later].name: (game.tasks[p.task].name, p.name) for k, p in added}
