"""Conflicts, margins, weak and strong controllability, and execution."""

import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import oracle
from cases import (
    CLINIC,
    INSTANT,
    ONLY_INSTANT,
    SEMANTICS,
    STANDARD,
    TOO_LATE,
    seeds,
    small_network,
    truth,
    verdict_of,
    with_decisions,
)
from cstn_qbf import Executor, InputError, UndecidedError, Verdict, explain, generate, loads, solve
from cstn_qbf.engines import auto
from cstn_qbf.engines.interface import Answer
from cstn_qbf.model.errors import Cause
from cstn_qbf.model.network import Constraint, Task
from cstn_qbf.reductions.variants import known_in_advance
from cstn_qbf.render.explanation_text import explanation_lines

TINY = Fraction(1, 10**6)


def holds_with(network, constraints, semantics):
    only = replace(network, constraints=tuple(constraints))
    return solve(only, engine="recursive", semantics=semantics).verdict == Verdict.DC


def check_conflict(network, semantics):
    explanation = explain(network, semantics=semantics)
    conflict = explanation.conflict
    members = [member.constraint for member in conflict.members]
    assert set(members) <= set(network.constraints)
    assert not holds_with(network, members, semantics)
    for index, member in enumerate(conflict.members):
        others = members[:index] + members[index + 1 :]
        assert holds_with(network, others, semantics)
        if explanation.only_conflict:  # The relaxation is then said of the whole network.
            others = [each for each in network.constraints if each != member.constraint]
        for extra, expected in ((-TINY, False), (0, member.attained), (TINY, True)):
            relaxed = members[index]._replace(
                bound=members[index].bound + member.relaxation + extra
            )
            assert holds_with(network, [*others, relaxed], semantics) == expected
    return check_claims(network, semantics)


def check_claims(network, semantics):
    """What is said of scenarios is said of the whole network, and must be true of it."""
    explanation = explain(network, semantics=semantics)
    conflict, words = (
        explanation.conflict,
        "\n".join(explanation_lines(explanation.network, explanation)),
    )
    possible = {s: oracle.has_schedule(network, s) for s in oracle.scenarios(network)}
    assert all(possible.values()) == bool(conflict.too_late) == (conflict.scenario is None)
    assert all(possible.values()) == ("Each scenario alone has a schedule" in words)
    if conflict.too_late:
        names = [each.name for each in network.propositions]
        known = known_in_advance(network, set(map(names.index, conflict.too_late)))
        members = tuple(member.constraint for member in conflict.members)
        assert oracle.dynamically_controllable(replace(known, constraints=members), semantics)
        return "late"
    assert re.match("The scenario .* is impossible by itself|No scenario has a", words)
    cycle = [each.constraint for each in conflict.impossible]
    assert set(cycle) <= set(network.constraints)
    for scenario in possible:
        named = {p.name: value for p, value in zip(network.propositions, scenario, strict=True)}
        if conflict.scenario.items() <= named.items():
            assert not oracle.has_schedule(replace(network, constraints=tuple(cycle)), scenario)
    for extra, expected in ((-TINY, False), (0, True)) if conflict.shortfall else ():
        looser = cycle[0]._replace(bound=cycle[0].bound + conflict.shortfall + extra)
        assert oracle.consistent([looser, *cycle[1:]]) == expected
    return "scenario"


def test_claims_hold_with_decisions_too():
    networks = [each for each in map(with_decisions, range(70)) if each.has_decisions]
    failing = [each for each in networks if solve(each).verdict == Verdict.NOT_DC]
    assert {check_claims(each, STANDARD) for each in failing} == {"late", "scenario"}


def test_an_impossible_scenario_comes_first_though_fewer_constraints_conflict(cli, write):
    text = (
        "task Go\ntask Ask observes p\ntask A if p\ntask B if p\n"
        "Ask - Go >= 1\nA - Ask >= 7\nB - A >= 2\nB - Go <= 3\n"
    )
    lines = cli("explain", write("a", text)).out.splitlines()
    assert lines[1] == "The scenario p is impossible by itself: these 4 constraints are short by 7."
    found = cli("explain a --json").json
    assert (found["scenario"], found["shortfall"], found["too_late"]) == ({"p": True}, "7", {})
    assert (len(found["impossible"]), len(found["conflict"])) == (4, 3)


