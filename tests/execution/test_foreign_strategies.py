"""Whatever verifies must run to the end, though no engine of ours would have written it."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from cases import INSTANT, SEMANTICS, seeds
from cstn_qbf import (
    Executor,
    UndecidedError,
    Waits,
    generate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.execution.by_waits import WaitsPlan
from cstn_qbf.execution.nature import play


def points_at_their_earliest(network, strategy, lengths):
    """By the definition in the manual. Nature's points are a reaction late."""
    count, tick = len(strategy.tasks), strategy.tick
    ends = {
        count + i: (k.later, (lengths[k] - k.at_least) / tick) for i, k in enumerate(network.links)
    }
    times = [Fraction(0)] * (count + len(ends))
    for _ in times:
        for point, on, amount in strategy.terms:
            times[point] = max(times[point], times[on] + amount)
        for point, on, amount in strategy.waits:
            times[point] = max(times[point], times[on] + min(amount, ends[on][1]))
        for start, (end, overrun) in ends.items():
            times[end] = times[start] + overrun
    late = {end: strategy.reaction for end, _ in ends.values()}
    return {name: (times[i] - late.get(i, 0)) * tick for i, name in enumerate(strategy.tasks)}


def with_ties(network, strategy, random):
    """Terms and waits of 0, and the bounds that they may need, for as long as it verifies."""
    points = range(len(strategy.tasks) + len(strategy.links))
    for _ in range(25):
        one, other = random.sample(points, 2)
        kind = random.choice(("terms", "terms", "waits"))
        added = {kind: [*getattr(strategy, kind), (one, other, random.choice((0, 0, 0, 1)))]}
        added["bounds"] = [*strategy.bounds, (other, one, 0), (one, other, 0)]
        if verify(network, tied := replace(strategy, **added)):
            strategy = tied
    return strategy


def test_terms_of_0_tie_tasks_to_links_without_stalling_them():
    tied = 0
    for seed in seeds(150, 3000):
        random, semantics = Random(seed), (*SEMANTICS, INSTANT, INSTANT)[seed % 5]
        network = generate.random(tasks=2, propositions=0, links=3, constraints=seed % 3, seed=seed)
        ours = solve(network, semantics=semantics, certificate=True).certificate
        if isinstance(ours, Waits):
            strategy = with_ties(network, ours, random)
            tied += len(strategy.terms) > len(ours.terms)
            lengths = {k: random.choice((k.at_least, k.at_most)) for k in network.links}
            steps = play(network, Executor(network, strategy), lambda _, k, d=lengths: d[k], bool)
            times = {step.task: step.time for step in steps}
            assert times == points_at_their_earliest(network, strategy, lengths), seed
    assert tied > 50


@pytest.mark.parametrize(("longest", "on"), [(5, 2), (0, 2), (0, 1)])
def test_a_task_may_be_tied_to_the_link_that_it_starts(cli, write, longest, on):
    write("a", f"task A\ntask C\ncontingent C - A in [0, {longest}]")
    bounds = [(2, 0, 0), (2, on, 0)]
    strategy = Waits(INSTANT, ("A", "C"), ("C",), Fraction(1), 0, [(0, on, 0)], [], bounds)
    save_certificate(strategy, Path("s.json"))
    found = cli(f"run a --json --certificate s.json --duration C={longest}").json
    assert [(s["task"], s["time"]) for s in found["steps"]] == [("A", "0"), ("C", str(longest))]


def test_a_run_that_is_stuck_never_passes_for_finished(monkeypatch):
    network = loads("task A\ntask C\ncontingent C - A in [0, 5]")
    executor = Executor(network, solve(network, certificate=True).certificate)
    monkeypatch.setattr(WaitsPlan, "upcoming", lambda _: None)
    with pytest.raises(UndecidedError, match="stuck"):
        executor.next_step()
