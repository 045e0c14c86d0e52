"""With no certificate, a run is as early as any strategy can be."""

import gc
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import oracle
from cases import (
    BAKING,
    CLINIC,
    INSTANT,
    PARALLEL,
    SEMANTICS,
    STANDARD,
    TOO_LATE,
    inspected_pair,
    joined_network,
    medium_stnu,
    mixed_network,
    seeds,
)
from cstn_qbf import (
    Cause,
    Executor,
    InputError,
    Semantics,
    UndecidedError,
    explain,
    generate,
    loads,
    save,
    solve,
)
from cstn_qbf.execution import by_replanning, choosing
from runs import assert_viable, earliest_run, run, situation, times_of


def controllable(networks, semantics):
    return [each for each in networks if solve(each, semantics=semantics).verdict == "dc"]


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_no_strategy_runs_any_task_sooner(semantics):
    mixed = (n for n in map(mixed_network, seeds(20, 100)) if len(oracle.scenarios(n)) <= 18)
    joined = [joined_network(seed, semantics) for seed in seeds(3, 10)]
    interior = 0
    for network in joined + controllable(mixed, semantics):
        asked = semantics
        if semantics == STANDARD:
            asked = Semantics("reaction", solve(network, certificate=True).certificate.tick)
        runs = {}
        for scenario in oracle.scenarios(network):
            values = dict(zip((p.name for p in network.propositions), scenario, strict=False))
            lengths = dict(oracle.durations(network, scenario))
            runs[scenario] = earliest_run(network, semantics, values, lengths)
            interior += any(k.at_least < length < k.at_most for k, length in lengths.items())
        assert oracle.is_the_earliest(network, asked, runs)
    assert interior > 30


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_larger_runs_are_viable_dynamic_and_never_later_than_the_certificates(semantics):
    plans = [generate.workflow(propositions=3, contingent=True, seed=seed) for seed in range(6)]
    plans += (generate.project(activities=8, inspections=2, seed=seed) for seed in range(6))
    networks = [generate.pair(each, last_only=True, semantics=semantics)[0] for each in plans]
    networks += (joined_network(seed, semantics, 5, 2) for seed in seeds(60, 600))
    random, sooner = Random(0), 0
    for network in networks + controllable(map(mixed_network, seeds(50, 1500)), semantics):
        strategy = solve(network, semantics=semantics, certificate=True).certificate
        values, lengths = situation(network, random)
        times = earliest_run(network, semantics, values, lengths)
        assert_viable(network, times, values)
        stored = run(network, strategy, values, lengths)
        assert all(times[name] <= stored[name] for name in times)
        sooner += times != stored
        link = random.choice(network.links)
        other = earliest_run(network, semantics, values, lengths | {link: link.at_most})
        seen = times.get(network.tasks[link.later].name, 10**9) + (semantics.reaction_time or 0)
        for name in times.keys() - network.named.links.keys():
            assert times[name] == other[name] or min(times[name], other[name]) >= seen
    assert sooner > 5


@pytest.mark.parametrize("semantics", [*SEMANTICS, Semantics("reaction", "2.5")], ids=str)
def test_an_idle_proposition_changes_no_time(semantics):
    large = generate.pair(generate.project(activities=70), last_only=True, semantics=semantics)[0]
    random = Random(0)
    for network in [large, *controllable(map(medium_stnu, seeds(40, 400)), semantics)]:
        idle = network.edit().task("Idle", observes="idle").build()
        if network is not large:  # It stays until the end, so that waits never take over.
            idle = idle.edit().constraint("Idle", network.tasks[0].name, at_least=999)
            idle = idle.task("Extra", when={"idle": True}).build()
        _, lengths = situation(network, random)
        times = earliest_run(network, semantics, {}, lengths)
        assert times.items() < earliest_run(idle, semantics, {"idle": True}, lengths).items()


@pytest.mark.parametrize("role", ["observes", "decides"])
def test_overruns_side_by_side_do_not_add_up(cli, write, role):
    write("a", PARALLEL.replace("observes", role))
    options = "--duration Rice=20,Stew=20 --json" + " --observe p=y" * (role == "observes")
    found = cli("run a", options).json
    assert found["steps"][-1]["time"] == "22" and found["earliest"] == (role == "observes")


def test_a_stored_certificate_is_followed_as_it_is(cli, write):
    cli("solve", write("a", PARALLEL), "--certificate c.json")
    outcome = cli("run a --certificate c.json --duration Rice=20,Stew=20 --observe p=y --json")
    assert outcome.json["steps"][-1]["time"] == "37"
    assert not outcome.json["earliest"] and not outcome.err


def test_with_decisions_a_run_follows_the_strategy_that_explain_tells_of():
    network = loads("task A decides d\ntask B\nB - A >= 9 if !d\nB - A >= 4 if d")
    assert explain(network).margins.finish == 4
    assert earliest_run(network, STANDARD, {}, {}) == {"A": 0, "B": 4}


def test_a_network_that_is_too_large_says_so(cli, unfolding):
    network = replace(inspected_pair()[0])
    with pytest.warns(RuntimeWarning, match="too large"):
        assert not Executor(network).is_earliest
    assert explain(network).may_be_late and not explain(loads(PARALLEL)).may_be_late


def test_a_limit_on_solving_again_keeps_the_strategy_and_says_so(cli, monkeypatch):
    def give_up(*_):
        raise UndecidedError(Cause.TIMEOUT, "timeout")

    monkeypatch.setattr(by_replanning, "strategy_of", give_up)
    save(loads(PARALLEL), "a.tnet")
    outcome = cli("run a.tnet --duration Rice=20,Stew=20 --observe p=y")
    assert outcome.out.endswith("Eat at 37\n") and "may come later" in outcome.err


def test_what_is_no_strategy_is_refused():
    network = loads(BAKING)
    strategy = solve(network, certificate=True).certificate
    for arguments, options, cause in (
        ((loads(TOO_LATE),), {}, "not controllable under standard"),
        ((network, None), {}, "no strategy to run"),
        ((network, strategy), {"semantics": INSTANT}, "is for standard semantics, not instant"),
        ((network,), {"semantics": "instant", "reaction_time": 1}, "not both"),
    ):
        with pytest.raises(InputError, match=cause):
            Executor(*arguments, **options)
    executor = Executor(network, reaction_time=Fraction(1, 2))
    assert times_of(network, executor, {}, {network.links[0]: 22})["Serve"] == 22.5


def test_a_strategy_is_verified_once_for_each_network(monkeypatch):
    calls, verify = [], choosing.verify
    monkeypatch.setattr(choosing, "verify", lambda *a, **k: calls.append(0) or verify(*a, **k))
    network = loads(CLINIC)
    strategy = solve(network, certificate=True).certificate
    for _ in range(3):
        Executor(network, strategy), Executor(network), Executor(network, semantics=INSTANT)
    assert len(calls) == 3
    Executor(network, timeout=50), Executor(network, strategy, timeout=50)
    assert len(calls) == 4
    tighter = network.edit().constraint("Leave", "Arrive", at_most=20).build()
    for other in (tighter, strategy), (network, replace(strategy, times={})), (tighter, strategy):
        with pytest.raises(InputError, match="does not fit"):
            Executor(*other)
    key = id(network)
    del network, other
    gc.collect()
    assert key not in choosing._verified
