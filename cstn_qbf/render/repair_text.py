"""A repair in words."""

from collections.abc import Iterable

from cstn_qbf.analysis.repair import Change, Repair, why_nothing_helps
from cstn_qbf.formats.tnet.quoting import quote_relaxed
from cstn_qbf.model.network import Network
from cstn_qbf.model.times import span_text
from cstn_qbf.model.words import counted
from cstn_qbf.render.conflict_text import conflict_lines
from cstn_qbf.render.text import QuotedRow, place_text, quoted_row, row_lines


def repair_heading(repair: Repair) -> str:
    if repair.conflict:
        return f"No relaxation can help: {why_nothing_helps(repair.conflict)}."
    if not repair.changes:
        return "Nothing needs relaxing."
    enough = f"Relaxing {counted(len(repair.changes), 'constraint')} makes it controllable"
    if repair.fewest:
        return f"{enough}{', and no fewer do' * (len(repair.changes) > 1)}:"
    return f"{enough}. Fewer may do, but the search reached its limit:"


def change_rows(network: Network, changes: Iterable[Change]) -> list[QuotedRow]:
    def remark(change: Change) -> str:
        amount = span_text(change.amount, network.unit) + "; less may do" * (not change.least)
        return f"becomes {quote_relaxed(network, change.constraint, change.amount)} (by {amount})"

    return [quoted_row(network, each.constraint, remark(each)) for each in changes]


def alternative_parts(network: Network, repair: Repair) -> list[tuple[str, list[QuotedRow]]]:
    """Each with a heading, and only the changes in which it differs."""
    parts = []
    for changes in repair.alternatives:
        places = [place_text(each.line) for each in repair.changes if each not in changes]
        heading = f"Or, in place of the change to {' and '.join(places)}:"
        rows = change_rows(network, (each for each in changes if each not in repair.changes))
        parts.append(("Or instead:" if len(rows) == len(changes) else heading, rows))
    return parts


def repair_lines(network: Network, repair: Repair) -> list[str]:
    lines = [repair_heading(repair)]
    if repair.conflict:
        return lines + conflict_lines(repair.given or network, repair.conflict)
    lines += *row_lines(change_rows(network, repair.changes)), "Its strategy was verified."
    for heading, rows in alternative_parts(network, repair):
        lines += heading, *row_lines(rows)
    advice = "To get another of these, mark as fixed what cannot move."
    return lines + [advice] * bool(repair.alternatives)
