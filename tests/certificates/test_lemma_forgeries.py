"""A forgery for each check of lemmas, and of a choice."""

import json
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from cases import SEMANTICS, STANDARD, deciding_network, seeds
from cstn_qbf import (
    Chosen,
    InputError,
    Lemmas,
    UndecidedError,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)

# Either way round fails, but only if p, and if the link is long.
TIGHT = """task A
task B
task C
task P observes p
task D decides d
contingent C - A in [1, 4]
B - C >= 1 if d & p
B - A <= 4
A - A <= -1 if !d
"""
CYCLES = [((1,), ((1, 2), (0, 1))), ((-1,), ((0, 0),))]
PROOF = Lemmas(STANDARD, ("A", "B", "C"), ("d",), ("p",), [], CYCLES, [], [((), (0, 1))])


def fault(text, proof):
    return verify(loads(text), proof).reason


def test_the_true_proof_holds():
    assert verify(loads(TIGHT), PROOF).valid


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"decisions": ("p",)}, "'p', which is not a decision"),
        ({"tasks": ("A", "B", "X")}, "has no task 'X'"),
        ({"cycles": [((7,), ((0, 0),))]}, "a literal is out of range"),
        ({"twins": [(1, 7)]}, "a literal is out of range"),
        ({"cycles": [((1,), ((0, 3),))]}, "a task that is out of range"),
        ({"scenario": ()}, "cycle 0 has a step for which no constraint applies"),
        ({"cycles": [((), CYCLES[0][1]), CYCLES[1]]}, "no constraint applies"),
        ({"cycles": [((1,), ((1, 2),)), CYCLES[1]]}, "cycle 0 does not close"),
        ({"cycles": [((1,), ()), CYCLES[1]]}, "cycle 0 is not negative"),
        ({"steps": []}, "do not rule out every way"),
        ({"steps": [((-1,), (0,))]}, "do not rule out every way"),
        ({"steps": [((), (0,))]}, "step 0 does not follow"),
        ({"steps": [((), ())]}, "step 0 does not follow"),
        ({"steps": [((), (0, 2))]}, "hint that does not come before it"),
        ({"steps": [((), (0, -1))]}, "hint that does not come before it"),
        ({"steps": [((1, -1), (0,)), ((), (2, 0, 1))]}, "step 1 has a hint that forces nothing"),
    ],
)
def test_a_forged_part_is_named(changes, reason):
    assert reason in fault(TIGHT, replace(PROOF, **changes))


@pytest.mark.parametrize("change", [("[1, 4]", "[1, 3]"), ("<= 4", "<= 5"), (">= 1", ">= 0")])
def test_a_cycle_of_weight_0_proves_nothing(change):
    assert "cycle 0 is not negative" in fault(TIGHT.replace(*change), PROOF)


TWINS = """task A
task B
task D decides d
task E decides e
B - A >= 1 if d
B - A >= 1 if e
B - A <= 0
A - A <= -1 if !d & !e
"""


@pytest.mark.parametrize(
    ("change", "twins", "reason"),
    [
        (("1 if e", "0 if e"), [(1, 2)], "do not bring in the same constraints"),
        (("1 if e", "1 if e & d"), [(1, 2)], "shares a constraint's condition"),
        (("task B", "task B\ntask C if !e"), [(1, 2)], "in the condition of a task"),
        (("", ""), [(1, -2)], "must be different decisions"),
        (("", ""), [(1, 2), (2, 1)], "must be different decisions"),
        (("", ""), [], "no constraint applies"),
    ],
)
def test_false_twins_are_rejected(change, twins, reason):
    proof = solve(loads(TWINS), certificate=True).certificate
    assert proof.twins == [(1, 2)] and verify(loads(TWINS), proof).valid
    assert reason in fault(TWINS.replace(*change), replace(proof, twins=twins))


GUESS = """task Z
task D decides d
task P observes p
P - Z = 1
D - Z <= 0
Z - Z <= -1 if p & d | !p & !d
"""


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("D - Z <= 0", "D - Z <= 2"), "'d', which can wait"),
        (("D - Z <= 0", "D - Z <= 0 if p"), "'d', which can wait"),
        (("P - Z = 1", "P - Z <= 1"), "'d', which can wait"),
        (("!p & !d", "!p & !d & e\ntask E decides e"), "is not proven"),
    ],
)
def test_a_conflict_needs_its_proof_and_decisions_that_cannot_wait(change, reason):
    proof = solve(loads(GUESS), certificate=True).certificate
    assert proof.conflicts and verify(loads(GUESS), proof).valid
    assert reason in fault(GUESS.replace(*change), proof)


def test_a_decision_whose_task_may_not_run_can_wait():
    proof = solve(loads(GUESS), certificate=True).certificate
    text = GUESS.replace("decides d", "decides d if e") + "task E decides e"
    assert "can wait" in fault(text, proof)


