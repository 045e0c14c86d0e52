"""Repairs against brute force, and the files that they write."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random
from time import monotonic

import pytest

from cases import (
    SEMANTICS,
    SHARED,
    linked_network,
    needs_shared,
    seeds,
    small_network,
    with_decisions,
)
from cstn_qbf import UndecidedError, explain, generate, load, loads, repair, solve, verify
from cstn_qbf.certificates.checker import Verification
from cstn_qbf.engines import table
from cstn_qbf.model.errors import Cause
from cstn_qbf.model.network import Fixed

TWO_FAULTS = """\
task A
task B
task C
fixed B >= A + 10
fixed C >= B + 10
B <= A + 7    # first
C <= A + 15   # second
"""


def holds_with(network, constraints, semantics):
    changed = replace(network, constraints=tuple(constraints))
    return solve(changed, semantics=semantics).verdict == "dc"


def without(network, positions):
    return [each for at, each in enumerate(network.constraints) if at not in positions]


def spoilt(seed):
    random = Random(seed)
    network = (small_network, small_network, linked_network, with_decisions)[seed % 4](seed // 2)
    tighter = (c._replace(bound=c.bound - random.choice((0, 1, 3))) for c in network.constraints)
    lined = (c._replace(line=line) for line, c in enumerate(tighter))
    marked = [Fixed(*c) if random.random() < 0.25 else c for c in lined]
    return replace(network, constraints=tuple(marked[:9]))


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_as_many_other_repairs_are_named_as_there_are_up_to_three(semantics, monkeypatch):
    monkeypatch.setattr("cstn_qbf.analysis.repair._LEAST_SECONDS_FOR_OTHERS", 600)
    counts = set()
    for seed in seeds(40, 400):
        found = repair(network := spoilt(seed), semantics=semantics)
        soft = [at for at, each in enumerate(network.constraints) if not each.fixed]
        sets = combinations(soft, len(found.changes)) if found.changes else ()
        good = {each for each in sets if holds_with(network, without(network, each), semantics)}
        named = {tuple(c.line for c in changes) for changes in (found.changes, *found.alternatives)}
        assert not good or (named <= good and len(named) == min(len(good), 4)), seed
        for changes in found.alternatives:
            more = {each.line: each.amount for each in changes}
            looser = (c._replace(bound=c.bound + more.get(c.line, 0)) for c in network.constraints)
            assert holds_with(network, looser, semantics), seed
        counts.add(len(found.alternatives))
    assert counts >= {0, 1, 3}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_fewest_are_relaxed_and_each_no_more_than_it_must(semantics):
    sizes = set()
    for seed in range(100):
        network = spoilt(seed)
        found = repair(network, semantics=semantics)
        soft = [at for at, each in enumerate(network.constraints) if not each.fixed]
        if not holds_with(network, without(network, soft), semantics):
            assert found.network is None and found.conflict, seed
            sizes.add(None)
            continue
        sizes.add(len(found.changes))
        assert found.fewest and verify(found.network, found.strategy, semantics=semantics)
        assert found.network.links == network.links
        for fewer in combinations(soft, len(found.changes) - 1) if found.changes else ():
            assert not holds_with(network, without(network, fewer), semantics), seed
        pairs = zip(network.constraints, found.network.constraints, strict=True)
        moved = {old.line: new.bound - old.bound for old, new in pairs if old != new}
        assert moved == {each.line: each.amount for each in found.changes}
        assert set(moved) <= set(soft)
        for change in found.changes:
            less = list(found.network.constraints)
            back = Fraction(1, 1000) if change.least else 1
            less[change.line] = less[change.line]._replace(bound=less[change.line].bound - back)
            assert not holds_with(network, less, semantics), seed
    assert sizes >= {None, 0, 1, 2, 3}


def test_explain_knows_whether_its_conflict_is_the_only_one():
    answers = set()
    for network in map(spoilt, range(0, 120, 4)):
        if (found := explain(network)).conflict:
            count, failing = len(network.constraints), []
            for size in range(count + 1):
                for some in map(set, combinations(range(count), size)):
                    if len(failing) < 2 and not any(each <= some for each in failing):
                        part = [network.constraints[at] for at in some]
                        failing += [some] * (not holds_with(network, part, "standard"))
            assert found.only_conflict == (len(failing) == 1)
            answers.add(found.only_conflict)
    assert answers == {True, False}


def test_explain_points_to_repair_and_leaves_fixed_constraints_alone(cli, write):
    said = cli("explain", write("n.tnet", TWO_FAULTS)).out
    assert "not the only one: `cstnqbf repair`" in said and said.count("relax by") == 1


def test_a_deadline_is_relaxed_rather_than_a_duration():
    network = generate.pair(generate.workflow(propositions=3, seed=2), last_only=True)[1]
    (change,) = repair(network).changes
    assert change.constraint == network.constraints[-1]


def test_the_command(cli, write):
    path = write("n.tnet", TWO_FAULTS)
    found = cli("repair --json -o out.tnet", path)
    assert (found.code, found.json["verdict"], found.json["fewest"]) == (0, "not-dc", True)
    assert set(cli("solve --json", path).json) < set(found.json)
    assert [(c["line"], c["text"], c["relaxed"]) for c in found.json["changes"]] == [
        (6, "B - A <= 7", "B - A <= 10"),
        (7, "C - A <= 15", "C - A <= 20"),
    ]
    mended = path.with_name("out.tnet")
    assert mended.read_text() == TWO_FAULTS.replace("+ 7", "+ 10").replace("+ 15", "+ 20")
    again = cli("repair -o out.cstn", mended)
    assert again.code == 0 and "Nothing needs" in again.out and len(load("out.cstn").tasks) > 2
    assert cli("repair -o", path, path).code == cli("repair -o out.pdf", path).code == 2


def test_fixed_constraints_that_conflict_are_shown(cli, write):
    path = write("n.tnet", "task A\ntask B\ncontingent B - A in [1, 9]\nfixed B <= A + 5")
    outcome = cli("repair -o out.tnet", path)
    assert outcome.code == 1 and "line 3" in outcome.out and "relax by" not in outcome.out
    assert not path.with_name("out.tnet").exists()


@pytest.mark.parametrize(
    ("line", "firm", "relaxed"),
    [
        ("  B  -  A   <=  3  # 3", "B - A >= 5", "  B  -  A   <=  5  # 3"),
        ("B - A in [ -9 , -3 ]", "B - A >= 5", "B - A in [ -9 , 5 ]"),
        ("B - A ∈ [7, inf]", "B - A <= 5", "B - A ∈ [5, inf]"),
        ("B - A = 3 if p # c", "B - A >= 5", "B - A in [3, 5] if p # c"),
        ("B >= A + 3", "B - A <= -1.5", "B >= A - 1.5"),
        ("A + 3 >= B", "B - A >= 16/3", "A + 16/3 >= B"),
        ("B >= A", "B - A <= -2", "B - A >= -2"),
        ("if = A if p", "if - A >= 2", "if - A in [0, 2] if p"),
        ("B - A <= 3 if p | q", "B - A >= 5", "B - A <= 5 if p | q"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_only_the_changed_number_is_rewritten(cli, write, line, firm, relaxed, encoding):
    def content(middle):
        lines = ["task A observes p", "task B observes q # é", "task if", middle, f"fixed {firm}"]
        return "\r\n".join(lines).encode(encoding)

    path = write("n.tnet", content(line))
    assert len(cli("repair --json -o out.tnet", path).json["changes"]) == 1
    assert path.with_name("out.tnet").read_bytes() == content(relaxed)


def test_at_a_limit_the_best_so_far_is_given(monkeypatch):
    def give_up(*_):
        raise UndecidedError(Cause.TIMEOUT, "timeout")

    monkeypatch.setattr("cstn_qbf.analysis.correction._hitting_set", give_up)
    monkeypatch.setattr("cstn_qbf.analysis.repair.least_relaxation", give_up)
    found = repair(loads(TWO_FAULTS))
    assert not found.fewest and [each.least for each in found.changes] == [False, False]
    assert solve(found.network).verdict == "dc"


def test_a_change_that_a_limit_left_loose_says_so(cli, write, monkeypatch):
    def give_up(passes, network, semantics):
        monkeypatch.setattr("cstn_qbf.model.deadline.monotonic", lambda: monotonic() + 100)
        passes(1)

    write("n.tnet", TWO_FAULTS)
    assert "gave up" not in cli("repair n.tnet").out
    assert "cut_short" not in cli("repair n.tnet --json").json["changes"][0]
    monkeypatch.setattr("cstn_qbf.analysis.repair.least_relaxation", give_up)
    said = cli("repair n.tnet --timeout 120").out
    assert said.count("; not yet tightened)") == 2 and "; less may do" not in said
    assert "gave up (timeout: no answer in this step's share of 120 s)" in said and "Or" not in said
    monkeypatch.setattr("cstn_qbf.model.deadline.monotonic", monotonic)
    changes = cli("repair n.tnet --json --timeout 120").json["changes"]
    assert ["timeout" in each["cut_short"] for each in changes] == [True, True]


def test_no_repair_is_given_without_time_or_without_a_proof(cli, write, monkeypatch):
    path = write("n.tnet", TWO_FAULTS)
    late = cli("repair --json --timeout 1e-9", path)
    assert (late.code, late.json["changes"]) == (3, [])
    refusal = Verification(False, "dc", SEMANTICS[0])
    monkeypatch.setattr("cstn_qbf.execution.choosing.verify", lambda *_, **__: refusal)
    assert cli("repair", path).code == 3


@needs_shared
def test_workflows_need_one_change():
    for path in sorted(SHARED.glob("*/workflow/*-0[12]0-*b.*")):
        assert len(repair(load(path)).changes) == 1


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("task P observes p\ntask Q observes q if p\ntask X if q", "own conditions are at fault"),
        ("task A\ntask B\nfixed B - A in [2, 1]", "the fixed constraints fail by"),
        (
            "task A\ntask B\ncontingent B - A in [1, 5]\nfixed B - A <= 4",
            "the fixed constraints and links fail by",
        ),
    ],
)
def test_where_nothing_can_help_only_what_is_there_is_blamed(cli, write, text, reason):
    told = cli("repair", write("a", text))
    assert told.code == 1 and reason in told.out and reason in cli("repair a --json").json["reason"]


def test_a_controllable_network_is_decided_once_and_then_proven(monkeypatch):
    asked, decide = [], table.decide
    monkeypatch.setattr(table, "decide", lambda n, r: asked.append(r.certificate) or decide(n, r))
    assert repair(loads("task P observes p\ntask X if p")).strategy and asked == [False, True]


def test_other_repairs_keep_the_order_of_tasks_if_they_can():
    text = "".join(f"task T{n}\n" for n in range(6)) + "T5 <= T0 + 95\nT1 >= T0 + 100\n"
    found = repair(loads(text + "".join(f"T{n + 1} >= T{n} + 1\n" for n in range(1, 5))))
    assert [changes[0].relaxed for changes in found.alternatives][:2] == [
        "T1 - T0 >= 91",
        "T2 - T1 >= -8",
    ]
