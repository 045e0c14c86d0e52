"""A network's parts by name. Their fields are the arguments of `NetworkBuilder` that make them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Link, Network, own_literals
from cstn_qbf.model.numbers import Number


class NamedTask(NamedTuple):
    name: str
    observes: str | None
    decides: str | None
    when: Mapping[str, bool]


class NamedConstraint(NamedTuple):
    """Bounds `later - earlier` from one side, where `when` holds and both tasks run."""

    later: str
    earlier: str
    at_least: Number | None
    at_most: Number | None
    when: Mapping[str, bool]
    fixed: bool
    line: int | None


class NamedLink(NamedTuple):
    later: str
    earlier: str
    at_least: Number
    at_most: Number
    line: int | None


class Parts(NamedTuple):
    """In the network's own order. `links` go by the task that ends each."""

    tasks: Mapping[str, NamedTask]
    constraints: tuple[NamedConstraint, ...]
    links: Mapping[str, NamedLink]

    def between(self, one: str, other: str) -> list[NamedConstraint]:
        """The constraints on these two tasks, either way round."""
        pair = {one, other}
        near = [each for each in self.constraints if each.later in pair]
        return [each for each in near if {each.later, each.earlier} == pair]


def parts_of(network: Network) -> Parts:
    observes = {each.task: each.name for each in network.propositions if not each.decided}
    decides = {each.task: each.name for each in network.propositions if each.decided}
    links = (named_link(network, each) for each in network.links)
    return Parts(
        {
            name: NamedTask(name, observes.get(task), decides.get(task), _when(network, label))
            for task, (name, label) in enumerate(network.tasks)
        },
        tuple(named_constraint(network, each) for each in network.constraints),
        {each.later: each for each in links},
    )


def _when(network: Network, literals: Iterable[int]) -> dict[str, bool]:
    return {network.propositions[proposition_of(lit)].name: lit > 0 for lit in literals}


def named_constraint(network: Network, constraint: Constraint) -> NamedConstraint:
    source, target, bound, label, line, at_least = constraint
    first, second = network.tasks[source].name, network.tasks[target].name
    when = _when(network, own_literals(network, constraint)) if label else {}
    if at_least:
        return NamedConstraint(first, second, -bound, None, when, constraint.fixed, line)
    return NamedConstraint(second, first, None, bound, when, constraint.fixed, line)


def named_link(network: Network, link: Link) -> NamedLink:
    later, earlier = network.tasks[link.later].name, network.tasks[link.earlier].name
    return NamedLink(later, earlier, link.at_least, link.at_most, link.line)
