"""`Network.edit`."""

import pickle
from copy import deepcopy
from fractions import Fraction
from math import inf
from random import Random

import pytest

from cases import PLAN, assorted
from cstn_qbf import InputError, NetworkBuilder, dumps, loads
from cstn_qbf.model.parts import parts_of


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
    assert network.named == parts_of(network)
    return network, network.notes, repr(network.columns), repr(network.links)


def test_an_edit_that_shares_the_rest_gives_what_a_rebuilt_network_does():
    random, shared = Random(0), 0
    for network in filter(lambda each: each.constraints, assorted()):
        before = deepcopy((network, network.columns, network.named))
        for _ in range(8):
            sharing, apart = network.edit(), network.edit().task("spare").remove("spare")
            for _step in range(3):
                edit = random_edit(network, random)
                assert outcome(edit, sharing) == outcome(edit, apart)
            shared += sharing.build().tasks is network.tasks
        assert (network, network.columns, network.named) == before
    assert shared > 100
