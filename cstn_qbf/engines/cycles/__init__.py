"""Looks for a scenario that a few constraints make impossible, whatever the number of scenarios.

It can only refute, and gives up after a number of steps, so `auto` tries it before the others.
"""

from cstn_qbf.engines.cycles import _search
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.native import kernel
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.cycles import cycle_trap
from cstn_qbf.reductions.grid import grid_of

NAME = "cycles"


def decide(network: Instance, request: Request) -> Answer:
    """For a network with no decisions. A cycle of its constraints fails whatever links it has."""
    grid, sizes = (
        grid_of(network, request.semantics),
        (len(network.tasks), len(network.propositions)),
    )
    search = kernel(_search, grid.largest).Search(*sizes, network.columns, grid.bounds)
    if not (edges := search.shortest_cycle(request.steps)):
        raise UndecidedError(Cause.UNSUPPORTED, "no negative cycle was found")
    if not request.certificate:
        return Answer(False, NAME)
    cycle = [network.constraints[edge] for edge in edges]
    return Answer(False, NAME, cycle_trap(network, request.semantics, cycle))
