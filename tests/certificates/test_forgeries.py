"""Certificates written by hand, each on the very edge of one condition of the checker."""

import json
from dataclasses import replace
from random import Random

import pytest

from cases import SEMANTICS, STANDARD, TOO_LATE, linked_network
from cstn_qbf import load_certificate, loads, solve, verify

ONE_IF_P = [[0, 0, 0, 1, 0]]
ONLY_IF_P = [[0, 0, 1, 0, 0]]


@pytest.fixture
def judge(write):
    def run(text, verdict="dc", **fields):
        network = loads(text)
        defaults = {"format": "cstnqbf-certificate", "version": 1, "semantics": "standard"}
        defaults |= {"tick": [1, 1], "nodes": [], "verdict": verdict}
        defaults["propositions"] = [each.name for each in network.propositions]
        return verify(network, load_certificate(write("c.json", json.dumps(defaults | fields))))

    return run


def test_a_trap_says_nothing_once_the_controller_decides():
    trap = solve(loads(TOO_LATE), certificate=True).certificate
    decided = loads(TOO_LATE.replace("observes", "decides"))
    assert solve(decided).verdict == "dc"
    assert "decided propositions" in verify(decided, trap).reason


@pytest.mark.parametrize("time", ["1/2", "1/3", "1/4"])
def test_a_trap_for_a_slow_reaction_is_none_for_standard_semantics(time):
    chain = "task T0 observes p0\n" + "".join(
        f"task T{i} observes p{i} if {' & '.join(f'p{j}' for j in range(i))}\n" for i in range(1, 6)
    )
    network = loads(chain + "T5 - T0 <= 1")
    trap = solve(network, reaction_time=time, certificate=True).certificate
    assert solve(network).verdict == "dc" and verify(network, trap).valid
    assert "too coarse" in verify(network, replace(trap, semantics=STANDARD)).reason


@pytest.mark.parametrize(("ticks", "valid"), [(4, True), (3, False)])
def test_the_limit_on_epsilon_is_the_unit_over_the_cells(judge, ticks, valid):
    text = "task P observes p\ntask X\nX - X <= -1"
    assert judge(text, "not-dc", tick=[1, ticks], epsilon=1, times={"X": [0, 0]}).valid == valid


@pytest.mark.parametrize("ranks", [{}, {"Z": [0, 0]}, {"Z": [0, 0], "P": [1, 3]}])
def test_an_observer_without_a_rank_could_foresee_itself(judge, ranks):
    text = "task Z\ntask P observes p\nP - Z = 1 if p\nP - Z = 0 if !p"
    fields = {"times": {"Z": [0, 0], "P": [0, 2]}, "nodes": ONE_IF_P + ONLY_IF_P}
    assert "has no rank" in judge(text, semantics="instant", ranks=ranks, **fields).reason


@pytest.mark.parametrize(
    ("relation", "valid"),
    [("<= 1", True), ("<= 0.9", False), ("<= 1.1", True), (">= 1.1", False), (">= 0.9", True)],
)
def test_a_bound_between_two_ticks_is_not_rounded_in_a_strategys_favour(judge, relation, valid):
    times = {"A": [0, 0], "B": [1, 0]}
    assert judge(f"task A\ntask B\nB - A {relation}", times=times).valid == valid


@pytest.mark.parametrize(("time", "valid"), [("2", True), ("1.5", True), ("2.1", False)])
def test_nor_is_a_reaction_time(judge, time, valid):
    fields = {"times": {"P": [0, 0], "X": [2, 2]}, "nodes": ONLY_IF_P, "reaction_time": time}
    assert judge("task P observes p\ntask X if p", semantics="reaction", **fields).valid == valid


@pytest.mark.parametrize(
    ("low", "high", "valid"), [(1.2, 0.8, True), (1, 1, False), (0.5, 0.7, False)]
)
def test_nor_a_bound_in_a_traps(judge, low, high, valid):
    fields = {"times": {"A": [0, 0], "B": [1, 0]}, "semantics": "instant", "epsilon": 1}
    assert judge(f"task A\ntask B\nB - A in [{low}, {high}]", "not-dc", **fields).valid == valid


# Points: A, C, X and then the link's start, which is 2 after A. It lasts from 0 to 3.
LINKED = "task A\ntask C\ntask X\ncontingent C - A in [2, 5]\n"
A, C, X, START = range(4)
ON_POINTS = {"version": 2, "semantics": "instant", "tasks": ["A", "C", "X"], "links": ["C"]}
FOLLOWS = {"terms": [[START, A, 2]], "waits": [], "bounds": [[A, START, -2]], "reaction": 0}


