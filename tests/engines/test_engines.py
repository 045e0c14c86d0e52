"""Every engine against the definition, and against itself on equivalent networks."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import oracle
from cases import (
    BACKENDS,
    INSTANT,
    REACTION,
    SEMANTICS,
    STANDARD,
    scaled,
    seeds,
    small_network,
    truth,
    verdict_of,
    with_decisions,
)
from cstn_qbf import (
    NetworkBuilder,
    Semantics,
    Verdict,
    decode,
    dumps,
    generate,
    loads,
    solve,
    verify,
)
from cstn_qbf.engines.diagram import _int128
from cstn_qbf.model.instance import incoherent_propositions

ENGINES = ["table", "diagram", "recursive", "qbf:sat"]
SEEDS = range(160)


def test_the_seeds_cover_what_matters():
    patterns = Counter(tuple(truth(seed, s) for s in SEMANTICS) for seed in SEEDS)
    assert patterns[True, True, True] > 30 and patterns[False, False, False] > 30
    assert patterns[False, True, False] > 3
    networks = list(map(small_network, SEEDS))
    assert any(not each.tasks for each in networks)
    assert any(each.constraints and not each.propositions for each in networks)
    assert sum(any(task.label for task in each.tasks) for each in networks) > 30
    assert sum(bool(incoherent_propositions(each)) for each in networks) > 10


@pytest.mark.parametrize("engine", ENGINES)
def test_verdicts_and_certificates_follow_the_definition(engine):
    for seed in seeds(80, 160) if ":" in engine else SEEDS:  # A solver costs a process each time.
        network = small_network(seed)
        for semantics in SEMANTICS:
            expected = truth(seed, semantics)
            result = solve(network, engine=engine, semantics=semantics, certificate=True)
            assert result.verdict == verdict_of(expected), (seed, semantics)
            if expected:
                assert oracle.is_viable_and_dynamic(network, result.certificate), (seed, semantics)
            if expected or engine in ("table", "diagram"):
                assert verify(network, result.certificate).valid, (seed, semantics)


@pytest.mark.parametrize("engine", ["table", "diagram", "recursive", *BACKENDS])
def test_verdicts_without_certificates_follow_the_definition(engine):
    for seed in seeds(15, 160) if ":" in engine else SEEDS:
        for semantics in SEMANTICS:
            verdict = solve(small_network(seed), engine=engine, semantics=semantics).verdict
            assert verdict == verdict_of(truth(seed, semantics)), (seed, semantics)


@pytest.mark.parametrize("engine", ENGINES)
def test_reactions_may_share_one_unit_but_not_when_each_takes_time(engine):
    network = loads("task A observes a\ntask B observes b if a\ntask C if a & b\nC - A <= 1")
    times = {"1/2": Verdict.DC, "0.501": Verdict.NOT_DC, None: Verdict.DC}
    assert {t: solve(network, engine=engine, reaction_time=t).verdict for t in times} == times


def renamed_and_shuffled(network, random):
    lines = dumps(network).replace("T", "Other").splitlines()
    random.shuffle(lines)
    return loads("\n".join(lines))


@pytest.mark.parametrize("engine", ENGINES)
def test_names_order_and_scale_do_not_matter(engine):
    for seed in SEEDS[::4]:
        factor = Random(seed).choice((Fraction(1, 7), 10**6, 10**40))
        network = scaled(renamed_and_shuffled(small_network(seed), Random(seed)), factor)
        for plain, same in (
            (STANDARD, STANDARD),
            (INSTANT, INSTANT),
            (REACTION, Semantics("reaction", factor)),
        ):
            assert solve(network, engine=engine, semantics=same).verdict == verdict_of(
                truth(seed, plain)
            )


@pytest.mark.parametrize("power", [4, 5, 9, 11, 17, 19, 22, 28, 40, 400])
@pytest.mark.parametrize("engine", ["auto", "table", "diagram", "recursive"])
def test_bounds_are_never_wrapped_and_creep_is_jumped(engine, power):
    """X and P push each other up by one reaction at a time, all the way to the bound."""
    bound = 10**power
    for deadline in (bound - 1, bound):
        network = loads(
            f"task Z\ntask P observes p\ntask X\nP - Z in [1, {deadline}]\n"
            f"X - P <= 0 if !p\nX - Z >= {bound} if p"
        )
        for semantics in SEMANTICS:
            for certificate in (False, True):
                result = solve(network, engine=engine, semantics=semantics, certificate=certificate)
                if engine == "diagram" and power > 19 and result.verdict == Verdict.UNKNOWN:
                    assert "128 bits" in result.reason
                    continue
                assert result.verdict == verdict_of(deadline == bound or semantics == INSTANT)
                assert result.certificate is None or verify(network, result.certificate).valid


def medium_networks():
    for seed in range(6):
        yield from generate.pair(generate.workflow(propositions=4, seed=seed), last_only=True)
        yield from generate.pair(generate.qloop(tasks=14, propositions=6, seed=seed))
        yield decode(generate.q3sat(rounds=2, clauses=5, seed=seed))


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_engines_prove_the_same_on_larger_networks(semantics):
    verdicts = Counter()
    for network in medium_networks():
        results = [
            solve(network, engine=e, semantics=semantics, certificate=True) for e in ENGINES[:3]
        ]
        assert len({result.verdict for result in results}) == 1
        assert all(verify(network, result.certificate).valid for result in results[:2])
        verdicts[results[0].verdict] += 1
    assert min(verdicts[Verdict.DC], verdicts[Verdict.NOT_DC]) > 5


def test_the_tuned_encoding_agrees_on_workflows_with_parallel_choices():
    for seed in range(8):
        sides = generate.pair(
            generate.workflow(propositions=3, activities=6, seed=seed), last_only=True
        )
        assert [solve(side, engine="qbf:sat").verdict for side in sides] == ["dc", "not-dc"]


def test_more_propositions_than_a_machine_word_has_bits():
    sides = generate.pair(generate.workflow(propositions=70, activities=90), last_only=True)
    for network, verdict in zip(sides, ("dc", "not-dc"), strict=True):
        result = solve(network, certificate=True)
        assert (result.verdict, result.engine) == (verdict, "diagram")
        assert verify(network, result.certificate).valid


def test_diagram_collects_garbage_under_a_tight_limit_and_gives_up_under_a_tighter(monkeypatch):
    solvers, make = [], _int128.Solver
    monkeypatch.setattr(_int128, "Solver", lambda *a: solvers.append(make(*a)) or solvers[-1])
    sides = generate.pair(generate.qloop(tasks=40, propositions=8, seed=5))
    for network, verdict in zip(sides, ("dc", "not-dc"), strict=True):
        result = solve(network, engine="diagram", memory=1, certificate=True)
        assert result.verdict == verdict
        assert verify(network, result.certificate).valid
        assert solvers[-1].collections > 1  # Exporting collects once.
    starved = solve(decode(generate.q3sat(rounds=16, seed=6)), engine="diagram", memory=1)
    assert (starved.verdict, starved.cause) == ("unknown", "out-of-memory")


def test_what_is_too_big_is_refused_up_front():
    builder = NetworkBuilder()
    for number in range(200):
        builder.task(f"T{number}", observes=f"p{number}")
    assert solve(builder.build(), engine="table").cause == "out-of-memory"
    assert "hopeless" in solve(builder.build(), engine="exhaustive").reason
    assert solve(builder.build()).verdict == Verdict.DC


def test_exhaustive_finds_the_strategy_on_the_smallest_networks():
    verdicts = Counter()
    for seed in range(400):
        for network in (small_network(seed), with_decisions(seed)):
            if len(network.tasks) <= 2 and all(c.bound in (-1, 0, 1) for c in network.constraints):
                result = solve(network, engine="exhaustive", certificate=True)
                expected = oracle.dynamically_controllable(network, STANDARD)
                assert result.verdict == verdict_of(expected), seed
                assert not expected or verify(network, result.certificate).valid
                verdicts[expected, network.has_decisions] += 1
    assert len(verdicts) == 4
    assert solve(small_network(1), engine="exhaustive", semantics=INSTANT).cause == "unsupported"


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_decided_propositions_follow_the_definition(semantics):
    helped = 0
    for seed in range(120):
        network = with_decisions(seed)
        if network.has_decisions:
            expected = oracle.dynamically_controllable(network, semantics)
            result = solve(network, semantics=semantics, certificate=True)
            assert result.verdict == verdict_of(expected), seed
            assert not expected or verify(network, result.certificate).valid
            observed = tuple(each._replace(decided=False) for each in network.propositions)
            plain = solve(replace(network, propositions=observed), semantics=semantics)
            helped += plain.verdict != result.verdict
    assert helped > 3


@pytest.mark.parametrize("engine", ["table", "diagram", "recursive"])
def test_engines_that_cannot_decide_propositions_say_so(engine):
    result = solve(loads("task Choose decides fast"), engine=engine)
    assert (result.verdict, result.cause) == ("unknown", "unsupported")
    assert "CSTN+" in result.reason


def test_a_verdict_refuses_to_be_a_bool():
    result = solve(small_network(1))
    for value in (result, result.verdict):
        with pytest.raises(TypeError):
            bool(value)


@pytest.mark.parametrize("path", [None, "/somewhere/pyqbf_rareqs"])
def test_the_extra_is_advised_only_where_it_is_missing(monkeypatch, path):
    monkeypatch.setattr("cstn_qbf.engines.qbf.backends.program_path", lambda _: path)
    reason = solve(generate.q3sat(rounds=30), engine="qbf:sat", memory=1).reason
    assert ("pip install" in reason, "qbf:rareqs" in reason) == (not path, bool(path))
