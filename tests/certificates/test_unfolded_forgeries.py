"""For each check of an unfolding or an excerpt, a proof of a falsehood that only it stops."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from cases import INSTANT, STANDARD, TOO_LATE
from cstn_qbf import (
    Excerpt,
    InputError,
    Unfolded,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.certificates import unfolded
from cstn_qbf.model.certificate import Selection
from cstn_qbf.reductions.unfolding import knowledge_in, unfold
from cstn_qbf.reductions.variants import selected

TORN = "task Z\nX - Z <= 10 if p\nX - Z >= 20 if !p\n"


def forged(network, knows, semantics=INSTANT):
    """True waits, for an unfolding that may prove nothing."""
    stnu = unfold(network, knowledge_in(Unfolded(knows, None), network), 0).stnu
    waits = solve(stnu, engine="morris", semantics=INSTANT, certificate=True).certificate
    return Unfolded(knows, replace(waits, semantics=semantics))


@pytest.mark.parametrize(
    ("text", "knows", "fault"),
    [
        (TORN + "task X observes p", {"X": ("p",)}, "'p' must be known before it is observed"),
        (
            TORN + "task X observes q\ntask Y observes p\nY - Z <= 10 if p\nX = Y",
            {"X": ("p", "q"), "Y": ("p", "q")},
            "must be known before it is observed",
        ),
        ("task P observes p if q\ntask Q observes q if p", {}, "may run where nobody observes"),
        (
            "task P observes p if p & q\ntask Q observes q if p & q",
            {},
            "must be known before it is observed",
        ),
        (
            TORN + "task X\ntask C observes p\ncontingent C - X in [0, 0]",
            {"X": ("p",)},
            "'p' must be known before it is observed",
        ),
        (
            TORN + "task X\ntask Q observes q\ntask P observes p if q",
            {"X": ("p",)},
            "'X' may run where nobody observes 'p'",
        ),
        (
            "task Q observes q\ntask P observes p if q\ntask X if p",
            {},
            "'X' may run where nobody observes 'p'",
        ),
    ],
)
def test_knowledge_that_nobody_can_have(monkeypatch, text, knows, fault):
    network = loads(text)
    assert solve(network, engine="table", semantics=INSTANT).verdict == "not-dc"
    assert fault in verify(network, forged(network, knows)).reason
    monkeypatch.setattr(unfolded, "flaw", lambda *_: None)
    assert verify(network, forged(network, knows)).valid


LINKED = "task P observes p\ntask X if p\ntask A\ntask C\ncontingent C - A in [1, 2]\n"


@pytest.mark.parametrize(
    ("knows", "fault"),
    [
        ({"C": ("p",)}, "'C' ends a link"),
        ({"X": ("p",)}, "knows a proposition twice"),
        ({"A": ("p", "p")}, "knows a proposition twice"),
        ({"B": ("p",)}, "'B' is not in the network"),
        ({"A": ("q",)}, "'q' is not in the network"),
        ({"A": ("p",)}, "is in only one of network and certificate"),
    ],
)
def test_knowledge_that_does_not_fit(knows, fault):
    honest = forged(network := loads(LINKED), {})
    assert verify(network, honest).valid
    assert fault in verify(network, replace(honest, knows=knows)).reason


def test_the_checker_adds_the_wait_for_an_observer_itself():
    free, late = (loads(f"{TORN}task X\ntask P observes p\nP - Z >= {t}") for t in (10, 11))
    honest = forged(free, {"X": ("p",)})
    assert verify(free, honest).valid and not verify(late, honest).valid
    # Without its wait for P, the copy of X for p is at 0.
    waits = honest.waits
    hasty = replace(waits, terms=[t for t in waits.terms if waits.tasks[t[0]] != "X/1"])
    assert hasty.terms != waits.terms
    assert "nothing keeps 'X/1'" in verify(free, replace(honest, waits=hasty)).reason


def test_a_reaction_of_no_time_is_none_under_standard_semantics():
    network = loads("task P observes p\ntask X if p\nX = P")
    assert verify(network, forged(network, {})).valid
    assert "time that it takes to react" in verify(network, forged(network, {}, STANDARD)).reason


def test_a_term_of_no_time_could_hold_up_an_observer():
    honest = forged(network := loads("task P observes p\ntask X if p"), {})
    waits = replace(honest.waits, terms=[(0, 1, 0)], bounds=[(1, 0, 0)])
    assert "not above 0" in verify(network, replace(honest, waits=waits)).reason


@pytest.mark.parametrize("text", [LINKED, TOO_LATE])
def test_neither_says_anything_once_the_controller_decides(text):
    proof = solve(loads(text), engine="unfold", certificate=True).certificate
    assert verify(loads(text), proof).valid
    assert (
        "cannot handle decided" in verify(loads(text.replace("observes", "decides")), proof).reason
    )


def excerpt_of(network, kept):
    return Excerpt(kept, solve(selected(network, kept), certificate=True).certificate)


def test_an_excerpt_is_cut_from_the_network_that_is_given():
    text = LINKED + "X - C >= 0\nX - A <= {}"
    kept = Selection((), [("X", "C"), ("A", "X")], (), ["C"])
    proof = excerpt_of(loads(text.format(1.5)), kept)
    assert verify(loads(text.format(1.5)), proof).valid
    assert not verify(loads(text.format(3)), proof).valid
    for other in kept._replace(long=(), short=["C"]), kept._replace(constraints=[("X", "C")]):
        assert not verify(loads(text.format(1.5)), replace(proof, kept=other)).valid


def test_an_excerpt_keeps_the_links_that_lead_to_its_tasks():
    """If M were ours, it could not react to B in no time."""
    tasks = "task A\ntask B\ntask M\ntask D\ncontingent B - A in [1, 3]\nD - B in [2, 4]\n"
    cut = loads(tasks + "contingent D - M in [2, 4]")
    whole = loads(tasks + "contingent D - M in [2, 4]\ncontingent M - B in [0, 0]")
    proof = excerpt_of(cut, Selection((), [("B", "D"), ("D", "B")]))
    assert verify(cut, proof).verdict == "not-dc" and verify(cut, proof).valid
    assert solve(whole).verdict == "dc" and not verify(whole, proof).valid


def test_an_excerpt_holds_no_strategy():
    network = loads(LINKED)
    found = verify(network, excerpt_of(network, Selection(["X", "C"])))
    assert "must be a trap or a derivation" in found.reason


def test_certificates_of_version_3_stay_readable(write):
    text = "task Z\ntask X\ntask P observes p\nX - Z <= 1 if p\nX - Z >= 2 if !p\n"
    head = {"format": "cstnqbf-certificate", "version": 3, "semantics": "instant"}
    strategy = {
        "kind": "unfolded", "verdict": "dc", "knows": {"X": ["p"]}, "tick": [1, 1], "reaction": 0,
        "tasks": ["Z/0", "X/0", "X/1", "P/0"], "links": [], "terms": [[1, 0, 2]], "waits": [],
        "bounds": [[1, 3, 0], [2, 3, 0], [0, 2, -1]],
    }  # fmt: skip
    loop = {
        "version": 2, "kind": "derivation", "verdict": "not-dc", "tasks": ["Z", "X"], "links": [],
        "steps": [["edge", 0, 1], ["edge", 1, 0]], "loop": [0, 1],
    }  # fmt: skip
    refutation = {
        "kind": "excerpt", "verdict": "not-dc", "tasks": [], "short": [], "long": [],
        "constraints": [["Z", "X"], ["X", "Z"]], "proof": head | loop,
    }  # fmt: skip
    for body, network in (strategy, text), (refutation, re.sub(" if .*", "", text)):
        assert verify(loads(network), load_certificate(write("c", json.dumps(head | body)))).valid


@pytest.mark.parametrize(
    ("text", "change"),
    [
        (LINKED, {"knows": []}),
        (LINKED, {"knows": {"A": "p"}}),
        (LINKED, {"verdict": "not-dc"}),
        (TOO_LATE, {"constraints": [["A"]]}),
        (TOO_LATE, {"long": [1]}),
        (TOO_LATE, {"proof": None}),
        (TOO_LATE, {"semantics": "instant"}),
        (TOO_LATE, {"version": 4}),
    ],
)
def test_a_malformed_one_is_bad_input(write, text, change):
    save_certificate(solve(loads(text), engine="unfold", certificate=True).certificate, "c.json")
    stored = json.loads(Path("c.json").read_text())
    assert stored["version"] == 3
    with pytest.raises(InputError, match="certificate"):
        load_certificate(write("d.json", json.dumps(stored | change)))
