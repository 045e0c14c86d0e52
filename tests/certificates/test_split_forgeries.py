"""A forgery for each check of splits, and of situations."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from cases import INSTANT, SEMANTICS
from cstn_qbf import (
    Chosen,
    InputError,
    Situations,
    UndecidedError,
    load,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.reductions.splitting import Splits, split

EXPRESS = """task A
task C
task D decides d
task X
contingent C - A in [1, 10]
D - C in [1, 2]
X - D = 1 if d
X - D = 8 if !d
X - A in [8, 16]
"""
GAP = EXPRESS.replace("= 8 if", "= 11 if")


def proof_of(text, semantics="standard"):
    return solve(loads(text), semantics=semantics, certificate=True).certificate


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"cuts": {"Q": (5,)}}, "'Q' is not in the network"),
        ({"heeds": {"q": ("C",)}}, "'q' is not in the network"),
        ({"cuts": {"X": (5,)}}, "no link ends at 'X'"),
        ({"cuts": {"C": (1,)}}, "do not rise"),
        ({"cuts": {"C": (11,)}}, "do not rise"),
        ({"cuts": {"C": (6, 5)}}, "do not rise"),
        ({"heeds": {"d": ("C", "C")}}, "heeds a task twice"),
        ({"heeds": {}}, "'d/1' is a decision in only one"),
        ({"cuts": {"C": (8,)}}, "is broken"),
        ({"values": {"d": True, "d/1": False}}, "is broken"),
    ],
)
def test_a_forged_split(changes, reason):
    assert verify(loads(EXPRESS), proof := proof_of(EXPRESS)).valid
    assert reason in verify(loads(EXPRESS), replace(proof, **changes)).reason


def test_a_split_is_none_for_decide_in_advance():
    network = loads(EXPRESS + "decide in advance")
    assert "says `decide in advance`" in verify(network, proof_of(EXPRESS)).reason


def test_only_a_decision_can_heed_news():
    text = "task P observes p\ntask D decides d\nD - D <= -1 if p & d | !p & !d"
    forged = replace(proof_of(text), heeds={"p": ("P",), "d": ("P",)})
    assert "'p' is not a decision" in verify(loads(text), forged).reason


MATCH = "\nZ - Z <= -1 if p & d | !p & !d"
HOLES = {
    "too early": "task Z\ntask D decides d\ntask P observes p\nP >= D + 1",
    "never seen": "task Z\ntask Q observes q\ntask P observes p if q\ntask D decides d if q",
    "set off by D": "task Z\ntask D decides d\ntask P observes p\ncontingent P - D in [0, 0]",
    "seen only if so decided": "task Z\ntask D decides d\ntask P observes p if d",
    "a task that has to know": "task Z if d\ntask D decides d\ntask P observes p\nP >= Z + 1\n"
    "P - P <= -1 if p & !d | !p & d\n#",
}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.parametrize("text", HOLES.values(), ids=HOLES)
def test_no_split_lets_a_decision_look_ahead(text, semantics):
    network = loads(text + MATCH * (text[-1] != "#"))
    numbers, tasks = network.proposition_numbers, network.task_numbers
    whole = split(network, Splits({}, {numbers["d"]: (tasks["P"],)}), semantics).network
    found = solve(whole, semantics=semantics, certificate=True).certificate
    assert solve(network, semantics=semantics).verdict == "not-dc"
    assert not isinstance(found, Chosen) or not verify(network, replace(found, heeds={"d": ("P",)}))


def test_nothing_may_rest_on_an_observation_that_is_made_up():
    text = "task Z\ntask D decides d\ntask Q observes q\ntask P observes p if d\ntask X\n"
    network = loads(text + "X - Z = 1 if p\nX - Z = 2 if !p\nZ - Z <= -1 if q & !d | !q & d")
    whole = split(network, Splits({}, {0: (2,)}), INSTANT).network
    forged = replace(
        solve(whole, semantics=INSTANT, certificate=True).certificate, heeds={"d": ("Q",)}
    )
    assert "but not the decision that has it observed" in verify(network, forged).reason


@pytest.mark.parametrize(
    ("situations", "reason"),
    [
        ([((), {"C": 11})], "outside its bounds"),
        ([((), {"C": 0})], "outside its bounds"),
        ([((), {"X": 4})], "'X' is neither observed nor"),
        ([(("d",), {"C": Fraction(9, 2)})], "'d' is neither observed nor"),
        ([((), {"C": 4})], "not negative"),
        ([], "not a decision"),
    ],
)
def test_forged_situations(situations, reason):
    assert verify(loads(GAP), proof := proof_of(GAP)).valid
    assert reason in verify(loads(GAP), replace(proof, situations=situations)).reason


def test_situations_need_lemmas_and_their_own_network():
    proof = proof_of(GAP)
    assert "must be lemmas" in verify(loads(GAP), Situations(proof.situations, proof)).reason
    assert not verify(loads(EXPRESS), proof).valid


def test_a_certificate_cannot_ask_for_an_endless_network():
    many = replace(proof_of(GAP), situations=[((), {"C": 2})] * 2000)
    with pytest.raises(UndecidedError, match="over 2,000,000 parts"):
        verify(loads(GAP), many)
    fine = replace(
        proof_of(GAP), situations=[((), {"C": 2 + Fraction(1, 10**999 + k)}) for k in range(9)]
    )
    with pytest.raises(UndecidedError, match="no common denominator"):
        verify(loads(GAP), fine)
    cuts = {"C": tuple(2 + Fraction(k, 4000) for k in range(4000))}
    with pytest.raises(UndecidedError, match="over 1,000,000 parts"):
        verify(loads(EXPRESS), replace(proof_of(EXPRESS), cuts=cuts))
    text = "task D decides d\n" + "".join(f"task P{k} observes p{k}\n" for k in range(60))
    wide = replace(proof_of(text), heeds={"d": tuple(f"P{k}" for k in range(60))})
    with pytest.raises(UndecidedError, match="over 1,000,000 parts"):
        verify(loads(text), wide)


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        (EXPRESS, "cuts", []),
        (EXPRESS, "cuts", {"C": [5]}),
        (EXPRESS, "cuts", {"C": ["five"]}),
        (EXPRESS, "heeds", {"d": "C"}),
        (GAP, "situations", None),
        (GAP, "situations", [[[]]]),
        (GAP, "situations", [[[], {"C": 4.5}]]),
        (GAP, "situations", [[[1], {}]]),
        (GAP, "proof", {}),
    ],
)
def test_a_malformed_file_is_refused(text, key, value):
    save_certificate(proof_of(text), "a.json")
    Path("a.json").write_text(json.dumps(json.loads(Path("a.json").read_text()) | {key: value}))
    with pytest.raises(InputError):
        load_certificate("a.json")


@pytest.mark.parametrize("name", ["split", "situations"])
def test_a_stored_certificate_still_fits_the_network_that_the_checker_makes(name):
    path = Path(__file__).with_name("stored") / name
    assert verify(load(f"{path}.tnet"), load_certificate(f"{path}.json")).valid
