"""Slack against brute force, and as the commands tell it."""

from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import inf

import pytest

import oracle
from cases import (
    BAKING,
    CLINIC,
    SEMANTICS,
    SURGERY,
    linked_network,
    medium_stnu,
    seeds,
    small_network,
    with_decisions,
)
from cstn_qbf import InputError, UndecidedError, load, loads, slack, solve
from cstn_qbf.analysis.slack import slack_of
from cstn_qbf.engines.interface import Request
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause

HAIR = Fraction(1, 1009)


def tightened(network, row, amount):
    constraints = list(network.constraints)
    constraints[row] = constraints[row]._replace(bound=constraints[row].bound - amount)
    return replace(network, constraints=tuple(constraints))


def controllable_part(network, semantics):
    while network.constraints and solve(network, semantics=semantics).verdict != "dc":
        network = replace(network, constraints=network.constraints[:-1])
    return network


def kinds_of_slack(network, semantics, holds):
    """Each is tried at its edge, and a hair to either side."""
    network = controllable_part(network, semantics)
    for row in range(len(network.constraints))[-4:]:
        found = slack_of(network, [row], Request(semantics, Deadline()))
        if found.slack == inf:
            assert holds(tightened(network, row, 10**6))
        else:
            amounts = found.slack - HAIR, found.slack, found.slack + HAIR
            verdicts = [holds(tightened(network, row, amount)) for amount in amounts]
            assert verdicts == [True, found.attained, False], (row, found)
        yield "unlimited" if found.slack == inf else found.attained if found.slack else "none"


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_slack_is_the_edge_of_the_definition(semantics):
    def holds(network):
        return oracle.dynamically_controllable(network, semantics)

    makers = small_network, linked_network, with_decisions
    networks = [make(seed) for make in makers for seed in seeds(5, 100)]
    kinds = {kind for each in networks for kind in kinds_of_slack(each, semantics, holds)}
    assert kinds >= {"unlimited", "none", True}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_following_loops_finds_the_edge_that_another_engine_does(semantics):
    def holds(network):
        return solve(network, semantics=semantics, engine="morris").verdict == "dc"

    networks = map(medium_stnu, seeds(40, 1000))
    kinds = {kind for each in networks for kind in kinds_of_slack(each, semantics, holds)}
    assert kinds == {"unlimited", "none", True} | ({False} if semantics == SEMANTICS[0] else set())


def test_a_reaction_leaves_the_last_of_the_slack_out_of_reach(cli, write):
    write("a.tnet", BAKING.replace("Baked - Serve <= 5", "Serve >= Baked"))
    assert "slack just under 2, short of Serve - Baked <= 0" in cli("slack a.tnet --line 6").out
    (found,) = cli("slack a.tnet --line 6 --json --semantics instant").json["constraints"]
    assert (found["line"], found["slack"], found["attained"]) == (6, "2", True)


def test_a_condition_with_alternatives_is_tightened_as_one(cli, write):
    text = "task P observes p\ntask Q observes q\ntask X\nX - P >= 1\nX - P >= 4 if q\nP - Q >= 0\n"
    write("a.tnet", text + "X - P <= 9 if p & !q | q")
    assert [c["slack"] for c in cli("slack a.tnet --json --line 7").json["constraints"]] == ["5"]


def test_the_tightest_comes_first_with_the_shortest_deadline_that_works(cli):
    lines = cli("slack", SURGERY).out.splitlines()
    place = lines.index("  line 27: Diagnosis <= Arrive + 3h       # the national target")
    assert lines[place + 1] == "      slack 15min, to Diagnosis <= Arrive + 2h45min"
    found = [float(each["slack"]) for each in cli("slack --json", SURGERY).json["constraints"]]
    assert found == sorted(found) and len(found) == len(load(SURGERY).constraints)


def test_the_function_takes_a_named_constraint():
    network = loads(CLINIC)
    (deadline,) = network.named.between("Treat", "Arrive")
    assert slack(network, deadline) == 45
    with pytest.raises(InputError, match="does not have"):
        slack(network, deadline._replace(at_most=61))
    with pytest.raises(InputError, match="not controllable"):
        slack(network.edit().constraint("Treat", "Test", at_most=1).build(), deadline)


def test_there_is_none_in_a_plan_that_fails_or_on_a_line_with_no_constraint(cli, write):
    outcome = cli("slack --json", write("a.tnet", BAKING + "Baked - Start <= 30"))
    assert (outcome.code, outcome.json["verdict"], outcome.json["constraints"]) == (1, "not-dc", [])
    outcome = cli("slack a.tnet --line 4")
    assert outcome.code == 2 and "a link, and no constraint" in outcome.err


def test_at_a_limit_what_was_found_is_kept(cli, monkeypatch):
    calls = count()

    def tiring(network, rows, request):
        if next(calls) > 2:
            raise UndecidedError(Cause.TIMEOUT, "out of time")
        return slack_of(network, rows, request)

    monkeypatch.setattr("cstn_qbf.cli.slack.slack_of", tiring)
    outcome = cli("slack --json", SURGERY)
    assert (outcome.code, len(outcome.json["constraints"])) == (3, 3) and "only 3 of" in outcome.err
    assert {each["line"] for each in outcome.json["constraints"]} == {27, 29, 31}  # The deadlines.