def test_the_longest_reaction_is_found_among_many_propositions():
    network = generate.pair(generate.workflow(propositions=130, activities=135), last_only=True)[0]
    found = explain(network)
    assert found.unsettled is None
    for extra, verdict in ((0, "dc"), (TINY, "not-dc")):
        assert solve(network, reaction_time=found.margins.reaction + extra).verdict == verdict


def test_a_search_that_is_cut_short_says_what_it_knows(cli, write, monkeypatch):
    def impatient(network, request):
        if request.semantics.reaction_time == 12:
            raise UndecidedError(Cause.TIMEOUT, "timeout")
        return decide(network, request)

    decide = auto.decide
    monkeypatch.setattr(auto, "decide", impatient)
    write("a", CLINIC.replace("15.5", "14"))
    assert "at least 8, less than 16 (the search gave up: timeout)" in cli("explain a").out
    found = cli("explain a --json").json
    assert (found["longest_reaction"], found["reaction_tolerated"]) == (None, "8")


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_conflicts_are_minimal_and_their_relaxations_least(semantics):
    networks = [small_network(seed) for seed in seeds(90, 130) if not truth(seed, semantics)]
    networks.append(generate.pair(generate.workflow(propositions=3), last_only=True)[1])
    kinds = Counter(check_conflict(network, semantics) for network in networks)
    assert min(kinds["late"], kinds["scenario"]) > 3


def test_a_margin_may_be_a_fraction_of_the_unit():
    chain = loads("task A observes a\ntask B observes b if a\ntask C if a & b\nC - A <= 1")
    assert explain(chain).margins.reaction == Fraction(1, 2)


def test_margins_are_exact():
    kinds = Counter()
    for seed in range(130):
        network = small_network(seed)
        if not network.tasks or not truth(seed, INSTANT):
            continue
        semantics = STANDARD if truth(seed, STANDARD) else INSTANT
        finish, attained, reaction = explain(network, semantics=semantics).margins
        start = len(network.tasks)
        anchored = replace(network, tasks=(*network.tasks, Task("start")))
        for extra, expected in ((-TINY, False), (0, attained), (TINY, True)):
            within = [
                each
                for x, (_, label) in enumerate(network.tasks)
                for each in (
                    Constraint(x, start, 0, label),
                    Constraint(start, x, finish + extra, label),
                )
            ]
            assert holds_with(anchored, [*network.constraints, *within], semantics) == expected
        if reaction != 0:
            assert solve(network, reaction_time=reaction or 10**9).verdict == Verdict.DC
        if reaction is not None:
            assert solve(network, reaction_time=reaction + TINY).verdict == Verdict.NOT_DC
        kinds[reaction if not reaction else "some"] += 1
    assert len(kinds) == 3


def test_explanations_read_well(cli, write):
    words = cli("explain", write("clinic.tnet", CLINIC)).out
    for line in (
        "Treat: 5 after Test, if positive",
        "Leave: the latest of\n      just after Test\n      30 after Treat, if positive",
        "time: 45",
        ": 15.5",
    ):
        assert line in words
    words = cli("explain", write("late.tnet", TOO_LATE)).out
    assert "line 3: P - X = 3 if p" in words and "too late: p (observed by P)" in words
    assert "its upper bound: relax by 2, to P - X in [3, 5] if p" in words
    impossible = cli("explain --json", write("no.tnet", CLINIC + "Leave - Arrive <= 44")).json
    assert impossible["scenario"] == {"positive": True}
    assert [each["line"] for each in impossible["conflict"]] == [5, 6, 8, 10]


def test_a_task_outside_the_conflict_can_rule_out_a_decision():
    network = loads(
        "task D decides d\ntask Q observes q if !d\ntask X if d & q\ntask A\ntask B\n"
        "B - A >= 5\nB - A <= 2 if !d\nB - A <= 4 if d"
    )
    members = explain(network).conflict.members
    assert [(each.constraint.line, each.relaxation) for each in members] == [(6, 3), (7, 3)]


@pytest.mark.parametrize("command", ["explain", "run"])
def test_a_strategy_that_is_too_large_is_unknown(cli, write, monkeypatch, command):
    monkeypatch.setattr("cstn_qbf.engines.choices.decide", lambda *_: Answer(True, "choices"))
    outcome = cli(command, write("plus.tnet", "task D decides d"))
    assert outcome.code == 3 and "too large" in outcome.err


