"""An explanation in words, for the terminal and the page alike."""

from cstn_qbf.analysis.conflict import Conflict, Member
from cstn_qbf.analysis.explanation import Explanation, Margins
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.numbers import number_text
from cstn_qbf.render.text import counted, scenario_text


def conflict_heading(conflict: Conflict) -> str:
    if not conflict.members:
        return "No constraint is at fault: the tasks' own conditions cannot be followed."
    if len(conflict.members) == 1:
        return "This constraint cannot be met:"
    return (
        f"These {counted(len(conflict.members), 'constraint')} conflict, and no fewer of them do:"
    )


def cause_text(conflict: Conflict) -> str:
    if conflict.too_late:
        late = " and ".join(
            f"{name_text(proposition)} (observed by {name_text(task)})"
            for proposition, task in conflict.too_late.items()
        )
        when = "too late" if conflict.members else "too late, or never"
        return f"Each scenario alone has a schedule, but something is learnt {when}: {late}."
    if conflict.scenario:
        return f"One scenario is impossible by itself: {scenario_text(conflict.scenario)}"
    return "That is so whatever is observed."


def place_text(member: Member) -> str:
    return "implied" if member.constraint.line is None else f"line {member.constraint.line}"


def remedy_text(member: Member) -> str:
    amount = number_text(member.relaxation)
    if member.attained:
        return f"relax by {amount}, to {member.relaxed}"
    if member.relaxation == 0:
        return "relax by any amount above 0"
    return f"relax by more than {amount}, past {member.relaxed}"


def margin_lines(margins: Margins) -> list[str]:
    finish = f"{'' if margins.finish_attained else 'just over '}{number_text(margins.finish)}"
    if margins.reaction is None:
        reaction = "any"
    else:
        reaction = number_text(margins.reaction) if margins.reaction else "0 (it must be instant)"
    return [
        f"Best worst-case finishing time: {finish}",
        f"Longest reaction time tolerated: {reaction}",
    ]


def explanation_lines(explanation: Explanation) -> list[str]:
    if conflict := explanation.conflict:
        lines = [conflict_heading(conflict)]
        for member in conflict.members:
            lines += f"  {place_text(member)}: {member.text}", f"      {remedy_text(member)}"
        lines.append(cause_text(conflict))
        if conflict.members:
            lines.append("Any one relaxation resolves this conflict; the network may have others.")
        return lines
    lines = ["Strategy:"]
    for subject, when, condition in explanation.timetable:
        lines.append(f"  {name_text(subject)} {when}{f' if {condition}' if condition else ''}")
    if explanation.semantics.name == "instant":
        lines.append("At one instant, a task comes after the observations that it depends on.")
    return lines + (margin_lines(explanation.margins) if explanation.margins else [])
