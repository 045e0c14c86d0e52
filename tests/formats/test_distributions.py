"""Distributions and chances, in every way that they come in and go out."""

import json
import pickle
from fractions import Fraction

import pytest

from cases import SEMANTICS, SHARED
from cstn_qbf import (
    Distribution,
    InputError,
    NetworkBuilder,
    core,
    dumps,
    from_networkx,
    load,
    loads,
    rest,
    save,
    solve,
    to_networkx,
)

TASKS = "task A\ntask C\n"
PLAN = """\
task A observes p chance 0.1
task C
task D
contingent C - A in [15, 25] ~ normal(18, 2)
contingent D - C in [1, 30] ~ lognormal(1.5, 0.25) + 1
D - A <= 30 if p
"""


def link_of(statement):
    network = loads(TASKS + statement)
    return (*network.links[0][2:4], str(network.distributions.get("C"))), network.notes


@pytest.mark.parametrize(
    ("ending", "link"),
    [
        ("~ normal(35, 4)", (Fraction("15.98"), Fraction("54.02"), "normal(35, 4)")),
        ("~ Normal( 3 , 4 )  # late", (0, Fraction("22.02"), "normal(3, 4)")),
        ("~ lognormal(0, 1)", (Fraction("0.00862"), 116, "lognormal(0, 1)")),
        ("~ triangular(1, 2, 9/2) + 1", (2, Fraction("5.5"), "triangular(1, 2, 4.5) + 1")),
        ("~ uniform(2, 5)", (2, 5, "None")),
        ("in [15, 25] ~ normal(18, 2)", (15, 25, "normal(18, 2)")),
        ("<= 25 ~ triangular(1, 2, 30)", (1, 25, "triangular(1, 2, 30)")),
        ("in [0, 9] ~ uniform(2, 5)", (0, 9, "uniform(2, 5)")),
    ],
)
def test_a_distribution_gives_the_bounds_that_are_missing(ending, link):
    found, notes = link_of(f"contingent C - A {ending}")
    assert found == link and len(notes) == (not ending.startswith("in"))


def test_the_note_gives_the_range_and_warns_of_a_large_cut():
    assert link_of("contingent C - A ~ normal(35, 4)")[1] == (
        "line 3: the link to 'C' is taken to last from 15.98 to 54.02",
    )
    assert "cuts off 15.9% of normal(4, 4)" in link_of("contingent C - A ~ normal(4, 4)")[1][0]


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("~ normal(35, 0)", "standard deviation must be above 0"),
        ("~ normal(35)", "takes 2 numbers"),
        ("~ normal(35, inf)", "a finite number"),
        ("~ normal(-35, 1)", "all below 0"),
        ("~ normall(35, 4)", "did you mean 'normal'"),
        ("~ triangular(1, 9, 5)", "order low, mode, high"),
        ("~ lognormal(3600, 60)", "of a logarithm"),
        ("~ normal(1e200, 1)", "1e100"),
        ("~ normal(35, 4", "bad distribution"),
        ("~ normal(10, 2) - 1", "a shift like"),
        (">= 12 ~ normal(5, 1)", "needs an upper bound"),
        ("~", "bad distribution"),
        ("in [1, 2] ~ uniform(5, 6)", "no spread in that range"),
        ("~ normal(35, 4) if p", "cannot have a condition"),
    ],
)
def test_a_bad_distribution_is_an_error_that_names_the_link(ending, cause):
    with pytest.raises(InputError, match=cause) as caught:
        loads(f"{TASKS}contingent C - A {ending}")
    assert caught.value.line == 3 and "from 'A' to 'C'" in caught.value.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("task A observes p chance 1.5", "from 0 to 1"),
        ("task A decides p chance 0.5", "only what a task observes"),
        (TASKS + "C - A <= 5 ~ normal(1, 2)", "start the line with `contingent`"),
        ("task A chance 0.5", "only what a task observes"),
        ("task A observes p chance 0,5", "comma|point"),
    ],
)
def test_a_bad_chance_is_an_error(text, cause):
    with pytest.raises(InputError, match=cause):
        loads(text)


def test_no_name_is_reserved_and_a_tilde_still_means_not():
    network = loads(
        "task chance observes chance chance 25%\ntask normal if ~chance\ntask if if ~chance\n"
        "contingent normal - if ~ normal(9, 1)\nnormal - chance <= 20 if ~chance"
    )
    assert network.chances == {"chance": Fraction(1, 4)} and set(network.distributions) == {
        "normal"
    }
    assert network.named.tasks["normal"].when == {"chance": False}


def test_they_survive_text_pickles_edits_and_graphs():
    network = loads(PLAN)
    assert network.distributions["C"] == Distribution("normal", (18, 2))
    for copy in (
        loads(dumps(network)),
        pickle.loads(pickle.dumps(network)),
        network.edit().task("E").remove("E").build(),
        from_networkx(to_networkx(network)),
        from_networkx(to_networkx(network, plain=True)),
    ):
        assert (copy.distributions, copy.chances) == (network.distributions, network.chances)


