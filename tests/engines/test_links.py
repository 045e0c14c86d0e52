"""Verdicts on networks with contingent links, against the definition and each other."""

from collections import Counter
from fractions import Fraction

import pytest

import oracle
from cases import (
    BAKING,
    INSTANT,
    REACTION,
    SEMANTICS,
    STANDARD,
    linked_network,
    linked_truth,
    medium_stnu,
    scaled,
    seeds,
    verdict_of,
)
from cstn_qbf import (
    UndecidedError,
    dumps,
    encode,
    generate,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.engines import morris, native, paths
from cstn_qbf.engines.interface import Answer

SEEDS = seeds(63, 84)


def test_the_seeds_cover_what_matters():
    seen = Counter()
    for network in map(linked_network, SEEDS):
        starts, ends = ([link[side] for link in network.links] for side in (0, 1))
        seen["chain"] += bool(set(starts) & set(ends))
        seen["shared start"] += len(set(starts)) < len(starts)
        seen["observing end"] += any(each.task in ends for each in network.propositions)
        seen["labelled"] += any(network.tasks[end].label for end in ends)
        seen["from 0"] += any(link.at_least == 0 < link.at_most for link in network.links)
        seen["no length"] += any(link.at_most == 0 for link in network.links)
    assert min(seen.values()) >= 2, seen


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_every_engine_follows_the_definition_and_proves_it(semantics):
    verdicts = Counter()
    for seed in SEEDS:
        network, expected = linked_network(seed), linked_truth(seed, semantics)
        verdicts[expected] += 1
        for engine in (
            "table",
            "diagram",
            "recursive",
            *(["qbf:sat"] if network.propositions else ["paths", "morris"]),
        ):
            result = solve(network, engine=engine, semantics=semantics, certificate=True)
            assert result.verdict == verdict_of(expected), (seed, engine)
            if expected or engine not in ("recursive", "qbf:sat"):
                save_certificate(result.certificate, "proof.json")
                assert verify(network, load_certificate("proof.json")).valid, (seed, engine)
    assert min(verdicts.values()) > 20


@pytest.mark.parametrize("grid", ["tight", "paper"])
def test_the_encoding_is_exact(grid):
    for seed in SEEDS[:21] if grid == "tight" else SEEDS[:21:7]:
        semantics = SEMANTICS[seed % 3]
        formula = encode(linked_network(seed), semantics=semantics, grid=grid)
        assert (
            solve(formula, engine="qbf:sat").verdict == str(linked_truth(seed, semantics)).lower()
        )


@pytest.mark.parametrize("engine", ["table", "diagram", "recursive", "qbf:sat"])
def test_a_links_start_cannot_see_through_its_own_end(engine):
    """Only the link pushes Start later, so no constraint of its own says that it looks ahead."""
    network = loads(
        "task Start\ntask Done observes p\ntask Other\ntask Far\ntask X\n"
        "contingent Done - Start in [0, 2]\ncontingent Far - Other in [2, 6]\n"
        "X - Far in [-1, 1] if p\nX - Far <= -1 if !p\nDone - Other >= 0 if !p"
    )
    assert solve(network, engine=engine).verdict == "not-dc"


def test_paths_and_morris_prove_what_the_two_point_engines_say_on_larger_networks():
    verdicts = Counter()
    for seed in range(150):
        network, semantics = medium_stnu(seed), (*SEMANTICS, INSTANT)[seed % 4]
        result = solve(network, semantics=semantics, certificate=True)
        assert result.engine == "paths" and verify(network, result.certificate).valid, seed
        assert solve(network, engine="diagram", semantics=semantics).verdict == result.verdict, seed
        other = solve(network, engine="morris", semantics=semantics, certificate=True)
        assert other.verdict == result.verdict and verify(network, other.certificate).valid, seed
        verdicts[result.verdict] += 1
    assert min(verdicts.values()) > 30


def test_each_way_to_a_verdict_of_paths_is_taken_and_right(monkeypatch):
    source, outcomes, ways = native.interpreted(paths._verdict), [], Counter()
    monkeypatch.setattr(paths, "kernel", lambda *_: source)

    def watched(test):
        return lambda *arguments: outcomes.append(test(*arguments)) or outcomes[-1]

    for name in "fits_long_links", "fits_any_links":
        monkeypatch.setattr(source, name, watched(getattr(source, name)))
    for seed in range(300):
        network, semantics = medium_stnu(seed), (*SEMANTICS, INSTANT)[seed % 4]
        outcomes.clear()
        result = solve(network, engine="paths", semantics=semantics, certificate=True)
        assert verify(network, result.certificate).valid, seed
        ways[*outcomes, result.verdict] += 1
    quick = {(False, "not-dc"), (True, True, "dc")}
    assert ways.keys() == quick | {(True, False, "dc"), (True, False, "not-dc")}
    assert min(ways.values()) >= 15, ways


def test_the_quick_tests_give_up_where_they_would_take_a_round_for_each_link(monkeypatch):
    source, polls = native.interpreted(paths._verdict), []
    monkeypatch.setattr(paths, "kernel", lambda *_: source)
    monkeypatch.setattr(source.Work, "spend", lambda _, steps: polls.append(steps))
    lines = [f"task A{i}\ntask C{i}\ncontingent C{i} - A{i} in [0, 9]" for i in range(300)]
    lines += [f"A{i + 1} - C{i} >= -1" for i in range(299)]
    for deadline, verdict in (2401, "dc"), (2400, "not-dc"):
        network = loads("\n".join([*lines, f"C299 - A0 <= {deadline}"]))
        assert solve(network, engine="paths", semantics=INSTANT).verdict == verdict
        assert verdict != "dc" or 0 < sum(polls) < 100 * len(network.tasks)


def test_morris_needs_no_other_engine_and_paths_gives_no_strategy_against_it(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(paths, "decide", None)
        assert solve(loads(BAKING), engine="morris", certificate=True).verdict == "dc"
    monkeypatch.setattr(morris, "decide", lambda *_: Answer(False, "morris"))
    assert solve(loads(BAKING), engine="paths").verdict == "dc"
    assert solve(loads(BAKING), engine="paths", certificate=True).cause == "crash"


@pytest.mark.parametrize("factor", [Fraction(1, 7), 10**17 + 1, 10**28 + 1, 10**400 + 1])
@pytest.mark.parametrize("engine", ["paths", "morris"])
def test_shortest_paths_are_exact_at_any_scale(engine, factor):
    for seed in range(25):
        network = medium_stnu(seed)
        # One idle odd bound keeps the scale from being divided out.
        large = loads(dumps(scaled(network, factor)) + "T0 - T0 <= 1")
        result = solve(large, engine=engine, reaction_time=factor, certificate=True)
        assert result.verdict == solve(network, semantics=REACTION).verdict
        assert verify(large, result.certificate).valid


def test_bounds_beyond_128_bits_run_the_same_source_interpreted():
    assert native.kernel(paths._verdict, 1).__file__.endswith(".so")
    assert native.kernel(paths._verdict, 1 << 127).__file__.endswith("verdict.py")


@pytest.mark.parametrize("engine", ["paths", "morris"])
def test_a_long_chain_of_waits_needs_no_recursion(engine):
    loose, tight = generate.pair(generate.project(activities=1500, machines=1), last_only=True)
    # No single schedule meets this, so every link is searched from.
    loose = loads(dumps(loose) + "task Waits\nWaits - E0 in [0, 0.5]")
    assert [solve(each, engine=engine).verdict for each in (loose, tight)] == ["dc", "not-dc"]


def test_the_semantics_differ_on_waiting_for_a_link():
    at_once = BAKING.replace("<= 2", "<= 0")
    assert [solve(loads(at_once), semantics=s).verdict for s in SEMANTICS] == [
        "not-dc",
        "dc",
        "not-dc",
    ]
    times = {"2": "dc", "2.01": "not-dc"}
    assert {t: solve(loads(BAKING), reaction_time=t).verdict for t in times} == times


def test_a_network_with_neither_links_nor_propositions_keeps_its_old_certificates(cli, write):
    for bound, verdict in ((1, "dc"), (0.5, "not-dc")):
        write("a", f"task A\ntask B\nB - A in [1, {bound}]")
        for semantics in ("standard", "instant"):
            found = cli(f"solve a --json --semantics {semantics} --certificate c.json").json
            assert (found["engine"], found["verdict"]) == ("paths", verdict)
            assert cli("verify a c.json").code == 0
            assert '"version": 1' in write("b", "").with_name("c.json").read_text()


def test_links_with_decisions_are_right_or_unknown():
    verdicts = Counter()
    for seed in range(40):
        sizes = {"propositions": 1 + seed % 2, "links": 1, "decisions": 1, "constraints": 6}
        network = generate.random(tasks=3, seed=seed, **sizes)
        for engine in ("auto", "qbf:sat"):
            result = solve(network, engine=engine, certificate=True)
            verdicts[result.verdict] += 1
            if result.verdict != "unknown":
                assert result.verdict == verdict_of(
                    oracle.dynamically_controllable(network, STANDARD)
                )
                assert result.verdict != "dc" or verify(network, result.certificate).valid
    assert min(verdicts["dc"], verdicts["not-dc"]) > 20


GAP = """task A\ntask C\ntask D decides early\ncontingent C - A in [0, 10]\nD - C >= 1
C - A <= 2 if early\nC - A >= 8 if !early\n"""


def test_a_decision_that_serves_only_the_extreme_durations_proves_nothing():
    network = loads(GAP)
    assert not oracle.dynamically_controllable(network, STANDARD)
    result = solve(network, engine="qbf")
    assert result.verdict == "unknown" and "times between" in result.reason
    assert solve(network).verdict == "not-dc"
    with pytest.raises(UndecidedError, match="may wait for links"):
        encode(network)


def test_a_decision_may_follow_a_link_and_depend_on_an_observation():
    network = loads(
        "task A\ntask C observes p\ntask D decides d\ncontingent C - A in [1, 5]\n"
        "D - A <= -1 if p & d | !p & !d\nD - A >= 0"
    )
    result = solve(network, certificate=True)
    assert result.verdict == "dc" and verify(network, result.certificate).valid


@pytest.mark.parametrize(
    ("engine", "text"), [("exhaustive", BAKING), ("paths", "task P observes p")]
)
def test_what_an_engine_cannot_take_is_refused_by_name(engine, text):
    reason = solve(loads(text), engine=engine).reason
    assert reason.startswith(f"{engine} cannot handle") and ("links" in reason) == (text == BAKING)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_a_trap_never_rests_on_nature_having_to_know_her_label(engine, semantics):
    network = loads(
        "task C if q\ntask A if q\ntask P observes p\ntask Q observes q if p\n"
        "contingent C - A in [2, 5]\nA = P"
    )
    result = solve(network, engine=engine, semantics=semantics, certificate=True)
    assert result.verdict == "not-dc" and verify(network, result.certificate).valid


@pytest.mark.parametrize(
    "clash",
    ['task D decides d\ntask "C (earliest)" if d\nA - A <= -1 if d', 'task D decides "C (short)"'],
)
def test_a_name_like_those_of_the_two_point_network_may_be_decided_away(clash):
    network = loads(f"task A\ntask C\ncontingent C - A in [1, 5]\n{clash}")
    result = solve(network, engine="choices", certificate=True)
    assert result.verdict == "dc" and verify(network, result.certificate).valid
