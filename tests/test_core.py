"""A conflict to learn from."""

from collections import Counter

import pytest

from cases import (
    BAKING,
    INSTANT,
    SEMANTICS,
    inspected_pair,
    medium_stnu,
    mixed_network,
    seeds,
    small_network,
    with_decisions,
)
from cstn_qbf import core, generate, loads, solve
from cstn_qbf.reductions.blame import cited_part


def tight_choices(seed):
    return generate.pair(generate.choices(tasks=6, decisions=2, seed=seed))[seed % 2]


def assert_is_part_of(part, network):
    own, whole = part.named, network.named
    assert all(each in whole.constraints for each in own.constraints)
    assert own.links.items() <= whole.links.items()
    assert all(each.when == whole.tasks[name].when for name, each in own.tasks.items())


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_core_is_a_part_that_fails_by_itself(semantics):
    kinds = Counter()
    for make in small_network, medium_stnu, mixed_network, with_decisions, tight_choices:
        for network in map(make, seeds(25, 600)):
            result = solve(network, semantics=semantics, certificate=True)
            part = core(network, semantics=semantics)
            assert (part is None) == (result.verdict == "dc")
            if part:
                assert_is_part_of(part, network)
                assert solve(part, semantics=semantics, engine="qbf:sat").verdict == "not-dc"
                if result.certificate:
                    assert part == cited_part(network, result.certificate)
                kinds[type(result.certificate).__name__] += part != network
    assert min(kinds[kind] for kind in ("Trap", "Derivation", "Cases")) > 0, kinds


def test_the_core_of_a_large_schedule_is_small():
    late = generate.pair(generate.project(activities=200), last_only=True, semantics=INSTANT)[1]
    for network in late, inspected_pair(INSTANT)[1]:
        part = core(network, semantics=INSTANT)
        assert_is_part_of(part, network)
        assert len(part.constraints) < len(network.constraints) / 3
        assert network.named.constraints[-1] in part.named.constraints


def test_a_part_that_is_controllable_is_never_given(monkeypatch):
    monkeypatch.setattr("cstn_qbf.analysis.core.cited_part", lambda *_: loads(BAKING))
    late = loads(BAKING + "Serve - Start <= 28")
    assert core(late) is late
