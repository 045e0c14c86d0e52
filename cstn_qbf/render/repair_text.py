"""A repair in words."""

from cstn_qbf.analysis.repair import Change, Repair, why_nothing_helps
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.words import counted
from cstn_qbf.render.explanation_text import conflict_lines, place_text


def repair_heading(repair: Repair) -> str:
    if repair.conflict:
        return f"No relaxation can help: {why_nothing_helps(repair.conflict)}."
    if not repair.changes:
        return "Nothing needs relaxing."
    enough = f"Relaxing {counted(len(repair.changes), 'constraint')} makes it controllable"
    if repair.fewest:
        return f"{enough}{', and no fewer do' * (len(repair.changes) > 1)}:"
    return f"{enough}. Fewer may do, but the search reached its limit:"


def amount_text(change: Change) -> str:
    return f"by {number_text(change.amount)}{'; less may do' * (not change.least)}"


def repair_lines(repair: Repair) -> list[str]:
    lines = [repair_heading(repair)]
    if repair.conflict:
        return lines + conflict_lines(repair.conflict)
    for change in repair.changes:
        lines.append(f"  {place_text(change.line)}: {change.text}")
        lines.append(f"      becomes {change.relaxed} ({amount_text(change)})")
    return [*lines, "Its strategy was verified."]
