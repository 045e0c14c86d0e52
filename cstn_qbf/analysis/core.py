"""`core`: a conflict to learn from, for the price of a certificate."""

from contextlib import suppress
from itertools import pairwise
from math import inf

from cstn_qbf.certificates.trap import TrapCheck
from cstn_qbf.engines import paths
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import (
    Cases,
    Certificate,
    Derivation,
    Excerpt,
    Selection,
    Steadied,
    Trap,
)
from cstn_qbf.model.columns import column
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Network, constraints_on
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.reductions.blame import cited
from cstn_qbf.reductions.steady import with_lead
from cstn_qbf.reductions.two_point import Exact, two_point
from cstn_qbf.reductions.variants import selected, sub_network


@checked
def core(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Network | None:
    """A part that is not controllable, though a smaller one may be. None if the network is.

    It is the whole network if the verdict is known, but no certificate can be had for it.
    """
    auto = find_engine("auto")
    request = Request(semantics_of(semantics, reaction_time, network), Deadline(timeout), memory)
    proving, proof = request._replace(certificate=True), None
    if network.propositions or news_before_the_clock(network):
        holds = auto.decide(network, request).holds
    else:
        holds, _, proof, *_ = paths.decide(network, proving, only_refutation=True)
    if holds:
        return None
    with suppress(UndecidedError):
        if proof := proof or auto.decide(network, proving).certificate:
            part = _cited_part(network, proof, request.deadline)
            # A scheduler that learnt from a controllable part would rule out plans that work.
            if not auto.decide(part, request).holds:
                return part
    return network


def _cited_part(network: Network, proof: Certificate, deadline: Deadline) -> Network:
    if isinstance(proof, Excerpt | Steadied):
        refuted = (
            selected(network, proof.kept)
            if isinstance(proof, Excerpt)
            else with_lead(network, proof.lead)
        )
        part = _cited_part(refuted, proof.proof, deadline).named
        ends = {
            (c.earlier, c.later) if c.at_least is None else (c.later, c.earlier)
            for c in part.constraints
        }
        return selected(network, Selection(part.tasks, ends))
    if isinstance(proof, Trap) and network.propositions:
        return _trapped_part(network, proof, deadline)
    if isinstance(proof, Derivation):
        return sub_network(network, cited(network, proof))
    if isinstance(proof, Trap):  # One cycle, in its order.
        numbers = {name: number for number, name in enumerate(column(network.tasks, 0))}
        rings = [tuple(numbers[name] for name in proof.times)]
    else:
        rings = [case.tasks for case in proof.cases] if isinstance(proof, Cases) else []
    pairs = {pair for ring in rings for pair in pairwise((*ring, *ring[:1]))}
    return sub_network(network, constraints_on(network, pairs))


def _trapped_part(network: Network, trap: Trap, deadline: Deadline) -> Network:
    """A trap holds all that its loop pushes, too. The loop is what nothing outside it pushes."""
    game, pushers = two_point(network), dict[int, list[int]]()
    needed = TrapCheck(game, trap, deadline).run(trap)
    for task, pusher, _ in needed:
        pushers.setdefault(task, []).append(pusher)
    tasks, count = _reached(needed[0][0], pushers), inf
    while len(tasks) < count:
        farthest = next(task for task in reversed(tasks) if task in pushers)
        tasks, count = _reached(farthest, pushers), len(tasks)
    own = (each for task, _, each in needed if task in tasks and each and type(each) is not Exact)
    ends = (k.later for p, k in game.shortness.items() if game.propositions[p].task in tasks)
    return sub_network(network, own, [*(t for t in tasks if t < len(network.tasks)), *ends])


def _reached(first: int, pushers: dict[int, list[int]]) -> dict[int, None]:
    """Nearest first."""
    order, met = [first], {first: None}
    for task in order:
        order += (new := [each for each in dict.fromkeys(pushers.get(task, ())) if each not in met])
        met |= dict.fromkeys(new)
    return met
