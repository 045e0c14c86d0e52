"""Lines with `or`, `use` and `decide in advance`, in files, the builder and commands."""

import json
import pickle
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest
from networkx import relabel_nodes

import oracle
from cases import BETWEEN_DURATIONS, INSTANT, SEMANTICS, seeds, verdict_of
from cstn_qbf import (
    Executor,
    InputError,
    NetworkBuilder,
    core,
    dispatchable,
    dumps,
    explain,
    from_networkx,
    generate,
    info,
    load,
    loads,
    repair,
    rest,
    solve,
    to_networkx,
    verify,
)
from cstn_qbf.building import expanding

TASKS = "task Z\ntask A\ntask B\ntask P observes p\ntask C if p\n"
OVEN = """task Z
task Load
task Baked
task Fill
task Dried
contingent Baked - Load in [20, 35]
contingent Dried - Fill in [10, 15]
use Oven from Load to Baked
use Oven from Fill to Dried
Load >= Z
Fill >= Z
Dried <= Z + 20
Baked <= Z + 60
"""


def random_lines(seed):
    """A network's plain lines, and its others as lists of alternatives with their condition."""
    random = Random(seed)
    lines = [TASKS, "P - Z in [1, 2]", "C >= P + 1", *(f"{k} - Z in [0, 5]" for k in "ABC")]
    lines += ["contingent B - A in [1, 3]"] * (seed % 3 == 0) + ["decide in advance"] * (seed % 2)

    def bound():
        low, (later, earlier) = random.randint(-4, 4), random.sample("ZABCP", 2)
        return later, earlier, *random.choice([(low, None), (None, low), (low, low + 1)])

    eithers = [
        ([bound() for _ in range(random.randint(2, 3))], random.choice([None, None, True, False]))
        for _ in range(random.randint(1, 4))
    ]
    uses = random.sample([("A", "B"), ("P", "C"), ("Z", "A"), ("B", "C")], random.randint(0, 3))
    return lines, eithers, uses


def text_of(lines, eithers, uses):
    def said(later, earlier, low, high):
        low, high = "-inf" if low is None else low, "inf" if high is None else high
        return f"{later} - {earlier} in [{low}, {high}]"

    endings = {None: "", True: " if p", False: " if !p"}
    lines = [*lines, *(f"use R from {start} to {end}" for start, end in uses)]
    lines += (" or ".join(said(*k) for k in each) + endings[p] for each, p in eithers)
    return "\n".join(lines)


def by_the_definition(lines, eithers, uses, semantics):
    """With no decision at all: each line holds in every run, by the same bound if in advance."""
    network = loads("\n".join(lines))
    definition, numbers = oracle.Definition(network, semantics), network.task_numbers
    eithers = [*eithers, *(([(end, start, 0, None)], None) for start, end in uses)]
    pairs = combinations(uses, 2)
    eithers += (([(c, b, 0, None), (a, d, 0, None)], None) for (a, b), (c, d) in pairs)

    def met(later, earlier, low, high, scenario):
        a, b = numbers[earlier], numbers[later]
        sides = [(a, b, high), (b, a, None if low is None else -low)]
        made = (type(network.constraints[0])(*side) for side in sides if side[2] is not None)
        return oracle._all(oracle._met(each, scenario) for each in made)

    rules = [*definition.viable(), *definition.dynamic()]
    for alternatives, p in eithers:
        needs_p = any("C" in each[:2] for each in alternatives)
        runs = [s for s in definition.scenarios if p in (None, s[0]) and (s[0] or not needs_p)]
        for some in [runs] if network.decide_in_advance else ([each] for each in runs):
            ways = (oracle._all(met(*each, s) for s in some) for each in alternatives)
            rules.append(f"(or {' '.join(ways)})")
    return oracle._satisfiable(rules)