def test_a_conflict_is_proven_by_no_strategy_and_no_lemmas():
    proof = solve(loads(GUESS), certificate=True).certificate
    for other in solve(loads("task Z"), certificate=True).certificate, proof:
        forged = replace(proof, conflicts=[(when, other) for when, _ in proof.conflicts])
        assert "must be a trap, a derivation or an excerpt" in fault(GUESS, forged)


def test_a_conflict_on_twins_needs_them_to_be_decided_in_advance():
    text = TWINS.replace("if !d & !e", "if !d & !e & !p\ntask P observes p\nP <= P + 1 if p")
    network = replace(loads(text), decide_in_advance=True)
    proof = solve(network, certificate=True).certificate
    assert proof.twins and proof.conflicts and verify(network, proof).valid
    assert "rests on a twin" in fault(text, proof)


def test_a_choice_needs_every_value_and_a_strategy_for_what_they_leave():
    text = TIGHT.replace("<= 4", "<= 5")
    proof = solve(loads(text), certificate=True).certificate
    assert proof.values == {"d": True} and verify(loads(text), proof).valid
    for values in {}, {"d": True, "p": True}:
        assert "is a decision in only one" in fault(text, Chosen(values, proof.strategy))
    assert "is broken" in fault(text, Chosen({"d": False}, proof.strategy))
    assert "must be a strategy" in fault(text, Chosen(proof.values, PROOF))


def test_a_choice_cannot_switch_off_news_that_a_task_needs():
    text = "task D decides d\ntask P observes p if d\ntask X if p"
    blind = solve(loads("task D\ntask X"), certificate=True).certificate
    assert "is broken" in fault(text, Chosen({"d": False}, blind))


def test_a_strategy_whose_decision_waits_is_none_for_decide_in_advance():
    network = loads(GUESS.replace("D - Z <= 0", ""))
    proof = solve(network, engine="qbf:sat", certificate=True).certificate
    assert verify(network, proof).valid
    assert "not made in advance" in verify(replace(network, decide_in_advance=True), proof).reason


def leaves(data):
    """Each number and truth in it, by its container and its key."""
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, dict | list):
            yield from leaves(value)
        elif isinstance(value, int):
            yield data, key


def test_the_time_limit_holds_within_one_step():
    long = replace(PROOF, cycles=[((-1,) * 10**6, ((0, 0),))], steps=[((), (0,) * 10**6)])
    with pytest.raises(UndecidedError, match="timeout"):
        verify(loads(TIGHT), long, timeout=0.5)


def test_no_change_to_a_file_proves_the_wrong_verdict_for_a_neighbour():
    rejected = 0
    for seed in seeds(150, 3000):
        random, network, semantics = Random(seed), deciding_network(seed), SEMANTICS[seed % 3]
        proof = solve(network, engine="choices", semantics=semantics, certificate=True).certificate
        by = random.choice((-1, 1))
        moved = tuple(c._replace(bound=c.bound + by) for c in network.constraints)
        other = replace(network, constraints=moved, decide_in_advance=random.random() < 0.5)
        verdict = solve(other, engine="choices", semantics=semantics).verdict
        for changes in range(4 if proof else 0):
            save_certificate(proof, "c.json")
            data = json.loads(Path("c.json").read_text())
            for place, key in random.sample(every := list(leaves(data)), min(changes, len(every))):
                place[key] = random.choice((-place[key], place[key] + 1, 0, not place[key], None))
            Path("c.json").write_text(json.dumps(data))
            try:
                found = verify(other, load_certificate("c.json"))
            except InputError:
                continue
            rejected += not found.valid
            if found.valid and found.verdict != verdict:
                assert (verdict, found.verdict) == ("unknown", "not-dc"), seed
                assert solve(other, engine="qbf:sat", semantics=semantics).verdict != "dc", seed
    assert rejected > 30


def test_cases_from_an_earlier_release_are_still_checked(write):
    stored = """{"format": "cstnqbf-certificate", "version": 2, "kind": "cases",
        "verdict": "not-dc", "semantics": "standard", "tasks": ["A", "B"],
        "propositions": ["d", "e"],
        "cases": [[[1], [0, 1]], [[2], [1, 0]], [[-1, -2], [0]]]}"""
    proof = load_certificate(write("cases.json", stored))
    assert verify(loads(TWINS), proof).valid
    assert "no case covers" in fault(TWINS, replace(proof, cases=proof.cases[1:]))
    assert "case 1 is not a negative cycle" in fault(TWINS.replace("1 if e", "0 if e"), proof)
    assert "not a decision" in fault(TWINS.replace("decides e", "observes e"), proof)
