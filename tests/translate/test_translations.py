"""Formulas to networks and back, against brute force."""

import shutil
import subprocess
from dataclasses import replace
from itertools import product

import pytest

import oracle
from cases import (
    BACKENDS,
    SEMANTICS,
    STANDARD,
    messy_formula,
    seeds,
    small_network,
    truth,
    verdict_of,
    waiting_network,
)
from cstn_qbf import (
    Formula,
    UndecidedError,
    Verdict,
    decode,
    dumps,
    encode,
    generate,
    loads,
    solve,
    strategy_for_decoded,
    verify,
)
from cstn_qbf.engines.first_move import find_first_move


def check_first_move(formula, result):
    holds = oracle.is_true(formula)
    assert result.verdict == ("true" if holds else "false")
    outermost_wins = formula.prefix and formula.prefix[0].universal != holds
    variables = formula.prefix[0].variables if outermost_wins else ()
    assert tuple(map(abs, result.first_move)) == variables
    assert oracle.is_true(formula, result.first_move) == holds
    return holds, bool(variables)


@pytest.mark.parametrize("engine", ["qbf", "diagram", "recursive", *BACKENDS])
def test_verdict_and_first_move_of_any_formula(engine):
    formulas = [messy_formula(seed, 2 if engine == "recursive" else 6) for seed in seeds(35, 70)]
    if engine != "recursive":
        formulas += [generate.q3sat(rounds=3, clauses=9, seed=seed) for seed in range(10)]
    kinds = {check_first_move(f, solve(f, engine=engine, certificate=True)) for f in formulas}
    assert len(kinds) == 4


def test_a_solvers_wrong_witness_is_not_passed_on():
    formula = Formula.of([("e", [1, 2]), ("a", [3])], [[1, 3], [-2, -3]])
    assert find_first_move(formula, True, oracle.is_true, hint=(-1, 2)) == (1, -2)


def test_both_networks_are_controllable_exactly_when_the_formula_is_true():
    for seed in range(60):
        formula = messy_formula(seed, 4)
        expected = verdict_of(oracle.is_true(formula))
        assert solve(decode(formula)).verdict == expected, seed
        assert solve(decode(formula, warm_up=True)).verdict == expected, seed


def test_the_reduction_is_the_papers_figure():
    network = decode(Formula.of([("e", [1]), ("a", [2])], [[1, -2], [2, -2]]))
    assert [each.name for each in network.propositions] == ["c0_1", "c1_1", "x1", "y1"]
    assert not any(task.label for task in network.tasks) and len(network.tasks) == 9
    assert dumps(network).splitlines()[9:] == [
        "B1 - A1 <= 0",
        "D1 - B1 <= 1 if c0_1 & c1_1",
        "D1 - A1 >= 3 if !c0_1 & !c1_1",
        "X1 - A1 >= 3",
        "Y1 - X1 >= 1",
        "A2 - Y1 >= 1",
        "B2 - C0_1 <= 5 if !x1",
        "B2 - C1_1 <= 5 if x1",
        "B2 - A2 >= 2 if !x1 & y1",
    ]


def winning_function(formula):
    order = [v for block in formula.prefix for v in block.variables]

    def choose(variable, universals):
        played = []
        for each in order[: order.index(variable) + 1]:
            value = (
                universals[each] if each in universals else oracle.is_true(formula, [*played, each])
            )
            played.append(each if value else -each)
        return played[-1] > 0

    return choose


def test_the_papers_strategy_is_viable_and_dynamic_just_for_a_winning_function():
    outcomes = set()
    for seed in range(40):
        formula = messy_formula(seed, 4)
        network = decode(formula)
        strategy = strategy_for_decoded(formula, winning_function(formula))
        outcomes.add(oracle.is_true(formula))
        assert verify(network, strategy).valid == oracle.is_true(formula), seed
        if len(network.propositions) <= 4:
            assert oracle.is_viable_and_dynamic(network, strategy) == oracle.is_true(formula)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("grid", "file_format"), list(product(("tight", "paper"), ("qdimacs", "qcir")))
)
def test_the_written_encoding_is_true_exactly_when_controllable(grid, file_format):
    for seed in range(24 if grid == "tight" else 12):
        for semantics in SEMANTICS:
            text = dumps(encode(small_network(seed), semantics=semantics, grid=grid), file_format)
            verdict = solve(loads(text), engine="qbf:sat").verdict
            assert verdict == ("true" if truth(seed, semantics) else "false"), (seed, semantics)


@pytest.mark.skipif(not shutil.which("depqbf"), reason="depqbf is not installed")
def test_a_standard_solver_decides_the_file():
    for seed in range(40):
        formula = encode(small_network(seed))
        assert formula.clauses and all(formula.clauses) and not formula.prefix[-1].universal
        done = subprocess.run(["depqbf"], input=dumps(formula), text=True, capture_output=True)
        assert done.returncode == (10 if truth(seed, STANDARD) else 20), seed


def test_the_encoding_is_polynomial_and_says_what_it_means():
    for k in (2, 4, 8, 16):
        network = generate.qloop(tasks=2 * k + 2, propositions=k)
        formula = encode(network, grid="paper")
        n, bits = len(network.tasks), 2 * k + 20
        assert sum(len(block.variables) for block in formula.prefix if block.universal) == k
        assert len(formula.clauses) < 12 * ((n * k + len(network.constraints)) * bits + k**3)
    assert "the time of 'N1'" in dumps(formula)


@pytest.mark.parametrize("engine", BACKENDS)
def test_every_back_end_gives_the_strategy(engine):
    network = loads("task P observes p\ntask Q observes q\ntask X if p\nX - Q in [1, 2] if q")
    result = solve(network, engine=engine, certificate=True)
    assert result.verdict == Verdict.DC and verify(network, result.certificate).valid


def copying(count):
    """True, but only by answering each universal variable with its own value."""
    prefix = [("ea"[variable % 2], [variable]) for variable in range(1, 2 * count + 1)]
    return Formula.of(
        prefix, [[s * v, -s * (v + 1)] for v in range(1, 2 * count, 2) for s in (1, -1)]
    )


def test_a_few_plays_refute_a_formula_that_is_too_large_to_expand():
    spoilt = replace(copying(40), clauses=(*copying(40).clauses, (2, -78)))
    assert solve(spoilt, engine="qbf:sat").verdict == Verdict.FALSE


def test_without_the_extra_sat_does_the_job_or_names_the_install_command(monkeypatch):
    monkeypatch.setattr("cstn_qbf.engines.qbf.backends.program_path", lambda backend: None)
    small, large = generate.q3sat(rounds=3), copying(40)
    assert solve(small).engine == "qbf:sat"
    for result in (solve(large), solve(small, engine="qbf:caqe")):
        assert result.verdict == Verdict.UNKNOWN and 'pip install ".[qbf]"' in result.reason


def test_decisions_beside_links_have_an_exact_encoding_only_in_advance():
    verdicts = set()
    for seed in seeds(24, 600):
        network, semantics = waiting_network(seed), SEMANTICS[seed % 3]
        if network.links:
            with pytest.raises(UndecidedError, match="may wait for links"):
                encode(network)
        network = network.revised(decide_in_advance=True)
        verdicts.add(verdict := solve(network, semantics=semantics).verdict)
        found = solve(encode(network, semantics=semantics), engine="qbf:sat").verdict
        assert found == ("true" if verdict == "dc" else "false"), seed
    assert len(verdicts) == 2
