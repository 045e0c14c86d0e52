"""A choice that works in every run, in the user's own terms."""

from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import compress
from operator import neg, not_
from typing import Any

from cstn_qbf.building.folding import without_ours
from cstn_qbf.engines.interface import Answer
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import ZERO
from cstn_qbf.model.labels import literal
from cstn_qbf.model.network import Network, with_stored_past
from cstn_qbf.reductions.deciding import under


def told(network: Network, found: Answer) -> dict[str, Any]:
    """Return the fields of a result for a network that has decisions, and is controllable."""
    ours = network.expansion.ours
    if (choice := found.choice) is None:
        known = found.certificate.decisions if isinstance(found.certificate, Strategy) else {}
        constant = {name: weight > 0 for name, (weight, node) in known.items() if node == ZERO}
        return {
            "decided": {k: value for k, value in constant.items() if k not in ours},
            "orders": {},
        }
    names = network.proposition_names
    declared = compress(enumerate(names, 1), map(not_, map(ours.__contains__, names)))
    is_whole = len(choice) + len(network.observed) == len(names)
    return {
        "decided": {name: lit in choice for lit, name in declared if {lit, -lit} & choice},
        "orders": _orders(network, choice) if network.expansion.uses else {},
        "_leave": partial(left_in_advance, network, choice) if is_whole else None,
    }


def left_in_advance(network: Network, choice: set[int]) -> Network:
    left = without_ours(under(network, choice))
    return with_stored_past(left.revised(decide_in_advance=False, notes=()))


def _orders(network: Network, choice: set[int]) -> dict[str, tuple[str, ...]]:
    """Return the tasks that start each resource's uses, in order, less those that never run."""
    uses, numbers = network.expansion.uses, network.proposition_numbers
    running = {name for name, label in network.tasks if choice.isdisjoint(map(neg, label))}
    before: dict[str, dict[int, list[int]]] = {use.resource: {} for use in uses}
    for number, use in enumerate(uses):
        if running.issuperset((use.start, use.end)):
            before[use.resource][number] = []
    varying = set()
    for name, *pair in network.expansion.orders:
        if name in numbers and choice.isdisjoint(literal(numbers[name], v) for v in (True, False)):
            varying.add(uses[pair[0]].resource)
        is_reversed = name in numbers and literal(numbers[name], False) in choice
        first, second = reversed(pair) if is_reversed else pair
        if name in numbers and first in (own := before[uses[first].resource]) and second in own:
            own[second].append(first)
    found = {}
    for resource, own in before.items():
        if resource in varying:
            continue
        if sum(map(len, own.values())) == len(own) * (len(own) - 1) // 2:
            order = sorted(own, key=lambda number: len(own[number]))
        else:
            try:
                order = list(TopologicalSorter(own).static_order())
            except CycleError:  # Uses with conditions that take no time, or never all run together.
                continue
        found[resource] = tuple(uses[number].start for number in order)
    return found
