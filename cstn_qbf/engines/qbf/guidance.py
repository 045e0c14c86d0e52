"""Lets another engine's certificate choose what to encode. A false one can only give no answer."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice

from cstn_qbf.certificates.choices import joint_of, left_by
from cstn_qbf.certificates.rejection import RejectedError
from cstn_qbf.engines import diagram
from cstn_qbf.engines.interface import Answer, Method, Request, is_hopeless
from cstn_qbf.engines.qbf.cells import Cell, cells_conflict
from cstn_qbf.engines.qbf.playing import wins
from cstn_qbf.engines.qbf.static import NAME
from cstn_qbf.model.certificate import (
    AnyStrategy,
    Certificate,
    Chosen,
    Excerpt,
    Lemmas,
    Situations,
    Strategy,
    Trap,
)
from cstn_qbf.model.diagram import ABSENT, NOWHERE
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.reductions.blame import constant_values, parts_to_blame
from cstn_qbf.reductions.two_point import TwoPoint, two_point

_MAX_CELLS = 5000
# A cell takes a step for each proposition of the whole network, however few the part has.
_MAX_STEPS = 200_000
# At the very least. Playing finds out the rest.
_SECONDS_A_PLAY = 1e-4


def follow(network: Instance, request: Request, hint: Certificate, decide: Method) -> Answer | None:
    """`decide` is the unguided method, which is given the part of the network that is to blame."""
    semantics = request.semantics
    if isinstance(hint, Chosen | Lemmas | Situations):
        with suppress(RejectedError):
            return _with_decisions(network, request, hint, decide)
        return None
    if isinstance(hint, AnyStrategy) and not network.has_decisions:
        game = two_point(network)
        if is_hopeless(len(game.propositions), _SECONDS_A_PLAY, request):
            return None
        # Waits cannot be played round by round, and a diagram's strategy can.
        strategy: Certificate | None = hint
        if not isinstance(hint, Strategy):
            proving = request._replace(certificate=True)
            strategy = diagram.decide(network, proving).certificate
        if isinstance(strategy, Strategy) and wins(game, request, strategy):
            return Answer(True, NAME)
    trap = hint.proof if isinstance(hint, Excerpt) else hint
    for part in parts_to_blame(network, hint):
        if isinstance(trap, Trap):
            game = two_point(part)
            if cells_conflict(game, semantics, list(islice(_cells(game, trap), _MAX_CELLS))):
                return Answer(False, NAME)
        if not (answer := decide(part, request)).holds:
            return answer
    return None


def _with_decisions(
    network: Instance, request: Request, hint: Chosen | Lemmas | Situations, decide: Method
) -> Answer | None:
    """Any choice leaves a restriction, and any situations make a relaxation."""
    if isinstance(hint, Chosen):
        left = left_by(network, hint)
        found = follow(left, request, hint.strategy, decide) or decide(left, request)
        return found if found.holds else None
    if isinstance(hint, Lemmas):
        hint = Situations([(hint.scenario, {})], hint)
    # Nothing is observed there, so the semantics with the coarsest grid will do.
    found = decide(joint_of(network, hint), request._replace(semantics=INSTANT))
    return None if found.holds else found


def _cells(network: TwoPoint, trap: Trap) -> Iterator[Cell]:
    """The trap's cells, as far as the network has their tasks and propositions."""
    forest, constant = trap.forest, constant_values(trap)
    literals = {each.name: number for number, each in enumerate(network.propositions, 1)}
    unnamed = [-number for name, number in literals.items() if name not in trap.propositions]
    steps = count()
    for task, (name, _) in enumerate(network.tasks):
        pending = [(trap.times.get(name, NOWHERE), 0, frozenset(unnamed))]
        seen = set()
        while pending and next(steps) < _MAX_STEPS:
            edge, level, true = pending.pop()
            if edge[1] == ABSENT or (edge[1], level, true) in seen:
                continue
            seen.add((edge[1], level, true))
            if level == len(forest.order):
                yield task, true
                continue
            proposition = trap.propositions[forest.order[level]]
            number = literals.get(proposition, 0)
            for value, side in zip((False, True), forest.branches(edge, level), strict=True):
                if constant.get(proposition, value) == value:
                    pending.append((side, level + 1, true | {number if value else -number} - {0}))
