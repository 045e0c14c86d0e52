"""Certificates written by hand, each on the very edge of one condition of the checker."""

import json
from dataclasses import replace

import pytest

from cases import STANDARD, TOO_LATE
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
