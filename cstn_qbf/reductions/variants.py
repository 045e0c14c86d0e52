"""Networks derived from a network, to ask an engine a different question."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from cstn_qbf.model.certificate import Selection, Strategy
from cstn_qbf.model.columns import column
from cstn_qbf.model.diagram import NOWHERE, shifted
from cstn_qbf.model.instance import (
    AnyInstance,
    Constraint,
    Fixed,
    Instance,
    Link,
    Proposition,
    Task,
)
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.two_point import two_point


def known_in_advance(network: AnyInstance, known: Container[int]) -> AnyInstance:
    """These propositions get observers of their own, which nothing holds back."""
    prefix = "known " + "'" * max((len(task.name) for task in network.tasks), default=0)
    tasks, propositions = list(network.tasks), list(network.propositions)
    for number, proposition in enumerate(propositions):
        if number in known:
            propositions[number] = Proposition(proposition.name, len(tasks))
            tasks.append(Task(prefix + proposition.name))
    return network.revised(tasks=tuple(tasks), propositions=tuple(propositions))


def sub_network(
    network: AnyInstance, constraints: Iterable[Constraint], also: Iterable[int] = ()
) -> AnyInstance:
    """Just these constraints and `also` these tasks, with all that they involve.

    The verdict is that of the whole network with only these constraints, provided that the
    network with none is controllable: the other tasks can then run after all of these.
    With decisions each task that has a label stays, since that may rule out a choice.
    """
    if network.has_decisions:
        also = [*also, *(task for task, label in enumerate(network.task_labels) if label)]
    constraints = tuple(constraints)
    arriving = dict(zip(network.link_ends, network.link_starts, strict=True))
    labels = {each.label for each in constraints}
    propositions = {proposition_of(lit) for label in labels for lit in label}
    pending = [*also, *(end for each in constraints for end in (each.source, each.target))]
    pending += (network.propositions[number].task for number in propositions)
    tasks: set[int] = set()
    while pending:
        if (task := pending.pop()) not in tasks:
            tasks.add(task)
            for number in map(proposition_of, network.tasks[task].label):
                propositions.add(number)
                pending.append(network.propositions[number].task)
            if task in arriving:
                pending.append(arriving[task])
    return restricted(network, sorted(tasks), sorted(propositions), constraints)


def restricted(
    network: AnyInstance,
    tasks: list[int],
    propositions: list[int],
    constraints: Iterable[Constraint],
) -> AnyInstance:
    """Return the network with only these constraints, `renumbered`."""
    return renumbered(network.revised(constraints=constraints), tasks, propositions)


def renumbered(network: AnyInstance, tasks: list[int], propositions: list[int]) -> AnyInstance:
    """Return the network with only these tasks, which must have all its constraints among them.

    Literals of other propositions are dropped, and so are the links of other tasks.
    """
    # Most often all tasks stay where they are.
    is_same = tasks == (places := list(range(len(network.tasks))))
    new_task: Any = places if is_same else dict(zip(tasks, places, strict=False))
    new_literal = {
        s * (old + 1): s * new for new, old in enumerate(propositions, 1) for s in (1, -1)
    }

    def label(old: Label) -> Label:
        return tuple(new_literal[lit] for lit in old if lit in new_literal)

    # A named tuple's own constructor and `_replace` would take most of the time.
    make, table = tuple.__new__, network.columns
    sources, targets = (
        each if is_same else list(map(new_task.__getitem__, each)) for each in table[:2]
    )
    labels: list[Label] = [()] * len(sources)
    if propositions:
        labels = [label(old) if old else () for old in table.labels]
    kept = list(network.tasks if is_same else map(network.tasks.__getitem__, tasks))
    for new in compress(places, column(kept, 1)):
        kept[new] = make(Task, (kept[new].name, label(kept[new].label)))
    return network.revised(
        tasks=tuple(kept),
        propositions=tuple(
            each._replace(task=new_task[each.task])
            for each in map(network.propositions.__getitem__, propositions)
        ),
        columns=table._replace(sources=sources, targets=targets, labels=labels),
        links=(
            make(Link, (new_task[each[0]], new_task[each[1]], *each[2:]))
            for each in network.links
            if is_same or (each[1] in new_task and each[0] in new_task)
        ),
    )


def assuming(network: AnyInstance, lit: int) -> AnyInstance:
    """The scenarios in which a literal holds: a relaxation, if its proposition is nature's.

    The observers of other propositions stay. One that would not run becomes a free task.
    """
    others = [p for p in range(len(network.propositions)) if p != proposition_of(lit)]
    absent = {number for number, task in enumerate(network.tasks) if -lit in task.label}
    dropped = absent.difference(network.propositions[p].task for p in others)
    freed = network.revised(
        tasks=tuple(Task(t.name) if -lit in t.label else t for t in network.tasks),
        links=tuple(link for link in network.links if link.later not in absent),
    )
    kept = [task for task in range(len(network.tasks)) if task not in dropped]
    return restricted(freed, kept, others, (c for c in network.constraints if -lit not in c.label))


def pinned(network: AnyInstance, durations: Mapping[Link, Number]) -> AnyInstance:
    """A relaxation: these links take just these times, each of which is within its bounds."""

    def pin(link: Link) -> Link:
        time = durations.get(link)
        return link if time is None else link._replace(at_least=time, at_most=time)

    return network.revised(links=tuple(map(pin, network.links)))


def sides_of(network: Instance, link: Link) -> tuple[Constraint, Constraint]:
    """Return the constraints that say what the link's upper and lower bounds do."""
    start, end, low, high, line = link
    label = network.tasks[end].label
    return Fixed(start, end, high, label, line), Fixed(end, start, -low, label, line, True)


