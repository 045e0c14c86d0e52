from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

import pytest

import oracle
from cases import (
    BAKING,
    INSTANT,
    SEMANTICS,
    SHARED,
    TOO_LATE,
    linked_network,
    medium_stnu,
    mixed_network,
    seeds,
    table_rows,
)
from cstn_qbf import InputError, UndecidedError, load, loads, narrow, solve, verify

stats = pytest.importorskip("scipy.stats")
ONE = "task A\ntask C\ncontingent C - A %s\n%s\n"
TWO = "task A\ntask B\ntask C\ncontingent B - A %s\ncontingent C - B %s\nC - A <= %s\n"
BRANCH = """\
task A observes p
task C
task X
contingent C - A in [0, 10]
X - C >= 1
X - A <= 7 if p
"""


@pytest.mark.parametrize("semantics", SEMANTICS)
@pytest.mark.parametrize(
    ("text", "best"),
    [
        (ONE % ("in [0, 10]", "C - A in [2, 7]"), 0.5),
        (ONE % ("~ normal(35, 4)", "C - A <= 39"), stats.norm.cdf(1)),
        (ONE % ("~ lognormal(1, 0.5)", "C - A >= 2"), stats.lognorm.sf(2, 0.5, 0, 2.718281828)),
        (ONE % ("~ triangular(0, 2, 8)", "C - A <= 4"), 2 / 3),
        (ONE % ("in [35, 99] ~ normal(35, 4)", "C - A <= 39"), 2 * stats.norm.cdf(1) - 1),
        (TWO % ("in [0, 10]", "in [0, 10]", 12), 0.36),
        (TWO % ("in [0, 4]", "in [0, 20]", 14), 0.5),
        (TWO % ("~ normal(20, 2)", "~ normal(20, 2)", 44), stats.norm.cdf(1) ** 2),
        (ONE % ("~ lognormal(0, 8)", "C - A <= 1"), 0.5),
        (BRANCH, 0.6),
        # The task has to be fixed beforehand, so only a window of 2 can be met: the middle one.
        (ONE % ("~ normal(35, 4)", "task X\nC - X in [1, 3]"), 2 * stats.norm.cdf(0.25) - 1),
    ],
)
def test_it_comes_near_the_best_and_never_claims_more(text, best, semantics):
    found = narrow(loads(text), semantics=semantics)
    assert best - 1e-3 < found.probability <= best + 1e-5
    assert verify(found.network, found.strategy) and found.strategy.semantics == semantics


def assert_sound(network, found):
    assert replace(found.network, links=network.links) == network
    pairs = list(zip(network.links, found.network.links, strict=True))
    assert all(old[2] <= new[2] <= new[3] <= old[3] and old[:2] == new[:2] for old, new in pairs)
    share = prod(Fraction(new[3] - new[2], old[3] - old[2]) for old, new in pairs if old != new)
    assert share * (1 - 2e-5) <= Fraction(repr(found.probability)) <= share
    assert len(found.changes) == sum(old != new for old, new in pairs)


@pytest.mark.parametrize("seed", seeds(42, 300))
def test_against_the_oracle(seed):
    network, semantics = linked_network(seed), SEMANTICS[seed % 3]
    found = narrow(network, semantics=semantics)
    if found.network:
        assert_sound(network, found)
        assert oracle.dynamically_controllable(found.network, semantics)
        return
    lengths = ([k[2] + Fraction(k[3] - k[2], 4) * n for n in range(5)] for k in network.links)
    for chosen in product(*lengths):
        links = (
            k._replace(at_least=x, at_most=x) for k, x in zip(network.links, chosen, strict=True)
        )
        assert solve(replace(network, links=tuple(links)), semantics=semantics).verdict == "not-dc"


@pytest.mark.parametrize("seed", seeds(12, 300))
@pytest.mark.parametrize("make", [medium_stnu, mixed_network])
def test_no_narrowed_bound_can_go_back(make, seed):
    network, semantics = make(seed), SEMANTICS[seed % 3]
    found = narrow(network, semantics=semantics)
    assert found.result.verdict == solve(network, semantics=semantics).verdict
    if found.network:
        assert_sound(network, found)
        assert solve(found.network, semantics=semantics, engine="diagram").verdict == "dc"
        for number, (old, new) in enumerate(zip(network.links, found.network.links, strict=True)):
            if old != new:
                links = (*found.network.links[:number], old, *found.network.links[number + 1 :])
                assert solve(replace(network, links=links), semantics=semantics).verdict == "not-dc"


