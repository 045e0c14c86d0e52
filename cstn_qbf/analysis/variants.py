"""Networks derived from a network, to ask an engine a different question."""

from collections.abc import Container, Iterable
from dataclasses import replace

from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Network, Proposition, Task, with_constraints


def known_in_advance(network: Network, known: Container[int]) -> Network:
    """These propositions get observers of their own, which nothing holds back."""
    prefix = "known " + "'" * max((len(task.name) for task in network.tasks), default=0)
    tasks, propositions = list(network.tasks), list(network.propositions)
    for number, proposition in enumerate(propositions):
        if number in known:
            propositions[number] = Proposition(proposition.name, len(tasks))
            tasks.append(Task(prefix + proposition.name))
    return replace(network, tasks=tuple(tasks), propositions=tuple(propositions))


def core(network: Network, constraints: Iterable[Constraint]) -> Network:
    """Just these constraints, and the tasks and propositions that they involve.

    The verdict is that of the whole network with only these constraints, provided that the
    network with none is controllable: the other tasks can then run after all of these.
    With decisions nothing is left out, since any task's label may rule out a choice.
    """
    if network.has_decisions:
        return with_constraints(network, constraints)
    constraints = tuple(constraints)
    tasks = {end for each in constraints for end in (each.source, each.target)}
    pending = [lit for each in constraints for lit in each.label]
    propositions: set[int] = set()
    while pending:
        number = proposition_of(pending.pop())
        if number not in propositions:
            propositions.add(number)
            tasks.add(network.propositions[number].task)
            pending += network.tasks[network.propositions[number].task].label
    return restricted(network, sorted(tasks), sorted(propositions), constraints)


def restricted(
    network: Network, tasks: list[int], propositions: list[int], constraints: Iterable[Constraint]
) -> Network:
    """Renumbered to these tasks and propositions. Literals of other propositions are dropped."""
    new_task = {old: new for new, old in enumerate(tasks)}
    new_literal = {
        s * (old + 1): s * new for new, old in enumerate(propositions, 1) for s in (1, -1)
    }

    def label(old: Iterable[int]) -> tuple[int, ...]:
        return tuple(new_literal[lit] for lit in old if lit in new_literal)

    return replace(
        network,
        tasks=tuple(Task(network.tasks[t].name, label(network.tasks[t].label)) for t in tasks),
        propositions=tuple(
            each._replace(task=new_task[each.task])
            for each in map(network.propositions.__getitem__, propositions)
        ),
        constraints=tuple(
            c._replace(source=new_task[c.source], target=new_task[c.target], label=label(c.label))
            for c in constraints
        ),
    )