def links_as_constraints(network: AnyInstance, links: Sequence[Link] | None = None) -> AnyInstance:
    """A relaxation: the controller chooses how long these links last, or all.

    Their constraints come first.
    """
    links = network.links if links is None else links
    within = (each for link in links for each in sides_of(network, link))
    network, gone = network.revised(constraints=(*within, *network.constraints)), set(links)
    return network.revised(links=(link for link in network.links if link not in gone))


def selected_constraints(network: Instance, kept: Selection) -> list[Constraint]:
    names, pairs = network.task_names, set(kept.constraints)
    return [
        each for each in network.constraints if (names[each.source], names[each.target]) in pairs
    ]


def selected(network: AnyInstance, kept: Selection) -> AnyInstance:
    """A relaxation whatever is selected, if there are no decisions."""
    names, short, long = set(kept.tasks), set(kept.short), set(kept.long)
    tasks = (task for task, each in enumerate(network.tasks) if each.name in names)
    part = sub_network(network, selected_constraints(network, kept), tasks)
    ends = {link: part.tasks[link.later].name for link in part.links}
    durations = {link: link.at_least for link, end in ends.items() if end in short}
    return pinned(part, durations | {k: k.at_most for k, end in ends.items() if end in long})


def with_deadline(network: AnyInstance, span: Number) -> AnyInstance:
    """A new, last task starts a window of this length that holds all the others."""
    start = len(network.tasks)
    tasks = (*network.tasks, Task("start " + "'" * max(len(t.name) for t in network.tasks)))
    within = (
        each
        for number, (_, label) in enumerate(network.tasks)
        for each in (Constraint(number, start, 0, label), Constraint(start, number, span, label))
    )
    return network.revised(tasks=tasks, constraints=(*network.constraints, *within))


def confined(strategy: Strategy, network: Instance) -> Strategy:
    """Return a strategy for a variant with more tasks as one for the network, starting at 0."""
    names, times = two_point(network).task_names, strategy.times
    first = min((times[name][0] for name in names if times[name] != NOWHERE), default=0)
    return replace(
        strategy,
        times={name: shifted(times[name], -first) for name in names},
        ranks={name: rank for name, rank in strategy.ranks.items() if name in names},
    )


def loosened(network: AnyInstance, rows: Iterable[int], amount: Number) -> AnyInstance:
    """Return the network with this much added to the bounds of the constraints at these rows."""
    columns = network.columns._replace(bounds=list(network.columns.bounds))
    for row in rows:
        columns.bounds[row] = simplest(columns.bounds[row] + amount)
    return network.revised(columns=columns)
