"""What is said of a network must not depend on how it came to be held."""

import pickle
from copy import deepcopy
from dataclasses import replace
from random import Random

import pytest

from cases import seeds
from cstn_qbf import (
    Constraint,
    Executor,
    NetworkBuilder,
    core,
    dispatchable,
    dumps,
    explain,
    from_networkx,
    loads,
    repair,
    rest,
    slack,
    solve,
    to_networkx,
)

CHAIN = "task A\ntask B\ntask C\nB - A in [2, 5]\nC - B in [1, 4]\nC - A <= 20"
EITHER = """task P observes p
task Q observes q
task A
task B
fixed B - A >= 10
B - A <= 5 if p | q"""


def plan_lines(seed):
    """Ranges, alternatives and fixed lines, in a plan that starts with S. About half can be met."""
    random = Random(seed)
    lines = ["task S", "task P observes p", "task Q observes q", "task A", "task B", "task C"]
    lines += [f"{name} - S in [{random.randint(1, 3)}, 40]" for name in "PQAB"]
    lines += ["contingent C - A in [1, 3]" if seed % 2 else "C - A in [1, 3]"]
    for _ in range(4):
        later, earlier = random.sample("PQABC", 2)
        low, high = sorted(random.sample(range(-3, 12), 2))
        bound = random.choice([f"<= {high}", f">= {low}", f"in [{low}, {high}]"])
        condition = random.choice(["", " if p", " if !q", " if p | q", " if p & q | !p & !q"])
        lines.append(f"{'fixed ' * (random.random() < 0.2)}{later} - {earlier} {bound}{condition}")
    return lines


def taken_apart(network):
    return network.edit().task("extra").remove("extra").build()


def from_its_parts(network):
    builder, (tasks, constraints, links) = NetworkBuilder(), network.named
    for add, parts in (
        (builder.task, tasks.values()),
        (builder.constraint, constraints),
        (builder.link, links.values()),
    ):
        for part in parts:
            add(**part._asdict())
    return builder.build()


TWINS = {
    "an empty edit": lambda network: network.edit().build(),
    "an edit that is undone": taken_apart,
    "its own parts": from_its_parts,
    "a pickle": lambda network: pickle.loads(pickle.dumps(network)),
    "a graph": lambda network: from_networkx(to_networkx(network)),
    "a file": lambda network: loads(dumps(network)),
}


def said(part):
    return repr(part._replace(line=None))


def played(network):
    """The earliest run, when all is true and links end as late as they may."""
    executor, times = Executor(network), {}
    while (step := executor.peek()) or executor.running:
        end, (_, due) = next(iter(executor.running.items()), (None, (None, None)))
        if end and (step is None or due <= step.time):
            step = executor.link_ended(end, due)
        elif (step := executor.next_step()).observes:
            executor.observe(step.observes, True)
        times[step.task] = step.time
    return times


def claims(network):
    """Where several answers are right, what is claimed of any of them."""
    explanation = explain(network)
    found = {"verdict": solve(network).verdict, "only conflict": explanation.only_conflict}
    if explanation.conflict:
        mended = repair(network)
        return found | {"changes": len(mended.changes), "repairs": mended.network is not None}
    parts = network.named.constraints
    return found | {
        "deadlines": sorted((each.text, each.slack) for each in explanation.deadlines),
        "slack": {said(each): slack(network, each) for each in parts if each.later == "B"},
        "run": played(network),
    }


def with_its_rest(network):
    return claims(network), claims(rest(network, now=1, done={"S": 0}))


@pytest.mark.parametrize("seed", seeds(12, 150))
def test_twins_get_the_same_answers(seed):
    lines = plan_lines(seed)
    network = loads("\n".join(lines))
    expected = with_its_rest(network)
    for name, twin in TWINS.items():
        assert with_its_rest(twin(network)) == expected, name
    assert claims(loads(dumps(rest(network, now=1, done={"S": 0})))) == expected[1]
    observers, others = lines[1:3], [lines[0], *lines[3:]]  # Conditions are worded in their order.
    Random(seed).shuffle(others)
    assert with_its_rest(loads("\n".join(others + observers))) == expected


@pytest.mark.parametrize("twin", TWINS)
def test_alternatives_are_one_change(twin):
    assert len(repair(TWINS[twin](loads(EITHER))).changes) == 1


def test_an_alternative_with_a_bound_of_its_own_is_a_change_of_its_own():
    network = loads(EITHER)
    edited = network.edit().change(network.named.constraints[-1], at_most=6).build()
    for each in edited, loads(dumps(edited)):
        assert sorted(change.amount for change in repair(each).changes) == [4, 5]


@pytest.mark.parametrize("twin", TWINS)
def test_a_range_is_no_deadline(twin):
    assert len(explain(TWINS[twin](loads(CHAIN))).deadlines) == 1


def test_a_range_with_no_line_is_no_deadline():
    builder = NetworkBuilder().task("A").task("B").task("C").constraint("C", "A", at_most=20)
    builder.constraint("B", "A", at_least=2, at_most=5).constraint("C", "B", at_least=1, at_most=4)
    network = pickle.loads(pickle.dumps(builder)).build()
    late = network.edit().constraint("C", "A", at_least=10, fixed=True).build()
    left = rest(network, now=0)
    twins = [twin(network) for name, twin in TWINS.items() if name != "its own parts"]
    for each in network, *twins, repair(late).network, left:
        assert [deadline.text for deadline in explain(each).deadlines] == ["C - A <= 20"]


def test_two_statements_are_no_range():
    network = loads("task A\ntask B\nB - A <= 5\nB - A >= 2")
    assert len(explain(network).deadlines) == len(explain(loads(dumps(network))).deadlines) == 1


