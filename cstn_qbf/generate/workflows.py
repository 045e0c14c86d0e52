"""Block-structured processes: sequences, choices and parallel branches of activities."""

from random import Random

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.building.draft import Literals
from cstn_qbf.generate.common import controllable, proposition_names, require_sizes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.diagram import allow_recursion
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.labels import conjoin
from cstn_qbf.model.network import Constraint, Network
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.variants import sub_network

# How often a block that could be any of the three is a choice, or else parallel.
_CHOICE, _PARALLEL = 0.45, 0.2
_LONGEST_SYNCHRONISATION = 100_000
# A constraint across the structure joins activities at most this far apart in the listing.
_CROSS_REACH = 25
_MANY_PROPOSITIONS = 30
_MARGINS = (10, 80)
_STEPS_FOR_A_TIE = 30_000_000


@checked
def workflow(
    *, propositions: int = 5, activities: int | None = None, contingent: bool = False, seed: int = 0
) -> Network:
    """A process with one choice a proposition, and by default three activities for each.

    Some activities are also tied across the structure, as long as that keeps the process
    controllable with reaction time 1. The last constraint is a deadline, which decides the verdict.
    If `contingent`, nature chooses how long each activity lasts.
    """
    activities = max(3 * propositions, 1) if activities is None else activities
    require_sizes(propositions=(propositions, 0), activities=(activities, propositions + 1))
    allow_recursion(activities)
    process = _Process(Random(f"workflow {seed}"), propositions, contingent)
    end = process.follow("End", process.block("Z", (), activities, propositions), ())
    network = process.tie_activities(process.builder.build(), activities // 4)
    deadline = round(process.typical[end] * process.random.uniform(0.5, 1.1))
    last = Constraint(0, len(network.tasks) - 1, deadline)
    return network.revised(constraints=(*network.constraints, last))


class _Process:
    def __init__(self, random: Random, propositions: int, contingent: bool) -> None:
        self._contingent = contingent
        self.random = random
        self.builder = NetworkBuilder().task("Z")
        # A plausible time for each task, which the ties across the structure are built around.
        self.typical = {"Z": 0}
        self._names = iter(proposition_names(propositions))

    def _task(self, kind: str, when: Literals, time: int, observes: str | None = None) -> str:
        name = f"{kind}{len(self.typical)}"
        self.builder.task(name, observes=observes, when=when)
        self.builder.constraint(name, "Z", at_least=0)
        self.typical[name] = time
        return name

    def _sequence(self, later: str, earlier: str, longest: int | None = None) -> None:
        longest = longest or self.random.randint(25, 60)
        self.builder.constraint(later, earlier, at_least=1, at_most=longest)

    def follow(self, kind: str, previous: str, when: Literals, observes: str | None = None) -> str:
        name = self._task(kind, when, self.typical[previous] + self.random.randint(1, 8), observes)
        self._sequence(name, previous)
        return name

    def block(self, previous: str, when: Literals, activities: int, choices: int) -> str:
        """Add a block after `previous`, and return its last task. Needs activities > choices."""
        random = self.random
        if activities == 1:
            start, shortest = self.follow("S", previous, when), random.randint(1, 20)
            end = self._task("E", when, self.typical[start] + shortest)
            longest = shortest + random.randint(3, 15)
            add = self.builder.link if self._contingent else self.builder.constraint
            add(end, start, at_least=shortest, at_most=longest)
            self.typical[end] += (longest - shortest) * self._contingent
            return end
        is_choice = choices == activities - 1 or (choices > 0 and random.random() < _CHOICE)
        choices -= is_choice
        left = random.randint(1, activities - 1)
        share = sum(random.random() * activities < left for _ in range(choices))
        share = min(max(share, choices - (activities - left - 1)), left - 1)
        halves = (left, share), (activities - left, choices - share)
        if is_choice:
            name = next(self._names)
            split = self.follow("X", previous, when, name)
            labels = (*when, (name, True)), (*when, (name, False))
            ends = [self.block(split, on, *half) for on, half in zip(labels, halves, strict=True)]
        elif random.random() < _PARALLEL:
            split = self.follow("A", previous, when)
            ends = [self.block(split, when, *half) for half in halves]
        else:
            return self.block(self.block(previous, when, *halves[0]), when, *halves[1])
        join = self._task("J", when, max(self.typical[end] for end in ends) + 1)
        for end in ends:
            self._sequence(join, end, None if is_choice else _LONGEST_SYNCHRONISATION)
        return join

    def tie_activities(self, network: Network, wanted: int) -> Network:
        ends = [number for number, task in enumerate(network.tasks[:-1]) if task.name[0] == "E"]
        tied = 0
        for _ in range(8 * wanted):
            index = self.random.randrange(len(ends) - 1)
            first, second = ends[index], self.random.choice(ends[index + 1 : index + _CROSS_REACH])
            label = conjoin(network.tasks[first].label, network.tasks[second].label)
            gap = self.typical[network.tasks[second].name] - self.typical[network.tasks[first].name]
            if label is not None and tied < wanted:
                over, under = self.random.randint(2, 25), self.random.randint(2, 25)
                upper = Constraint(first, second, gap + over, label)
                lower = Constraint(second, first, under - gap, label, at_least=True)
                candidate = network.revised(constraints=(*network.constraints, upper, lower))
                if _stays_controllable(candidate, first, second):
                    network, tied = candidate, tied + 1
        return network


def _stays_controllable(network: Network, first: int, second: int) -> bool:
    """With a new tie between these tasks. One that takes too many steps to judge is left out.

    A tie that fails mostly fails among the tasks near it, which is far cheaper to find.
    """
    semantics = Semantics("reaction", 1)
    try:
        for margin in _MARGINS if len(network.propositions) > _MANY_PROPOSITIONS else ():
            near = range(max(first - margin, 1), second + margin)
            part = (c for c in network.constraints if c.source in near and c.target in near)
            if not controllable(sub_network(network, part), semantics, _STEPS_FOR_A_TIE):
                return False
        return controllable(network, semantics, _STEPS_FOR_A_TIE)
    except UndecidedError:
        return False
