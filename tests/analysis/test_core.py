"""A conflict to learn from."""

from collections import Counter

import pytest

from cases import (
    BAKING,
    INSTANT,
    SEMANTICS,
    TOO_LATE,
    inspected_pair,
    medium_stnu,
    mixed_network,
    seeds,
    small_network,
    with_decisions,
)
from cstn_qbf import Cause, UndecidedError, core, generate, loads, solve
from cstn_qbf.engines.core import _cited_part
from cstn_qbf.model.deadline import Deadline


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
                # Neither had a part in the core. SAT takes minutes on a dozen links.
                engine = "morris" if len(part.links) > 5 and not part.propositions else "qbf:sat"
                assert solve(part, semantics=semantics, engine=engine).verdict == "not-dc"
                if result.certificate:
                    assert part == _cited_part(network, result.certificate, Deadline())
                kinds[type(result.certificate).__name__] += part != network
    assert min(kinds[kind] for kind in ("Trap", "Derivation", "Lemmas")) > 0, kinds


def test_the_core_of_a_large_schedule_is_small():
    late = generate.pair(generate.project(activities=200), last_only=True, semantics=INSTANT)[1]
    flow = generate.pair(generate.workflow(propositions=9), last_only=True, semantics=INSTANT)[1]
    for network in late, flow, inspected_pair(INSTANT)[1]:
        part = core(network, semantics=INSTANT)
        assert_is_part_of(part, network)
        assert len(part.constraints) < len(network.constraints) / 3
        assert network.named.constraints[-1] in part.named.constraints


def test_a_part_that_is_controllable_is_never_given(monkeypatch):
    monkeypatch.setattr("cstn_qbf.engines.core._cited_part", lambda *_: loads(BAKING))
    late = loads(BAKING + "Serve - Start <= 28")
    assert core(late) is late


def test_a_verdict_is_not_lost_to_a_limit_that_comes_after_it(monkeypatch):
    def give_up(*_):
        raise UndecidedError(Cause.TIMEOUT, "timeout")

    monkeypatch.setattr("cstn_qbf.engines.core._cited_part", give_up)
    assert core(late := loads(TOO_LATE)) is late