def reloaded(network):
    """Its twin from a file, which must have the same constraints in the same order."""
    twin = loads(dumps(network))
    assert list(map(said, twin.constraints)) == list(map(said, network.constraints))
    return twin


def test_an_empty_window_is_written_so_that_it_can_be_read():
    network = loads("unit minutes\ntask S\ntask B\nclock S\nB - S in [600, 540]")
    assert solve(reloaded(network)).verdict == "not-dc"


def test_more_alternatives_than_a_line_may_have_take_several():
    builder = NetworkBuilder().task("A").task("B")
    for number in range(11):
        builder.task(f"P{number}", observes=f"p{number}")
    for bits in range(1025):
        when = {f"p{number}": bits >> number & 1 for number in range(11)}
        builder.constraint("B", "A", at_most=5, when=when, line=1)
    assert dumps(reloaded(builder.build())).count("B - A") == 2


@pytest.mark.parametrize("q", [None, True, False])
def test_an_alternative_that_has_come_true_stands_for_its_statement(q):
    network = loads(EITHER.replace("<= 5", "in [2, 5]"))
    done, observed = ({"P": 0}, {"p": True})
    if q is not None:
        done, observed = done | {"Q": 0}, observed | {"q": q}
    left = rest(network, now=1, done=done, observed=observed)
    for each in left, reloaded(left):
        assert [change.text for change in repair(each).changes] == ["B - A <= 5"]


def test_a_statement_that_an_edit_has_split_keeps_its_ranges():
    network = loads(EITHER.replace("fixed B - A >= 10", "").replace("<= 5", "in [2, 5]"))
    edited = network.edit().change(network.named.constraints[0], at_most=6).build()
    assert dumps(reloaded(edited)).endswith("B - A in [2, 6] if p\nB - A in [2, 5] if q\n")


@pytest.mark.parametrize("seed", seeds(20, 600))
def test_a_file_has_the_same_constraints_however_they_are_grouped(seed):
    random, builder = Random(seed), NetworkBuilder(unit="minutes", clock="S")
    builder.task("S").task("P", observes="p").task("Q", observes="q").task("A", when={"p": True})
    for _ in range(40):
        sides = random.choice([["at_least"], ["at_most"], ["at_least", "at_most"]])
        builder.constraint(
            *random.choice(["AS", "SA", "QS", "QQ"]),
            **{side: random.choice([-1, 1]) for side in sides},
            when=random.choice([{}, {"p": True}, {"q": False}, {"p": True, "q": True}]),
            fixed=random.random() < 0.2,
            line=random.choice([None, 1, 1, 1, 1, 2]),
        )
    network = builder.build()
    assert len(reloaded(network).constraints) >= 40


@pytest.mark.parametrize("seed", seeds(30, 400))
def test_a_rest_holds_the_past_that_a_reader_finds_in_its_file(seed):
    random = Random(seed)
    network = loads("\n".join([*plan_lines(seed), "unit minutes\ntask M\nclock M"]))
    done, observed, rests = {"S": -1}, {}, []
    for now, task in enumerate(random.sample("PQBM", 3)):
        done |= {task: now, "M": now + 4 * (seed % 2)} if task == "M" else {task: now}
        observed = {task.lower(): random.random() < 0.5} if task in "PQ" else {}
        network = rest(network, now=now + random.randint(0, 1), done=done, observed=observed)
        assert "past" in vars(network) and network.past.times.keys() > {network.past.present}
        rests += [network, core(network) or network, repair(network).network or network]
        done = {}
    for each in rests:
        assert each.past == loads(dumps(each)).past == replace(each).past


def test_the_past_follows_an_edit_and_a_dispatchable_form():
    left = rest(loads(CHAIN), now=3, done={"A": 1})
    form = dispatchable(left).network
    assert form.past == left.past == loads(dumps(form)).past
    loose = left.edit().remove(*left.named.between("A", "(time 0)")).build()
    assert loose.past == loads(dumps(loose)).past != left.past


def test_a_rest_that_was_pickled_without_the_word_fixed_gets_it_back():
    left = rest(loads(CHAIN), now=3, done={"A": 1})
    old = replace(left, constraints=tuple(Constraint(*each) for each in left.constraints))
    assert deepcopy(old) == old != left
    vars(old)["is_assembled"] = True
    assert pickle.loads(pickle.dumps(old)) == left


def test_the_past_is_never_repaired_though_a_program_has_dropped_the_word_fixed():
    plan = "task S\ntask A\ntask B\ntask C\nB - A >= 10\nB - S <= 25\nC - A >= 10\nC - S <= 25"
    left = rest(loads(plan), now=20, done={"S": 0, "A": 20})
    bare = replace(left, constraints=tuple(Constraint(*each) for each in left.constraints))
    assert [each.relaxed for each in repair(bare).changes] == ["B - S <= 30", "C - S <= 30"]


@pytest.mark.parametrize("clock", ["Z", "M"])
def test_a_clock_that_is_still_to_come_stays_so(clock):
    plan = loads(f"unit min\ntask {clock}\ntask A\nclock {clock}\nA in [00:05, 00:20]")
    left = rest(plan, now=5, done={clock: 30})
    for each in left, dispatchable(left).network:
        assert each.past == loads(dumps(each)).past == each.edit().build().past == left.past
        assert solve(rest(each, now=40)).verdict == "dc"
        assert Executor(each).next_step()[:2] == (clock, 30)


def test_alternatives_from_the_builder_stay_one_change():
    network = from_its_parts(loads(EITHER))
    for each in replace(network, notes=()), from_networkx(to_networkx(network)), core(network):
        assert len(repair(each).changes) == 1
