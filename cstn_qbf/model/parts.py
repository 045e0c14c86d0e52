"""A network's parts by name. Their fields are the arguments of `NetworkBuilder` that make them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cstn_qbf.model.instance import Instance, own_literals
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Link, Network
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


# A named tuple's own constructor would take most of the time.
_make = tuple.__new__


def parts_of(network: Network) -> Parts:
    observes = {each.task: each.name for each in network.propositions if not each.decided}
    decides = {each.task: each.name for each in network.propositions if each.decided}
    tasks = {
        name: _make(
            NamedTask,
            (name, observes.get(task), decides.get(task), named_condition(network, label)),
        )
        for task, (name, label) in enumerate(network.tasks)
    }
    links = [named_link(network, each) for each in network.links]
    constraints = named_constraints(network, zip(*network.columns, strict=True))
    return Parts(tasks, tuple(constraints), {each.later: each for each in links})


def named_condition(network: Instance, literals: Sequence[int]) -> dict[str, bool]:
    if not literals:
        return {}
    return {network.propositions[proposition_of(lit)].name: lit > 0 for lit in literals}


def named_constraints(network: Network, rows: Iterable[Sequence[Any]]) -> Iterator[NamedConstraint]:
    """Each row starts as those of `Columns` do: a constraint's fields, and whether it is fixed."""
    tasks = network.tasks
    for source, target, bound, label, line, at_least, fixed, *_ in rows:
        first, second = tasks[source].name, tasks[target].name
        own = label and own_literals(network, Constraint(source, target, bound, label))
        when = named_condition(network, own)
        if at_least:
            yield _make(NamedConstraint, (first, second, -bound, None, when, fixed, line))
        else:
            yield _make(NamedConstraint, (second, first, None, bound, when, fixed, line))


def named_link(network: Network, link: Link) -> NamedLink:
    earlier, later, at_least, at_most, line = link
    tasks = network.tasks
    return _make(NamedLink, (tasks[later].name, tasks[earlier].name, at_least, at_most, line))
