"""Larger networks to test checkers on, in which many constraints are as tight as they can be.

A random network's conflicts are short, and have few of its propositions. Here tasks are first tied
by windows that differ with a proposition, so that one of them must wait for it. Then bounds on the
observers are tightened to the edge, each in turn, and half of the time the last goes beyond it.
"""

from bisect import bisect_left
from collections.abc import Callable
from random import Random

from cstn_qbf.generate.loose import random as random_network
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.instance import Constraint, Task
from cstn_qbf.model.labels import Label, conjoin
from cstn_qbf.model.network import Network

_MOST_TASKS, _MOST_PROPOSITIONS = 40, 8
# No bound is tightened further than so many of the longest windows.
_REACH = 16


def taut(random: Random, takes: Features, passes: Callable[[Network], bool]) -> Network:
    """Return one with only the features `takes`. `passes` says which are controllable."""
    while not passes(network := _skeleton(random, takes)):
        pass
    growth = _Growth(network, random, passes)
    for task in range(1, len(network.tasks)):
        growth.tie(task)
    for _ in range(len(network.propositions) + len(network.links)):
        growth.tighten()
    last = next(filter(None, (growth.tighten() for _ in network.tasks)), None)
    if last and random.random() < 0.5:
        growth.constraints[-1] = last._replace(bound=last.bound - 1)
    return network.revised(constraints=random.sample(growth.constraints, len(growth.constraints)))


def _skeleton(random: Random, takes: Features) -> Network:
    """Return tasks, propositions and links, with no constraints."""
    has_links = Feature.LINKS in takes and random.random() < 0.4
    if Feature.PROPOSITIONS not in takes or (has_links and random.random() < 0.25):
        propositions, links = 0, random.randint(4, 10) * (Feature.LINKS in takes)
    else:
        propositions = min(random.randint(4, _MOST_PROPOSITIONS + 2), _MOST_PROPOSITIONS)
        links = random.randint(1, 3) * has_links
    tasks, decisions = min(random.randint(17, _MOST_TASKS + 10), _MOST_TASKS), 0
    if Feature.DECISIONS in takes and propositions and random.random() < 0.15:
        # Only `qbf` can give a second opinion on these, and it may have to do so unguided.
        tasks, propositions, decisions = random.randint(12, 20), 5, random.randint(2, 3)
    network = random_network(
        tasks=tasks - links,
        propositions=propositions,
        constraints=0,
        links=links,
        decisions=decisions,
        seed=random.getrandbits(48),
    )
    if Feature.LABELLED_TASKS in takes:
        return network
    return network.revised(tasks=tuple(Task(name) for name in network.task_names))


class _Growth:
    """Its `constraints` always leave the network controllable."""

    def __init__(self, network: Network, random: Random, passes: Callable[[Network], bool]) -> None:
        self._network, self._random, self._passes = network, random, passes
        self._longest = random.choice((3, 6, 30))
        self._tellers = [*(each.task for each in network.propositions), *network.link_ends]
        self.constraints: list[Constraint] = []

    def _allows(self, *more: Constraint) -> bool:
        return self._passes(self._network.revised(constraints=(*self.constraints, *more)))

    def _literals(self, count: int) -> list[int]:
        numbers = range(1, len(self._network.propositions) + 1)
        chosen = self._random.sample(numbers, min(count, len(numbers)))
        return [number * self._random.choice((1, -1)) for number in chosen]

    def _label(self, one: int, other: int, literals: list[int]) -> Label | None:
        labels = self._network.task_labels
        return conjoin(labels[one], labels[other], literals)

    def tie(self, task: int) -> None:
        """Put it in a window from an earlier task, and perhaps in another if a literal is false."""
        random, windows = self._random, list[Constraint]()
        other, literals = random.randrange(task), self._literals(random.choice((0, 1, 1, 1, 2, 4)))
        for side in [literals, [-literals[0], *literals[1:]]] if literals else [literals]:
            low = random.randint(-self._longest, self._longest)
            high = low + random.choice((0, 1, 2, self._longest))
            if (label := self._label(task, other, side)) is not None:
                windows += (
                    Constraint(other, task, high, label),
                    Constraint(task, other, -low, label),
                )
        if self._allows(*windows):
            self.constraints += windows

    def tighten(self) -> Constraint | None:
        """Add and return a bound that can be no tighter, unless the one it tries has no edge."""
        random, tasks = self._random, range(len(self._network.tasks))
        source = random.choice(self._tellers if self._tellers and random.random() < 0.7 else tasks)
        target, reach = random.choice(tasks), _REACH * self._longest
        label = self._label(source, target, self._literals(random.choice((0, 0, 1, 2, 5))))
        if label is None or source == target:
            return None
        bounds = [Constraint(source, target, bound, label) for bound in range(-reach, reach)]
        if self._allows(bounds[0]):
            # Nothing holds it back yet. With this, something may hold back the next.
            self.constraints.append(bounds[reach])
        elif self._allows(bounds[-1]):
            self.constraints.append(bounds[bisect_left(bounds, True, key=self._allows)])
            return self.constraints[-1]
        return None
