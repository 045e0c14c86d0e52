"""What the checker shares with the engines, against the definition and with no engine."""

import re
from dataclasses import replace
from fractions import Fraction
from math import gcd
from random import Random

import grimp
import pytest

import oracle
from cases import (
    INSTANT,
    ROOT,
    SEMANTICS,
    STANDARD,
    linked_network,
    linked_truth,
    scaled,
    seeds,
    small_network,
    truth,
)
from cstn_qbf import Constraint, Link, Semantics, Task
from cstn_qbf.generate.wild import wild
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.normal_form import normal_form
from cstn_qbf.reductions.two_point import two_point

SEEDS = seeds(63, 420)


def test_the_manual_names_every_module_that_the_checker_rests_on():
    graph = grimp.build_graph("cstn_qbf", exclude_type_checking_imports=True, cache_dir=None)
    used = graph.find_upstream_modules("cstn_qbf.certificates.checker")
    shared = {name for name in used if name.split(".")[1] not in ("certificates", "model")}
    section = (ROOT / "docs/certificates.md").read_text().split("## What has to be trusted")[1]
    named = re.findall(r"`(reductions/\w+)\.py`", section)
    assert shared == {f"cstn_qbf.{each.replace('/', '.')}" for each in named}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_two_point_network_is_controllable_just_when_the_network_is(semantics):
    for seed in SEEDS:
        found = oracle.dynamically_controllable(two_point(linked_network(seed)), semantics)
        assert found == linked_truth(seed, semantics), seed


def test_the_two_point_network_pins_each_link_to_one_bound_and_adds_nothing_else():
    for seed in SEEDS:
        network = wild(Random(seed), propositions=seed % 3, links=1 + seed % 2, decisions=0)
        game, count = two_point(network), len(network.constraints)
        assert game.constraints[:count] == network.constraints
        assert list(game.link_rows) == list(range(count, len(game.constraints)))
        for parts, own in ((game.tasks, network.tasks), (game.propositions, network.propositions)):
            assert parts[: len(own)] == own and len({each.name for each in parts}) == len(parts)
        chance_of = {link: number for number, link in game.shortness.items()}
        for scenario in oracle.scenarios(game):
            added = [
                each for each in game.constraints[count:] if oracle.holds(each.label, scenario)
            ]
            pins = []
            for link in network.links:
                if oracle.holds(network.tasks[link.later].label, scenario):
                    is_short = link in chance_of and scenario[chance_of[link]]
                    length = link.at_least if is_short else link.at_most
                    pins += Constraint(*link[:2], length), Constraint(*link[1::-1], -length)
            assert oracle.consistent(added + pins)
            for source, target, bound, *_ in pins:
                beyond = Constraint(target, source, -bound - Fraction(1, 1000))
                assert not oracle.consistent([*added, beyond])


def as_network(network, form):
    starts = [Task(f"start {number}") for number in range(len(form.ends))]
    links = zip(form.ends, form.widths, strict=True)
    return replace(
        network,
        tasks=(*network.tasks, *starts),
        constraints=tuple(map(Constraint, form.sources, form.targets, form.weights)),
        links=tuple(
            Link(s, end, 0, width) for s, (end, width) in enumerate(links, form.task_count)
        ),
    )


@pytest.mark.parametrize("semantics", [*SEMANTICS, Semantics("reaction", "3/2")], ids=str)
def test_the_normal_form_is_controllable_at_once_just_when_the_network_is(semantics):
    verdicts = set()
    for seed in SEEDS:
        if not (network := linked_network(seed)).propositions:
            form = normal_form(network, semantics, ticks_per_unit=(2, 100)[seed % 2])
            found = oracle.dynamically_controllable(as_network(network, form), INSTANT)
            assert found == linked_truth(seed, semantics), seed
            verdicts.add(found)
    assert verdicts == {True, False}


@pytest.mark.parametrize("factor", [1, 6, Fraction(3, 14), 10**30 + 1])
def test_the_grid_is_the_coarsest_that_holds_every_number(factor):
    for seed in SEEDS:
        network, reaction = (
            scaled(linked_network(seed), factor),
            (None, Fraction(seed + 1, 4))[seed % 2],
        )
        grid = grid_of(network, Semantics("reaction", reaction) if reaction else STANDARD)
        given = [each.bound for each in network.constraints] + [reaction or 0]
        given += [k.at_least for k in network.links] + [k.at_most for k in network.links]
        whole = [*grid.bounds, grid.reaction, *grid.shortest, *grid.longest]
        assert [each * grid.unit for each in whole] == given and grid.unit > 0
        assert gcd(*whole) <= 1 and grid.largest == max(1, *map(abs, whole))


def with_slack(network, epsilon):
    slack = len(network.propositions) * epsilon
    eased = (
        c if row in network.link_rows else c._replace(bound=c.bound + slack)
        for row, c in enumerate(network.constraints)
    )
    return network.revised(constraints=eased)


def test_what_is_controllable_obeys_the_rules_with_any_epsilon_that_a_trap_may_have():
    for seed in SEEDS:
        for network, holds in ((small_network(seed), truth), (linked_network(seed), linked_truth)):
            game = two_point(network)
            coarsest = Fraction(grid_of(game, STANDARD).unit, max(game.cell_count, 1))
            if holds(seed, STANDARD):
                assert oracle.dynamically_controllable(game, Semantics("reaction", coarsest)), seed
            if holds(seed, INSTANT):
                slow = Semantics("reaction", epsilon := (coarsest, 3)[seed % 2])
                assert oracle.dynamically_controllable(with_slack(game, epsilon), slow), seed
