"""Cross-checks over generated networks, most of them at the edge of controllability."""

from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from cstn_qbf import generate
from cstn_qbf.batch.crosscheck import DEFAULT_ENGINES, DEFAULT_TIMEOUT, CrossCheck, Panel
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines, questions_for
from cstn_qbf.generate.common import controllable
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.network import Network, with_constraints
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import INSTANT, STANDARD, Semantics


class Trial(NamedTuple):
    network: Network
    check: CrossCheck


def near_the_edge(seed: int, number: int, semantics: Semantics, takes: Features) -> Network:
    """With only the features `takes`, as far as it can be helped."""
    random = Random(f"features {seed} {number}")
    is_conditional = Feature.PROPOSITIONS in takes
    has_links = Feature.LINKS in takes and (random.random() < 0.4 or not is_conditional)
    has_decisions = Feature.DECISIONS in takes and random.random() < 0.15
    if is_conditional and not (has_links or has_decisions):
        return _plain(seed, number, semantics)
    propositions = random.randint(has_decisions, 2) * is_conditional
    network = generate.random(
        tasks=max(propositions + random.randint(0, 2), 2 - has_links) + 2 * (not is_conditional),
        propositions=propositions,
        links=random.randint(1, 3 - (propositions > 0)) * has_links,
        decisions=random.randint(1, propositions) if has_decisions else 0,
        seed=random.getrandbits(48),
    )
    return until_it_fails(network, random, semantics)


def _plain(seed: int, number: int, semantics: Semantics) -> Network:
    random = Random(f"edge {seed} {number}")
    inner_seed = random.getrandbits(48)
    propositions = random.choice((1, 2, 2, 3, 3, 4))
    kind = random.random()
    if kind < 0.1:
        network = generate.workflow(
            propositions=min(propositions, 3), activities=4, seed=inner_seed
        )
    elif kind < 0.2:
        network = generate.qloop(tasks=6, propositions=min(propositions, 3), seed=inner_seed)
    else:
        tasks = max(propositions + random.randint(0, 3), 2)
        network = generate.random(tasks=tasks, propositions=propositions, seed=inner_seed)
        if kind < 0.8:
            return until_it_fails(network, random, semantics)
    try:
        return random.choice(generate.pair(network, last_only=kind < 0.1, semantics=semantics))
    except InputError:
        return network


def _passes(network: Network, semantics: Semantics) -> bool:
    try:
        return controllable(network, semantics)
    except UndecidedError:
        return False  # With links and decisions, where knowledge ends is an edge too.


def until_it_fails(network: Network, random: Random, semantics: Semantics) -> Network:
    """Tighten constraints one unit at a time, and stop just before or just after the edge."""
    constraints = list(network.constraints)
    while constraints and not _passes(with_constraints(network, constraints), semantics):
        constraints.pop()
    previous = constraints
    for _step in range(30 if constraints else 0):
        previous, constraints = constraints, list(constraints)
        index = random.randrange(len(constraints))
        if random.random() < 0.3:
            source, target, bound, *_ = constraints[index]
            constraints.append(
                constraints[index]._replace(source=target, target=source, bound=-bound)
            )
        else:
            constraints[index] = constraints[index]._replace(bound=constraints[index].bound - 1)
        if not _passes(with_constraints(network, constraints), semantics):
            break
    return with_constraints(network, random.choice((previous, constraints)))


def crosscheck_random(
    count: int,
    *,
    seed: int = 0,
    engines: str | Iterable[str | Engine] = DEFAULT_ENGINES,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
) -> Iterator[Trial]:
    """Without a semantics, takes those of the external checkers in turn, or else all three."""
    chosen = find_engines(engines)
    turns = questions_for(chosen, semantics, reaction_time)
    turns = turns or [STANDARD, INSTANT, Semantics("reaction", 1)]
    # A feature is worth making if two engines take it. External checkers are there to be tested.
    tested = [engine for engine in chosen if engine.definition] or chosen
    takes = frozenset(
        feature
        for feature in Feature
        if sum(feature in engine.takes for engine in chosen) > 1
        and any(feature in engine.takes for engine in tested)
    )
    for number in range(count):
        panel = Panel(chosen, turns[number % len(turns)], timeout, memory)
        network = near_the_edge(seed, number, panel.semantics, takes)
        yield Trial(network, panel.check(network))
