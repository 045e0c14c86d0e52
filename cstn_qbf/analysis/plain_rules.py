"""Rules for people to read: with no term that another makes idle, and with fixed times found."""

from collections.abc import Iterable, Mapping, Sequence

from cstn_qbf.analysis.rules import Rule, TaskRules
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number

# Tasks that are looked at behind each term, so that a large plan takes linear time.
_MAX_EARLIER = 64


def plain_rules(network: Network, told: Sequence[TaskRules], reaction: Number) -> list[TaskRules]:
    """They give the same times."""
    tasks = network.named.tasks
    before = {each.task: [r for r in each.rules if r.unless is None] for each in told}
    before |= {end: [Rule(k.earlier, k.at_least)] for end, k in network.named.links.items()}

    def needs(rule: Rule) -> set[tuple[str, bool]]:
        return {*rule.condition.items(), *(tasks[rule.after].when.items() if rule.after else ())}

    def covers(rule: Rule, other: Rule, own: Mapping[str, bool]) -> bool:
        """Whether it applies wherever the other does, and never gives an earlier time."""
        if not needs(rule) <= (given := needs(other).union(own.items())):
            return False
        if rule.unless is not None:
            is_same_wait = (rule.after, rule.unless) == (other.after, other.unless)
            return is_same_wait and rule.delay >= other.delay
        pending = [(rule.after, rule.delay)]
        for task, delay in pending:
            if other.after in (task, None) and delay >= other.delay:
                return True
            if task and task == other.unless and delay >= reaction:
                return True
            if task and len(pending) < _MAX_EARLIER:
                steps = (each for each in before.get(task, ()) if needs(each) <= given)
                pending += ((each.after, delay + each.delay) for each in steps)
        return False

    def needed(each: TaskRules) -> TaskRules:
        kept = list(each.rules)
        for rule in each.rules * (len(kept) <= _MAX_EARLIER):
            if any(other is not rule and covers(other, rule, each.condition) for other in kept):
                kept.remove(rule)
        return each._replace(rules=tuple(kept))

    return list(map(needed, told))


def constant_times(told: Iterable[TaskRules]) -> dict[str | None, Number]:
    """Of the tasks that have one time wherever they run. None stands for time 0."""
    after: dict[str | None, list[tuple[str, Number]]] = {}
    for task, _, rules in told:
        if len(rules) == 1 and rules[0].unless is None and not rules[0].condition:
            after.setdefault(rules[0].after, []).append((task, rules[0].delay))
    found: list[tuple[str | None, Number]] = [(None, 0)]
    for base, time in found:
        found += ((task, time + delay) for task, delay in after.get(base, ()))
    return dict(found)
