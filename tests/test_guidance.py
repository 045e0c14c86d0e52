"""The partial encodings of `qbf`, alone and with hints that may lie."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from cases import SEMANTICS, linked_network, medium_stnu, small_network
from cstn_qbf import UndecidedError, crosscheck, generate, solve, verify
from cstn_qbf.engines import qbf
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.qbf.guidance import follow
from cstn_qbf.engines.qbf.static import decide_statically
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.reductions.two_point import two_point


def guided(network, semantics, hint):
    """The part to blame is judged by another engine here, which tests that it is a relaxation."""

    def decide(part):
        return Answer(solve(part, semantics=semantics).verdict == "dc", "part")

    try:
        return follow(network, Request(semantics, Deadline()), hint, decide)
    except UndecidedError:
        return None


def proof(network, semantics, engine="auto"):
    return solve(network, engine=engine, semantics=semantics, certificate=True).certificate


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_true_hint_leads_to_the_verdict_and_a_lie_never_to_a_wrong_one(semantics):
    outcomes = Counter()
    for seed in range(120):
        network, random = (
            small_network(seed) if seed % 4 else linked_network(seed // 4),
            Random(seed),
        )
        holds = solve(network, semantics=semantics).verdict == "dc"
        answer = guided(network, semantics, proof(network, semantics, "table"))
        assert answer.holds == holds, seed
        outcomes[answer.engine, holds] += 1
        for _ in range(3):
            step = -1 if holds else 1
            moved = [
                c._replace(bound=c.bound + step * random.choice((0, 1, 3)))
                for c in network.constraints
            ]
            neighbour = replace(network, constraints=tuple(moved))
            lie = proof(neighbour, random.choice(SEMANTICS), random.choice(("table", "diagram")))
            for hint in (lie, proof(small_network(random.randrange(99)), semantics)):
                answer = guided(network, semantics, hint)
                assert answer is None or answer.holds == holds, seed
                outcomes["refused"] += answer is None
    assert min(outcomes["qbf:sat", True], outcomes["qbf:sat", False], outcomes["refused"]) > 15


def test_a_derivation_is_a_hint_too():
    networks = [each for each in map(medium_stnu, range(12)) if solve(each).verdict == "not-dc"]
    assert networks and not any(
        guided(n, SEMANTICS[0], proof(n, SEMANTICS[0])).holds for n in networks
    )


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_one_time_a_task_is_right_whenever_it_answers(semantics):
    outcomes = Counter()
    for network in (*map(small_network, range(300)), *map(linked_network, range(60))):
        answer = decide_statically(
            two_point(network), Request(semantics, Deadline(), certificate=True)
        )
        outcomes[answer and answer.holds] += 1
        if answer:
            assert answer.holds == (solve(network, semantics=semantics).verdict == "dc")
            assert not answer.holds or verify(network, answer.certificate).valid
    assert min(outcomes[True], outcomes[False], outcomes[None]) > 20


def test_a_fixed_order_of_observations_is_only_a_restriction(monkeypatch):
    monkeypatch.setattr(qbf, "decide_statically", lambda *_: None)
    for seed in range(40):
        network = generate.random(tasks=5, propositions=3, constraints=4, seed=seed)
        semantics = SEMANTICS[seed % 3]
        result = solve(network, engine="qbf:sat", semantics=semantics, certificate=True)
        assert result.verdict == solve(network, semantics=semantics).verdict
        assert result.verdict == "not-dc" or verify(network, result.certificate).valid


def test_crosscheck_guides_a_leg_that_cannot_finish_and_says_so(monkeypatch):
    monkeypatch.setattr("cstn_qbf.crosschecks.opinions._SECONDS_ALONE", 1e-6)
    for network in generate.pair(generate.qloop(tasks=12, propositions=4)):
        found = crosscheck(network).to_json()
        assert (found["status"], found["certified"]) == ("agree", True)
        assert [each["guided"] for each in found["results"]] == [False, True, False]
