"""`Network.edit`."""

import pickle
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from math import inf
from random import Random
from typing import get_type_hints

import pytest

from cases import PLAN, assorted
from cstn_qbf import InputError, NetworkBuilder, dumps, explain, loads, solve


def test_parts_are_changed_and_removed():
    network = loads(PLAN)
    parts = network.named
    edited = (
        network.edit()
        .change(parts.constraints[1], at_most="7.5", fixed=True)
        .change(parts.links["D"], at_most=4)
        .remove(parts.constraints[3])
        .change("C", name="Choose")
        .change("B", when={})
        .task("E")
        .build()
    )
    assert dumps(edited).splitlines() == [
        *("task A observes p", "task B", "task Choose decides d", "task D", "task E"),
        "contingent D - Choose in [0, 4]",
        *("fixed B - A >= 0", "fixed B - A <= 7.5 if !d", "D - A <= 9 if p"),
    ]
    smaller = network.edit().remove("D", parts.tasks["B"]).build()
    assert dumps(smaller) == "task A observes p\ntask C decides d\n"
    assert not network.edit().remove(parts.links["D"]).build().links and network == loads(PLAN)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda b, _: b.remove("Z"), "no task 'Z'"),
        (lambda b, _: b.remove(3), "part must be"),
        (lambda b, p: b.remove(p.constraints[0], p.constraints[0]), "does not have"),
        (lambda b, _: b.change("A", name="B"), "declared twice"),
        (lambda b, _: b.change("A", bound=1), "bound cannot be changed"),
        (lambda b, p: b.change(p.links["D"], at_least=7), "has no duration"),
        (lambda b, _: b.remove("A").build(), "no task observes the proposition 'p'"),
        (lambda b, _: b.task(float("nan")), "name must be a name"),
        (lambda b, _: b.constraint("A", 3, at_most=1), "earlier must be a name"),
        (lambda b, _: b.constraint("A", "B", at_most=float("nan")), "at_most"),
        (lambda b, _: b.task("E", when="p"), "when must be"),
    ],
)
def test_a_bad_edit_is_named(edit, cause):
    with pytest.raises(InputError, match=cause):
        edit(loads(PLAN).edit(), loads(PLAN).named)


def test_a_builder_can_be_copied_and_pickled():
    for builder in (NetworkBuilder().task("A").task("B"), loads(PLAN).edit()):
        before = builder.constraint("B", "A", at_most=4).build()
        for twin in (deepcopy(builder), pickle.loads(pickle.dumps(builder))):
            assert twin.build() == before != twin.constraint("A", "B", at_most=1).build()
        assert builder.build() == before


def random_edit(network, random):
    parts = network.named
    part = random.choice([*parts.constraints, *parts.links.values()])
    values = [0, 3, 40, -2, "2.5", Fraction(7, 3), 4.0, inf, -inf, None, "x"]
    sides = random.choice((["at_least"], ["at_most"], ["at_least", "at_most"], []))
    bounds = {side: random.choice(values) for side in sides}
    return lambda builder: builder.change(part, **bounds) if bounds else builder.remove(part)


def outcome(edit, builder):
    try:
        network = edit(builder).build()
    except InputError as error:
        return str(error)
    *fields, marks = network.columns
    statements = [mark and marks.index(mark) for mark in marks]  # A mark only tells which are one.
    return network, network.notes, repr(fields), statements, repr(network.links)


def test_an_edit_that_shares_the_rest_gives_what_a_rebuilt_network_does():
    random, shared = Random(0), 0
    for network in filter(lambda each: each.constraints, assorted()):
        network = network.edit().build()
        before = deepcopy((network, network.columns, network.named))
        for _ in range(8):
            sharing, apart = network.edit(), network.edit().task("spare").remove("spare")
            for _step in range(3):
                edit = random_edit(network, random)
                assert outcome(edit, sharing) == outcome(edit, apart)
            shared += sharing.build().tasks is network.tasks
        assert (network, network.columns, network.named) == before
    assert shared > 100


