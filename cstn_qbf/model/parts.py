"""A network's parts by name. Their fields are the arguments of `NetworkBuilder` that make them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Network, own_literals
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
        return [each for each in self.constraints if {each.later, each.earlier} == {one, other}]


def parts_of(network: Network) -> Parts:
    names = [task.name for task in network.tasks]
    observes = {each.task: each.name for each in network.propositions if not each.decided}
    decides = {each.task: each.name for each in network.propositions if each.decided}

    def condition(literals: Iterable[int]) -> dict[str, bool]:
        return {network.propositions[proposition_of(lit)].name: lit > 0 for lit in literals}

    def named(each: Constraint) -> NamedConstraint:
        rest = condition(own_literals(network, each)), each.fixed, each.line
        if each.at_least:
            return NamedConstraint(names[each.source], names[each.target], -each.bound, None, *rest)
        return NamedConstraint(names[each.target], names[each.source], None, each.bound, *rest)

    return Parts(
        {
            name: NamedTask(name, observes.get(number), decides.get(number), condition(label))
            for number, (name, label) in enumerate(network.tasks)
        },
        tuple(map(named, network.constraints)),
        {
            names[later]: NamedLink(names[later], names[earlier], at_least, at_most, line)
            for earlier, later, at_least, at_most, line in network.links
        },
    )
