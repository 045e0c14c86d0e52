"""A network and its parts as .tnet text."""

from collections.abc import Iterable, Sequence

from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Link, Network, own_literals
from cstn_qbf.model.numbers import number_text

TAKES = CSTNU_PLUS


def condition_text(network: Network, literals: Iterable[int]) -> str:
    return conjunction_text(
        (network.propositions[proposition_of(lit)].name, lit > 0) for lit in literals
    )


def _if(network: Network, literals: Sequence[int]) -> str:
    return f" if {condition_text(network, literals)}" if literals else ""


def constraint_text(
    network: Network, constraint: Constraint, alternatives: Iterable[Constraint] = ()
) -> str:
    """The way round that it was written, less the literals that its tasks imply.

    The labels of the `alternatives` join its condition.
    """
    source, target = network.tasks[constraint.source], network.tasks[constraint.target]
    conditions = [
        condition_text(network, own_literals(network, each)) for each in (constraint, *alternatives)
    ]
    first, second = name_text(source.name), name_text(target.name)
    text = f"{second} - {first} <= {number_text(constraint.bound)}"
    if constraint.at_least:
        text = f"{first} - {second} >= {number_text(-constraint.bound)}"
    ending = f" if {' | '.join(conditions)}" if all(conditions) else ""
    return f"{'fixed ' * constraint.fixed}{text}{ending}"


def link_text(network: Network, link: Link) -> str:
    later, earlier = (name_text(network.tasks[end].name) for end in (link.later, link.earlier))
    bounds = f"[{number_text(link.at_least)}, {number_text(link.at_most)}]"
    distribution = network.distributions.get(network.tasks[link.later].name)
    return f"contingent {later} - {earlier} in {bounds}" + f" ~ {distribution}" * bool(distribution)


def part_text(network: Network, part: Constraint | Link) -> str:
    return link_text(network, part) if isinstance(part, Link) else constraint_text(network, part)


def write(network: Network, header: Sequence[str]) -> tuple[str, list[str]]:
    roles = {
        each.task: f" {'decides' if each.decided else 'observes'} {name_text(each.name)}"
        for each in network.propositions
    }
    for name, task, _ in network.propositions:
        if name in network.chances:
            roles[task] += f" chance {number_text(network.chances[name])}"
    lines = [f"# {line}".rstrip() for line in header]
    lines += (
        f"task {name_text(task.name)}{roles.get(number, '')}{_if(network, task.label)}"
        for number, task in enumerate(network.tasks)
    )
    lines += (link_text(network, each) for each in network.links)
    lines += (constraint_text(network, each) for each in network.constraints)
    return "\n".join(lines or ["# A network with no tasks."]) + "\n", []
