"""The weight of a derivation's loop, as a sum of bounds.

It is the same in any semantics, since the shifts of the normal form cancel around a loop.
"""

from collections import Counter
from typing import NamedTuple

from cstn_qbf.model.certificate import Derivation
from cstn_qbf.model.instance import Instance, constraints_on
from cstn_qbf.model.numbers import Number


class Loop(NamedTuple):
    """`uses` count constraints by their source and target, and those add up to `constant`.

    The rest is the links' bounds times `factors`: at 2i the lower of link i, and then its upper.
    """

    uses: Counter[tuple[int, int]]
    constant: Number
    factors: Counter[int]


def loop_of(network: Instance, proof: Derivation) -> Loop:
    """For an engine's own derivation, whose tasks and links are in the network's order."""
    needed, first = Counter(proof.loop), len(network.tasks)
    uses, factors = Counter[tuple[int, int]](), Counter[int]()
    for number in reversed(range(len(proof.steps))):
        (rule, source, target), count = proof.steps[number], needed[number]
        if rule == "join":
            needed[source] += count
            needed[target] += count
        elif rule == "long":
            factors[2 * (target - first)] += count
            factors[2 * (target - first) + 1] -= count
        elif rule == "edge" and max(source, target) < first:
            uses[source, target] += count
        elif rule == "edge":
            factors[2 * (max(source, target) - first)] += count if source < target else -count
    loosest_first = sorted(constraints_on(network, uses), key=lambda each: -each.bound)
    tightest = {(each.source, each.target): each.bound for each in loosest_first}
    return Loop(uses, sum(count * tightest[pair] for pair, count in uses.items()), factors)