def test_the_lines_mean_what_the_manual_says():
    verdicts = []
    for seed in seeds(40, 900):
        parts, semantics = random_lines(seed), SEMANTICS[seed // 6 % 3]
        network = loads(text_of(*parts))
        engine = "choices" if network.links else "auto"
        result = solve(network, engine=engine, semantics=semantics, certificate=True)
        verdicts.append(result.verdict)
        if result.verdict != "unknown":
            assert result.verdict == verdict_of(by_the_definition(*parts, semantics)), seed
            assert not result.certificate or verify(network, result.certificate).valid
        else:
            assert network.links and result.in_advance == "not-dc", seed
    assert min(map(verdicts.count, ("dc", "not-dc"))) > 5


def said(network):
    return sorted(repr((*each[:4], each.fixed)) for each in network.constraints)


def test_files_edits_and_copies_keep_the_lines():
    for seed in seeds(60, 600):
        network = loads(text_of(*random_lines(seed)))
        text = dumps(network)
        edited = network.edit().task("X").remove("X").build()
        copies = pickle.loads(pickle.dumps(network)), replace(network, notes=())
        graphs = (from_networkx(to_networkx(network, plain=each)) for each in (False, True))
        for twin in loads(text), edited, *copies, *graphs:
            assert dumps(twin) == text and said(twin) == said(network) and "choice" not in text


def test_z_still_marks_the_start_after_a_trip_through_networkx():
    plan = loads("task Z\ntask A\nA - Z in [0, 5]\nA - Z <= 1 or A - Z >= 4")
    assert solve(rest(from_networkx(to_networkx(plan)), now=10)).verdict == "not-dc"


@pytest.mark.parametrize(
    "expansion",
    [
        7,
        "urban",
        "[1, 2, 3]",
        '[[["Load"]], [], []]',
        '[[["(choice 1)"]], [], [["(choice 1)", 0, 1]]]',
        '[[["(choice 1)", "(choice 2)"]], [], []]',
    ],
)
def test_a_graph_has_plain_decisions_if_its_expansion_does_not_describe_it(expansion):
    graph = to_networkx(network := loads(OVEN))
    graph.graph["expansion"] = expansion
    assert (back := from_networkx(graph)) == network
    assert 'decides "(choice 1)"' in dumps(back)


def test_a_decision_of_ours_that_is_constrained_in_a_graph_becomes_a_plain_one():
    graph = to_networkx(loads(OVEN))
    graph.add_edge("Z", "(choice 1)", at_most=3)
    assert "(choice 1)" in solve(back := from_networkx(graph)).decided
    assert "are now plain ones" in back.notes[-1]


def test_uses_that_are_renamed_so_that_they_never_meet_keep_their_line():
    tasks = "".join(f"task {name} if p\n" for name in ("A", "A2", "B", "B2")) + "task C if !p\n"
    lines = "use R from A to A2\nuse R from B to B2\nA2 - A = 1\nB2 - B = 1\nB - A = 0"
    graph = to_networkx(loads(f"task P observes p\n{tasks}{lines}"))
    back = from_networkx(relabel_nodes(graph, {"B2": "C", "C": "B2"}))
    assert solve(back).verdict == solve(loads(dumps(back))).verdict == "not-dc"


@pytest.mark.parametrize("name", ["p", "(choice 1)"])
def test_an_expansion_that_orders_a_pair_twice_gives_no_order(name):
    graph = to_networkx(loads(OVEN + "\ntask P observes p"))
    decisions, uses, orders = json.loads(graph.graph["expansion"])
    graph.graph["expansion"] = json.dumps([decisions, uses, [[name, 0, 1], *orders]])
    assert solve(back := from_networkx(graph)).orders == {} and "plain ones" in back.notes[-1]


def test_a_name_that_an_expansion_repeats_loses_no_line():
    graph = to_networkx(
        loads("task A\ntask B\nB - A in [4, 5]\nB - A in [0, 1] or B - A in [8, 9]")
    )
    graph.graph["expansion"] = '[[["(choice 1)", "(choice 2)", "(choice 2)"]], [], []]'
    assert solve(loads(dumps(from_networkx(graph)))).verdict == "not-dc"


@pytest.mark.parametrize(
    "names",
    [{"Fill": "Pour"}, {"Load": "Fill", "Fill": "Load", "Baked": "Dried", "Dried": "Baked"}],
)
def test_a_resource_whose_tasks_are_renamed_in_a_graph_gets_no_stale_order(names):
    other = "task A\ntask B\nB - A >= 1\nuse Rack from B to B\nuse Rack from A to A\n"
    back = from_networkx(relabel_nodes(to_networkx(loads(OVEN + "\n" + other)), names))
    assert solve(back).orders == {"Rack": ("A", "B")}
    assert " or " in dumps(back) and "choice" not in dumps(back)


def test_what_is_derived_from_a_network_can_be_written_with_its_verdict():
    for seed in seeds(30, 400):
        lines, eithers, uses = random_lines(2 * seed + 1)
        network = loads(text_of(lines, eithers, uses))
        left = rest(network, now=1, done={"Z": 0, "A": seed % 2})
        for each in left, core(network), repair(network).network, solve(network).chosen:
            if each:
                assert solve(loads(dumps(each))).verdict == solve(each).verdict, seed
                assert "choice" not in dumps(each), seed


@pytest.mark.parametrize(
    ("lines", "notes"),
    [
        ("B - A <= 1 or B - A >= 4", ["line 6: B - A <= 1 or B - A >= 4 is broken by 1, and"]),
        ("B - A <= 0 or B - A in [7, 8] or B - A <= 1 if p", ["B - A <= 1 if p is broken by 2"]),
        ("use R from A to B\nuse R from Z to B", ["is broken by 3"]),
        ("B - A <= 1 or B - A >= 3", []),
        ("B - A <= 1 or P - A >= 9", []),
        ("task D decides d\nB - A <= 1 or B - A >= 4 if d", []),
    ],
)
def test_a_rest_leaves_out_a_line_once_every_alternative_is_broken(lines, notes):
    left = rest(loads(TASKS + lines), now=3, done={"Z": 0, "A": 0, "B": 3})
    assert all(part in note for part, note in zip(notes, left.notes, strict=True))
    assert solve(left).verdict == solve(loads(dumps(left))).verdict == "dc"


def test_dispatchable_does_not_name_our_decisions():
    with pytest.raises(InputError, match="and this one has 'p': `run`"):
        dispatchable(loads(OVEN + "task P observes p"))


def test_a_run_meets_every_line_and_shows_no_task_of_ours():
    count = 0
    for seed, value in product(seeds(30, 300), (True, False)):
        lines, eithers, uses = random_lines(seed)
        network = loads(text_of(lines, eithers, uses))
        if solve(network, engine="choices" if network.links else "auto").verdict == "dc":
            executor, times, count = Executor(network), {}, count + 1
            while (step := executor.peek()) or executor.running:
                step = executor.next_step() if step else executor.link_ended("B", times["A"] + 3)
                times[step.task] = step.time
                if step.observes:
                    executor.observe("p", value)
            assert times.keys() == set("ZABP") | ({"C"} if value else set())
            for bounds, p in eithers:
                if p in (None, value) and all({*each[:2]} <= times.keys() for each in bounds):
                    gaps = ((times[b] - times[a], low, high) for b, a, low, high in bounds)
                    assert any((k is None or k <= x) and (m is None or x <= m) for x, k, m in gaps)
    assert count > 10


def test_the_builder_says_the_same():
    builder = NetworkBuilder(unit="hours", clock="Z", decide_in_advance=True)
    builder.task("Z").task("A").task("B").task("P", observes="p").use("R", "A", "B")
    window = {"later": "A", "earlier": "Z", "at_least": "09:00", "at_most": "12:00"}
    builder.either(window, {"later": "B", "earlier": "A", "at_least": "90min"}, when={"p": 1})
    builder.either({"later": "P", "earlier": "Z", "at_most": 3}, fixed=True).use("R", "Z", "P")
    assert dumps(builder.build()).splitlines()[6:] == [
        "clock Z",
        "A in [09:00, 12:00] or B - A >= 1h30min if p",
        "use R from A to B",
        "use R from Z to P",
        "fixed P <= 03:00",
    ]


def test_an_edit_follows_tasks_into_the_lines():
    network = loads(OVEN + "Load >= Z + 5 or Fill >= Z + 5")
    renamed = network.edit().change("Load", name="Put").task("X").use("Oven", "X", "X").build()
    assert "use Oven from Put to Baked" in dumps(renamed) and "Put - Z >= 5 or" in dumps(renamed)
    assert len(solve(renamed).orders["Oven"]) == 3
    text = dumps(network.edit().remove("Load").build())
    assert text.count("use ") == 1 and " or " not in text
    bound = next(each for each in network.named.constraints if each.at_least == 5)
    assert "Load - Z >= 7 or" in dumps(network.edit().change(bound, at_least=7).build())
    with pytest.raises(InputError, match="only before other edits"):
        network.edit().task("X").remove(bound)


def test_decisions_of_ours_that_a_program_has_used_are_written_out():
    network = loads(OVEN)
    extra = network.constraints[-1]._replace(label=(-1,), bound=0)
    changed = replace(network, constraints=(*network.constraints, extra))
    assert "decides" in dumps(changed)
    assert solve(loads(dumps(changed))).verdict == solve(changed).verdict == "not-dc"


def test_no_name_becomes_reserved():
    names = ["or", "use", "decide", "from", "to", "in", "advance", "if", '"(choice 1)"']
    text = "".join(f"task {name}\n" for name in names)
    text += "use - or <= 1\ndecide >= use\nor >= to or or <= from or if >= or\n"
    text += 'use from from from to to\nuse from from in to "(choice 1)"'
    network = loads(text)
    assert len(set(network.task_names)) == len(network.tasks) == len(names) + 4
    assert said(loads(dumps(network))) == said(network) and solve(network).verdict == "dc"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A >= B or", "another bound after 'or'"),
        ("A >= B or if p", "another bound after 'or'"),
        ("A >= B or X >= A", "there is no task 'X'"),
        ("A >= B or B >= A if q", "no task observes the proposition 'q'"),
        ("A >= B if p or B >= A", "a condition comes last"),
        ("A >= B or B > A", "no strict bounds"),
        ("contingent B - A in [1, 2] or B - A in [4, 5]", "only constraints can be joined by 'or'"),
        ("use R from A", "expected 'to', found nothing more: write it like `use Oven from"),
        ("use R A to B", "expected 'from'"),
        ("use R from A to B and C", "the end of the line"),
        ("use R from A to B if p", "a use of 'R' has no condition"),
        ("use R from A to Bee", "there is no task 'Bee'"),
        ("use R from Z to A", "'R' is used from 'Z' to 'A' twice"),
        ("B <= A or fixed B >= A", "'fixed' can only start a line"),
        ("fixed decide in advance", "'decide' can only start a line"),
        ("contingent use R from A to B", "'use' can only start a line"),
        ("decide early", "expected `decide in advance`"),
        ("decide in advance now", "expected `decide in advance`"),
    ],
)
def test_a_mistake_is_named_with_its_line(line, cause):
    with pytest.raises(InputError) as raised:
        loads(f"{TASKS}use R from Z to A\n{line}")
    assert cause in raised.value.cause and raised.value.line == 7


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda b: b.either(), "at least one alternative"),
        (lambda b: b.either(("A", "B")), "must be a dict of later"),
        (lambda b: b.either({"later": "A", "earlier": "B", "atmost": 1}), "must be a dict"),
        (lambda b: b.either({"later": "A", "earlier": "B"}), "needs at_least or at_most"),
        (lambda b: b.use("R", "A", 3), "end must be a name"),
        (lambda b: b.use("R", "A", "X").build(), "there is no task 'X'"),
        (lambda _: NetworkBuilder(decide_in_advance="yes"), "must be True or False"),
    ],
)
def test_a_wrong_call_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call(NetworkBuilder().task("A").task("B"))