def test_the_builder_takes_them():
    builder = NetworkBuilder().task("A", observes="p", chance=0.1).task("C").task("D")
    builder.link("C", "A", at_least=15, at_most=25, distribution=Distribution("normal", (18, 2)))
    builder.link("D", "C", at_least=1, at_most=30, distribution="lognormal(1.5, 0.25) + 1")
    assert dumps(builder.constraint("D", "A", at_most=30, when={"p": True}).build()) == dumps(
        loads(PLAN)
    )
    with pytest.raises(InputError, match=r"from 'C' to 'A'.*above 0"):
        builder.link("A", "C", distribution="normal(1, -1)")


def test_parts_of_a_network_keep_what_is_theirs():
    network = loads(PLAN)
    assert core(network).distributions == network.distributions
    left = rest(network, now=20, done={"A": 0, "C": 16}, observed={"p": False})
    assert (list(left.distributions), left.chances, left.links[0][2:4]) == (["D"], {}, (4, 30))


def test_a_rest_says_when_a_link_has_outlasted_its_distribution():
    network = loads(TASKS + "contingent C - A ~ triangular(0, 5, 10)")
    assert (
        "has outlasted triangular" in rest(network, now=12, done={"A": 0}, until={"C": 20}).notes[0]
    )


@pytest.mark.parametrize("extension", ["cstnu", "esse"])
def test_a_format_that_cannot_hold_them_says_so(extension):
    notes = save(loads(PLAN), f"a.{extension}")
    assert "dropped 2 distributions and 1 chance, which only .tnet can hold" in notes


def test_a_verdict_is_about_the_bounds_and_says_which(cli, write):
    text = TASKS + "contingent C - A ~ normal(35, 4)\nC - A <= %s"
    for deadline, verdict in (("54.02", "dc"), ("54.01", "not-dc")):
        assert {solve(loads(text % deadline), semantics=s).verdict for s in SEMANTICS} == {verdict}
    assert "C in [15.98, 54.02]" in cli("solve", write("a.tnet", text % 60)).out


def heatlab(name, **more):
    link = {"first_node": 1, "second_node": 2, "min_duration": -3000, "max_duration": "inf"}
    link |= {"distribution": {"name": name, "type": "Empirical"}, **more}
    return json.dumps({"nodes": [{"node_id": 1}, {"node_id": 2}], "constraints": [link]})


def test_heatlabs_names_are_in_thousands_and_give_the_range():
    network = loads(heatlab("N_9_1.5"))
    assert network.distributions == {"2": Distribution("normal", (9000, 1500))}
    assert network.links[0][2:4] == (1860, 16140) and "not from min_duration" in str(network.notes)
    assert loads(heatlab("U_2_5", type="pstc")).links[0][2:4] == (2000, 5000)
    for name in ("N_9", "G_1_2", "N_9_0", "U_5_2", "N_x_1"):
        with pytest.raises(InputError, match="from '1' to '2' has a bad distribution"):
            loads(heatlab(name))


def test_heatlabs_own_files_are_read():
    paths = sorted(SHARED.glob("chance/[cdr]*/*.json")) or pytest.skip("no shared folder")
    for path in paths:
        drawn = sum("distribution" in each for each in json.loads(path.read_text())["constraints"])
        assert len(load(path).links) == drawn


def pstn(value, kind="PSTN"):
    edge = '<edge source="%s" target="%s"><data key="Type">contingent</data><data key="Value">%d'
    edges = "".join(edge % each + "</data></edge>" for each in (("A", "C", 9), ("C", "A", -2)))
    return (
        f'<graphml><graph><data key="NetworkType">{kind}</data><node id="A"/><node id="C">'
        f'<data key="LogNormalDistribution">{value}</data></node>{edges}</graph></graphml>'
    )


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ("location=1.5, scale=0.25", "lognormal(1.5, 0.25)"),
        ("location=1,5, scale=2.5E-1, shift=2", "lognormal(1.5, 0.25) + 2"),
    ],
)
def test_the_tools_distribution_is_cut_off_at_the_links_bounds(numbers, shown):
    network = loads(pstn(f"LogNormalDistributionParameter[{numbers}]"))
    assert (str(network.distributions["C"]), network.links[0][2:4]) == (shown, (2, 9))


def test_a_bad_one_of_the_tools_is_an_error_only_in_a_probabilistic_network():
    with pytest.raises(InputError, match="from 'A' to 'C' has a bad distribution"):
        loads(pstn("[location=1, scale=0]"))
    assert "ignored a LogNormal" in str(loads(pstn("[location=1, scale=0]", "STNU")).notes)


@pytest.mark.parametrize(
    ("link", "slips"),
    [
        ("in [20, 60] ~ lognormal(35, 4)", ["wrong unit", "mu and sigma"]),
        ("in [1200, 3600] ~ normal(35, 100)", ["wrong unit"]),
        ("in [0, 1] ~ uniform(0, 1000)", ["wrong unit"]),
        ("in [40, 60] ~ normal(35, 4)", []),
        ("in [60, 60] ~ normal(35, 4)", []),
    ],
)
def test_bounds_that_keep_almost_none_of_a_distribution_get_a_warning(link, slips):
    said = "".join(loads(f"task A\ntask B\ncontingent B - A {link}").notes)
    assert [each for each in ("wrong unit", "mu and sigma") if each in said] == slips
