"""Networks to test checkers on, most of them at the edge of controllability."""

from functools import partial
from random import Random

from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.generate.common import controllable
from cstn_qbf.generate.loose import qloop
from cstn_qbf.generate.loose import random as random_network
from cstn_qbf.generate.pairs import pair
from cstn_qbf.generate.taut import taut
from cstn_qbf.generate.wild import wild
from cstn_qbf.generate.workflows import workflow
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import Semantics

_SHARE_OF_LARGER = 0.25
_MOST_DRAWS = 30


def is_larger(seed: int, number: int) -> bool:
    """Return whether this network of a run is one of those that `larger_one` makes."""
    return Random(f"size {seed} {number}").random() < _SHARE_OF_LARGER


def larger_one(seed: int, number: int, semantics: Semantics, takes: Features) -> Network:
    random, passes = Random(f"larger {seed} {number}"), partial(_passes, semantics=semantics)
    network = taut(random, takes, passes)
    if network.has_decisions and _by_choices(network, semantics) is None:
        return taut(random, takes - {Feature.DECISIONS}, passes)
    return network


def near_the_edge(seed: int, number: int, semantics: Semantics, takes: Features) -> Network:
    """Return a small one with only the features `takes`, as far as it can be helped."""
    for draw in range(_MOST_DRAWS):
        network = _drawn(seed, f"{number}{'+' * draw}", semantics, takes)
        if network.features <= takes:
            break
    return network


def _drawn(seed: int, number: str, semantics: Semantics, takes: Features) -> Network:
    random = Random(f"features {seed} {number}")
    is_conditional = Feature.PROPOSITIONS in takes
    has_links = Feature.LINKS in takes and (random.random() < 0.4 or not is_conditional)
    has_decisions = Feature.DECISIONS in takes and random.random() < 0.15
    if is_conditional and not (has_links or has_decisions):
        return _plain(seed, number, semantics)
    propositions = random.randint(has_decisions, 2) * is_conditional
    network = random_network(
        tasks=max(propositions + random.randint(0, 2), 2 - has_links) + 2 * (not is_conditional),
        propositions=propositions,
        links=random.randint(1, 3 - (propositions > 0)) * has_links,
        decisions=random.randint(1, propositions) if has_decisions else 0,
        seed=random.getrandbits(48),
    )
    if propositions and random.random() < 0.25:
        decisions = sum(each.decided for each in network.propositions)
        network = wild(
            random, propositions=propositions, links=len(network.links), decisions=decisions
        )
    network = until_it_fails(network, random, semantics)
    # Where only the encoding can tell, there would be no second opinion.
    is_checkable = not has_decisions or _by_choices(network, semantics) is not None
    return network if is_checkable else _plain(seed, number, semantics)


def _by_choices(network: Network, semantics: Semantics) -> bool | None:
    try:
        return find_engine("choices").decide(network, Request(semantics, Deadline())).holds
    except UndecidedError:
        return None


def _plain(seed: int, number: str, semantics: Semantics) -> Network:
    random = Random(f"edge {seed} {number}")
    inner_seed = random.getrandbits(48)
    propositions = random.choice((1, 2, 2, 3, 3, 4))
    kind = random.random()
    if kind < 0.1:
        network = workflow(propositions=min(propositions, 3), activities=4, seed=inner_seed)
    elif kind < 0.2:
        network = qloop(tasks=6, propositions=min(propositions, 3), seed=inner_seed)
    else:
        tasks = max(propositions + random.randint(0, 3), 2)
        network = random_network(tasks=tasks, propositions=propositions, seed=inner_seed)
        if kind < 0.8:
            return until_it_fails(network, random, semantics)
    try:
        return random.choice(pair(network, last_only=kind < 0.1, semantics=semantics))
    except InputError:
        return network


def _passes(network: Network, semantics: Semantics) -> bool:
    if network.has_decisions:
        return bool(_by_choices(network, semantics))
    return controllable(network, semantics)


def until_it_fails(network: Network, random: Random, semantics: Semantics) -> Network:
    """Tighten constraints one unit at a time, and stop just before or just after the edge."""
    constraints = list(network.constraints)
    while constraints and not _passes(network.revised(constraints=constraints), semantics):
        constraints.pop()
    previous = constraints
    for _step in range(30 if constraints else 0):
        previous, constraints = constraints, list(constraints)
        index = random.randrange(len(constraints))
        old = constraints[index]
        if random.random() < 0.3:
            constraints.append(old._replace(source=old.target, target=old.source, bound=-old.bound))
        else:
            constraints[index] = old._replace(bound=old.bound - 1)
        if not _passes(network.revised(constraints=constraints), semantics):
            break
    return network.revised(constraints=random.choice((previous, constraints)))