def test_the_pairs_of_uses_have_a_limit():
    count = 448
    assert (count - 1) * (count - 2) // 2 <= expanding.MAX_PAIRS
    text = "".join(f"task T{n}\nuse R from T{n} to T{n}\n" for n in range(count))
    with pytest.raises(InputError, match="100,128 pairs, which is over the limit of 100,000"):
        loads(text)


def test_solve_shows_the_choice_and_writes_what_is_left(cli, write):
    write("oven.tnet", OVEN + "task D decides fast\nD - D <= -1 if !fast")
    told = cli("solve oven.tnet --chosen left.tnet")
    assert told.code == 0 and "Decided: fast\n  Order on Oven: Fill, Load\n" in told.out
    assert "6 tasks, 1 proposition" in told.out and "choice " not in told.out
    left = load("left.tnet")
    assert not left.propositions and len(left.tasks) == 6 and solve(left).verdict == "dc"
    assert "fixed Load - Dried >= 0" in Path("left.tnet").read_text()
    found = cli("solve oven.tnet --json --chosen left.stnu --engine qbf:sat").json
    assert found["chosen"] == "left.stnu" and solve(load("left.stnu")).verdict == "dc"
    found = cli("solve oven.tnet --json").json
    assert (found["decided"], found["orders"]) == ({"fast": True}, {"Oven": ["Fill", "Load"]})
    assert (info(load("oven.tnet"))["tasks"], "choice" in cli("explain oven.tnet").out) == (
        6,
        False,
    )


