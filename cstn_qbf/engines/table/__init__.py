"""The least solution of the system in `reductions.packing`, with every cell in an array.

Sweeps raise cells to their rules, and each cell remembers the rule that raised it last. Around a
cycle that can go on for as long as the bounds are large, so now and then the remembered rules are
solved outright, as shortest paths to cells that rest on the start. A cell with no such path is in
a trap. Narrow integers are tried first; an answer that they cannot vouch for is never used.
"""

from collections.abc import Callable, Iterator
from typing import Protocol

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.table import _int32, _int64, unbounded
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.diagram import NOWHERE, Forest
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.packing import Packing, System, ample_bits
from cstn_qbf.reductions.two_point import two_point

if _int32.has_avx2:
    from cstn_qbf.engines.table import _avx2

NAME = "table"
TAKES = CSTNU
_NARROW_BYTES = 19
_FEW_CELLS = 1 << 10


class Table(Protocol):
    """A cell is (task, scenario); bit p of a scenario is proposition p."""

    def solve(self) -> tuple[int, int] | None:
        """A cell of a trap, or None if controllable. OverflowError if the integers are too few."""

    def row(self, task: int) -> list[int | None]: ...

    def support(self, task: int, scenario: int) -> tuple[int, list[tuple[int, int, int]]]:
        """A trapped cell's value, and (task, scenario, weight) of its premises that run."""


TableType = Callable[[System, Callable[[], None]], Table]


def fits(network: Instance, request: Request, bytes_per_cell: int = _NARROW_BYTES) -> bool:
    """The second limit keeps cell numbers within 32 bits."""
    return network.cell_count * bytes_per_cell <= min(request.memory_mb << 20, 1 << 35)


def _widths(network: Instance) -> Iterator[tuple[TableType, int, int]]:
    """Each kernel with the bits of its remainders and its bytes a cell."""
    if _int32.has_avx2 and network.cell_count > _FEW_CELLS:
        yield _avx2.Table, 14, _NARROW_BYTES
    else:
        yield _int32.Table, 14, _NARROW_BYTES
    yield _int64.Table, 24, 29
    yield unbounded.Table, ample_bits(network), 300


def decide(network: Instance, request: Request) -> Answer:
    network = two_point(network)
    grid = grid_of(network, request.semantics)
    for table_type, bits, bytes_per_cell in _widths(network):
        if not fits(network, request, bytes_per_cell):
            raise UndecidedError(
                Cause.MEMORY,
                f"too big for table: {len(network.tasks)} tasks in 2^{len(network.propositions)} "
                f"scenarios need over {request.memory_mb} MB; use diagram, or raise --memory",
            )
        packing = Packing(network, request.semantics, grid, bits)
        try:
            table = table_type(packing.system, request.deadline.check)
            trapped = table.solve()
            break
        except OverflowError:
            continue
    else:
        raise OverflowError
    proof = _certificate(network, request, packing, table, trapped) if request.certificate else None
    return Answer(trapped is None, NAME, proof, is_least=True)


def _certificate(
    network: Instance,
    request: Request,
    packing: Packing,
    table: Table,
    trapped: tuple[int, int] | None,
) -> Certificate:
    forest = Forest(reversed(range(len(network.propositions))), request.deadline)
    scenarios = range(1 << len(network.propositions))
    edges = []
    if trapped is None:
        for task in range(len(network.tasks)):
            request.deadline.check()
            edges.append(forest.from_table(table.row(task)[: len(scenarios)]))
        return packing.strategy(forest, edges)
    rows, depth_bits = _strict_trap(table, trapped, request)
    for task in range(len(network.tasks)):
        request.deadline.check()
        row = rows.get(task)
        edges.append(forest.from_table([row.get(s) for s in scenarios]) if row else NOWHERE)
    return packing.trap(forest, edges, depth_bits)


def _strict_trap(
    table: Table, start: tuple[int, int], request: Request
) -> tuple[dict[int, dict[int, int]], int]:
    """The cells that `start` rests on, each lowered by its depth along tight rules.

    Tight rules form no cycle, because every cycle of remembered rules has positive weight.
    """
    from graphlib import TopologicalSorter

    supports = {}
    pending = [start]
    while pending:
        request.deadline.check()
        cell = pending.pop()
        if cell not in supports:
            supports[cell] = table.support(*cell)
            pending += (premise[:2] for premise in supports[cell][1])
    tight = {
        cell: [(t, s) for t, s, weight in premises if supports[t, s][0] + weight == value]
        for cell, (value, premises) in supports.items()
    }
    depths: dict[tuple[int, int], int] = {}
    for cell in TopologicalSorter(tight).static_order():
        depths[cell] = max((depths[premise] + 1 for premise in tight[cell]), default=0)
    depth_bits = max(depths.values()).bit_length() + 2
    rows: dict[int, dict[int, int]] = {}
    for (task, scenario), depth in depths.items():
        rows.setdefault(task, {})[scenario] = (supports[task, scenario][0] << depth_bits) - depth
    return rows, depth_bits
