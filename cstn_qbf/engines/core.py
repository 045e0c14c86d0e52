"""A conflict to learn from, for the price of a certificate. Whoever asks says how to decide."""

from contextlib import suppress
from math import inf

from cstn_qbf.certificates.trap import TrapCheck
from cstn_qbf.engines import paths
from cstn_qbf.engines.interface import Method, Request
from cstn_qbf.model.certificate import (
    Certificate,
    Derivation,
    Excerpt,
    Lemmas,
    Literals,
    Refutation,
    Selection,
    Situations,
    Steadied,
    Trap,
)
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.instance import AnyInstance, Instance, constraints_on
from cstn_qbf.model.labels import literal
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.reductions.blame import cited
from cstn_qbf.reductions.cycles import steps_round
from cstn_qbf.reductions.deciding import under
from cstn_qbf.reductions.steady import with_lead
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.unfolding import first_starts
from cstn_qbf.reductions.variants import selected, sub_network


def core_of(network: AnyInstance, request: Request, method: Method) -> AnyInstance | None:
    """Return a part that is not controllable, or None if the network is."""
    proving, proof = request._replace(certificate=True), None
    if network.propositions or news_before_the_clock(network):
        holds = method(network, request).holds
    else:
        holds, _, proof, *_ = paths.decide(network, proving, only_refutation=True)
    if holds:
        return None
    with suppress(UndecidedError):
        if proof := proof or method(network, proving).certificate:
            part = _cited_part(network, proof, request.deadline)
            # A scheduler that learnt from a controllable part would rule out plans that work.
            if not method(part, request).holds:
                return part
    return network


def _cited_part(network: AnyInstance, proof: Certificate, deadline: Deadline) -> AnyInstance:
    if isinstance(proof, Excerpt | Steadied):
        refuted = (
            selected(network, proof.kept)
            if isinstance(proof, Excerpt)
            else with_lead(network, proof.lead)
        )
        part = _cited_part(refuted, proof.proof, deadline)
        names = part.task_names
        ends = {(names[each.source], names[each.target]) for each in part.constraints}
        return selected(network, Selection(names, ends))
    if isinstance(proof, Trap) and network.propositions:
        return _trapped_part(network, proof, deadline)
    if isinstance(proof, Derivation):
        return sub_network(network, cited(network, proof))
    if isinstance(proof, Trap):
        pairs = set(steps_round(network, proof))
    elif isinstance(proof, Lemmas):
        pairs = {pair for _, cycle in proof.cycles for pair in cycle}
        pairs.update(*(_in_conflict(network, proof, *each, deadline) for each in proof.conflicts))
    elif isinstance(proof, Situations):
        # A node of the joint network is a chain of links in one situation, or a moment of news.
        starts, count = first_starts(network), len(network.tasks)
        nodes = {(a % count, b % count) for _, cycle in proof.proof.cycles for a, b in cycle}
        steps = zip(*network.columns[:2], strict=True)
        pairs = {(a, b) for a, b in steps if (starts[a], starts[b]) in nodes}
    else:
        return network
    return sub_network(network, constraints_on(network, pairs))


def _in_conflict(
    network: Instance, lemmas: Lemmas, when: Literals, proof: Refutation, deadline: Deadline
) -> set[tuple[int, int]]:
    """Return the ends of the constraints that a conflict of these lemmas cites."""
    twins = {group[0]: group for group in lemmas.twins}
    numbers, tasks = network.proposition_numbers, network.task_numbers
    choice = [
        literal(numbers[lemmas.decisions[each - 1]], lit > 0)
        for lit in when
        for each in twins.get(abs(lit), [abs(lit)])
    ]
    part = _cited_part(under(network, choice), proof, deadline)
    places = [tasks[name] for name in part.task_names]
    return {(places[a], places[b]) for a, b in zip(*part.columns[:2], strict=True)}


def _trapped_part(network: AnyInstance, trap: Trap, deadline: Deadline) -> AnyInstance:
    """A trap holds all that its loop pushes, too. The loop is what nothing outside it pushes."""
    game, pushers = two_point(network), dict[int, list[int]]()
    needed = TrapCheck(game, trap, deadline).run(trap)
    for task, pusher, _ in needed:
        pushers.setdefault(task, []).append(pusher)
    tasks, count = _reached(needed[0][0], pushers), inf
    while len(tasks) < count:
        farthest = next(task for task in reversed(tasks) if task in pushers)
        tasks, count = _reached(farthest, pushers), len(tasks)
    rows = (row for task, _, row in needed if task in tasks and row is not None)
    own = (game.constraints[row] for row in rows if row not in game.link_rows)
    ends = (k.later for p, k in game.shortness.items() if game.propositions[p].task in tasks)
    return sub_network(network, own, [*(t for t in tasks if t < len(network.tasks)), *ends])


def _reached(first: int, pushers: dict[int, list[int]]) -> dict[int, None]:
    """Nearest first."""
    order, met = [first], {first: None}
    for task in order:
        order += (new := [each for each in dict.fromkeys(pushers.get(task, ())) if each not in met])
        met |= dict.fromkeys(new)
    return met
