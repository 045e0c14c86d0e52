"""Rules are fitted to links at their bounds. This tries them on runs with durations in between."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from random import Random

from cstn_qbf.analysis.rules import MAX_RULES, Rule, TaskRules
from cstn_qbf.engines.interface import Request
from cstn_qbf.execution.executor import executor_of
from cstn_qbf.execution.nature import play
from cstn_qbf.execution.strategies import Found
from cstn_qbf.model.certificate import reaction_of
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Link, Network
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.grid import grid_of

_RUNS = 48
# Only one piece of each cut link is real in a run, so most runs say nothing of most rules.
_RUNS_IF_SPLIT = 4 * _RUNS


def tried_rules(
    network: Network, found: Found, rules: tuple[TaskRules, ...], request: Request
) -> tuple[TaskRules, ...]:
    """A constraint that holds a task up only between the bounds becomes one more rule.

    For a choice, the network is the one that it leaves. If a run still differs from a task's
    rules, or there was no time for any, it loses them.
    """
    reaction, met = reaction_of(found.strategy), set[str]()
    kept = {each.task: each.rules for each in rules}
    for times, values in _runs(network, found, rules, request):
        for task in filter(kept.get, times):
            met.add(task)
            if max(_time(rule, times, values, reaction) for rule in kept[task]) != times[task]:
                own = _own_rules(network, task, reaction)
                tight = [each for each in own if _time(each, times, values, 0) == times[task]][:1]
                is_told = tight and len(kept[task]) < MAX_RULES
                kept[task] = (*kept[task], *tight) if is_told else ()
    return tuple(each._replace(rules=kept[each.task] * (each.task in met)) for each in rules)


def _own_rules(network: Network, task: str, reaction: Number) -> Iterator[Rule]:
    """Those that leave time to react."""
    for later, earlier, low, high, when, *_ in network.named.constraints:
        if high is not None:
            later, earlier, low = earlier, later, -high
        if later == task and low and low >= reaction:
            given, needed = (network.named.tasks[each].when for each in (later, earlier))
            condition = {name: value for name, value in needed.items() if name not in given}
            yield Rule(earlier, low, {**condition, **when})


def _time(
    rule: Rule, times: Mapping[str, Number], values: Mapping[str, bool], reaction: Number
) -> Number:
    after, delay, condition, unless = rule
    if not condition.items() <= values.items() or not (after is None or after in times):
        return 0
    due = delay if after is None else times[after] + delay
    return due if unless is None else min(due, times[unless] + reaction)


def _runs(
    network: Network, found: Found, rules: tuple[TaskRules, ...], request: Request
) -> Iterator[tuple[dict[str, Number], dict[str, bool]]]:
    """Each condition has its turn. Durations are whole or half units, so that ties come up."""
    random, grain = Random(0), Fraction(grid_of(network, request.semantics).unit, 2)
    wanted = {
        tuple({**each.condition, **r.condition}.items()) for each in rules for r in each.rules
    }
    conditions, past = sorted(wanted), network.past
    # An executor skips what is done in a rest, and keeps the user's origin, as rules do not.
    start = past.start if past else 0
    done = {network.tasks[t].name: time - start for t, time in past.times.items()} if past else {}

    def duration(_: str, link: Link) -> Number:
        most = (link.at_most - link.at_least) // grain
        steps = random.choice((0, most, *(random.randint(0, most) for _ in range(3))))
        return simplest(link.at_least + steps * grain)

    count = _RUNS_IF_SPLIT if found.chosen and found.chosen.is_split else _RUNS
    found = found._replace(chosen=None)
    with suppress(UndecidedError):
        for turn in range(max(count, len(conditions)) if conditions else 0):
            values = {name: random.random() < 0.5 for name in network.proposition_names}
            values |= conditions[turn % len(conditions)]
            executor, times = executor_of(network, found, request), dict(done)
            for step in play(network, executor, duration, values.__getitem__):
                request.deadline.check()
                times[step.task] = step.time - start
                values |= [step.decides] if step.decides else ()
            yield times, values