@pytest.mark.parametrize("semantics", SEMANTICS)
def test_a_conflict_between_scenarios_gives_a_cut(monkeypatch, semantics):
    monkeypatch.delattr("cstn_qbf.chance.search.Search._from_single_durations")
    monkeypatch.setattr("cstn_qbf.chance.search._FEW_LINKS", 0)
    # X is fixed before p is known: late enough for one link, and early enough for the other.
    text = """
        task A
        task B
        task X
        task C
        task P observes p
        contingent B - A in [0, 10]
        contingent C - X in [0, 20]
        X >= B if p
        P >= A + 50
        C <= A + 14 if !p
    """
    assert narrow(loads(text), semantics=semantics).probability == pytest.approx(0.245, abs=1e-3)


def test_a_guess_that_misleads_is_not_the_last_word():
    text = """
        task Z
        task T1
        task T2 observes p0
        task T3 observes p1 if p0
        task T4 if p0
        task T5 observes p2
        task T7
        contingent T2 - T1 in [4, 16] ~ lognormal(1.5, 0.6)
        contingent T4 - T3 in [2, 8] ~ triangular(2, 2, 8)
        T1 - Z >= 4
        T3 - Z >= 27
        T5 - T1 <= -4 if p2
        T5 - T4 >= -30 if p1
        T4 - T5 >= 29 if p1
        T7 - T5 <= 13 if !p2 & !p1
        T7 - T3 >= -7 if p2
        T2 - T4 <= -15 if !p1
        T2 - T4 >= -16 if p1
    """
    assert narrow(loads(text), semantics=INSTANT).probability > 0.01


@pytest.mark.parametrize("seed", seeds(12, 200))
def test_the_shortcuts_for_many_links_are_sound(monkeypatch, seed):
    monkeypatch.setattr("cstn_qbf.chance.search._FEW_LINKS", 0)
    found = narrow(network := mixed_network(seed), semantics=INSTANT)
    if found.network:
        assert_sound(network, found)
        assert solve(found.network, semantics=INSTANT, engine="diagram").verdict == "dc"
    else:
        monkeypatch.setattr("cstn_qbf.chance.search._FEW_LINKS", 40)
        assert narrow(network, semantics=INSTANT).network is None


def test_a_guessed_cut_never_shows_that_nothing_helps():
    from cstn_qbf.chance.cuts import Cut
    from cstn_qbf.chance.programme import Programme

    for is_guess in True, False:
        (programme := Programme({}, [])).add(Cut(-1, {}, is_guess))
        assert programme.is_hopeless() != is_guess


@pytest.mark.parametrize("deviation", ["1e-10", "1e-30", "1"])
def test_that_no_bounds_help_is_never_said_on_the_word_of_a_float(deviation):
    network = loads(
        f"task A\ntask B\ntask C\ncontingent B - A in [0, 20] ~ normal(10, {deviation})\n"
        "contingent C - B in [4, 6]\nC - A in [9.1, 9.2]"
    )
    with pytest.raises(UndecidedError, match="there may be some"):
        narrow(network, step=1)
    assert narrow(network, step="0.1").network


def test_cuts_that_leave_no_durations_are_added_up_exactly():
    from cstn_qbf.chance.cuts import Cut
    from cstn_qbf.chance.programme import Programme

    for room in 1, Fraction(1, 10**30), 0, Fraction(-1, 1000), -1:
        programme = Programme({}, [0, 20, 4, 6])
        programme.add(Cut(-9, {0: 1, 2: 1}))
        programme.add(Cut(3 * (9 + room), {1: -3, 3: -3}))
        assert programme.is_hopeless() == (room < 0)


def test_a_distribution_too_narrow_for_floats_gets_no_false_guarantee():
    network = loads(ONE % ("~ lognormal(3, 1e-15)", "C - A <= 20.085536923187667741"))
    assert narrow(network).probability <= 0.5


def test_a_controllable_network_stays_as_it_is():
    found = narrow(network := loads(BAKING))
    assert (found.network, found.probability, found.changes) == (network, 1, ())


