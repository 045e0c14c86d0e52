"""The network that is left once every decision is made."""

from collections.abc import Mapping
from dataclasses import replace

from cstn_qbf.engines import diagram
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.portfolio import WITHOUT_DECISIONS, first_answer
from cstn_qbf.model.certificate import Strategy, Trap
from cstn_qbf.model.diagram import NOWHERE, ZERO, Edge, Forest
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.reductions.two_point import TwoPoint, two_point
from cstn_qbf.reductions.variants import restricted


class Chosen:
    """A proposition whose observer does not run stays unknown, so both its values must be met."""

    def __init__(self, network: Instance, choice: list[int], request: Request) -> None:
        self._network, self._choice, self._request = network, choice, request
        false = {-literal for literal in choice}
        self._running = [n for n, task in enumerate(network.tasks) if false.isdisjoint(task.label)]
        self._applying = [each for each in network.constraints if false.isdisjoint(each.label)]
        running = set(self._running)
        seen = [p for p in network.observed if network.propositions[p].task in running]
        unseen = set(network.observed).difference(seen)
        labels = (network.tasks[task].label for task in running)
        self._is_blind = any(proposition_of(lit) in unseen for label in labels for lit in label)
        self._left = restricted(network, self._running, seen, self._applying)

    def holds(self) -> bool:
        plain = self._request._replace(certificate=False)
        return not self._is_blind and first_answer(WITHOUT_DECISIONS, self._left, plain).holds

    def _certificate(self) -> Strategy | Trap | None:
        # Only a certificate on diagrams can carry decisions, or be read for its tasks.
        left, proving = self._left, self._request._replace(certificate=True)
        if left.links and not left.propositions:
            proof = diagram.decide(left, proving)
        else:
            proof = first_answer(WITHOUT_DECISIONS, left, proving)
        return proof.certificate if isinstance(proof.certificate, Strategy | Trap) else None

    def suspect_literals(self) -> list[int]:
        """Those that the failure probably rests on."""
        trap = None if self._is_blind else self._certificate()
        if trap is None or self._left.links:
            return self._choice
        tasks = {n for n in self._running if self._network.tasks[n].name in trap.times}
        labels = [self._network.tasks[task].label for task in tasks]
        labels += (c.label for c in self._applying if c.source in tasks and c.target in tasks)
        return sorted(set(self._choice).intersection(lit for label in labels for lit in label))

    def strategy(self) -> Strategy | None:
        """For the whole network."""
        if not isinstance(found := self._certificate(), Strategy):
            return None
        game = two_point(self._network)
        # What is added for a link takes a free name, and what is left has more of those.
        added, in_left = _added_names(game), _added_names(two_point(self._left))
        tasks = {in_left[end][0]: added[end][0] for end in in_left}
        shortness = {in_left[end][1]: added[end][1] for end in in_left}
        tested = [shortness.get(name, name) for name in found.propositions]
        names = (*tested, *(each.name for each in game.propositions if each.name not in tested))
        forest = Forest([*found.forest.order, *range(len(tested), len(names))])

        def copied(edges: Mapping[str, Edge]) -> dict[str, Edge]:
            every = dict.fromkeys((task.name for task in game.tasks), NOWHERE)
            every |= {tasks.get(name, name): edge for name, edge in edges.items()}
            return dict(zip(every, forest.copy_from(found.forest, [*every.values()]), strict=True))

        decisions = {game.propositions[abs(x) - 1].name: (int(x > 0), ZERO) for x in self._choice}
        return replace(
            found,
            propositions=names,
            forest=forest,
            times=copied(found.times),
            decisions=decisions,
            ranks=copied(found.ranks) if found.ranks else {},
            links=bool(self._network.links),
        )


def _added_names(game: TwoPoint) -> dict[str, tuple[str, str]]:
    """By the end of each link, the task and the proposition that stand for it."""
    added = ((link, game.propositions[is_short]) for is_short, link in game.shortness.items())
    return {game.tasks[k.later].name: (game.tasks[p.task].name, p.name) for k, p in added}
