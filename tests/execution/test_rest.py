"""What remains of a plan in progress."""

import shlex
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from random import Random

import pytest

import oracle
from cases import (
    BAKING,
    CLINIC,
    INSTANT,
    ROOT,
    SEMANTICS,
    STANDARD,
    inspected_pair,
    joined_network,
    linked_network,
    medium_stnu,
    mixed_network,
    seeds,
    with_decisions,
)
from cstn_qbf import (
    Executor,
    InputError,
    dumps,
    explain,
    generate,
    load,
    loads,
    repair,
    rest,
    save,
    solve,
)
from cstn_qbf.execution.nature import play
from cstn_qbf.model.network import Constraint
from cstn_qbf.render.explanation_text import explanation_lines
from runs import assert_viable, situation, times_of

CONCRETE = repair(load(ROOT / "examples/concrete.tnet")).network


def is_controllable(network, semantics=STANDARD):
    return solve(network, semantics=semantics).verdict == "dc"


def history_of(steps, values):
    return {
        "done": {step.task: step.time for step in steps},
        "observed": {step.observes: values[step.observes] for step in steps if step.observes},
        "decided": dict(step.decides for step in steps if step.decides),
    }


def runs_of(semantics):
    networks = [joined_network(seed, semantics, 4, 2) for seed in seeds(12, 200)]
    networks += (*map(mixed_network, seeds(40, 600)), *map(medium_stnu, seeds(10, 100)))
    random = Random(0)
    for network in (each for each in networks if is_controllable(each, semantics)):
        values, lengths = situation(network, random)
        executor = Executor(network, semantics=semantics)
        steps = list(play(network, executor, lambda _, k, of=lengths: of[k], values.get))
        yield network, steps, values, lengths


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_within_the_bounds_every_rest_is_controllable_and_so_is_its_own_rest(semantics):
    for network, steps, values, _ in runs_of(semantics):
        left = network
        for count, step in enumerate(steps):
            now = Fraction(steps[max(count - 1, 0)].time + step.time, 2)
            between = rest(network, now=now, **history_of(steps[:count], values))
            left = rest(left, now=step.time, **history_of([step], values))
            at_once = rest(network, now=step.time, **history_of(steps[: count + 1], values))
            assert all(is_controllable(each, semantics) for each in (between, left, at_once))
            assert left.tasks == at_once.tasks and not (between.notes or left.notes)


def test_running_a_rest_goes_on_as_the_run_would_have_from_any_origin():
    random = Random(1)
    for network, steps, values, lengths in runs_of(INSTANT):
        count, shift = random.randrange(1, len(steps) + 1), random.choice((0, 480, -7, -1000))
        moved = [step._replace(time=step.time + shift) for step in steps]
        left = rest(network, now=moved[count - 1].time, **history_of(moved[:count], values))
        left = loads(dumps(left))
        by_name = {network.tasks[link.later].name: length for link, length in lengths.items()}
        lengths = {link: by_name[left.tasks[link.later].name] for link in left.links}
        times = times_of(left, Executor(left, semantics=INSTANT), values, lengths)
        assert times == {step.task: step.time for step in moved[count:]}


def test_a_large_rest_runs_by_its_unfolding(unfolding):
    network = inspected_pair(INSTANT)[0]
    values, lengths = situation(network, Random(0))
    executor = Executor(network, solve(network, semantics=INSTANT, certificate=True).certificate)
    steps = list(islice(play(network, executor, lambda _, k: lengths[k], values.get), 8))
    left = executor.rest(observed=history_of(steps, values)["observed"])
    with pytest.warns(RuntimeWarning):
        executor = Executor(left, semantics=INSTANT)
    times = times_of(left, executor, values, {link: link.at_most for link in left.links})
    assert len(times) > 100 and not times.keys() & {step.task for step in steps}
    assert_viable(network, times | {step.task: step.time for step in steps}, values)


