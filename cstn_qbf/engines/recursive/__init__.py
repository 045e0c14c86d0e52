"""The paper's recursion over observations, in polynomial memory, trying only earliest times."""

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.native import interpreted, kernel
from cstn_qbf.engines.recursive import _search
from cstn_qbf.model.diagram import Forest, allow_recursion
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.network import Network
from cstn_qbf.reductions.clock import Clock, ample_bits
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point

NAME = "recursive"
TAKES = CSTNU
# Finished calls are kept for reuse up to this size, whatever the number of propositions.
STORE_MB = 64
# The compiled search gives up at times beyond this, which leaves room to add them up.
_LATEST = 1 << 100


def decide(network: Network, request: Request) -> Answer:
    game = two_point(network)
    allow_recursion(len(game.propositions))
    grid = grid_of(game, request.semantics)
    clock = Clock(game, request.semantics, grid, ample_bits(game))
    store_bytes = min(STORE_MB, request.memory_mb) << 20
    arguments = clock.system, request.deadline.check, store_bytes
    try:
        search = kernel(_search, grid.largest << clock.bits + 24).Search(*arguments, _LATEST)
        holds = search.solve()
    except OverflowError:
        search = interpreted(_search).Search(*arguments, 0)
        holds = search.solve()
    if not (holds and request.certificate):
        return Answer(holds, NAME)
    forest = Forest(range(len(game.propositions)), request.deadline)
    return Answer(True, NAME, clock.strategy(forest, search.strategy(forest)))
