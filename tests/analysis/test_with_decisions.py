"""Every command on networks with decisions, in the user's own lines and names."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from cases import BETWEEN_DURATIONS, ROOT, SEMANTICS, deciding_network, seeds, waiting_network
from cstn_qbf import (
    Executor,
    InputError,
    UndecidedError,
    core,
    dispatchable,
    dumps,
    explain,
    generate,
    load,
    loads,
    repair,
    rest,
    simulate,
    slack,
    solve,
    verify,
)
from cstn_qbf.execution.nature import play
from cstn_qbf.model.certificate import reaction_of
from cstn_qbf.reductions.variants import with_deadline
from runs import assert_lines_hold, situation, split_situation

OVEN, PRESS = ((ROOT / f"examples/{name}.tnet").read_text() for name in ("oven", "press"))
LATE_OVEN = OVEN.replace("[55, 60]", "[41,45]  # the second van")
HAIR = Fraction(1, 64)


def verdict_with(network, part, by, semantics="standard"):
    side, bound = (
        ("at_most", part.at_most - by)
        if part.at_most is not None
        else ("at_least", part.at_least + by)
    )
    return solve(network.edit().change(part, **{side: bound}).build(), semantics=semantics).verdict


@pytest.mark.parametrize("capped", [False, True])
def test_the_slack_from_one_solver_is_where_fresh_ones_change_their_verdict(capped):
    for seed in seeds(10, 400):
        network = generate.shop(jobs=3 + seed % 3, machines=3, capped=capped, seed=seed)
        part = network.named.constraints[-1]
        network = network.edit().change(part, at_most=5 * part.at_most).build()
        semantics, part = SEMANTICS[seed % 3], network.named.constraints[-1]
        with suppress(InputError):  # A capped one may not be controllable at all.
            found = slack(network, part, semantics=semantics)
            assert verdict_with(network, part, found - HAIR, semantics) == "dc", seed
            assert verdict_with(network, part, found + HAIR, semantics) == "not-dc", seed


def test_slack_counts_on_decisions_that_wait():
    seen = Counter()
    for seed in seeds(40, 1500):
        network, semantics = (
            (waiting_network, deciding_network)[seed % 2](seed),
            SEMANTICS[seed % 3],
        )
        plain = [k for k in network.named.constraints if not any("(" in name for name in k.when)]
        if not plain or solve(network, semantics=semantics).verdict != "dc":
            continue
        part = Random(seed).choice(plain)
        with suppress(UndecidedError):
            found = slack(network, part, semantics=semantics)
            below = max(min(found, 1000) - HAIR, 0)
            assert verdict_with(network, part, below, semantics) != "not-dc", seed
            assert found > 1000 or verdict_with(network, part, found + HAIR, semantics) != "dc", (
                seed
            )
            seen[found > 1000] += 1
    assert min(seen[False], seen[True]) > 1, seen


def test_the_solver_is_kept_across_a_search(monkeypatch):
    from cstn_qbf.engines.choices import search

    network, made, solver = generate.shop(jobs=5, machines=4), [], search.sat_solver
    monkeypatch.setattr(search, "sat_solver", lambda: made.append(1) or solver())
    assert slack(network, network.named.constraints[-1], semantics="instant") > 0
    assert len(made) == 2  # The other is for the verdict.


def longest_run(network, executor):
    steps = list(play(network, executor, lambda _, link: link.at_most, bool))
    return steps[-1].time - steps[0].time


@pytest.mark.filterwarnings("error")
def test_a_run_of_a_shop_finishes_soonest():
    for seed in seeds(4, 60):
        network = generate.shop(jobs=4, machines=4, seed=seed)
        deadline = network.named.constraints[-1]
        least = deadline.at_most - slack(network, deadline, semantics="instant")
        loose = network.edit().change(deadline, at_most=10 * least).build()
        assert longest_run(loose, Executor(loose, semantics="instant")) == least


def test_a_run_says_if_there_was_no_time_to_find_the_quickest(cli, write, monkeypatch):
    monkeypatch.setattr("cstn_qbf.execution.quickest._SECONDS", 1e-9)
    done = cli("run --duration Baked=20 --duration Dried=10", write("a.tnet", OVEN))
    assert done.code == 0 and "not known that this strategy finishes soonest" in done.err
    assert not explain(loads(OVEN)).finish_is_best


def times_by(network, found, values, lengths):
    """What the rules of an explanation say, and what it says is decided."""
    ends = {network.tasks[link.later].name: length for link, length in lengths.items()}
    values = values | {name: ends[end] <= most for name, (end, most) in found._endings.items()}
    holds = lambda condition: condition.items() <= values.items()  # noqa: E731
    decided = {k.decision: k.value for k in found._choices if any(map(holds, k.conditions))}
    values |= decided
    rules = {each.task: each.rules for each in found.rules}
    reaction = reaction_of(found.strategy.strategy)

    def due(rule):
        time = time_of(rule.after) + rule.delay
        link = rule.unless and network.named.links[rule.unless]
        return min(time, time_of(link.earlier) + ends[link.later] + reaction) if link else time

    def time_of(task):
        if task in ends:
            return time_of(network.named.links[task].earlier) + ends[task]
        applying = (each for each in rules.get(task, ()) if holds(each.condition))
        runs = (k for k in applying if not k.after or holds(network.named.tasks[k.after].when))
        return max(map(due, runs), default=0)

    tasks = (k for k in network.named.tasks.values() if k.name not in network.expansion.ours)
    return {task.name: time_of(task.name) for task in tasks if holds(task.when)}, decided


@pytest.mark.filterwarnings("ignore:It is not known that")
def test_the_rules_are_the_run_and_its_finish_is_the_best():
    seen = Counter()
    for seed in seeds(45, 900):
        network, semantics, random = waiting_network(seed), SEMANTICS[seed % 3], Random(seed)
        if solve(network, semantics=semantics).verdict != "dc":
            continue
        found = explain(network, semantics=semantics)
        assert verify(network, found.strategy).valid, seed
        finish = found.margins.finish
        if found.finish_is_best and finish:
            sooner = with_deadline(network, finish - HAIR)
            assert solve(sooner, semantics=semantics).verdict != "dc", seed
        is_told = all(each.rules for each in found.rules)
        for _ in range(5 * is_told):
            values, lengths = split_situation(network, found.strategy, random)
            executor = Executor(network, semantics=semantics)
            steps = list(play(network, executor, lambda _, k: lengths[k], values.get))  # noqa: B023
            times, decided = times_by(network, found, values, lengths)
            assert times == {step.task: step.time for step in steps}, seed
            assert {step.decides for step in steps if step.decides} <= decided.items(), seed
            assert steps[-1].time - steps[0].time <= finish + HAIR, seed
        seen[is_told, found.strategy.is_split] += 1
    assert seen[True, True] > 4 + seen[False, True], seen


def test_a_decision_is_told_by_how_long_its_link_lasts(cli, write):
    out = cli("explain", write("a.tnet", PRESS)).out
    assert out.splitlines()[1] == "  Order on Press: Lid, Base"
    assert "express: is chosen false, if Cast - Start <= " in out
    assert "express: is chosen true, if Cast - Start > " in out
    found = cli("explain a.tnet --json").json
    assert (found["decided"], found["orders"]) == ({}, {"Press": ["Lid", "Base"]})


def test_a_decision_that_heeds_much_is_still_told(monkeypatch):
    monkeypatch.setattr("cstn_qbf.analysis.unfolded_rules._MAX_PROPOSITIONS", 0)
    found = explain(loads(PRESS))
    assert [each.when for each in found.timetable] == ["is chosen false", "is chosen true"]


def test_the_verdict_and_the_order_come_before_any_search(cli, write, monkeypatch):
    def fail(*_, **__):
        raise UndecidedError("timeout", "no time")

    monkeypatch.setattr("cstn_qbf.analysis.explanation.explain", fail)
    done = cli("explain", write("a.tnet", OVEN))
    assert done.code == 3 and done.out.splitlines()[1:] == ["  Order on Oven: Fill, Load"]


def test_a_conflict_has_the_lines_and_the_uses(cli, write):
    out = cli("explain", write("a.tnet", LATE_OVEN)).out
    assert "relax by 6, to Ship - Start in [30, 40] or Ship - Start in [41,51]\n" in out
    assert "  line 10: use Oven from Load to Baked\n  line 11: use Oven from Fill to Dried\n" in out


def test_a_large_conflict_is_told_in_a_few_lines(cli, write):
    network = generate.shop(jobs=8, machines=8, seed=1)
    deadline = network.named.constraints[-1]
    least = deadline.at_most - slack(network, deadline)
    network = loads(dumps(network.edit().change(deadline, at_most=least - 1).build()))
    found, lines = (
        explain(network),
        cli("explain", write("a.tnet", dumps(network))).out.splitlines(),
    )
    assert len(lines) < 9 and f"End - Z <= {least - 1}" in lines[2] and " uses of M0" in lines[4]
    unmet = [each.constraint for each in found.conflict.unmet]
    assert solve(network.revised(constraints=unmet)).verdict == "not-dc"
    assert len(found.to_json()["unmet"]) == len(unmet) < len(network.constraints)
    [change] = repair(network).changes
    assert change.text == f"End - Z <= {least - 1}" and change.amount <= 2


def test_a_conflict_is_one_under_decide_in_advance_too():
    seen = 0
    for seed in seeds(90, 3000):
        network = (waiting_network, deciding_network)[seed % 3 > 0](seed)
        network = network.revised(decide_in_advance=True)
        if solve(network).verdict == "dc":
            continue
        conflict = explain(network).conflict
        for part in conflict.shown, [each.constraint for each in conflict.members]:
            assert solve(network.revised(constraints=part)).verdict == "not-dc", seed
        if conflict.scenario is not None:  # Then no other choice would help in that situation.
            free = network.revised(constraints=conflict.shown, decide_in_advance=False)
            assert solve(free).verdict == "not-dc", seed
        seen += conflict.scenario is None
    assert seen > 5


def test_a_choice_that_would_have_to_wait_is_blamed_on_decide_in_advance(cli, write):
    text = "decide in advance\ntask P observes p\ntask X\nX - P in [1, 2] or X - P in [8, 9]\n"
    out = cli("explain", write("a.tnet", text + "X <= P + 3 if p\nX >= P + 7 if !p")).out
    assert "line 6" in out and "but no choice that is made in advance serves them all" in out
    early = "decide in advance\ntask P observes p\ntask X\nX <= P - 1\nP - X = 1 or P - X = 5\n"
    out = cli("explain", write("a.tnet", early + "P - X <= 3 if p\nP - X >= 4 if !p")).out
    assert "something is learnt too late: p" in out


def test_a_use_has_no_slack(cli, write):
    lines = {
        each["line"] for each in cli("slack --json", write("a.tnet", OVEN)).json["constraints"]
    }
    assert lines == {12, 13, 14, 15, 16}


def test_slack_says_how_far_it_got(monkeypatch):
    def fail(*_):
        raise UndecidedError("timeout", "no time")

    monkeypatch.setattr("cstn_qbf.engines.choices.search.Search.tighten", fail)
    network = loads(OVEN)
    with pytest.raises(UndecidedError, match=r"no time; line 14: .* has a slack of at least 5$"):
        slack(network, network.named.between("Dried", "Start")[0])


def test_a_duration_between_the_bounds_is_named():
    text = "task A\ntask C\ncontingent C - A in [1, 9]\nC - A <= 4 or C - A >= 5"
    assert 4 < explain(loads(text)).conflict.durations["C"] < 5


def test_a_repair_of_an_alternative_keeps_the_layout(cli, write):
    text = "".join(
        "fixed " * (" or " not in line and ("<=" in line or ">=" in line)) + line
        for line in LATE_OVEN.splitlines(keepends=True)
    )
    done = cli("repair -o b.tnet", write("a.tnet", text))
    assert not done.err and Path("b.tnet").read_text() == text.replace("[41,45]", "[41,51]")


@pytest.mark.parametrize("text", [OVEN, LATE_OVEN, PRESS + "Lid <= Start + 3 or Lid >= Start + 9"])
def test_no_command_speaks_of_a_decision_of_ours(cli, write, text):
    pytest.importorskip("pygraphviz")
    write("a.tnet", text)
    commands = ["solve", "explain -o a.html", "slack", "repair", "narrow", "simulate --runs 20"]
    said = [cli(each, "a.tnet", flag) for each in commands for flag in ("", "--json")]
    said.append(cli("draw a.tnet -o -"))
    assert {each.code for each in said} <= {0, 1}
    texts = [Path("a.html").read_text(), *(each.out + each.err for each in said)]
    assert not [each for each in texts if "(choice" in each]
    assert "if first on " in said[-1].out and "(or 1)" in said[-1].out


def test_an_unknown_says_what_is_known_in_every_command(cli, write):
    write("a.tnet", BETWEEN_DURATIONS)
    assert "add `decide in advance`" in cli("explain a.tnet").err
    assert cli("slack a.tnet --json").json["in_advance"] == "not-dc"


def test_a_simulation_judges_a_line_by_any_of_its_alternatives():
    text = "task A\ntask C\ncontingent C - A in [0, 10]\nC - A <= 6 or C - A >= 8"
    found = simulate(loads(text), durations={"C": [1, 7, 9, 7]})
    assert found.successes.tolist() == [True, False, True, False]
    assert [(k.line, k.text, k.runs) for k in found.broken] == [(4, text.splitlines()[-1], 2)]
    assert (set(found.times), found.values) == ({"A", "C"}, {})


def test_a_core_has_only_what_it_needs():
    idle = "\ntask Idle\ntask Rest\nRest >= Idle or Rest <= Idle - 5"
    gap = PRESS.replace("Ship = 40", "Ship = 48")
    capped = "decide in advance\n" + PRESS
    for text in LATE_OVEN, gap, capped:
        part = core(loads(text + idle))
        assert solve(part).verdict == "not-dc" and "Idle" not in part.task_names
        assert "(choice" not in dumps(part)


def test_a_dispatchable_form_makes_the_decisions_in_advance():
    form = dispatchable(loads(OVEN))
    assert (
        not form.network.propositions
        and form.given == solve(loads(OVEN), semantics="instant").chosen
    )
    assert dispatchable(loads(LATE_OVEN)) is None
    with pytest.raises(InputError, match="they must wait for news"):
        dispatchable(loads(PRESS))


def test_a_rest_keeps_the_uses_that_are_not_over():
    network = loads(OVEN + "task X\ntask Y\nuse Oven from X to Y\nX >= Ship")
    left = rest(network, now=12, done={"Start": 0, "Fill": 0, "Dried": 12})
    assert [
        line for line in dumps(left).splitlines() if "use " in line or "Load - Dried" in line
    ] == [
        "use Oven from Load to Baked",
        "use Oven from X to Y",
    ]
    assert solve(loads(dumps(left))).orders == {"Oven": ("Load", "X")}
    overlapping = rest(network, now=12, done={"Start": 0, "Fill": 0, "Load": 1, "Dried": 12})
    assert solve(overlapping).verdict == "not-dc"


@pytest.mark.filterwarnings("ignore:It is not known that")
def test_the_rest_of_a_split_run_can_be_run_to_the_end():
    network, count = load(ROOT / "examples/press.tnet"), 0
    for seed in seeds(6, 60):
        (values, lengths), executor, steps = situation(network, Random(seed)), Executor(network), []
        by_end = {network.tasks[link.later].name: time for link, time in lengths.items()}
        for step in play(network, executor, lambda end, _: by_end[end], values.get):  # noqa: B023
            steps.append(step)
            if len(steps) == 2 + seed % 4:
                break
        left = executor.rest()
        steps += play(left, Executor(left), lambda end, _: by_end[end], values.get)  # noqa: B023
        assert_lines_hold(network, steps, values)
        count += solve(left).chosen is None
    assert count