@pytest.mark.parametrize(
    "text",
    [
        TOO_LATE,
        ONE % ("in [5, 9]", "C - A <= 4"),
        ONE % ("in [4, 6]", "task P observes p\nP = A + 1\nC <= P + 3 if p\nC >= P + 5 if !p"),
    ],
)
def test_nothing_may_help(cli, write, text):
    outcome = cli("narrow --json -o out.tnet", write("a.tnet", text))
    assert (outcome.code, outcome.json["verdict"], outcome.json["probability"]) == (1, "not-dc", 0)
    assert not Path("out.tnet").exists() and "No narrower bounds" in cli("narrow a.tnet").out


def test_a_step_keeps_bounds_to_its_multiples():
    found = narrow(loads(TWO % ("in [0, 10]", "in [0, 10]", 13.5)), step=1)
    assert sorted(each.at_most for each in found.changes) == [6, 7] and found.probability == 0.42
    with pytest.raises(InputError, match="above 0"):
        narrow(loads(BAKING), step=0)


def test_a_strategy_that_fails_gives_no_guarantee(monkeypatch):
    monkeypatch.setattr("cstn_qbf.chance.cuts.Trials.holds", lambda *_: True)
    monkeypatch.setattr("cstn_qbf.chance.cuts.Trials.cut", lambda *_: None)
    with pytest.raises(UndecidedError):
        narrow(loads(BRANCH))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("contingent  C - A  in [ 0,10 ]", "contingent  C - A  in [0, 7]"),
        ("fixed contingent A <= C <= A + 10", "fixed contingent C - A in [0, 7]"),
        (
            "contingent C-A ~ triangular(0, 5, 10)",
            "contingent C-A in [0, 7] ~ triangular(0, 5, 10)",
        ),
        ("contingent C - A <= 9 ~ uniform(0, 9)", "contingent C - A in [0, 7] ~ uniform(0, 9)"),
    ],
)
def test_a_tnet_keeps_its_comments_and_layout(cli, write, old, new, encoding):
    text = "# Café\r\ntask A\r\ntask C\r\n\r\n  %s  # in [0, 10] ~ slow\r\nC - A <= 7"
    outcome = cli("narrow --json -o out.tnet", write("a.tnet", (text % old).encode(encoding)))
    first, second, rest = Path("out.tnet").read_bytes().decode(encoding).split("\r\n", 2)
    assert rest == text % new and "succeeds in every run" in first
    assert f"probability {outcome.json['probability']} " in second
    assert [each["line"] for each in outcome.json["changes"]] == [5]
    assert cli("solve out.tnet --expect dc").code == cli("narrow out.tnet -o b.tnet").code == 0
    assert Path("b.tnet").read_bytes().decode(encoding).split("\r\n", 2)[2] == rest


def test_graphml_gets_whole_bounds(cli, write):
    write("a.tnet", TWO % ("in [1, 10]", "~ normal(9, 1.1)", 17))
    assert cli("narrow a.tnet -o out.stnu").code == cli("solve out.stnu --expect dc").code == 0
    assert cli("narrow a.tnet -o out.cstn").code == cli("narrow a.tnet -o a.tnet").code == 2


def test_without_the_extra_it_says_what_to_install(cli, write, monkeypatch):
    monkeypatch.setattr("cstn_qbf.chance.find_spec", lambda _: None)
    outcome = cli("narrow", write("a.tnet", BRANCH))
    assert outcome.code == 3 and "[chance]" in outcome.err


@pytest.mark.parametrize("row", table_rows("chance/expected.tsv")[:: 164 // len(seeds(8, 164))])
def test_heatlabs_networks_become_controllable(row):
    found = narrow(load(SHARED / "chance" / row["file"]), semantics=INSTANT)
    assert found.probability <= float(row["knowing_all"]) + 0.03
    if found.network:
        assert solve(found.network, semantics=INSTANT, engine="morris").verdict == "dc"


def test_a_file_that_cannot_be_written_is_not_blamed_on_its_layout(cli, write):
    plan = write("plan.tnet", "task A\ntask B\ncontingent B - A in [1, 9]\nB - A <= 5")
    done = cli("narrow", plan, "-o", "missing/new.tnet")
    assert done.code == 2 and "layout" not in done.err
