"""The joint network of some situations, against the definition on just those."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import oracle
from cases import SEMANTICS, deciding_network, seeds, waiting_network
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import is_controllable
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.reductions.situations import Joint, Situation


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_it_has_a_schedule_just_when_a_strategy_serves_them(semantics):
    seen, request = Counter(), Request(semantics, Deadline())
    for seed in seeds(150, 6000):
        random, network = Random(seed), (deciding_network, waiting_network)[seed % 2](seed // 2)
        network = replace(network, decide_in_advance=False)
        situations = {
            Situation(
                frozenset(p for p in network.observed if random.random() < 0.5),
                tuple(
                    k[2] + Fraction(random.randint(0, 4), 4) * (k[3] - k[2]) for k in network.links
                ),
            ): None
            for _ in range(4)
        }
        holds = is_controllable(Joint(network, [*situations], semantics).network, request)
        assert holds == oracle.holds_in(network, semantics, situations), seed
        alone = (Joint(network, [each], semantics).network for each in situations)
        seen[holds, all(is_controllable(each, request) for each in alone)] += 1
    assert len(seen) == 3 and min(seen.values()) > 3, seen
