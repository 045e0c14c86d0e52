"""The routes by which `auto` avoids listing scenarios: short cycles, and decisions in advance."""

from collections import Counter

import pytest

import oracle
from cases import SEMANTICS, seeds, small_network, truth, verdict_of, with_decisions
from cstn_qbf import generate, load_certificate, loads, save_certificate, solve, verify
from cstn_qbf.engines import cycles, recursive
from cstn_qbf.engines.interface import Request, trial
from cstn_qbf.model.deadline import Deadline


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_short_cycle_is_a_proof(semantics):
    request, found = Request(semantics, Deadline(), certificate=True), 0
    for seed in range(90):
        if answer := trial(cycles.decide, network := small_network(seed), request, 10_000):
            assert not truth(seed, semantics) and verify(network, answer.certificate).valid, seed
            found += 1
    assert found > 5


def test_a_wide_network_with_a_short_cycle_is_refuted_without_its_scenarios():
    wide = generate.scattered(propositions=30, seed=0).edit()
    first, second = list(generate.scattered(propositions=30, seed=0).named.tasks)[-2:]
    network = wide.constraint(first, second, at_least=2, at_most=1, when={"a": True}).build()
    result = solve(network, certificate=True, memory=16)
    assert (result.verdict, result.engine) == ("not-dc", "cycles")
    assert verify(network, result.certificate).valid


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_choices_is_right_whenever_it_answers(semantics):
    verdicts = Counter()
    for network in filter(lambda n: n.has_decisions, map(with_decisions, range(60))):
        result = solve(network, engine="choices", semantics=semantics, certificate=True)
        verdicts[result.verdict] += 1
        if result.verdict != "unknown":
            assert result.verdict == verdict_of(oracle.dynamically_controllable(network, semantics))
        assert not result.certificate or verify(network, result.certificate).valid
    assert verdicts["dc"] > 5 and verdicts["not-dc"]


def test_with_no_observations_both_verdicts_are_proven_and_stored():
    for seed in seeds(3, 6):
        sides = generate.pair(generate.choices(tasks=12, decisions=4, seed=seed))
        for network, verdict in zip(sides, ("dc", "not-dc"), strict=True):
            result = solve(network, certificate=True)
            assert (result.verdict, result.engine) == (verdict, "choices")
            assert solve(network, engine="qbf:sat", semantics="instant").verdict == verdict
            save_certificate(result.certificate, "c.json")
            assert verify(network, load_certificate("c.json")).verdict == verdict
            assert verify(network, load_certificate("c.json")).valid


def test_a_decision_that_no_split_serves_is_left_to_the_encoding(no_situations):
    network = loads("task P observes p\ntask D decides d\nD - D <= -1 if p & d | !p & !d")
    assert solve(network, engine="choices").verdict == "unknown"
    assert solve(network).verdict == "dc"


def test_recursive_needs_nothing_from_its_store(monkeypatch):
    monkeypatch.setattr(recursive, "STORE_MB", 0)
    for seed in range(6):
        a, b = generate.pair(generate.qloop(tasks=20, propositions=5, seed=seed))
        result = solve(a, engine="recursive", certificate=True)
        assert verify(a, result.certificate) and solve(b, engine="recursive").verdict == "not-dc"
