"""The least solution of the system in `reductions.packing`, with a decision diagram for each task.

Values sit on the edges, so adding a bound is free and a chain of choices stays linear. Tasks are
admitted in order of precedence, and those admitted settle before the next comes in. When they
are slow to, the rules that raised them last are solved outright, on diagrams too: that jumps over
creep, and what it leaves without a value is a trap.
"""

from cstn_qbf.engines.diagram import _int64, _int128
from cstn_qbf.engines.diagram.ordering import proposition_order, task_order
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.diagram import EVERYWHERE, NOWHERE, Edge, Forest, shifted
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.packing import Packing
from cstn_qbf.reductions.two_point import two_point

NAME = "diagram"
TAKES = CSTNU
# The kernel recurses once a proposition, on the C stack.
MAX_PROPOSITIONS = 5000
_DEPTH_BITS = 24


def decide(network: Instance, request: Request) -> Answer:
    """Gives up, as a timeout, after about `request.steps` operations on nodes."""
    network = two_point(network)
    if len(network.propositions) > MAX_PROPOSITIONS:
        reason = f"diagram takes up to {MAX_PROPOSITIONS} propositions and links"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    grid = grid_of(network, request.semantics)
    tasks = task_order(network)
    order = proposition_order(network, tasks)
    # A trap needs spare bits under the times, and only the wide kernel has them.
    depth_bits = _DEPTH_BITS if request.certificate else 0
    widths = ((_int64.Solver, 24), (_int128.Solver, 32))[request.certificate :]
    for solver_type, bits in widths:
        packing = Packing(network, request.semantics, grid, bits)
        try:
            solver = solver_type(
                packing.system,
                tasks,
                order,
                request.deadline.check,
                request.memory_mb,
                request.steps,
            )
            if not request.certificate and (origin := network.leader) is not None:
                solver.pin(origin, packing.still_zero)
            holds = solver.solve()
            if not request.certificate:
                return Answer(holds, NAME)
            if not holds:
                solver.make_trap_strict(depth_bits)
        except OverflowError:
            continue
        forest = Forest(order, request.deadline)
        edges = _import(forest, *solver.export())
        proof: Certificate = (
            packing.strategy(forest, edges) if holds else packing.trap(forest, edges, depth_bits)
        )
        return Answer(holds, NAME, proof, is_least=True)
    raise UndecidedError(
        Cause.UNSUPPORTED, "the bounds are too large for diagram's 128 bits: use table or recursive"
    )


def _import(forest: Forest, nodes: list[tuple[int, Edge, Edge]], roots: list[Edge]) -> list[Edge]:
    copies = [EVERYWHERE, NOWHERE]
    for level, *branches in nodes:
        copies.append(forest.node(level, *(shifted(copies[n], weight) for weight, n in branches)))
    return [shifted(copies[node], weight) for weight, node in roots]
