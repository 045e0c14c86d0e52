"""A conflict in words, for the terminal and the page alike."""

from cstn_qbf.analysis.conflict import Conflict, Member
from cstn_qbf.formats.tnet.quoting import quote_relaxed
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.network import Network
from cstn_qbf.model.times import span_text
from cstn_qbf.model.words import counted
from cstn_qbf.render.choice_text import choice_rows
from cstn_qbf.render.text import QuotedRow, link_row, quoted_row, row_lines, scenario_text

_BARE = "Even with no constraints, the tasks' own conditions cannot be followed."


def _impossible_heading(network: Network, conflict: Conflict) -> str:
    where = "No scenario has a schedule"
    if conflict.scenario:
        where = f"The scenario {scenario_text(conflict.scenario)} is impossible by itself"
    if conflict.durations:
        scenario = (
            f" in the scenario {scenario_text(conflict.scenario)}" if conflict.scenario else ""
        )
        links = "the link lasts" if len(conflict.links) == 1 else "the links last"
        where = f"There is no schedule{scenario} if {links} as shown"
    if conflict.shortfall is None:
        return f"{where}, whatever is decided:"
    count = len(conflict.impossible)
    subject = "this constraint is" if count == 1 else f"these {count} constraints are"
    return f"{where}: {subject} short by {span_text(conflict.shortfall, network.unit)}."


def _has_two_parts(conflict: Conflict) -> bool:
    """Whether fewer constraints already fail, once nothing is known in advance."""
    return len(conflict.members) < len(conflict.impossible)


def conflict_rows(network: Network, conflict: Conflict) -> list[QuotedRow]:
    """With their remedies, unless those would mend only a part of a cycle."""
    if conflict.unmet or _has_two_parts(conflict):
        remarks = [(each, "") for each in conflict.shown]
    else:
        remarks = [(each.constraint, _remedy_text(network, each)) for each in conflict.members]
    links = [
        (link, conflict.durations.get(network.tasks[link.later].name)) for link, _ in conflict.links
    ]
    if network.has_decisions:
        return choice_rows(network, remarks, links)
    return [*(quoted_row(network, *k) for k in remarks), *(link_row(network, *k) for k in links)]


def _remedy_text(network: Network, member: Member) -> str:
    if member.constraint.fixed:
        return ""
    if not (member.attained or member.relaxation):
        return "relax by any amount above 0"
    amount = span_text(member.relaxation, network.unit)
    relaxed = quote_relaxed(network, member.constraint, member.relaxation)
    if member.attained:
        return f"relax by {amount}, to {relaxed}"
    return f"relax by more than {amount}, past {relaxed}"


def conflict_heading(network: Network, conflict: Conflict) -> str:
    count = len(conflict.members)
    if conflict.impossible:
        return _impossible_heading(network, conflict)
    if conflict.unmet:
        return "No choice meets these lines together, though fewer of them may fail too:"
    if not count:
        return _BARE
    given = f", given {counted(len(conflict.links), 'link')}" if conflict.links else ""
    if network.has_decisions and count > 1:
        return f"No choice meets these lines together{given}, and none can be left out:"
    if count == 1:
        return f"No strategy meets this constraint{given}:"
    return f"These {counted(count, 'constraint')} conflict{given}, and no fewer of them do:"


def cause_lines(conflict: Conflict) -> list[str]:
    if conflict.unmet:
        return ["`cstnqbf repair` finds what to change."]
    lines = []
    if conflict.scenario is None:
        late = " and ".join(
            f"{name_text(proposition)} (observed by {name_text(task)})"
            for proposition, task in conflict.too_late.items()
        )
        late = late or f"how long the {'link lasts' if len(conflict.links) == 1 else 'links last'}"
        when = "too late" if conflict.members else "too late, or never"
        alone = "Each scenario alone has a schedule"
        alone += ", whatever the durations" * bool(conflict.links)
        if conflict.all_possible and conflict._is_only_in_advance:
            lines.append(f"{alone}, but no choice that is made in advance serves them all.")
        elif conflict.all_possible:
            lines.append(f"{alone}, but something is learnt {when}: {late}.")
        elif conflict.all_possible is None:
            lines.append("Whether some durations leave no schedule at all was not settled.")
    if not _has_two_parts(conflict):
        soft = sum(not each.constraint.fixed for each in conflict.members)
        which = "Any one" if soft > 1 else "That"
        return lines + [f"{which} relaxation resolves this conflict."] * bool(soft)
    count = len(conflict.members)
    fewer = f"As tasks must wait for observations, even {count} of them cannot be met."
    lines.append(fewer if count else _BARE)
    return lines


def conflict_lines(network: Network, conflict: Conflict) -> list[str]:
    rows = row_lines(conflict_rows(network, conflict))
    return [conflict_heading(network, conflict), *rows, *cause_lines(conflict)]
