"""An explanation in words, for the terminal and the page alike."""

from functools import partial

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.slack import deadlines_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.times import span_text
from cstn_qbf.render.conflict_text import conflict_lines
from cstn_qbf.render.rules_text import RulesText
from cstn_qbf.render.slack_text import slack_rows
from cstn_qbf.render.text import QuotedRow, row_lines

_MAX_DEADLINES = 5


def others_lines(explanation: Explanation) -> list[str]:
    if not explanation.conflict or all(m.constraint.fixed for m in explanation.conflict.members):
        return []
    if explanation.only_conflict:
        return ["It is the only conflict."]
    known = "There may be others" if explanation.only_conflict is None else "It is not the only one"
    return [f"{known}: `cstnqbf repair` finds the fewest changes that resolve them all."]


def margin_rows(rules: RulesText) -> list[tuple[str, str]]:
    """The finishing time, and the longest reaction time."""
    explanation, span = rules.explanation, partial(span_text, unit=rules.network.unit)
    margins = explanation.margins
    assert margins is not None
    is_by_clock = rules.dial.midnight is not None
    finish = rules.dial.time(margins.finish)
    if not margins.finish_attained:
        finish = f"just {'after' if is_by_clock else 'over'} {finish}"
    if margins.reaction is None:
        reaction = "any"
    elif explanation.unsettled:
        reason, too_long = explanation.unsettled
        known = [f"at least {span(margins.reaction)}"] if margins.reaction else []
        known += [f"less than {span(too_long)}"] if too_long else []
        reaction = f"{', '.join(known) or 'not known'} (the search gave up: {reason})"
    else:
        reaction = span(margins.reaction) if margins.reaction else "0 (it must be instant)"
    # The best is the shortest from the first task, which may start later than it could.
    may_start_sooner = 0 < (rules.dial.midnight or 0) < margins.finish and rules.is_clock_free
    is_best = explanation.finish_is_best and not may_start_sooner
    limit = f"{'by' if is_by_clock else 'at most'} {finish} (another strategy may do better)"
    return [
        ("Best worst-case finishing time", finish)
        if is_best
        else ("Worst-case finishing time", limit),
        ("Longest reaction time tolerated", reaction),
    ]


def deadline_rows(network: Network, explanation: Explanation) -> tuple[list[QuotedRow], list[str]]:
    """The tightest few, and a note on the others."""
    found, count = explanation.deadlines, len(deadlines_of(network))
    others = f"There are {count:,} deadlines"
    if len(found) < count:
        others = f"There was time to try {len(found):,} of {count:,} deadlines"
    is_all = min(len(found), _MAX_DEADLINES) == count
    notes = [] if is_all else [f"{others}: `cstnqbf slack` lists them all."]
    return slack_rows(network, found[:_MAX_DEADLINES]), notes


def explanation_lines(network: Network, explanation: Explanation) -> list[str]:
    if explanation.conflict:
        return conflict_lines(network, explanation.conflict) + others_lines(explanation)
    lines, rules = ["Strategy:"], RulesText(network, explanation)
    for task, (first, *terms) in rules.rows():
        lines += f"  {task}: {first}", *(f"      {term}" for term in terms)
    lines += *rules.notes(), *map(": ".join, margin_rows(rules))
    rows, notes = deadline_rows(network, explanation)
    return lines + ["Deadlines, tightest first:"] * bool(rows) + row_lines(rows) + notes
