"""`slack`: how far one constraint, alone, can be tightened with the network still controllable."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

from cstn_qbf.analysis.statements import statements
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import is_controllable
from cstn_qbf.execution.tightening import Tightening
from cstn_qbf.formats.tnet.quoting import written
from cstn_qbf.formats.tnet.writer import constraint_text
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.network import Constraint, Network, is_chosen
from cstn_qbf.model.numbers import Number, NumberLike, number_text, simplest
from cstn_qbf.model.parts import NamedConstraint
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.model.times import span_text
from cstn_qbf.model.words import at_line
from cstn_qbf.reductions.grid import grid_of


class Slack(NamedTuple):
    """`constraint` can be tightened by anything below `slack`, and by just that if `attained`."""

    line: int | None
    text: str
    slack: Number | float
    attained: bool
    constraint: Constraint


@checked
def slack(
    network: Network,
    constraint: NamedConstraint,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Number | float:
    """It may be `math.inf`. Any less will do, though under standard semantics just that may not."""
    request = Request(semantics_of(semantics, reaction_time, network), Deadline(timeout), memory)
    if constraint not in network.named.constraints:
        raise InputError(f"the network does not have {constraint}")
    if not is_controllable(network, request):
        raise InputError(f"the network is not controllable under {request.semantics}: see explain")
    return slack_of(network, [network.named.constraints.index(constraint)], request).slack


def slack_of(network: Network, rows: Sequence[int], request: Request) -> Slack:
    """Of the constraints at these positions together, in a network that is controllable."""
    first, *others = map(network.constraints.__getitem__, rows)
    text = constraint_text(network, first, others)
    trials = Tightening(network, rows, request)
    try:
        threshold = trials.least_failing()
    except UndecidedError as error:
        unit = grid_of(network, request.semantics).unit
        least = span_text(simplest(trials.holding // unit * unit), network.unit)
        known = f"; {at_line(first.line)}{text} has a slack of at least {least}"
        reason = error.reason + known * (trials.holding >= unit)
        raise UndecidedError(error.cause, reason, error.mishap) from None
    if threshold is None:
        return Slack(first.line, text, inf, False, first)
    return Slack(first.line, text, threshold.value, not threshold.attained, first)


def tightest_first(found: Iterable[Slack]) -> tuple[Slack, ...]:
    return tuple(sorted(found, key=lambda each: (each.slack, each.attained, each.line or 0)))


def slack_json(network: Network, found: Slack) -> dict[str, object]:
    amount = "inf" if isinstance(found.slack, float) else number_text(found.slack)
    fields = {"line": found.line, "text": found.text, "written": written(network, found.constraint)}
    return fields | {"slack": amount, "attained": found.attained}


def deadlines_of(network: Network) -> list[list[int]]:
    """Limits on how late a task comes, longest first, as `statements` gives them.

    Not half of an equation, nor of a range that only says how long something takes.
    """
    constraints, marks = network.constraints, network.columns.statements
    others = {(c.target, c.source, c.label, -c.bound) for c in constraints}
    marked = zip(constraints, marks, strict=True)
    ranges = {(c.target, c.source, mark) for c, mark in marked if mark is not None and c.at_least}

    def is_deadline(row: int) -> bool:
        each = constraints[row]
        if each.target == network.clock_task or is_chosen(network, each):
            return False
        is_by_clock = each.source == network.clock_task
        is_range = (each.source, each.target, marks[row]) in ranges and not is_by_clock
        return each.bound > 0 and not is_range and (*each[:2], each.label, each.bound) not in others

    found = (rows for rows in statements(network) if is_deadline(rows[0]))
    return sorted(found, key=lambda rows: -constraints[rows[0]].bound)


def slacks_in_time(network: Network, wanted: list[list[int]], request: Request) -> Iterator[Slack]:
    """Yield the slack of these statements in turn, until a limit is reached."""
    with suppress(UndecidedError):
        for rows in wanted:
            yield slack_of(network, rows, request)