@pytest.mark.parametrize(
    ("constraint", "fields", "fault"),
    [
        ("", {}, None),
        ("", {"links": ["X"]}, "only one of"),
        ("", {"terms": [[START, A, 1]]}, "nothing keeps"),
        ("", {"terms": [[START, A, 3]]}, "nothing keeps"),
        ("", {"bounds": []}, "nothing keeps"),
        ("", {"terms": [[START, A, 2], [C, A, 0]]}, "of nature's"),
        ("", {"waits": [[C, START, 0]]}, "of nature's"),
        ("", {"terms": [[START, A, 2], [X, A, -1]]}, "negative"),
        ("", {"terms": [[START, A, 2], [X, A, 0]]}, None),
        ("", {"terms": [[START, A, 2], [X, X, 0]]}, "wait for itself"),
        ("X - A >= 1", {"bounds": [[A, START, -2], [X, A, 1]]}, "above 0"),
        ("X - A >= 0", {"bounds": [[A, START, -2], [X, A, 0]]}, None),
        ("X - A >= 1", {"waits": [[X, A, 1]]}, "not the start of a link"),
        ("X - C >= 0", {"terms": [[START, A, 2], [X, C, 0]]}, None),
        ("X - C >= 1", {"terms": [[START, A, 2], [X, C, 0]]}, "nothing keeps"),
        ("X - A >= 3", {"waits": [[X, START, 3]]}, "nothing keeps"),
        ("X - A >= 2", {"waits": [[X, START, 3]]}, None),
        ("C - X <= 1", {"waits": [[X, START, 2]], "bounds": [[A, START, -2], [X, C, -1]]}, None),
        ("C - X <= 1", {"waits": [[X, START, 1]], "bounds": [[A, START, -2], [X, C, -1]]}, "keeps"),
        ("", {"semantics": "standard"}, "time that it takes to react"),
        ("", {"reaction": 1}, "time that it takes to react"),
        ("", {"semantics": "reaction", "reaction_time": "2", "reaction": 1}, "takes to react"),
    ],
)
def test_waits(judge, constraint, fields, fault):
    found = judge(LINKED + constraint, **ON_POINTS | {"kind": "waits"} | FOLLOWS | fields)
    assert found.valid if fault is None else fault in found.reason


SHORT, LONG = ["short", START, C], ["long", C, START]
# If the link is short X is 1 before its start, and if it is long X is 2 after it.
BEFORE = [SHORT, ["edge", C, X], ["join", 0, 1], ["edge", X, C], LONG, ["join", 3, 4]]


@pytest.mark.parametrize(
    ("constraint", "steps", "loop", "fault"),
    [
        ("C - X = 1", BEFORE, [2, 5], None),
        ("C - X in [1, 3]", BEFORE, [2, 5], None),
        ("C - X in [1, 4]", BEFORE, [2, 5], "not negative"),
        ("C - X = 0", BEFORE, [2, 5], "could wait and see"),
        ("C - X = 0", [SHORT, LONG], [0, 1], "both short and long"),
        ("C - X = 0", [SHORT, LONG, ["join", 0, 1]], [2], "could wait and see"),
        ("C - X = 0", [LONG, SHORT, ["join", 0, 1]], [2], "no rule"),
        ("C - X = 0", [LONG, ["edge", START, A], ["join", 0, 1]], [2], "no rule"),
        ("C - X = 0", [["edge", A, START], SHORT, ["join", 0, 1]], [2], "no rule"),
        ("C - X = 1", BEFORE, [2], "do not meet"),
        ("C - X = 1", [["edge", C, X], ["join", 0, 0]], [1], "joins edges that do not meet"),
        ("C - X >= 1", BEFORE, [2, 5], "not in the network"),
        ("C - X in [1, 9]\nC - X <= 1", BEFORE, [2, 5], None),
    ],
)
def test_derivations(judge, constraint, steps, loop, fault):
    fields = ON_POINTS | {"kind": "derivation", "steps": steps, "loop": loop}
    found = judge(LINKED + constraint, "not-dc", **fields)
    assert found.valid if fault is None else fault in found.reason


