"""The parts of a network that a refutation blames.

Each is a relaxation whatever the refutation says, so it need not be trusted: a false one only
picks a part that is controllable.
"""

from collections.abc import Iterator

from cstn_qbf.model.certificate import Certificate, Derivation, Excerpt, Trap
from cstn_qbf.model.diagram import ABSENT
from cstn_qbf.model.instance import AnyInstance, Constraint, Instance, constraints_on
from cstn_qbf.model.labels import literal
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.variants import (
    assuming,
    pinned,
    selected,
    selected_constraints,
    sub_network,
)


def parts_to_blame(network: AnyInstance, hint: Certificate) -> list[AnyInstance]:
    """Smallest first. With decisions there are none, as a scenario is then no relaxation."""
    if isinstance(hint, Derivation) and not network.has_decisions:
        return [_derived_from(network, hint)]
    if isinstance(hint, Trap) and not network.has_decisions:
        return list(dict.fromkeys(_trapped(network, hint)))
    if isinstance(hint, Excerpt) and not network.has_decisions:
        part = selected(network, hint.kept)
        return list(dict.fromkeys([*parts_to_blame(part, hint.proof), part]))
    return []


def cited(network: Instance, proof: Derivation | Excerpt) -> list[Constraint]:
    if isinstance(proof, Excerpt):
        return selected_constraints(network, proof.kept)
    pairs = {step[1:] for step in proof.steps if step[0] == "edge"}
    if network.task_names != list(proof.tasks):
        numbers = network.task_numbers
        tasks = {point: numbers.get(name, -1) for point, name in enumerate(proof.tasks)}
        pairs = {(tasks.get(source, -1), tasks.get(target, -1)) for source, target in pairs}
    return constraints_on(network, pairs)


def _derived_from(network: AnyInstance, hint: Derivation) -> AnyInstance:
    """Its constraints. A link that it takes only as short, or only as long, is just that."""
    numbers = network.task_numbers
    tasks = {point: numbers.get(name) for point, name in enumerate(hint.tasks)}
    steps = {(rule, tasks.get(first), tasks.get(second)) for rule, first, second in hint.steps}
    durations = {}
    for link in network.links:
        if ("short", None, link.later) not in steps:
            durations[link] = link.at_most
        elif ("long", link.later, None) not in steps:
            durations[link] = link.at_least
    return sub_network(pinned(network, durations), cited(network, hint))


def _trapped(network: AnyInstance, trap: Trap) -> Iterator[AnyInstance]:
    game, values = two_point(network), _constant_values(trap)
    names, durations = set(trap.times), {}
    for number, link in game.shortness.items():
        name, observer, _ = game.propositions[number]
        if game.tasks[observer].name in names:
            names.add(network.tasks[link.later].name)
        if name in values:
            durations[link] = link.at_least if values[name] else link.at_most
    yield _among(pinned(network, durations), names, values)
    # Waiting for a label may be to blame, though the label has only one value.
    yield _among(pinned(network, durations), names, {})
    yield _among(network, names, {})


def _among(network: AnyInstance, names: set[str], values: dict[str, bool]) -> AnyInstance:
    """The constraints among some tasks, in some of the scenarios."""
    for name, value in values.items():
        if (number := network.proposition_numbers.get(name)) is not None:
            network = assuming(network, literal(number, value))
    tasks = {number for number, task in enumerate(network.tasks) if task.name in names}
    return sub_network(
        network, (c for c in network.constraints if {c.source, c.target} <= tasks), tasks
    )


def _constant_values(trap: Trap) -> dict[str, bool]:
    """The propositions that have one value in all the cells that test them; others get false."""
    forest = trap.forest
    taken: list[set[bool]] = [set() for _ in forest.order]
    for node in forest.reachable(trap.times.values()):
        level, *sides = forest.nodes[node]
        taken[level].update(value for value in (False, True) if sides[value][1] != ABSENT)
    return {
        trap.propositions[proposition]: True in values
        for proposition, values in zip(forest.order, taken, strict=True)
        if len(values) < 2
    }
