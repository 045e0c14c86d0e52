"""Makes a problem smaller for as long as it keeps a property."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from typing import TypeVar

from cstn_qbf.formats.files import Problem
from cstn_qbf.model.formula import Formula, substitute
from cstn_qbf.model.labels import conjoin, literal
from cstn_qbf.model.network import Constraint, Network, Task, with_links
from cstn_qbf.model.numbers import simplest
from cstn_qbf.reductions.variants import assuming, restricted

T = TypeVar("T")


def shrinking(problem: Problem, keeps: Callable[[Problem], bool]) -> Iterator[Problem]:
    """Yield ever smaller ones with the property. No single step below can shrink the last."""
    rejected, place = set[Problem](), 0
    while True:
        steps = _formula_steps(problem) if isinstance(problem, Formula) else _steps(problem)
        # Those before the step that worked are likely to fail again, so they wait for a new pass.
        untried = (
            each for each in islice(enumerate(steps), place, None) if each[1] not in rejected
        )
        for number, candidate in untried:
            if keeps(candidate):
                problem, place = candidate, number
                yield problem
                break
            rejected.add(candidate)
        else:
            if not place:
                return
            place = 0


def _with_a_run_removed(items: Sequence[T]) -> Iterator[list[T]]:
    """Long runs first, down to single items."""
    size = len(items)
    while size:
        for start in range(0, len(items), size):
            yield [*items[:start], *items[start + size :]]
        size //= 2


def _replaced(items: Sequence[T], index: int, item: T) -> tuple[T, ...]:
    return (*items[:index], item, *items[index + 1 :])


def _formula_steps(formula: Formula) -> Iterator[Problem]:
    for clauses in _with_a_run_removed(formula.clauses):
        yield replace(formula, clauses=tuple(clauses))
    for block in formula.prefix:
        for variable in block.variables:
            yield substitute(formula, [variable])
            yield substitute(formula, [-variable])


def _steps(network: Network) -> Iterator[Problem]:
    for number in range(len(network.propositions)):
        yield assuming(network, literal(number, False))
        yield assuming(network, literal(number, True))
    observers = {each.task for each in network.propositions}
    plain = [task for task in range(len(network.tasks)) if task not in observers]
    for kept in _with_a_run_removed(plain):
        yield _only(network, observers.union(kept))
    for constraints in _with_a_run_removed(network.constraints):
        yield network.revised(constraints=constraints)
    for links in _with_a_run_removed(network.links):
        yield network.revised(links=links)
    yield from _shorter_chains(network, plain)
    yield from _simpler_parts(network)
    yield from _shorter_links(network)


def _shorter_chains(network: Network, plain: list[int]) -> Iterator[Network]:
    """Yield it without a task, whose constraints in and out are joined in pairs, if few."""
    linked, everyone = {*network.link_starts, *network.link_ends}, set(range(len(network.tasks)))
    for task in (each for each in plain if each not in linked):
        into = [each for each in network.constraints if each.target == task]
        out_of = [each for each in network.constraints if each.source == task]
        if 0 < len(into) * len(out_of) <= len(into) + len(out_of):
            joined = (
                Constraint(first.source, second.target, simplest(first.bound + second.bound), label)
                for first, second in product(into, out_of)
                if (label := conjoin(first.label, second.label)) is not None
            )
            bypassed = network.revised(constraints=(*network.constraints, *joined))
            yield _only(bypassed, everyone - {task})


def _shorter_links(network: Network) -> Iterator[Network]:
    for index, link in enumerate(network.links):
        low, high = link.at_least, link.at_most
        width = high - low
        for bounds in ((0, width), (low, low + width // 2), (low // 2, high // 2)):
            if bounds != (low, high):
                shorter = link._replace(at_least=bounds[0], at_most=bounds[1])
                yield with_links(network, _replaced(network.links, index, shorter))


def _only(network: Network, tasks: set[int]) -> Network:
    constraints = (c for c in network.constraints if c.source in tasks and c.target in tasks)
    return restricted(network, sorted(tasks), list(range(len(network.propositions))), constraints)


def _simpler_parts(network: Network) -> Iterator[Network]:
    tasks, constraints = network.tasks, network.constraints
    linked = {*network.link_starts, *network.link_ends}
    for index, (name, label) in enumerate(tasks):
        for lit in () if index in linked else label:
            simpler = Task(name, tuple(other for other in label if other != lit))
            yield network.revised(tasks=_replaced(tasks, index, simpler))
    for index, each in enumerate(constraints):
        own = set(each.label) - {*tasks[each.source].label, *tasks[each.target].label}
        options = [each._replace(label=tuple(x for x in each.label if x != lit)) for lit in own]
        nearer = 0, int(Fraction(each.bound, 2))
        options += (each._replace(bound=b) for b in nearer if b != each.bound)
        for option in options:
            yield network.revised(constraints=_replaced(constraints, index, option))
