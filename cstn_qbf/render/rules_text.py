"""A strategy's rules in words."""

from fractions import Fraction
from itertools import combinations

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.rules import Rule, TaskRules
from cstn_qbf.execution.past import origin_name, past_of
from cstn_qbf.execution.strategies import LATE_NOTE
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.network import PRESENT
from cstn_qbf.model.numbers import Number, number_text
from cstn_qbf.model.words import counted
from cstn_qbf.render.text import scenario_text


def _amount(delay: Number, explanation: Explanation) -> str:
    """Under standard semantics, what lies between two multiples of the unit is a few reactions."""
    assert explanation.strategy is not None
    whole = round(Fraction(delay, explanation.unit)) * explanation.unit
    reactions = (delay - whole) / explanation.strategy.tick
    if explanation.semantics.name != "standard" or not reactions:
        return number_text(delay)
    steps = f" ({abs(reactions)} steps)" if abs(reactions) > 1 else ""
    if not whole:
        return f"just{steps}"
    return f"just{steps} {'over' if reactions > 0 else 'under'} {number_text(whole)}"


def _rule_text(rule: Rule, explanation: Explanation) -> str:
    amount = _amount(rule.delay, explanation)
    if rule.after is None:
        return f"{amount} after 0" if amount.endswith(("just", ")")) else f"at {amount}"
    after = name_text(rule.after)
    text = f"{amount} after {after}" if rule.delay else f"with {after}"
    if rule.unless is None:
        return text
    reaction = explanation.semantics.reaction_time
    wait = f"until {number_text(reaction)} after" if reaction else "for"
    return f"wait {wait} {name_text(rule.unless)}, but no longer than {text}"


def _exclusive(first: Rule, second: Rule) -> bool:
    return any(second.condition.get(name, v) != v for name, v in first.condition.items())


def task_row(each: TaskRules, explanation: Explanation) -> tuple[str, str]:
    """The task, and when it runs. Its own condition goes with its rule if it has just one."""
    name, given = name_text(each.task), dict(each.condition)
    if len(each.rules) != 1 and given:
        name, given = f"{name}, if {scenario_text(given)}", {}
    parts = []
    for rule in each.rules:
        condition = given | dict(rule.condition)
        suffix = f", if {scenario_text(condition)}" if condition else ""
        parts.append(_rule_text(rule, explanation) + suffix)
    if not parts:
        cases = (case for case in explanation.timetable if case.subject == each.task)
        parts = [f"{when}, if {condition}" if condition else when for _, when, condition in cases]
        if isinstance(explanation.strategy, Strategy) and explanation.strategy.links:
            parts.append("that is with links at their bounds, and `cstnqbf run` tells the rest")
    parts = parts or ["it depends on too much for a few rules; `cstnqbf run` and the timeline tell"]
    overlap = not all(_exclusive(*pair) for pair in combinations(each.rules, 2))
    return name, "the latest of: " * overlap + "; ".join(parts)


def _done(explanation: Explanation) -> dict[str, Number]:
    """In the rest of a plan."""
    if not ((network := explanation.network) and (past := past_of(network))):
        return {}
    return {network.tasks[task].name: time for task, time in past.times.items()}


def rule_rows(explanation: Explanation) -> list[tuple[str, str]]:
    """Tasks with one condition stay together, but after what they rest on. Then the decisions."""
    groups: list[list[TaskRules]] = []
    place: dict[str | None, int] = {}
    latest: dict[frozenset[tuple[str, bool]], int] = {}
    done = _done(explanation)
    for each in (each for each in explanation.rules if each.task not in done):
        key = frozenset(each.condition.items())
        needed = max((place.get(rule.after, -1) for rule in each.rules), default=-1)
        if latest.get(key, -2) < (needed if key else len(groups) - 1):
            latest[key] = len(groups)
            groups.append([])
        groups[latest[key]].append(each)
        place[each.task] = latest[key]
    rows = [task_row(each, explanation) for group in groups for each in group]
    for subject, when, condition in explanation.timetable:
        if when.startswith("is chosen"):
            rows.append((name_text(subject), f"{when}, if {condition}" if condition else when))
    return rows


def rule_notes(explanation: Explanation) -> list[str]:
    notes = []
    if done := _done(explanation):
        count, now = counted(len(done) - 2, "task"), number_text(done[PRESENT])
        notes.append(f"{name_text(PRESENT)} is at {now}, with {count} done.")
        if (start := min(done.values())) < 0:
            origin = name_text(origin_name(start))
            notes.append(f"The finishing time and the page's timeline count from {origin}.")
    if explanation.semantics.name == "instant":
        notes.append("At one instant, a task comes after the observations that it depends on.")
    if explanation.may_be_late:
        notes.append(LATE_NOTE)
    return notes
