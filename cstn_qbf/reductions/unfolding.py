"""A network with observations as an STNU that asks more of the controller. See docs/unfolding.md.

Each task has a copy for every value of the propositions that it *knows*, and waits for their
observers. The controller runs all copies, those of other scenarios on paper only.
"""

from collections.abc import Mapping
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from cstn_qbf.model.certificate import Unfolded
from cstn_qbf.model.columns import plain_columns
from cstn_qbf.model.errors import Cause, UndecidedError, quoted
from cstn_qbf.model.instance import Instance, Link, Task, links_in_order
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.numbers import Number

# By task of ours: what it knows beyond its label. A link's end knows what its start does.
Knowledge = Mapping[int, tuple[int, ...]]
MAX_SIZE = 2_000_000


class Unfolding(NamedTuple):
    """By task: its `first` copy, and the propositions that it is `split` on. By copy: its task.

    Bit k of a copy's number among those of its task is the value of the k-th such proposition.
    """

    network: Instance
    stnu: Instance
    first: list[int]
    split: list[tuple[int, ...]]
    originals: list[int]

    def case(self, copy: int) -> Label:
        """The literals under which this copy is the real one, in no order."""
        task = self.originals[copy]
        bits = copy - self.first[task]
        known = (literal(p, bool(bits >> k & 1)) for k, p in enumerate(self.split[task]))
        return (*self.network.tasks[task].label, *known)


def knowledge_in(strategy: Unfolded, network: Instance) -> Knowledge:
    """KeyError for a name that the network lacks."""
    tasks, propositions = network.task_numbers, network.proposition_numbers
    return {
        tasks[task]: tuple(propositions[name] for name in names)
        for task, names in strategy.knows.items()
    }


def unfolding_for(strategy: Unfolded, network: Instance) -> Unfolding:
    """For a strategy that has been verified, or is our own."""
    return unfold(network, knowledge_in(strategy, network), strategy.reaction)


def first_starts(network: Instance) -> list[int]:
    """By task: the one of ours from which its chain of links starts, or itself."""
    starts = list(range(len(network.tasks)))
    for link in links_in_order(network):
        starts[link.later] = starts[link.earlier]
    return starts


def known_to(network: Instance, knowledge: Knowledge, starts: list[int], task: int) -> list[int]:
    """All that a task knows, with its label. `starts` are the network's `first_starts`."""
    return [*map(proposition_of, network.tasks[task].label), *knowledge.get(starts[task], ())]


def flaw(network: Instance, knowledge: Knowledge) -> str | None:
    """Why this unfolding would prove nothing, or None if it would."""
    tasks, propositions, starts = network.tasks, network.propositions, first_starts(network)
    known = partial(known_to, network, knowledge, starts)
    for task in {*knowledge, *(task for task, each in enumerate(tasks) if each.label)}:
        name = quoted(tasks[task].name)
        if starts[task] != task and task in knowledge:
            return f"{name} ends a link, so it can know only what the link's start does"
        if len(set(known(task))) < len(known(task)):
            return f"{name} knows a proposition twice"
        for each in map(propositions.__getitem__, known(task)):
            if not set(tasks[each.task].label).issubset(tasks[task].label):
                return f"{name} may run where nobody observes {quoted(each.name)}"
    try:
        TopologicalSorter({p: known(each.task) for p, each in enumerate(propositions)}).prepare()
    except CycleError as error:
        return f"{quoted(propositions[error.args[1][0]].name)} must be known before it is observed"
    return None


def unfold(
    network: Instance, knowledge: Knowledge, reaction: Number, max_size: int = MAX_SIZE
) -> Unfolding:
    """For knowledge with no flaw. It gives up beyond `max_size` copies of tasks and constraints."""
    starts, size = first_starts(network), 0
    split = [knowledge.get(start, ()) for start in starts]
    rows = list(zip(*network.columns[:4], strict=True))
    rows += (
        (task, network.propositions[proposition].task, -reaction, label)
        for task, (_, label) in enumerate(network.tasks)
        if starts[task] == task
        for proposition in known_to(network, knowledge, starts, task)
    )
    for source, target, *_ in rows:
        size += 1 << len({*split[source], *split[target]})
    if size + sum(1 << len(each) for each in split) > max_size:
        raise UndecidedError(Cause.MEMORY, f"the unfolding would have over {max_size:,} parts")
    first, originals, tasks = [], list[int](), list[Task]()
    for task, (name, _) in enumerate(network.tasks):
        first.append(len(tasks))
        originals += [task] * (count := 1 << len(split[task]))
        tasks += [Task(f"{name}/{bits}") for bits in range(count)]
    links = [
        Link(first[earlier] + bits, first[later] + bits, at_least, at_most)
        for earlier, later, at_least, at_most, _ in network.links
        for bits in range(1 << len(split[earlier]))
    ]
    sources, targets, bounds, agreeing = list[int](), list[int](), list[Number](), cache(_agreeing)
    for source, target, bound, label in rows:
        ones, others = agreeing(split[source], split[target], label)
        sources += [first[source] + bits for bits in ones]
        targets += [first[target] + bits for bits in others]
        bounds += [bound] * len(ones)
    columns = plain_columns(sources, targets, bounds, [()] * len(bounds), [False] * len(bounds))
    stnu = network.revised(tasks=tuple(tasks), propositions=(), links=tuple(links), columns=columns)
    return Unfolding(network, stnu, first, split, originals)


def _agreeing(
    one: tuple[int, ...], other: tuple[int, ...], label: Label
) -> tuple[list[int], list[int]]:
    """The pairs of copies that agree with each other and with the label, as two lists."""
    ones, others = [0], [0]
    for proposition in dict.fromkeys(one + other):
        values = [value for value in (False, True) if literal(proposition, not value) not in label]
        left, right = (1 << k.index(proposition) if proposition in k else 0 for k in (one, other))
        ones = [bits + left * value for value in values for bits in ones]
        others = [bits + right * value for value in values for bits in others]
    return ones, others
