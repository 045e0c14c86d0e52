"""The paper's recursion over observations, in polynomial memory, trying only earliest times."""

from random import Random

from cstn_qbf.engines.interface import Answer, Request, is_hopeless, misguided
from cstn_qbf.engines.native import interpreted, kernel
from cstn_qbf.engines.recursive import _search
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.diagram import Forest, allow_recursion
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.instance import Instance, all_labels
from cstn_qbf.model.labels import Label, literal
from cstn_qbf.reductions.blame import parts_to_blame
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.packing import Packing, ample_bits
from cstn_qbf.reductions.two_point import TwoPoint, two_point

NAME = "recursive"
TAKES = CSTNU
# Finished calls are kept for reuse up to this size, whatever the number of propositions.
STORE_MB = 64
# The compiled search gives up at times beyond this, which leaves room to add them up.
_LATEST = 1 << 100
# No play is quicker than this for each task and constraint.
_SECONDS_A_PART = 2e-8
# With too many plays, the first few may still refute it: seconds for that, alone and guided.
_GLANCE = 0.5
_LOOK = 6
_PROBES = 32


def decide(network: Instance, request: Request, seconds: float = _GLANCE) -> Answer:
    game = two_point(network)
    if request.too_large:
        rounds, size = _rounds(game), len(game.tasks) + len(game.constraints)
        if is_hopeless(rounds, size * _SECONDS_A_PART, request):
            request.too_large(f"too large: it would need 2^{rounds} plays", seconds)
    return _decide(game, request)


def decide_guided(network: Instance, request: Request, hint: Certificate) -> Answer:
    """Only a refutation helps: to confirm a strategy takes as many plays as to find one."""
    for part in parts_to_blame(network, hint):
        if not (answer := decide(part, request._replace(certificate=False), _LOOK)).holds:
            return answer
    raise misguided()


def _rounds(game: TwoPoint) -> int:
    """About log2 of the number of plays, by Knuth's estimate from a few random ones."""
    mentioning: dict[int, list[Label]] = {}
    for label in all_labels(game):
        for lit in label:
            mentioning.setdefault(lit, []).append(label)

    def length(random: Random) -> int:
        rounds, refuted = 0, set[Label]()
        for number in range(len(game.propositions)):
            lit = literal(number, random.random() < 0.5)
            rounds += not refuted.issuperset([*mentioning.get(lit, ()), *mentioning.get(-lit, ())])
            refuted.update(mentioning.get(-lit, ()))
        return rounds

    plays = sum(1 << length(Random(seed)) for seed in range(_PROBES)) // _PROBES
    return plays.bit_length() - 1


def _decide(game: TwoPoint, request: Request) -> Answer:
    allow_recursion(len(game.propositions))
    grid = grid_of(game, request.semantics)
    packing = Packing(game, request.semantics, grid, ample_bits(game))
    store_bytes = min(STORE_MB, request.memory_mb) << 20
    arguments = packing.system, request.deadline.check, store_bytes
    try:
        search = kernel(_search, grid.largest << packing.bits + 24).Search(*arguments, _LATEST)
        holds = search.solve()
    except OverflowError:
        search = interpreted(_search).Search(*arguments, 0)
        holds = search.solve()
    if not (holds and request.certificate):
        return Answer(holds, NAME)
    forest = Forest(range(len(game.propositions)), request.deadline)
    return Answer(True, NAME, packing.strategy(forest, search.strategy(forest)))
