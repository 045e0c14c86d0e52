"""Which tasks know which propositions. A bad guess can cost the verdict, but never falsify it."""

from collections.abc import Iterable, Iterator

from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import literal, proposition_of
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.unfolding import first_starts, known_to


class Learner:
    """Its `knowledge` only grows, and never has a flaw if the labels alone have none."""

    def __init__(self, network: Instance, reaction: Number) -> None:
        self.knowledge: dict[int, tuple[int, ...]] = {}
        self.reaction, self._network, self._starts = reaction, network, first_starts(network)
        self._followers: dict[int, dict[int, tuple[Number, int]]] = {}

    def learn_forced(self, tasks: Iterable[int], propositions: Iterable[int]) -> bool:
        """Each learns what it comes after anyway. False if that is nothing new."""
        starts = sorted({self._starts[task] for task in tasks})
        return self._learn(
            (start, proposition)
            for proposition in propositions
            for start in starts
            if self._is_forced(start, proposition)
        )

    def learn_from(self, strategy: Strategy) -> bool:
        """Tasks are to wait for whatever their times depend on in the strategy of a part."""
        network, forest = self._network, strategy.forest
        numbers = network.proposition_numbers
        return self._learn(
            (task, numbers[name])
            for task, each in enumerate(network.tasks)
            if self._starts[task] == task and each.name in strategy.times
            for node in forest.reachable([strategy.times[each.name]])
            if (name := strategy.propositions[forest.order[forest.nodes[node].level]]) in numbers
        )

    def chain(self, task: int, proposition: int) -> Iterator[tuple[int, int]]:
        """The later and earlier task of each step that keeps a task after an observer."""
        followers, met = self._followers_of(proposition), set()
        while task in followers and task not in met:
            met.add(task)
            yield task, (task := followers[task][1])

    def _known(self, task: int) -> list[int]:
        return known_to(self._network, self.knowledge, self._starts, task)

    def _learn(self, wishes: Iterable[tuple[int, int]]) -> bool:
        tasks, has_grown = self._network.tasks, False
        for start, proposition in wishes:
            observer = self._network.propositions[proposition].task
            if (
                proposition not in self._known(start)
                and set(tasks[observer].label).issubset(tasks[start].label)
                and not self._rests_on(proposition, start)
            ):
                self.knowledge[start] = (*self.knowledge.get(start, ()), proposition)
                has_grown = True
        return has_grown

    def _rests_on(self, proposition: int, start: int) -> bool:
        """Whether observing it needs an observation that this task makes, or leads to by links."""
        pending, met = [proposition], {proposition}
        while pending:
            observer = self._network.propositions[pending.pop()].task
            if self._starts[observer] == start:
                return True
            pending += (new := set(self._known(observer)) - met)
            met |= new
        return False

    def _is_forced(self, task: int, proposition: int) -> bool:
        return self._followers_of(proposition).get(task, (-1,))[0] >= self.reaction

    def _followers_of(self, proposition: int) -> dict[int, tuple[Number, int]]:
        """Each with how long it must come after the observer, up to a reaction, and by what way.

        What holds for one value is enough: until it is observed, either may be the real one.
        """
        if (found := self._followers.get(proposition)) is None:
            observer = self._network.propositions[proposition].task
            both = literal(proposition, True), literal(proposition, False)
            given = {*both, *self._network.tasks[observer].label}
            found = self._followers[proposition] = {observer: (0, observer)}
            front = [observer]
            for _ in self._starts:  # No more rounds than a path has steps, as cycles may add up.
                front, last = [], front
                for earlier in last:
                    for later, gap, needs in self._steps[earlier]:
                        after = min(found[earlier][0] + gap, self.reaction)
                        if after > found.get(later, (-1,))[0] and given.issuperset(needs):
                            found[later] = after, earlier
                            front.append(later)
                if not front:
                    break
        return found

    @Lazy
    def _steps(self) -> list[list[tuple[int, Number, list[int]]]]:
        """By task: one that comes at least so long after it, where it runs and these hold."""
        tasks = self._network.tasks
        steps: list[list[tuple[int, Number, list[int]]]] = [[] for _ in tasks]
        for later, earlier, bound, label in zip(*self._network.columns[:4], strict=True):
            if bound <= 0:
                needs = [lit for lit in label if lit not in tasks[later].label]
                steps[earlier].append((later, -bound, needs))
        for earlier, later, at_least, *_ in self._network.links:
            steps[earlier].append((later, at_least, []))
        for later, (_, label) in enumerate(tasks):
            for lit in label:
                observer = self._network.propositions[proposition_of(lit)].task
                steps[observer].append((later, self.reaction, []))
        return steps
