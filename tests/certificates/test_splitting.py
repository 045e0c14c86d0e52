"""Any splits with no flaw make a restriction, whether or not a search would try them."""

from collections import Counter
from random import Random

import pytest

import oracle
from cases import SEMANTICS, deciding_network, fine_step, random_splits, seeds, waiting_network
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import is_controllable
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.reductions.splitting import flaw, split


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_split_network_is_controllable_only_if_the_whole_is(semantics):
    seen, request = Counter(), Request(semantics, Deadline())
    for seed in seeds(200, 8000):
        network = (deciding_network, waiting_network)[seed % 4 == 0](seed)
        if flaw(network, splits := random_splits(network, Random(seed))):
            continue
        holds = is_controllable(split(network, splits, semantics).network, request)
        in_advance = is_controllable(network.revised(decide_in_advance=True), request)
        if holds and not in_advance:
            assert oracle.holds_on_a_grid(network, semantics, fine_step(network)), seed
        # A well-defined network loses nothing, unless an observation moves from a link's end.
        ends = {*network.link_ends} & {each.task for each in network.propositions}
        assert holds or not in_advance or ends or seed % 4, seed
        seen[holds, in_advance] += 1
    assert seen[True, False] > 2 and seen[False, False] > 20, seen
