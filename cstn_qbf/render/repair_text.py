"""A repair in words."""

from collections.abc import Iterable

from cstn_qbf.analysis.repair import Change, Repair, why_nothing_helps
from cstn_qbf.formats.tnet.quoting import quote_relaxed, quote_relaxed_together, written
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


def change_rows(network: Network, repair: Repair, changes: Iterable[Change]) -> list[QuotedRow]:
    """Where both sides of a range change, each row shows the line as it ends up."""
    rows = []
    for group in _by_line(network, changes):
        amounts = {each.constraint: each.amount for each in group}
        if len(group) > 1:
            relaxed = quote_relaxed_together(network, amounts)
        else:
            relaxed = quote_relaxed(network, *amounts.popitem())
        for each in group:
            amount = span_text(each.amount, network.unit)
            if not each.least:
                amount += "; not yet tightened" if each in repair.cut_short else "; less may do"
            rows.append(quoted_row(network, each.constraint, f"becomes {relaxed} (by {amount})"))
    return rows


def _by_line(network: Network, changes: Iterable[Change]) -> list[list[Change]]:
    groups: dict[object, list[Change]] = {}
    for each in changes:
        groups.setdefault(each.line if written(network, each.constraint) else each, []).append(each)
    return list(groups.values())


def limit_lines(repair: Repair) -> list[str]:
    return [
        f"The search for smaller amounts gave up ({reason}), so far less may do."
        for reason in dict.fromkeys(repair.cut_short.values())
    ]


def alternative_parts(network: Network, repair: Repair) -> list[tuple[str, list[QuotedRow]]]:
    """Each with a heading, and only the lines in which it differs."""
    parts, first = [], _by_line(network, repair.changes)
    for changes in repair.alternatives:
        own = _by_line(network, changes)
        places = [place_text(group[0].line) for group in first if group not in own]
        heading = f"Or, in place of the change to {' and '.join(places)}:"
        differing = (each for group in own if group not in first for each in group)
        rows = change_rows(network, repair, differing)
        parts.append(("Or instead:" if len(rows) == len(changes) else heading, rows))
    return parts


def repair_lines(network: Network, repair: Repair) -> list[str]:
    lines = [repair_heading(repair)]
    if repair.conflict:
        return lines + conflict_lines(repair.given or network, repair.conflict)
    lines += row_lines(change_rows(network, repair, repair.changes))
    lines += *limit_lines(repair), "Its strategy was verified."
    for heading, rows in alternative_parts(network, repair):
        lines += heading, *row_lines(rows)
    advice = "To get another of these, mark as fixed what cannot move."
    return lines + [advice] * bool(repair.alternatives)
