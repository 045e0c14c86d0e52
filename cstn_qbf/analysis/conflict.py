"""Why a network is not controllable: a minimal conflict, its cause, and the ways out."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from cstn_qbf.analysis.cycles import MANY_CONSTRAINTS, is_plain_cycle, negative_cycle
from cstn_qbf.analysis.modes import Situation, applying, failing_situation
from cstn_qbf.analysis.suspects import MOST_TO_MINIMISE, suspects
from cstn_qbf.building.folding import lines_behind
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine, is_controllable, is_known_to_be_controllable
from cstn_qbf.engines.subsets import minimal_subset
from cstn_qbf.engines.threshold import Threshold, least_relaxation
from cstn_qbf.formats.tnet import constraint_text, link_text
from cstn_qbf.formats.tnet.writer import either_text
from cstn_qbf.model.certificate import Situations
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.instance import links_in_order
from cstn_qbf.model.network import Constraint, Link, Network, is_whole_line
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.variants import known_in_advance, loosened, sub_network

_SECONDS_FOR_DURATIONS = 2
_SECONDS_TO_MINIMISE = 10


class Member(NamedTuple):
    """A constraint of a conflict, as .tnet text.

    Adding `relaxation` to its bound resolves the conflict, and if that is the only one, makes the
    network controllable. If it is not `attained`, anything more does. `relaxed` is the text then.
    """

    constraint: Constraint
    text: str
    relaxation: Number
    attained: bool
    relaxed: str


class Quoted(NamedTuple):
    """A constraint, with its .tnet text."""

    constraint: Constraint
    text: str


class QuotedLink(NamedTuple):
    link: Link
    text: str


@dataclass(frozen=True)
class Conflict:
    """`members` are not controllable together, but are without any one of them.

    With no members, the tasks' conditions cannot be followed even with no constraints.

    If the network has a scenario with no schedule, `scenario` is one: the constraints `impossible`
    leave none wherever it holds and links have these `durations`. With no decisions they are
    `shortfall` short. Otherwise, knowing the propositions `too_late` in advance would resolve this
    conflict; if there are none, it takes the links' durations too.

    `links` are those that take part in what is `shown`. `all_possible` is False if a scenario is
    impossible, and None if there were too many durations to tell.

    With decisions, a minimal conflict can be too large or too slow to find. There are then only the
    constraints that are `unmet`: no way of deciding meets them all, but fewer may fail too.
    """

    members: tuple[Member, ...]
    scenario: Mapping[str, bool] | None = None
    too_late: Mapping[str, str] = field(default_factory=dict)
    impossible: tuple[Quoted, ...] = ()
    shortfall: Number | None = None
    links: tuple[QuotedLink, ...] = ()
    durations: Mapping[str, Number] = field(default_factory=dict)
    all_possible: bool | None = False
    unmet: tuple[Quoted, ...] = ()
    _is_only_in_advance: bool = False  # Whether the members hold without `decide in advance`.

    @property
    def marked(self) -> list[Constraint | Link]:
        return [*self.shown, *(each.link for each in self.links)]

    @property
    def shown(self) -> list[Constraint]:
        """What an explanation leads with."""
        return [each.constraint for each in self.impossible or self.members or self.unmet]


def find_conflict(network: Network, request: Request) -> Conflict:
    """For a network that is not controllable."""
    request = request._replace(certificate=False)
    if not network.has_decisions:
        return _minimal_with_its_cause(network, request)
    blamed, limit = list(network.constraints), request.deadline
    with suppress(UndecidedError):
        blamed = suspects(network, request._replace(deadline=limit.share(inf)))
        if len(blamed) <= MOST_TO_MINIMISE:
            patient = request._replace(deadline=limit.share(_SECONDS_TO_MINIMISE))
            return _minimal_with_its_cause(network, patient)
    return Conflict((), all_possible=None, unmet=_quoted(network, blamed))


def _quoted(network: Network, constraints: Sequence[Constraint]) -> tuple[Quoted, ...]:
    """The constraint that asks for some alternative of an `or` has that whole line as its text."""
    whole = [each for each in constraints if is_whole_line(network, each)]
    eithers = zip(whole, map(lines_behind(network), whole), strict=True) if whole else ()
    texts = {each: either_text(network, either) for each, either in eithers if either}
    return tuple(Quoted(k, texts.get(k) or constraint_text(network, k)) for k in constraints)


def _minimal_with_its_cause(network: Network, request: Request) -> Conflict:
    # A scenario that fails alone is the simpler story, so look there first.
    situation, is_settled = _failing_situation(network, request)
    found = _without_schedule(network, situation, request) if situation else None
    constraints, small = [], network.revised(constraints=())
    if is_controllable(small, request):
        candidates = found.shown if found else suspects(network, request)
        constraints = _minimal_conflict(network, candidates, request)
        small = sub_network(network, constraints)
    # A cycle that fails in one scenario, and needs no news, is mended by just what it is short of.
    shortfall = found and constraints and is_plain_cycle(network, constraints) and found.shortfall
    members = tuple(
        _member(
            network,
            constraint,
            Threshold(shortfall, True) if shortfall else _relaxation(small, row, request),
        )
        for row, constraint in enumerate(constraints)
    )
    # With decisions, a smaller conflict is easier to read than one situation's.
    if found and (len(members) == len(found.impossible) or not network.has_decisions):
        return replace(found, members=members)
    needed = _needed_links(small, request)
    links = (link for end, link in network.links_by_end.items() if end in needed)
    # With links, a decision that may wait can leave the verdict unknown.
    free = small if small.links else small.revised(decide_in_advance=False)
    is_only_in_advance = small.decide_in_advance and is_controllable(free, request)
    return Conflict(
        members,
        _is_only_in_advance=is_only_in_advance,
        too_late={} if is_only_in_advance else _too_late(free, request),
        links=tuple(QuotedLink(each, link_text(network, each)) for each in links),
        all_possible=False if found else is_settled or None,
    )


def beside_the_rest(
    conflict: Conflict, network: Network, request: Request
) -> tuple[Conflict, bool | None]:
    """Return the conflict, and whether it is the only one, or None for that at a limit.

    Any other minimal conflict would lack one of its members. If there is none, each relaxation is
    made enough for the whole network: other constraints may bind once the conflict's own do not.
    """
    constraints = network.constraints
    if conflict.unmet:
        return conflict, None
    if len(conflict.members) == len(constraints):
        return conflict, True
    rows, members = {each: row for row, each in enumerate(constraints)}, list(conflict.members)

    try:
        too_small = []
        for place, (constraint, _, amount, attained, _) in enumerate(members):
            row = rows[constraint]
            if not (attained and is_controllable(loosened(network, [row], amount), request)):
                others = constraints[:row] + constraints[row + 1 :]
                if not is_controllable(network.revised(constraints=others), request):
                    return conflict, False
                too_small.append((place, row))
        unit = grid_of(network, request.semantics).unit
        for place, row in too_small:
            start = members[place].relaxation // unit * unit
            more, attained = _relaxation(loosened(network, [row], start), row, request)
            enough = Threshold(simplest(start + more), attained)
            members[place] = _member(network, constraints[row], enough)
    except UndecidedError:
        return conflict, None
    return replace(conflict, members=tuple(members)), True


def _minimal_conflict(
    network: Network, candidates: Sequence[Constraint], request: Request
) -> list[Constraint]:
    """For candidates that fail together, in a network that holds with no constraints."""
    if is_plain_cycle(network, candidates):
        return list(candidates)
    part = sub_network(network, candidates)
    original = dict(zip(part.constraints, candidates, strict=True))
    needed = minimal_subset(
        list(original), lambda some: not is_controllable(sub_network(part, some), request)
    )
    return [original[each] for each in needed]


def _failing_situation(network: Network, request: Request) -> tuple[Situation | None, bool]:
    """And whether None means that there is none. Trying all durations can take too long."""
    engine = find_engine("auto")
    if not network.links:
        return failing_situation(network, engine, request), True
    if network.has_decisions:  # Then durations between the bounds may be the only ones that fail.
        proof = engine.decide(network, request._replace(certificate=True)).certificate
        if isinstance(proof, Situations) and len(proof.situations) == 1:
            [(true, durations)] = proof.situations
            observed = (network.propositions[each].name for each in network.observed)
            longest = {end: link.at_most for end, link in network.links_by_end.items()}
            return Situation({k: k in true for k in observed}, {**longest, **durations}), True
    try:
        patient = request._replace(deadline=request.deadline.within(_SECONDS_FOR_DURATIONS))
        return failing_situation(network, engine, patient), not network.has_decisions
    except UndecidedError:
        return None, False


def _without_schedule(network: Network, situation: Situation, request: Request) -> Conflict:
    """All but the members, for a minimal set of constraints and links that leave no schedule."""
    candidates, pinned = applying(network, situation)
    if len(candidates) > MANY_CONSTRAINTS and not network.has_decisions:
        cycle = negative_cycle(network, candidates, request)
    else:
        foreseen = known_in_advance(
            network.revised(links=(), decide_in_advance=False), network.observed
        )
        if len(candidates) > MOST_TO_MINIMISE and network.has_decisions:
            candidates = suspects(foreseen.revised(constraints=candidates), request)
        cycle = _minimal_conflict(foreseen, candidates, request)
    links = dict.fromkeys(pinned[each] for each in cycle if each in pinned)
    ends = (network.tasks[link.later].name for link in links)
    return Conflict(
        (),
        _scenario_of(network, cycle),
        impossible=_quoted(network, [each for each in cycle if each not in pinned]),
        # With no choice to make, the fewest constraints that leave no schedule are one cycle.
        shortfall=None if network.has_decisions else simplest(-sum(c.bound for c in cycle)),
        links=tuple(QuotedLink(link, link_text(network, link)) for link in links),
        durations={name: situation.durations[name] for name in ends},
    )


def _needed_links(conflict: Network, request: Request) -> set[str]:
    """By their ends. Only a link whose loss is sure to make nothing harder is tried without."""
    constrained = {*conflict.columns.sources, *conflict.columns.targets}
    tried, ordered = set(), links_in_order(conflict)
    for link in (*ordered, *reversed(ordered)):
        others = tuple(each for each in conflict.links if each != link)
        # The controller can then end it herself, as nature might have, or whenever she likes.
        starts_with_us = all(each.later != link.earlier for each in others)
        leaves_time = link.at_most > 0 and link.at_most >= (request.semantics.reaction_time or 0)
        is_loose = link.later not in constrained and all(k.earlier != link.later for k in others)
        if link not in tried and (starts_with_us or leaves_time or is_loose):
            tried.add(link)
            if not is_controllable(rest := conflict.revised(links=others), request):
                conflict = rest
    return set(conflict.links_by_end)


def _too_late(network: Network, request: Request) -> dict[str, str]:
    """Propositions, with their observers, if foreseeing them all would make it controllable."""
    if not is_controllable(known_in_advance(network, network.observed), request):
        return {}
    needed = minimal_subset(
        network.observed, lambda some: is_controllable(known_in_advance(network, some), request)
    )
    propositions = map(network.propositions.__getitem__, needed)
    return {each.name: network.tasks[each.task].name for each in propositions}


def _scenario_of(network: Network, constraints: list[Constraint]) -> dict[str, bool]:
    """A minimal conflict that foresight cannot resolve lies within one observed scenario."""
    literals = sorted({lit for each in constraints for lit in each.label}, key=abs)
    named = ((network.propositions[abs(lit) - 1], lit > 0) for lit in literals)
    return {each.name: value for each, value in named if not each.decided}


def _relaxation(network: Network, row: int, request: Request) -> Threshold:
    """For a network that fails, but holds without the constraint at this row."""
    return least_relaxation(
        lambda amount: is_known_to_be_controllable(loosened(network, [row], amount), request),
        network,
        request.semantics,
    )


def _member(network: Network, constraint: Constraint, threshold: Threshold) -> Member:
    [(_, text)] = _quoted(network, [constraint])
    loose = constraint._replace(bound=constraint.bound + threshold.value)
    relaxed = constraint_text(network, loose)
    return Member(constraint, text, threshold.value, threshold.attained, relaxed)
