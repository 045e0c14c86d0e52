"""Weak and strong controllability. Neither depends on the semantics."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cstn_qbf.analysis.cycles import negative_cycle
from cstn_qbf.analysis.suspects import refutation
from cstn_qbf.engines.interface import Engine, Request, trial
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import Derivation, Strategy
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU, Feature
from cstn_qbf.model.instance import require_features
from cstn_qbf.model.labels import literal
from cstn_qbf.model.network import Constraint, Link, Network, posing
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import INSTANT, STANDARD
from cstn_qbf.reductions.blame import cited
from cstn_qbf.reductions.steady import without_clock
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.variants import known_in_advance, sides_of, sub_network
from cstn_qbf.reductions.worst_case import at_worst

TAKES = CSTNU
_NO_LINE = -1
# A second or so. A dynamic strategy has a schedule for every situation.
_STEPS_TO_UNFOLD = 1 << 24


class Situation(NamedTuple):
    """All that nature chooses: the observed propositions, and each link's duration, by its end."""

    scenario: Mapping[str, bool]
    durations: Mapping[str, Number]


def failing_situation(network: Network, engine: Engine, request: Request) -> Situation | None:
    """One with no schedule, whatever is decided; None if the network is weakly controllable.

    Durations with a schedule form a convex set, so only the links' bounds need be tried.
    """
    request = request._replace(certificate=False, semantics=engine.only_semantics or INSTANT)
    # Any schedule can be shifted to suit the clock, and one situation has its own decisions.
    network = without_clock(network).revised(decide_in_advance=False)
    found = _among_bounds(network, engine, request)
    if found is None and network.had_waits and not engine.decide(network, request).holds:
        reason = "the bounds that its waits were read as allow a schedule, but the waits may not"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    return found


def _among_bounds(network: Network, engine: Engine, request: Request) -> Situation | None:
    if not network.links:
        return _by_halving(network, engine, request)
    # There may be too many links to try all their bounds, so whatever is quicker comes first.
    proof = None
    if not network.propositions:
        if engine.decide(network, request).holds:
            return None
        proof = refutation(network, engine, request)
    for durations in _likely_durations(network, proof):
        pinned = (*pinned_links(network, durations), *network.constraints)
        if found := _by_halving(network.revised(links=(), constraints=pinned), engine, request):
            return found._replace(durations=durations)
    if network.propositions and engine.may_unfold:
        unfolded = trial(find_engine("unfold").decide, network, request, _STEPS_TO_UNFOLD)
        if unfolded and unfolded.holds:
            return None
    if Feature.PROPOSITIONS not in engine.takes:
        reason = f"{engine.name} cannot try every link at both bounds, and here it must: use auto"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    found = (
        _by_halving(sub_network(network, cited(network, proof)), engine, request) if proof else None
    )
    found = found or _by_halving(network, engine, request)
    longest = {end: link.at_most for end, link in network.links_by_end.items()}
    return found and found._replace(durations={**longest, **found.durations})


def _likely_durations(network: Network, proof: Derivation | None) -> Iterator[dict[str, Number]]:
    """Every link long; short just where a refutation takes it so; and every link short."""
    links = network.links_by_end
    cases = {proof.tasks[end] for rule, _, end in proof.steps if rule == "short"} if proof else ()
    for short in dict.fromkeys(map(frozenset, ((), cases, links))):
        yield {end: k.at_least if end in short else k.at_most for end, k in links.items()}


def pinned_links(network: Network, durations: Mapping[str, Number]) -> dict[Constraint, Link]:
    """Two constraints a link, which say how long it lasts. None equals one of the network's."""
    pinned: dict[Constraint, Link] = {}
    for end, link in network.links_by_end.items():
        time = durations[end]
        sides = sides_of(network, link._replace(at_least=time, at_most=time, line=_NO_LINE))
        pinned |= dict.fromkeys(sides, link)
    return pinned


def applying(
    network: Network, situation: Situation
) -> tuple[list[Constraint], dict[Constraint, Link]]:
    """The constraints that may count in it, and which of those stand for links."""
    number = network.proposition_numbers
    false = {literal(number[name], not value) for name, value in situation.scenario.items()}
    pinned = pinned_links(network, situation.durations)
    return [c for c in (*pinned, *network.constraints) if false.isdisjoint(c.label)], pinned


def links_that_matter(network: Network, failing: Situation, request: Request) -> tuple[str, ...]:
    """By their ends: links on one negative cycle, which stays whatever the others take."""
    if not network.links:
        return ()
    constraints, pinned = applying(network, failing)
    if not (cycle := negative_cycle(network, constraints, request)):
        raise RuntimeError("paths finds a schedule where the engine found none")
    weight = sum(each.bound for each in cycle)
    # By link: how much longer the cycle gets at its other bound.
    gains = {
        link: (link.at_most if each.source == link.earlier else -link.at_least) - each.bound
        for each in cycle
        if (link := pinned.get(each))
    }
    for link in sorted(gains, key=gains.__getitem__):
        if weight + gains[link] < 0:
            weight += gains.pop(link)
    return tuple(end for end, link in network.links_by_end.items() if link in gains)


def _by_halving(network: Network, engine: Engine, request: Request) -> Situation | None:
    request = request._replace(semantics=engine.only_semantics or STANDARD)
    game = two_point(network)
    # With everything known in advance, it no longer matters which tasks are nature's.
    rest = known_in_advance(posing(network, game), game.observed)
    if engine.decide(rest, request).holds:
        return None
    scenario = {}
    durations = {end: link.at_most for end, link in network.links_by_end.items()}
    for number in game.observed:
        sides = [
            rest.revised(constraints=(c for c in rest.constraints if -lit not in c.label))
            for lit in (literal(number, False), literal(number, True))
        ]
        # What is left of a side holds, in part, on the other side too; so a failure is the side's.
        value = engine.decide(sides[False], request).holds
        rest = sides[value]
        if number not in game.shortness:
            scenario[game.propositions[number].name] = value
        elif value:
            link = game.shortness[number]
            durations[network.tasks[link.later].name] = link.at_least
    return Situation(scenario, durations)


def single_schedule(network: Network, request: Request) -> dict[str, Number] | None:
    """The earliest times for the controller's tasks that serve whatever nature does, or None."""
    require_features(network, TAKES, "strong controllability")
    request = request._replace(certificate=True, semantics=INSTANT)
    proof = find_engine("paths").decide(at_worst(network, network.constraints), request)
    if not isinstance(strategy := proof.certificate, Strategy):
        return None
    return {name: simplest(time * strategy.tick) for name, (time, _) in strategy.times.items()}
