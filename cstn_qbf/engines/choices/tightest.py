"""Ever better choices for some constraints to be tightened under, from one solver.

Tightening only takes choices away, so all that the solver has learnt stays true.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from cstn_qbf.engines.choices.search import decide_left, searching
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.threshold import FINEST_SHARE, horizon, least_passing
from cstn_qbf.model.columns import joined, plain_columns
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.deciding import traced
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.variants import loosened


class Finding(NamedTuple):
    """The `choice` works with the constraints tightened by an `amount`. With None, nothing does."""

    amount: Number
    choice: set[int] | None


def findings(network: Instance, rows: Sequence[int], request: Request) -> Iterator[Finding]:
    """Yield choices for rising amounts, and then the least that fails, if that is proven.

    The constraints at these rows must start from one task, so that a cycle has only one of them.
    """
    grid = grid_of(network, request.semantics)
    limit, hair = horizon(network, grid), Fraction(grid.unit, FINEST_SHARE)
    network, tightened = _without_twins(network, rows), set(rows)
    amount: Number = 0
    with searching(network, request) as search:
        while (choice := search.working_choice()) is not None:
            left, _, kept = traced(network, choice)
            own = [place for place, row in enumerate(kept) if row in tightened]
            whole = amount // grid.unit
            fails = partial(_fails, loosened(left, own, -whole * grid.unit), own, request)
            found = least_passing(fails, grid.unit, left.cell_count, limit - whole)
            if found is None:
                yield Finding(limit * grid.unit, choice)
                return
            edge = whole * grid.unit + found.value
            yield Finding(edge - hair * found.attained, choice)
            amount = max(edge + hair * (not found.attained), amount + hair)
            # A cycle is whole units long, so the inner loop loses nothing by rounding up.
            inner = loosened(network, rows, -amount // grid.unit * grid.unit)
            search.tighten(loosened(network, rows, -amount), inner)
    if search.is_refutation():
        yield Finding(amount, None)


def _fails(left: Instance, rows: list[int], request: Request, amount: Number) -> bool:
    request.deadline.check()
    return not decide_left(loosened(left, rows, -amount), request).holds


def _without_twins(network: Instance, rows: Sequence[int]) -> Instance:
    """Tie the tasks of the rows' decisions to themselves, since twins would not stay alike."""
    labels = network.columns.labels
    tasks = sorted({network.propositions[proposition_of(k)].task for r in rows for k in labels[r]})
    own, count = [network.tasks[task].label for task in tasks], len(tasks)
    added = plain_columns(tasks, tasks, [0] * count, own, [False] * count)
    return network.revised(columns=joined(network.columns, added))