def test_nothing_is_written_unless_a_choice_works_in_advance(cli, write):
    waits = "task P observes p\ntask D decides d\nD - D <= -1 if p & d | !p & !d"
    late = BETWEEN_DURATIONS
    for text, code, verdict in (
        (waits, 1, "dc"),
        (OVEN + "Baked <= Z + 9", 1, "not-dc"),
        (late, 3, "unknown"),
    ):
        done = cli("solve --json --chosen left.tnet", write("a.tnet", text))
        assert (done.code, done.json["verdict"], done.json["chosen"]) == (code, verdict, None)
        assert done.json.get("in_advance") == ("not-dc" if text is late else None)
        assert not Path("left.tnet").exists()
    assert "add `decide in advance`" in cli("solve a.tnet").out
    assert solve(loads(late + "\ndecide in advance")).verdict == "not-dc"
    for options in (
        "a.tnet --chosen a.tnet",
        "a.tnet --chosen x.txt",
        "a.tnet a.tnet --chosen x.tnet",
    ):
        assert cli("solve", options).code == 2


def test_a_repair_of_an_alternative_is_written(cli, write):
    write("a.tnet", "task A\ntask B\nfixed B - A in [5, 6]\nB - A <= 4 or B - A >= 9")
    assert cli("repair a.tnet -o b.tnet").code == 0
    assert " or " in Path("b.tnet").read_text() and explain(load("b.tnet")).verdict == "dc"


