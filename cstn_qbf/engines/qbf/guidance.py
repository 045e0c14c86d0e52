"""Lets another engine's certificate choose what to encode. A false one can only give no answer."""

from contextlib import suppress

from cstn_qbf.certificates.choices import joint_of, left_by
from cstn_qbf.certificates.rejection import RejectedError
from cstn_qbf.engines import diagram
from cstn_qbf.engines.interface import Answer, Method, Request, is_hopeless
from cstn_qbf.engines.qbf.cells import Loop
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
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.reductions.blame import parts_to_blame
from cstn_qbf.reductions.situations import Joint, Situation
from cstn_qbf.reductions.two_point import TwoPoint, two_point
from cstn_qbf.reductions.variants import selected, sub_network

# The joint network of some situations grows with the square of their number.
_MOST_SITUATIONS = 8
_SECONDS_FOR_SITUATIONS = 2
# At the very least. Playing finds out the rest.
_SECONDS_A_PLAY = 1e-6


def follow(network: Instance, request: Request, hint: Certificate, decide: Method) -> Answer | None:
    """`decide` is the unguided method, which is given the part of the network that is to blame."""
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
    if isinstance(hint, Trap | Excerpt) and not network.has_decisions:
        part = selected(network, hint.kept) if isinstance(hint, Excerpt) else network
        trap = hint.proof if isinstance(hint, Excerpt) else hint
        if isinstance(trap, Trap) and (answer := _by_loop(part, request, trap, decide)):
            return answer
    for part in parts_to_blame(network, hint):
        if not (answer := decide(part, request)).holds:
            return answer
    return None


def _by_loop(network: Instance, request: Request, trap: Trap, decide: Method) -> Answer | None:
    """Refute the situations that the trap's loop passes, if they are few, or else its cells."""
    game = two_point(network)
    loop = Loop(game, request.semantics, trap)
    if 0 < len(scenarios := {cell.true for cell in loop.rules}) <= _MOST_SITUATIONS:
        rows = {rule.row for rule in loop.rules.values()}
        tasks = {cell.task for cell in loop.rules if cell.task < len(network.tasks)}
        cited = (each for row, each in enumerate(network.constraints) if row in rows)
        part = sub_network(network, cited, tasks)
        situations = dict.fromkeys(_situation(part, game, true) for true in scenarios)
        share = request.deadline.within(_SECONDS_FOR_SITUATIONS)
        brief = request._replace(deadline=share, is_isolated=False)
        with suppress(UndecidedError):
            joint = Joint(part, [*situations], request.semantics).network
            if answer := _refuted(joint, brief, decide):
                return answer
    return Answer(False, NAME) if loop.is_impossible() else None


def _situation(part: Instance, game: TwoPoint, true: frozenset[int]) -> Situation:
    """Return what a scenario of the two-point network is for a part of the network."""
    names = {game.propositions[p].name for p in true}
    short = {game.tasks[game.shortness[p].later].name for p in true if p in game.shortness}
    return Situation(
        frozenset(p for p, name in enumerate(part.proposition_names) if name in names),
        tuple(k.at_least if part.tasks[k.later].name in short else k.at_most for k in part.links),
    )


def _refuted(joint: Instance, request: Request, decide: Method) -> Answer | None:
    # Nothing is observed there, so the semantics with the coarsest grid will do.
    found = decide(joint, request._replace(semantics=INSTANT))
    return None if found.holds else found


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
    return _refuted(joint_of(network, hint), request, decide)