def test_conditions_are_shortened():
    text = (
        "task P observes p\ntask Q observes q\ntask X\nX - P >= 1\nX - Q >= 1\nX - P >= 5 if p | q"
    )
    assert ("X", "at 5", "p | q") in explain(loads(text)).timetable


def test_decisions_are_explained_and_run(cli, write):
    text = "task A decides fast\ntask B\nB - A >= 2 if fast\nB - A >= 9 if !fast\nB - A <= 5\n"
    words = cli("explain", write("plus.tnet", text)).out
    assert "fast: is chosen true" in words and "finishing time: 2" in words
    slow = "task A decides d\ntask C\nC - A >= 3 if d\nC - A >= 1 if !d"
    assert [case.when for case in explain(loads(slow)).timetable] == [
        "at 0",
        "at 1",
        "is chosen false",
    ]
    assert "deciding fast = true" in cli("run plus.tnet").out
    assert len(explain(loads(text + "B - A <= 1")).conflict.members) == 3


@pytest.mark.parametrize("engine", ["auto", "recursive"])
def test_weak_and_strong_controllability_follow_their_definitions(engine):
    kinds = set()
    for seed in range(130):
        network = small_network(seed)
        weak, strong = (solve(network, mode=mode, engine=engine) for mode in ("weak", "strong"))
        possible = {
            s: oracle.consistent(oracle.applying(network, s)) for s in oracle.scenarios(network)
        }
        assert weak.verdict == verdict_of(all(possible.values()))
        assert weak.scenario is None or not possible[tuple(weak.scenario.values())]
        assert strong.verdict == verdict_of(oracle.consistent(network.constraints))
        if strong.schedule is not None:
            times = [strong.schedule[task.name] for task in network.tasks]
            assert all(times[c.target] - times[c.source] <= c.bound for c in network.constraints)
        kinds.add((weak.scenario is None, strong.schedule is None))
    assert len(kinds) == 3


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.parametrize("engine", ["auto", "qbf:sat"])
def test_the_executor_plays_the_strategy_knowing_only_the_past(engine, semantics):
    for seed in range(80):
        network = small_network(seed)
        if not truth(seed, semantics):
            continue
        strategy = solve(network, engine=engine, semantics=semantics, certificate=True).certificate
        for scenario in oracle.scenarios(network):
            hidden = {each.name: v for each, v in zip(network.propositions, scenario, strict=True)}
            executor, steps = Executor(network, strategy), []
            while step := executor.next_step():
                steps.append((step.task, step.time))
                if step.observes:
                    executor.observe(step.observes, hidden[step.observes])
            plan = oracle.schedule(network, strategy, scenario)
            assert sorted(steps) == sorted((network.tasks[x].name, t) for x, (t, _) in plan.items())
            assert steps == sorted(steps, key=lambda each: each[1])


def test_the_executor_takes_observations_only_as_they_come():
    network = loads(CLINIC)
    executor = Executor(network, solve(network, certificate=True).certificate)
    with pytest.raises(InputError, match="did not observe"):
        executor.observe("positive", True)
    assert [executor.next_step().task for _ in range(2)] == ["Arrive", "Test"]
    with pytest.raises(InputError, match="needed first"):
        executor.next_step()
    with pytest.raises(InputError, match="does not fit"):
        Executor(
            loads(CLINIC + "Test - Arrive >= 11"), solve(network, certificate=True).certificate
        )


def test_run_takes_given_or_typed_observations(cli, write):
    write("clinic.tnet", CLINIC)
    assert "Treat at 15" in cli("run clinic.tnet --observe positive=true").out
    assert "Leave just after 10" in cli("run clinic.tnet", stdin=b"no\n").out
    steps = cli("run clinic.tnet --observe positive=true --json").json["steps"]
    assert [step["time"] for step in steps] == ["0", "10", "15", "45"]
    assert "--observe positive=true" in cli("run clinic.tnet").err
    assert "did you mean 'positive'" in cli("run clinic.tnet --observe postive=true").err
    assert cli("run", write("late.tnet", ONLY_INSTANT)).code == 1
