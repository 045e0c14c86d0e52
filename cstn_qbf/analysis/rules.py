"""A strategy as people say it: each task so long after what it waits for."""

from collections.abc import Mapping
from typing import NamedTuple

from cstn_qbf.model.certificate import Waits
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number, simplest

MAX_RULES = 8
# The task that it comes after, the delay, and the end of the link with which it lapses.
NumberedRule = tuple[int | None, Number, int | None]


class Rule(NamedTuple):
    """Not before `delay` after the task `after`, or after time 0 if that is None.

    It applies where `condition` holds and that task runs. If there is a task `unless`, the rule
    lapses as soon as that one has come and can be reacted to.
    """

    after: str | None
    delay: Number
    condition: Mapping[str, bool] = {}
    unless: str | None = None


class TaskRules(NamedTuple):
    """Where `condition` holds, the task runs at the latest of the times that its rules give.

    With no rules, it depends on too much to be told in a few.
    """

    task: str
    condition: Mapping[str, bool]
    rules: tuple[Rule, ...]


def rules_of_waits(network: Instance, strategy: Waits) -> tuple[TaskRules, ...]:
    """In the network's order. The normal form's shifts are undone."""
    arriving = network.links_by_end
    reaction, count = strategy.reaction * strategy.tick, len(strategy.tasks)
    found: dict[str, list[Rule]] = {t.name: [] for t in network.tasks if t.name not in arriving}
    for terms, lapses in ((strategy.terms, False), (strategy.waits, True)):
        for point, on, ticks in terms:
            delay, unless = ticks * strategy.tick, None
            if on < count:
                after = strategy.tasks[on]
                delay += reaction * (after in arriving)
            else:
                end = strategy.links[on - count]
                link = arriving[end]
                if lapses and delay >= link.at_most - link.at_least:
                    after, delay = end, reaction
                else:
                    after, unless = network.tasks[link.earlier].name, end if lapses else None
                    delay += link.at_least + reaction
            if point < count:
                found[strategy.tasks[point]].append(Rule(after, simplest(delay), unless=unless))
    return tuple(TaskRules(name, {}, tuple(r) or (Rule(None, 0),)) for name, r in found.items())


def numbered_rules(network: Instance, strategy: Waits) -> dict[int, list[NumberedRule]]:
    """Those of `rules_of_waits`, with tasks by their positions."""
    numbers: dict[str | None, int] = {task.name: n for n, task in enumerate(network.tasks)}
    return {
        numbers[each.task]: [
            (numbers.get(rule.after), rule.delay, numbers.get(rule.unless)) for rule in each.rules
        ]
        for each in rules_of_waits(network, strategy)
    }
