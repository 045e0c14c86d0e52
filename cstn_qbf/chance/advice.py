"""What a dispatcher goes by, worked out once from a network and its narrowed links."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cstn_qbf.engines.core import core_of
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.execution.by_waits import Hold, holds_of
from cstn_qbf.model.certificate import Waits
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.instance import all_labels
from cstn_qbf.model.labels import Label, literal
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.order import following
from cstn_qbf.model.semantics import INSTANT, STANDARD, Semantics
from cstn_qbf.reductions.variants import links_as_constraints, restricted


class Advice(NamedTuple):
    """`sure` is consistent, and has only what applies in every scenario.

    A hold counts until its label is known to be false. The `orders` are constraints with a
    condition that put one task after another. The `holds` come from strategies.
    """

    sure: Network
    orders: list[tuple[Hold, Label]]
    holds: list[tuple[Hold, Label]]

    def with_patience(self, patience: Mapping[int | None, Number]) -> "Advice":
        """A wait for a link lasts that much longer, by the link's end."""
        longer = [
            (each._replace(amount=each.amount + patience.get(each.unless, 0)), label)
            for each, label in self.holds
        ]
        return self._replace(holds=longer)


def advice_for(
    network: Network, narrowed: tuple[Link, ...], reaction: Number, deadline: Deadline
) -> Advice:
    request = Request(Semantics("reaction", reaction) if reaction else INSTANT, deadline)
    network = _with_joins(network, deadline)
    likely, holds = network.revised(links=narrowed), list[tuple[Hold, Label]]()
    always = set(_holds(_given(likely, ()), request))
    for label in sorted(all_labels(network) - {()}):
        holds += ((h, label) for h in _holds(_given(likely, label), request) if h not in always)
    holds += ((each, ()) for each in always)
    return Advice(_consistent(_given(network, ()), deadline), list(_orders(network)), holds)


def _with_joins(network: Network, deadline: Deadline) -> Network:
    """A task that follows an observer whatever it sees is said to, so that it never gambles."""
    constraints, propositions = list(network.constraints), network.propositions
    conditions = {p: network.tasks[each.task].label for p, each in enumerate(propositions)}
    for number in sorted(conditions, key=lambda p: -len(conditions[p])):
        deadline.check()
        observer, label = propositions[number].task, conditions[number]
        joins = {c.source for c in constraints if number + 1 in map(abs, c.label)} - {observer}
        for value in (True, False):
            holds = {*label, literal(number, value)}.issuperset
            steps = [(c.target, c.source) for c in constraints if c.bound <= 0 and holds(c.label)]
            joins &= following(observer, steps + [link[:2] for link in network.links])
        plain = (task for task in sorted(joins) if set(network.tasks[task].label) <= set(label))
        constraints += (Constraint(task, observer, 0, label, None, True) for task in plain)
    return network.revised(constraints=constraints)


def _given(network: Network, label: Label) -> Network:
    """What is sure to apply where the label holds. Other tasks stay, with nothing on them."""
    holds = set(label).issuperset
    links = (link for link in network.links if holds(network.tasks[link.later].label))
    constraints = (each for each in network.constraints if holds(each.label))
    tasks = list(range(len(network.tasks)))
    return restricted(network.revised(links=links), tasks, [], constraints)


def _holds(network: Network, request: Request) -> list[Hold]:
    strategy = find_engine("morris").decide(network, request._replace(certificate=True)).certificate
    return holds_of(network, strategy) if isinstance(strategy, Waits) else []


def _orders(network: Network) -> Iterator[tuple[Hold, Label]]:
    """Two tasks of ours that come together do not wait for each other."""
    natures, edges = set(network.link_ends), {c[:3] for c in network.constraints}
    for task, other, bound, label, *_ in network.constraints:
        is_tie = not bound and other not in natures and (other, task, 0) in edges
        if label and bound <= 0 and task not in natures and task != other and not is_tie:
            yield Hold(task, other, -bound, None), label


def _consistent(network: Network, deadline: Deadline) -> Network:
    """Of each conflict it gives up the longest deadline, and one that is not fixed if it can."""
    kept, numbers = list(network.constraints), network.task_numbers
    request, method = Request(STANDARD, deadline), find_engine("auto").decide
    while part := core_of(
        links_as_constraints(network := network.revised(constraints=kept)), request, method
    ):
        deadline.check()  # At its limit, a core is the whole network.
        old = [numbers[name] for name in part.task_names]
        cited = {(old[each.source], old[each.target], each.bound) for each in part.constraints}
        suspects = (each for each in kept if each[:3] in cited)
        kept.remove(max(suspects, key=lambda c: (not c.at_least, not c.fixed, c.bound)))
    return network