def test_other_formats_get_decisions_or_refuse():
    assert solve(loads(dumps(loads(OVEN), "esse"))).verdict == "dc"
    with pytest.raises(InputError, match="cannot say `decide in advance`"):
        dumps(loads(OVEN + "decide in advance"), "esse")
    with pytest.raises(InputError, match="cannot handle decided"):
        dumps(loads(OVEN), "cstnu")


DTP = "3 3\nA c\nB c\n_0 c\n1 f _0 A 0 +inf\n2 f A B 3 4 B A 5 +inf\n1 f _0 B -inf {}\n"


def test_a_disjunctive_problem_is_read():
    assert "B - A in [3, 4] or A - B >= 5\nA - _0 >= 0\nB - _0 <= 2" in dumps(loads(DTP.format(2)))
    tighter = DTP.replace("0 +inf", "0 1")
    assert [solve(loads(tighter.replace("-inf", "0").format(k))).verdict for k in (3, 2)] == [
        "dc",
        "not-dc",
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("3 3", "3 4"), "the counts say 3 tasks and 4 constraints"),
        (("B c", "B u"), "expected a task of ours"),
        (("2 f", "2 c"), "expected the number of alternatives"),
        (("2 f", "3 f"), "expected the number of alternatives"),
        (("A B 3 4", "A X 3 4"), "there is no task 'X'"),
        (("3 4 B", "3 4,5 B"), "4,5"),
        (("5 +inf", "--inf 5"), "--inf"),
        (("5 +inf", "+inf 5"), "no time can meet this infinite bound"),
    ],
)
def test_a_broken_disjunctive_problem_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        loads(DTP.format(2).replace(*change))


@pytest.mark.parametrize("capped", [False, True])
def test_a_generated_shop_has_a_least_deadline(capped):
    sides = generate.pair(
        generate.shop(jobs=4, machines=3, capped=capped), last_only=True, semantics=INSTANT
    )
    results = [solve(loads(dumps(each)), semantics=INSTANT) for each in sides]
    assert [each.verdict for each in results] == ["dc", "not-dc"]
    assert sorted(map(len, results[0].orders.values())) == [4, 4, 4]
    assert solve(generate.shop(jobs=4, machines=3)).verdict == "dc"


def test_a_quoted_name_is_not_offered_the_keyword_that_it_spells():
    with pytest.raises(InputError, match=r"no '-' follows 'task'$"):
        loads('task "task"\ntask B\n"task" B')
