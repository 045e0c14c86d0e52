"""Whole runs in a given situation: `values` by name, and `lengths` by link."""

from fractions import Fraction
from itertools import product

import oracle
from cstn_qbf import Executor
from cstn_qbf.execution.nature import play


def situation(network, random):
    values = {each.name: random.random() < 0.5 for each in network.propositions}
    shares = (0, 1, Fraction(1, 2), Fraction(random.randrange(98), 97))
    lengths = {
        k: k.at_least + random.choice(shares) * (k.at_most - k.at_least) for k in network.links
    }
    return values, lengths


def times_of(network, executor, values, lengths):
    steps = list(play(network, executor, lambda _, link: lengths[link], values.get))
    assert [step.time for step in steps] == sorted(step.time for step in steps)
    return {step.task: step.time for step in steps}


def run(network, strategy, values, lengths):
    return times_of(network, Executor(network, strategy), values, lengths)


def earliest_run(network, semantics, values, lengths):
    executor = Executor(network, semantics=semantics)
    times = times_of(network, executor, values, lengths)
    assert executor.is_earliest or network.has_decisions
    return times


def assert_viable(network, times, values):
    names, scenario = [task.name for task in network.tasks], tuple(values.values())
    assert set(times) == {t.name for t in network.tasks if oracle.holds(t.label, scenario)}
    for each in oracle.applying(network, scenario):
        assert times[names[each.target]] - times[names[each.source]] <= each.bound


def viable_run(network, strategy, values, lengths):
    assert_viable(network, times := run(network, strategy, values, lengths), values)
    return times


def split_situation(network, chosen, random):
    """Links often end just at a cut, or a hair from one."""
    values, lengths = situation(network, random)
    for end, cuts in chosen.cuts.items():
        if random.random() < 0.6:
            hair = random.choice((0, 0, 1, -1)) * Fraction(1, 10**7)
            lengths[network.links_by_end[end]] = random.choice(cuts) + hair
    return values, lengths


def assert_lines_hold(network, steps, values):
    """For some values of the decisions that no step has made."""
    times, made = {k.task: k.time for k in steps}, dict(k.decides for k in steps if k.decides)
    times |= dict.fromkeys(network.expansion.ours, 0)
    names = network.task_names

    def is_viable(scenario):
        runs = {task.name for task in network.tasks if oracle.holds(task.label, scenario)}
        return runs == set(times) and all(
            times[names[each.target]] - times[names[each.source]] <= each.bound
            for each in oracle.applying(network, scenario)
        )

    known = {name: values[name] for name, _, is_decided in network.propositions if not is_decided}
    known |= made
    cases = ([known[k]] if k in known else (False, True) for k in network.proposition_names)
    assert any(map(is_viable, product(*cases))), steps
