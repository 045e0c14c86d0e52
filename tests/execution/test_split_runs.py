"""Runs of strategies whose decisions wait for news."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest

from cases import SEMANTICS, deciding_network, random_splits, seeds, waiting_network
from cstn_qbf import Chosen, Executor, solve
from cstn_qbf.execution.nature import play
from cstn_qbf.reductions.splitting import flaw, split
from runs import assert_lines_hold, split_situation


def with_random_splits(network, semantics, random):
    """A certificate that no search would come up with."""
    if flaw(network, splits := random_splits(network, random)):
        return None
    whole = split(network, splits, semantics).network
    found = solve(whole, semantics=semantics, certificate=True).certificate
    if not isinstance(found, Chosen):
        return None
    tasks, names = network.task_names, network.proposition_names
    cuts = {tasks[end]: each for end, each in splits.cuts.items()}
    heeds = {names[d]: tuple(tasks[t] for t in each) for d, each in splits.heeds.items()}
    return Chosen(found.values, found.strategy, cuts, heeds)


def steps_of(network, executor, values, lengths):
    """With a look at each step before it is taken, which must change nothing."""
    steps = []
    for step in play(network, executor, lambda _, link: lengths[link], values.get):
        steps.append(step)
        if not step.observes:
            executor.peek()
    assert [step.time for step in steps] == sorted(step.time for step in steps)
    return steps


def before_the_news(network, semantics, steps, one, other):
    """The steps of ours in the run for `one` that come too soon to tell it from `other`."""
    ends, times = network.links_by_end, {step.task: step.time for step in steps}
    news = [
        (step.time, place)
        for place, step in enumerate(steps)
        if step.observes and one[0][step.observes] != other[0][step.observes]
    ]
    for link in (each for each in network.links if one[1][each] != other[1][each]):
        if (start := network.tasks[link.earlier].name) in times:
            place = [step.task for step in steps].index(start)
            news.append((times[start] + min(one[1][link], other[1][link]), place))

    def is_early(place, step):
        if semantics.name == "instant":
            return all((step.time, place) <= each for each in news)
        if semantics.reaction_time:
            return all(step.time < time + semantics.reaction_time for time, _ in news)
        return all(step.time <= time for time, _ in news)

    return {k for place, k in enumerate(steps) if k.task not in ends and is_early(place, k)}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.filterwarnings("ignore:It is not known that")
@pytest.mark.parametrize("kind", ["found", "random", "own"])
def test_every_line_is_met_and_nothing_looks_ahead_even_at_a_cut(semantics, kind):
    seen = Counter()
    for seed in seeds(25 if kind == "own" else 70, 1500):
        network = (waiting_network, deciding_network)[seed % 3 == 0](seed)
        random = Random(seed)
        proof = solve(network, semantics=semantics, certificate=True).certificate
        proof = with_random_splits(network, semantics, random) if kind == "random" else proof
        if not (isinstance(proof, Chosen) and proof.is_split):
            continue
        runs = []
        for situation in (split_situation(network, proof, random) for _ in range(8)):
            executor = Executor(network, *[proof] * (kind != "own"), semantics=semantics)
            steps = steps_of(network, executor, *situation)
            assert_lines_hold(network, steps, situation[0])
            runs.append((situation, steps))
        for (one, steps), (other, others) in combinations(runs, 2):
            assert before_the_news(network, semantics, steps, one, other) <= {*others}, seed
            assert before_the_news(network, semantics, others, other, one) <= {*steps}, seed
        decided = {step.decides for _, steps in runs for step in steps if step.decides}
        seen["differ"] += len(decided) > len({name for name, _ in decided})
    assert seen["differ"] >= 2, seen