@pytest.mark.parametrize(
    ("role", "bound", "cases", "fault"),
    [
        ("decides", -1, [[[1], [0, 1]], [[-1], [0, 1]]], None),
        ("observes", -1, [[[1], [0, 1]], [[-1], [0, 1]]], "not a decision"),
        ("decides", 0, [[[1], [0, 1]], [[-1], [0, 1]]], "not a negative cycle"),
        ("decides", -1, [[[], [0, 1]]], "not a negative cycle"),
        ("decides", -1, [[[1], [0, 1]], [[-1], [0]]], "not a negative cycle"),
        ("decides", -1, [[[1], [0, 1]]], "no case covers"),
        ("decides", -1, [[[-1], [0, 1]]], "no case covers"),
        ("decides", -1, [], "no case covers"),
    ],
)
def test_cases(judge, role, bound, cases, fault):
    text = f"task A {role} d\ntask B\nB >= A\nB - A <= -1 if d\nB - A <= {bound} if !d"
    found = judge(text, "not-dc", version=2, kind="cases", tasks=["A", "B"], cases=cases)
    assert found.valid if fault is None else fault in found.reason


def nudged(network, random, step):
    moved = (
        c._replace(bound=c.bound + step * random.choice((0, 0, 1, 2))) for c in network.constraints
    )
    links = (
        k._replace(at_most=max(k.at_least, k.at_most - step * random.choice((0, 0, 0, 1))))
        for k in network.links
    )
    return replace(network, constraints=tuple(moved), links=tuple(links))


@pytest.mark.parametrize("engine", ["paths", "table"])
def test_no_proof_about_links_serves_a_neighbour_with_the_other_verdict(engine):
    refused = 0
    for seed in range(90):
        network, random, semantics = linked_network(seed), Random(seed), SEMANTICS[seed % 3]
        if proof := solve(
            network, engine=engine, semantics=semantics, certificate=True
        ).certificate:
            claim = verify(network, proof)
            assert claim.valid
            for other in (
                nudged(network, random, -1 if claim.verdict == "dc" else 1) for _ in range(4)
            ):
                if solve(other, semantics=semantics).verdict != claim.verdict:
                    assert not verify(other, proof).valid, seed
                    refused += 1
    assert refused > 50


def test_a_decision_needs_a_value_everywhere(judge):
    text = "task P observes p\ntask D decides d\nD - D <= -1 if d\nD - D <= -1 if !d & !p"
    fields = {"times": {"P": [0, 0], "D": [1, 0]}, "nodes": ONLY_IF_P}
    assert "only one of" in judge(text, **fields).reason
    assert "is missing" in judge(text, decisions={"d": [0, 2]}, **fields).reason


def test_a_trap_cannot_hold_a_task_that_does_not_run(judge):
    fields = {"times": {"X": [0, 0]}, "semantics": "instant", "epsilon": 1}
    found = judge("task P observes p\ntask X if p\nX - X <= -9", "not-dc", **fields)
    assert "does not run" in found.reason


TWO_POINT = {"version": 2, "kind": "two-point", "propositions": ["C (short)"]}
UNLESS_SHORT = [[0, 1, 0, 0, 0]]


def test_a_decision_cannot_depend_on_a_duration(judge):
    text = "task A\ntask C\ntask D decides d\ncontingent C - A in [0, 1]"
    times = {"A": [0, 0], "C (earliest)": [0, 0], "C": [0, 2], "D": [5, 0]}
    fields = TWO_POINT | {"times": times, "nodes": UNLESS_SHORT}
    fields["propositions"] = ["C (short)", "d"]
    assert judge(text, decisions={"d": [0, 0]}, **fields).valid
    assert "how long a link lasts" in judge(text, decisions={"d": [0, 2]}, **fields).reason


def test_nature_cannot_be_ranked_before_the_task_that_starts_her_link(judge):
    """Or else A could react to the end of its own link."""
    times = {"A": [0, 0], "C (earliest)": [0, 0], "C": [0, 2]}
    fields = TWO_POINT | {"times": times, "nodes": UNLESS_SHORT, "semantics": "instant"}
    text = "task A\ntask C\ncontingent C - A in [0, 1]"
    ranks = {name: [0, 0] for name in times}
    assert judge(text, ranks=ranks, **fields).valid
    assert "rank of its own" in judge(text, ranks=ranks | {"A": [1, 0]}, **fields).reason


def test_the_question_can_be_given_in_either_way():
    network = loads(TOO_LATE)
    trap = solve(network, reaction_time=1, certificate=True).certificate
    assert verify(network, trap, reaction_time=1) and not verify(network, trap, reaction_time=2)
    instant = solve(network, semantics="instant", certificate=True).certificate
    assert verify(network, instant, semantics="instant")
    assert not verify(network, instant, semantics="standard")
