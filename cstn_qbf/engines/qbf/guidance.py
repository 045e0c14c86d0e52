"""Lets another engine's certificate choose what to encode. A false one can only give no answer."""

from collections.abc import Callable, Iterator
from itertools import count, islice

from cstn_qbf.engines import diagram
from cstn_qbf.engines.interface import Answer, Request, is_hopeless
from cstn_qbf.engines.qbf.cells import Cell, cells_conflict
from cstn_qbf.engines.qbf.playing import wins
from cstn_qbf.engines.qbf.static import NAME
from cstn_qbf.model.certificate import AnyStrategy, Certificate, Excerpt, Strategy, Trap
from cstn_qbf.model.diagram import ABSENT, NOWHERE
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.blame import constant_values, parts_to_blame
from cstn_qbf.reductions.two_point import TwoPoint, two_point

_MAX_CELLS = 5000
# A cell takes a step for each proposition of the whole network, however few the part has.
_MAX_STEPS = 200_000
# At the very least. Playing finds out the rest.
_SECONDS_A_PLAY = 1e-4


def follow(
    network: Instance, request: Request, hint: Certificate, decide: Callable[[Instance], Answer]
) -> Answer | None:
    """`decide` is the unguided method, which is given the part of the network that is to blame."""
    semantics = request.semantics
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
        if not (answer := decide(part)).holds:
            return answer
    return None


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
