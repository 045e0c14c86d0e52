"""An explanation in words, for the terminal and the page alike."""

from cstn_qbf.analysis.conflict import Conflict, Member
from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.words import counted
from cstn_qbf.render.rules_text import rule_notes, rule_rows
from cstn_qbf.render.text import scenario_text, situation_text

_BARE = "Even with no constraints, the tasks' own conditions cannot be followed."


def impossible_heading(conflict: Conflict) -> str:
    """For a conflict with a scenario."""
    where = "No scenario has a schedule"
    if conflict.scenario:
        where = f"The scenario {scenario_text(conflict.scenario)} is impossible by itself"
    if conflict.durations:
        where = (
            f"There is no schedule {situation_text(conflict.scenario or {}, conflict.durations)}"
        )
    if conflict.shortfall is None:
        return f"{where}, whatever is decided:"
    count = len(conflict.impossible)
    subject = "this constraint is" if count == 1 else f"these {count} constraints are"
    return f"{where}: {subject} short by {number_text(conflict.shortfall)}."


def has_two_parts(conflict: Conflict) -> bool:
    """Whether fewer constraints already fail, once nothing is known in advance."""
    return len(conflict.members) < len(conflict.impossible)


def conflict_rows(conflict: Conflict) -> list[tuple[str, str, str]]:
    """Each constraint's place, text and remedy. Mending a part of a cycle would mislead."""
    rows = [(place_text(m.constraint.line), m.text, remedy_text(m)) for m in conflict.members]
    if has_two_parts(conflict):
        rows = [(place_text(each.constraint.line), each.text, "") for each in conflict.impossible]
    return rows + [(place_text(link.line), text, "") for link, text in conflict.links]


def conflict_heading(conflict: Conflict) -> str:
    count = len(conflict.members)
    if conflict.impossible:
        return impossible_heading(conflict)
    if not count:
        return _BARE
    given = f", given {counted(len(conflict.links), 'link')}" if conflict.links else ""
    if count == 1:
        return f"No strategy meets this constraint{given}:"
    return f"These {counted(count, 'constraint')} conflict{given}, and no fewer of them do:"


def cause_lines(conflict: Conflict) -> list[str]:
    lines = []
    if conflict.scenario is None:
        late = " and ".join(
            f"{name_text(proposition)} (observed by {name_text(task)})"
            for proposition, task in conflict.too_late.items()
        )
        late = late or f"how long the {'link lasts' if len(conflict.links) == 1 else 'links last'}"
        when = "too late" if conflict.members else "too late, or never"
        alone = "Each scenario alone has a schedule" + ", whatever the durations" * bool(
            conflict.links
        )
        if conflict.all_possible:
            lines.append(f"{alone}, but something is learnt {when}: {late}.")
        else:
            lines.append("Whether some durations leave no schedule at all was not settled.")
    if not has_two_parts(conflict):
        is_mendable = not all(each.constraint.fixed for each in conflict.members)
        return lines + ["Any one relaxation resolves this conflict."] * is_mendable
    count = len(conflict.members)
    fewer = f"As tasks must wait for observations, even {count} of them cannot be met."
    lines.append(fewer if count else _BARE)
    return lines


def others_lines(explanation: Explanation) -> list[str]:
    if not explanation.conflict or all(m.constraint.fixed for m in explanation.conflict.members):
        return []
    if explanation.only_conflict:
        return ["It is the only conflict."]
    known = "There may be others" if explanation.only_conflict is None else "It is not the only one"
    return [f"{known}: `cstnqbf repair` finds the fewest changes that resolve them all."]


def place_text(line: int | None) -> str:
    return "implied" if line is None else f"line {line}"


def remedy_text(member: Member) -> str:
    amount = number_text(member.relaxation)
    if member.constraint.fixed:
        return ""
    if member.attained:
        return f"relax by {amount}, to {member.relaxed}"
    if member.relaxation == 0:
        return "relax by any amount above 0"
    return f"relax by more than {amount}, past {member.relaxed}"


def margin_lines(explanation: Explanation) -> list[str]:
    if (margins := explanation.margins) is None:
        return []
    finish = f"{'' if margins.finish_attained else 'just over '}{number_text(margins.finish)}"
    if margins.reaction is None:
        reaction = "any"
    elif explanation.unsettled:
        reason, too_long = explanation.unsettled
        known = [f"at least {number_text(margins.reaction)}"] if margins.reaction else []
        known += [f"less than {number_text(too_long)}"] if too_long else []
        reaction = f"{', '.join(known) or 'not known'} (the search gave up: {reason})"
    else:
        reaction = number_text(margins.reaction) if margins.reaction else "0 (it must be instant)"
    return [
        f"Best worst-case finishing time: {finish}"
        if explanation.finish_is_best
        else f"Worst-case finishing time: at most {finish} (another strategy may do better)",
        f"Longest reaction time tolerated: {reaction}",
    ]


def conflict_lines(conflict: Conflict) -> list[str]:
    lines = [conflict_heading(conflict)]
    for place, text, remedy in conflict_rows(conflict):
        lines += [f"  {place}: {text}", f"      {remedy}"] if remedy else [f"  {place}: {text}"]
    return lines + cause_lines(conflict)


def explanation_lines(explanation: Explanation) -> list[str]:
    if explanation.conflict:
        return conflict_lines(explanation.conflict) + others_lines(explanation)
    rules = (f"  {task}: {when}" for task, when in rule_rows(explanation))
    return ["Strategy:", *rules, *rule_notes(explanation), *margin_lines(explanation)]