def test_after_an_overrun_the_verdict_is_that_of_the_definition():
    verdicts = Counter()
    networks = [*map(linked_network, seeds(30, 84)), *map(mixed_network, seeds(40, 400))]
    for network in (joined_network(seed, INSTANT) for seed in seeds(25, 200)):
        ending = network.edit().constraint(network.tasks[-1].name, "T0", at_most=99).build()
        networks.append(generate.pair(ending, last_only=True, semantics=INSTANT)[0])
    for number, network in enumerate(networks):
        if not is_controllable(network, INSTANT) or len(oracle.scenarios(network)) > 18:
            continue
        random, semantics = Random(number), SEMANTICS[number % 2]
        values, lengths = situation(network, random)
        executor = Executor(network, semantics=INSTANT)
        steps = list(play(network, executor, lambda _, k, of=lengths: of[k], values.get))
        history = history_of(steps := steps[: random.randint(1, len(steps) // 2 + 1)], values)
        done, now, until = history["done"], steps[-1].time + random.choice((0, 1, 4, 9)), {}
        if steps[-1].task in network.named.links:
            done[steps[-1].task] = now
        for end, link in network.named.links.items():
            if link.earlier in done and end not in done:
                until[end] = max(now, done[link.earlier] + link.at_most) + random.randint(0, 9)
        verdict = oracle.can_go_on(network, semantics, now, done, history["observed"], until)
        left = rest(network, now=now, until=until, **history)
        assert is_controllable(left, semantics) == verdict, number
        verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) > 8


def test_repair_never_changes_the_past():
    mended = 0
    for network, steps, values, _ in islice(runs_of(INSTANT), 25):
        history = history_of(steps := steps[: len(steps) // 2 + 1], values)
        done, now = history["done"], steps[-1].time + 9
        running = (end for end, link in network.named.links.items() if link.earlier in done)
        until = {end: now + 20 for end in running if end not in done}
        left = rest(network, now=now, until=until, **history)
        if (found := repair(left, semantics=INSTANT)).changes:
            mended += 1
            assert found.network.links == left.links
            executor = Executor(found.network, semantics=INSTANT)
            times = times_of(left, executor, values, {link: link.at_most for link in left.links})
            assert not times.keys() & done.keys() and min(times.values()) >= now
            for name, time in done.items():
                bounds = {c[2:4] for c in found.network.named.between(name, "(time 0)")}
                assert bounds == {(time, None), (None, time)}
    assert mended > 5
    left = rest(loads(BAKING), now=33, done={"Start": 0, "Serve": 30}, until={"Baked": 39})
    (change,) = repair(left).changes
    assert (change.text, change.amount, change.line) == ("Baked - Serve <= 5", 4, 5)
    assert explain(left).conflict.durations == {"Baked": 39}


def test_repair_knows_the_past_in_a_format_that_cannot_fix_it():
    network = loads("task A\ntask B\ntask X\nX - A <= 3\nX - B <= 3")
    left = loads(dumps(rest(network, now=4, done={"A": 0, "B": 0}), "stnu"))
    assert {change.relaxed for change in repair(left).changes} == {"X - A <= 4", "X - B <= 4"}


def test_a_constraint_that_is_broken_is_named_and_left_out_but_one_that_will_be_stays():
    network, seen = loads(CLINIC), {"positive": True}
    left = rest(network, now=25, done={"Arrive": 0, "Test": 22}, observed=seen)
    assert left.notes == ("line 5: Test - Arrive in [10, 20] is broken by 2, and is left out",)
    assert is_controllable(left) and not left.propositions
    left = rest(network, now=61, done={"Arrive": 0, "Test": 20}, observed=seen)
    assert left.notes == (
        "line 7: Treat - Arrive <= 60 can no longer be met, for 'Treat' is not done",
    )
    assert repair(left).changes[0].text == "Treat - Arrive <= 60"
    for role, is_left_out in ("observes", True), ("decides", False):
        unsure = loads(f"task A\ntask B\ntask P {role} p\nB - A <= 1 if p\nP - A <= 1 if !p")
        left = rest(unsure, now=1.5, done={"A": 0, "B": 1.5})
        assert bool(left.notes) == is_left_out != bool(left.named.between("A", "B"))


def test_what_nobody_will_observe_must_hold_both_ways():
    text = "task P observes p\ntask Q observes q if p\ntask X\nX - P >= 5 if q\nX - P <= 4 if !q\n"
    history = {"now": 0, "done": {"P": 0}, "observed": {"p": False}}
    assert not is_controllable(rest(loads(text), **history))
    assert is_controllable(rest(loads(text.replace("<= 4", "<= 5")), **history))
    with pytest.raises(InputError, match="depend on 'q' cannot know"):
        rest(loads(text + "task Y if q"), **history)


def test_an_executor_gives_its_own_rest_with_its_decisions():
    decided = 0
    for network in (n for n in map(with_decisions, range(60)) if is_controllable(n)):
        executor = Executor(network)
        while step := executor.next_step():
            if step.observes:
                executor.observe(step.observes, True)
            decided += bool(step.decides)
            assert is_controllable(executor.rest())
    executor = Executor(loads(BAKING))
    executor.next_step(), executor.next_step()
    with pytest.raises(InputError, match=r"not 37; to go on, .* rest, with done=\{'Baked': '37'\}"):
        executor.link_ended("Baked", 37)
    for wrong in {"done": [1]}, {"done": {1: 2}}, {"observed": 3}:
        with pytest.raises(InputError):
            executor.rest(**wrong)
    assert decided > 10 and "broken by 2" in executor.rest(done={"Baked": "37"}).notes[0]


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        ({"done": {"Lode": 0}}, "did you mean 'Load'"),
        ({"done": {"Load": "soon"}}, "'Load': 'soon' is not a number"),
        ({"done": {"Load": 41}}, "'Load' is done at 41, which is after now"),
        ({"done": {"Arrive": 30}}, "'Arrive' cannot come before 'Load'"),
        ({"done": {"Load": 31, "Arrive": 30}}, "'Arrive' cannot come before 'Load'"),
        ({"done": {"Load": -6}}, "'Arrive' was due by 39: .* --until"),
        ({"done": {"Load": 0}, "until": {"Arrive": 39}}, "'Arrive' comes at 40 or later"),
        ({"until": {"Arrive": 50}}, "no running link ends at 'Arrive'"),
        ({"done": {"Test": 0, "Result": 6}}, "'Result' is done, so say what it observed"),
        ({"observed": {"stiff": True}}, "'stiff' cannot be known, for 'Result' is not done"),
        ({"observed": {"stiff": "yes"}}, "'stiff' is True or False"),
        ({"decided": {"stiff": True}}, "'stiff' is observed, not decided"),
        ({"done": {"Dose": 9}}, "'Dose' runs only if 'stiff' is true, which 'Result' has not"),
        (
            {"done": {"Test": 0, "Result": 6, "Dose": 9}, "observed": {"stiff": False}},
            "'Dose' runs",
        ),
        ({"done": ["Load"]}, "done must be a dict"),
    ],
)
def test_a_history_that_is_impossible_is_refused_by_name(history, cause):
    with pytest.raises(InputError, match=cause):
        rest(CONCRETE, now=40, **history)


def test_a_rest_keeps_its_past():
    left = rest(CONCRETE, now=30, done={"Load": 0})
    for history, cause in (
        ({"now": 29}, "rest at 30"),
        ({"now": 41, "done": {"Load": 1}}, "'Load' was done at 0"),
        ({"now": 41, "done": {"CallPump": 29}}, "'CallPump' was not yet done at 30"),
    ):
        with pytest.raises(InputError, match=cause):
            rest(left, **history)
    soon = left.edit().constraint("CallPump", "(now)", at_most=2).build()
    assert not is_controllable(rest(soon, now=33)) and is_controllable(rest(left, now=33))
    with pytest.raises(InputError, match="'Extra' is not done, so add"):
        Executor(rest(loads(BAKING), now=9).edit().task("Extra").build())
    with pytest.raises(InputError, match="needs the name"):
        rest(loads('task "(now)"'), now=0)


def test_graphml_may_leave_its_first_task_unsaid_and_can_hold_a_rest(cli):
    save(loads(BAKING), "a.stnu")
    outcome = cli("rest a.stnu --now 110 --done Start=100 -o b.stnu")
    assert outcome.code == 0 and "took Z" in outcome.err
    assert not is_controllable(rest(loads("task Z\ntask B\nB - Z in [0, 10]"), now=50))
    save(rest(loads(BAKING), now=110, done={"Start": 100}), "c.stnu")
    for file in "b.stnu", "c.stnu":
        lines = cli("run", file, "--duration Baked=33").out.splitlines()
        assert lines == ["Serve at 130", "Baked at 133, by itself, after 33"]


@pytest.mark.parametrize(("length", "last"), [(40, "Serve at 35"), (12, "Serve at 12")])
def test_a_run_that_leaves_the_bounds_says_how_to_go_on(cli, write, length, last):
    plan = BAKING.replace("task Start", 'task Start observes "a b"')
    write("my plan", plan.replace("Serve - Baked <= 2", "Serve - Start >= 35" * (length > 35)))
    outcome = cli("run", Path("my plan"), f"--duration Baked={length}", stdin=b"y\n")
    assert outcome.code == 2 and f"lasts from 20 to 35, not {length}" in outcome.err
    command = shlex.split(outcome.err.splitlines()[-1])
    assert cli(*map(Path, command[1:])).code == 0
    assert cli("run rest.tnet", stdin=b"40\n").out.splitlines()[0] == last


def test_the_advice_has_what_an_early_end_observed_and_overwrites_nothing(cli, write):
    write("a", BAKING.replace("task Baked", "task Baked observes p").replace("Start", '" S"'))
    write("rest.tnet", "mine")
    advice = cli("run a --duration Baked=4 --observe p=n").err.splitlines()[-1]
    assert cli(*map(Path, shlex.split(advice)[1:])).code == 0
    assert Path("rest.tnet").read_text() == "mine" and cli("run rest-2.tnet").out == "Serve at 4\n"
    save(rest(loads(BAKING), now=25, done={"Start": 0}), "b.tnet")
    assert "counts from the link's start" in cli("run b.tnet --duration Baked=3").err


@pytest.mark.parametrize("idle", ["", "task Look observes p"])
def test_a_rests_finishing_time_counts_from_its_origin(idle):
    network = loads(BAKING + idle)
    explanation = explain(rest(network, now=-5, done={"Start": -10}))
    assert explanation.margins.finish == 35
    assert 'count from "(time -10)"' in "".join(explanation_lines(explanation.network, explanation))
    over = rest(loads(BAKING), now=40, done={"Start": 0, "Baked": 20, "Serve": 21})
    assert explain(over).margins.finish == 40


@pytest.mark.parametrize("start", [0, -100])
def test_a_rest_keeps_the_rules_that_rest_on_its_past(start):
    left = rest(CONCRETE, now=start + 30, done={"Load": start})
    rules = {each.task: each.rules for each in explain(left).rules}
    assert all(rules.values()) and {rule.unless for rule in rules["CallPump"]} >= {"Arrive"}


def test_the_command_writes_a_file_that_says_what_it_is(cli, write):
    write("a", BAKING)
    outcome = cli("rest a --now 22 --done Start=0 -o b.tnet --json")
    assert outcome.json == {"file": "a", "output": "b.tnet", "now": "22", "notes": []}
    assert load("b.tnet").named.links["Baked"][2:4] == (22, 35) and not outcome.err
    assert cli("rest a --now 22 --done Start=0").out == Path("b.tnet").read_text()
    told = cli("explain b.tnet").out.splitlines()
    rules = told[: told.index("Deadlines, tightest first:")]
    assert [line.split(":")[0] for line in rules if line[0] == " " != line[2]] == ["  Serve"]
    assert '"(now)" is at 22, with 1 task done.' in told
    for command in "solve b.tnet", "explain b.tnet", "repair b.tnet", "rest a --now 0":
        assert "usable at once" in cli(command, "--reaction-time 1").err
        assert not cli(command).err
    assert cli("rest a --now 0 --format tnet -o a").code == 2 and Path("a").read_text() == BAKING
    assert cli("rest a --now 50 --done Start=0 -o c.tnet").code == 2 and not Path("c.tnet").exists()


STARTED = "task Z\ntask A\ntask B\nA - Z in [0, 10]\nB - A >= 1\nB - Z <= 20\n"


@pytest.mark.parametrize("direct", ["", "B >= Z"])
@pytest.mark.parametrize("before", [None, 0, -5])
def test_z_is_at_0_however_it_is_first_and_whatever_rest_came_before(direct, before):
    network = loads(STARTED + direct)
    network = network if before is None else loads(dumps(rest(network, now=before)))
    assert solve(left := rest(network, now=5, done={"A": 3})).verdict == "dc"
    assert left.notes == ("took Z, which comes before every task, to be at 0",)
    assert solve(rest(network, now=50)).verdict == "not-dc"


@pytest.mark.parametrize("done", [0, 1, 5])
def test_the_dispatchable_form_of_a_rest_is_still_one(cli, write, done):
    write("a.tnet", f"task A\ntask B\ntask C\nB - A = {5 - done}\nC - B in [1, 3]")
    cli(f"rest a.tnet --now 5 --done A={done} -o b.tnet")
    cli("dispatchable b.tnet -o c.stnu")
    steps = cli("run c.stnu --json").json["steps"]
    assert [(step["task"], step["time"]) for step in steps] == [("B", "5"), ("C", "6")]
    assert "'B' is not done" in cli("rest c.stnu --now 9").err


def test_a_task_added_for_just_now_does_not_pass_for_done():
    text = dumps(rest(loads("task A"), now=5, done={"A": 1}))
    with pytest.raises(InputError, match="'N' is not done"):
        Executor(loads(text + 'task N\nN - "(time 0)" = 5'))


TWO_LINKS = """\
task S
task A observes p
task B
contingent A - S in [5, 20]
contingent B - S in [5, 22]
"""


@pytest.mark.parametrize(
    ("now", "end", "time"), [(0, "B", 3), (0, "A", 21), (0, "A", 25), (10, "B", 23)]
)
def test_the_advice_after_an_overrun_can_be_followed(now, end, time):
    executor = Executor(rest(loads(TWO_LINKS), now=now, done={"S": 0}))
    with pytest.raises(InputError, match="plan again from rest") as caught:
        executor.link_ended(end, time)
    arguments = str(caught.value).partition("with ")[2].replace("'p': ...", "'p': True")
    assert solve(eval(f"executor.rest({arguments.replace('...', '30')})")).verdict == "dc"


def test_an_end_before_the_rest_was_taken_is_sent_back_to_the_whole_plan():
    executor = Executor(rest(loads(TWO_LINKS), now=10, done={"S": 0}))
    with pytest.raises(InputError, match="rest at 10, when 'B' had not come: take the rest of the"):
        executor.link_ended("B", 9.99)
    assert solve(rest(loads(TWO_LINKS), now=10, done={"S": 0, "B": 9.99})).verdict == "dc"


@pytest.mark.parametrize("extension", ["tnet", "cstnu"])
@pytest.mark.parametrize("by_replace", [False, True])
def test_repair_cannot_move_the_past_whatever_else_is_fixed(tmp_path, extension, by_replace):
    plan = loads("task S\ntask A\ntask B\nA - S in [0, 50]\nB - A >= 10\nB - S <= 25")
    save(rest(plan, now=20, done={"S": 0, "A": 20}), path := tmp_path / f"rest.{extension}")
    left = load(path)
    if by_replace:  # As it was read before readers gave the word back.
        left = replace(left, constraints=tuple(Constraint(*each) for each in left.constraints))
    editor = left.edit()
    for each in left.named.between("B", "A") + left.named.between("B", "S"):
        editor.change(each, fixed=True)
    assert repair(left).changes and repair(editor.build()).network is None