@pytest.mark.parametrize("start", [lambda b: b, lambda b: b.task("spare")], ids=["shared", "apart"])
def test_a_member_of_a_conflict_is_taken_as_it_comes(start):
    members = 0
    for network in assorted():
        found = explain(network) if solve(network).verdict == "not-dc" else None
        for member in found.conflict.members if found and found.only_conflict else ():
            side, sign = ("at_least", -1) if member.constraint.at_least else ("at_most", 1)
            loose = {side: sign * (member.constraint.bound + member.relaxation + 1)}
            for part in member, member.constraint:
                removed = start(network.edit()).remove(part).build()
                changed = start(network.edit()).change(part, **loose).build()
                assert len(removed.constraints) + 1 == len(changed.constraints)
                assert solve(removed).verdict == "dc"
                assert len({*network.constraints} - {*changed.constraints}) == 1
            members += 1
    assert members > 10


def test_the_links_and_the_cycle_of_a_conflict_are_taken_too():
    network = loads("task A\ntask B\ncontingent B - A in [1, 9]\nB - A <= 5")
    conflict = explain(network).conflict
    (link,), (deadline,) = conflict.links, conflict.impossible
    assert solve(network.edit().change(link, at_most=5).build()).verdict == "dc"
    assert solve(network.edit().change(deadline, at_most=9).build()).verdict == "dc"
    assert dumps(network.edit().remove(*conflict.marked).build()) == "task A\ntask B\n"


def test_a_member_is_never_taken_for_another_constraint_at_its_positions():
    builder = NetworkBuilder().task("A").task("B").task("C")
    network = builder.constraint("A", "A", at_most=-1).constraint("B", "B", at_most=-1).build()
    member = explain(network.edit().remove(network.named.constraints[1]).build()).conflict.members[
        0
    ]
    assert network.edit().remove("C", member).build().named.constraints[0].later == "B"
    without_a = network.edit().remove("A").build()
    assert member.constraint in without_a.constraints
    for other in without_a, loads("task X"):
        with pytest.raises(InputError, match="does not have 'A - A <= -1'"):
            other.edit().remove(member)
        with pytest.raises(InputError, match="does not have"):
            other.edit().remove(member.constraint)


def test_an_edit_does_not_rely_on_what_a_user_did_to_named():
    network = loads("task A\ntask B\ntask C\ncontingent B - A = 1\ncontingent C - A = 3")
    network.named.links.pop("B")
    edited = network.edit().change(network.named.links["C"], at_most=40).build()
    assert [link.at_most for link in edited.named.links.values()] == [1, 40]


def test_an_edit_checks_a_network_that_was_not_built():
    network = loads(PLAN)
    halves = tuple(each._replace(bound=each.bound / 2, label=()) for each in network.constraints)
    assert replace(network, constraints=halves).edit().build().constraints[1][2:4] == (
        Fraction(5, 2),
        (1,),
    )
    backwards = replace(network, links=(network.links[0]._replace(at_least=9),))
    with pytest.raises(InputError, match="has no duration"):
        backwards.edit().build()


def test_a_condition_is_found_in_any_order():
    network = loads("task P observes p\ntask Q observes q\nQ - P <= 1 if p & q")
    part = network.named.constraints[0]._replace(when={"q": True, "p": True})
    for builder in network.edit(), network.edit().task("X"):
        assert not builder.remove(part).build().constraints


def test_the_annotations_of_an_edit_can_be_read():
    assert "part" in get_type_hints(NetworkBuilder.change)


def test_a_builder_that_was_pickled_with_no_marks_loads():
    stored = b"""ccstn_qbf.building.draft
__pyx_unpickle_Statements
(ccstn_qbf.building.draft
Statements
I0
NtR((I2
l(I5
l(VA
l(I00
l(VB
l(I7
l((tltb."""
    statements = pickle.loads(stored)
    assert (statements.later, statements.at_most, statements.mark) == (["B"], [5], [7])
