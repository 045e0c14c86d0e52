"""Q-resolution proofs of formulas: reading them, checking them, and forging them."""

import gzip
import json
import os
import shutil
import signal
import subprocess
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

import oracle
from cases import CLINIC, FUZZ_ROUNDS, STANDARD, messy_formula, needs_solvers, seeds
from cstn_qbf import (
    Formula,
    InputError,
    Resolution,
    crosscheck,
    dumps,
    generate,
    load,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.engines import diagram
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.qbf import backends
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.proving import prove

FALSE = "p cnf 3 4\ne 1 0\na 2 0\ne 3 0\n1 2 3 0\n1 -3 0\n-1 -2 0\n3 -3 0\n"
REFUTATION = """p qrp 3 4
e 1 0
a 2 0
e 3 0
1 1 2 3 0 0
2 1 -3 0 0
3 -1 -2 0 0
4 1 2 0 1 2 0
5 1 0 4 0
6 -2 0 3 5 0
7 0 6 0
r UNSAT
"""
TRUE = "p cnf 2 3\na 1 0\ne 2 0\n1 2 0\n-1 -2 0\n2 -2 0\n"
CUBES = """p qrp 2 2
a 1 0
e 2 0
1 1 -2 0 0
2 -1 2 0 0
3 1 0 1 0
4 -1 0 2 0
5 0 3 4 0
r SAT
"""


def read(text):
    Path("proof.qrp").write_bytes(text.encode())
    return load_certificate("proof.qrp")


@pytest.mark.parametrize(
    ("formula", "trace", "verdict"), [(FALSE, REFUTATION, "false"), (TRUE, CUBES, "true")]
)
def test_a_proof_is_the_same_in_both_forms(cli, write, formula, trace, verdict):
    proof = read(trace)
    for name in "p.json", "p.qrp", "p.qrp.gz":
        save_certificate(proof, name)
        assert load_certificate(name) == proof
        found = cli("verify --json", write("f", formula), name).json
        assert (found["valid"], found["verdict"], found["semantics"]) == (True, verdict, None)
    assert gzip.decompress(Path("p.qrp.gz").read_bytes()).startswith(b"p qrp")
    assert json.loads(Path("p.json").read_text())["verdict"] == verdict
    assert "this is a network" in verify(loads(CLINIC), proof).reason


@pytest.mark.parametrize(
    ("formula", "trace", "old", "new", "reason"),
    [
        (FALSE, REFUTATION, "2 1 -3 0 0", "2 -3 0 0", "step 2 is not a clause of the formula"),
        (FALSE, REFUTATION, "2 1 -3 0 0", "2 3 -3 0 0", "step 2 has variable 3 in both signs"),
        (FALSE, REFUTATION, "5 1 0 4 0", "5 1 0 5 0", "cites step 5, which does not come before"),
        (FALSE, REFUTATION, "5 1 0 4 0", "5 1 0 7 0", "cites step 7, which does not come before"),
        (FALSE, REFUTATION, "0 1 2 0", "0 1 2 3 0", "step 4 cites more than two"),
        (FALSE, REFUTATION, "0 1 2 0", "0 1 1 0", "clash in 0 variables"),
        (FALSE, REFUTATION, "6 -2 0 3 5 0", "6 0 3 4 0", "clash in 2 variables"),
        (FALSE, REFUTATION, "5 1 0 4 0", "5 1 3 0 4 0", "the literal 3, which does not follow"),
        (FALSE, REFUTATION, "5 1 0 4 0", "5 0 4 0", "drops the literal 1, which cannot"),
        (FALSE, REFUTATION, "4 1 2 0 1 2 0", "4 1 3 0 1 0", "drops the literal 2, which cannot"),
        (FALSE, REFUTATION, "7 0 6 0\n", "", "does not end in the empty clause"),
        (FALSE, REFUTATION, "UNSAT", "SAT", "is a cube that misses the clause"),
        (TRUE, CUBES, "1 1 -2 0 0", "1 1 0 0", "misses the clause [-2, -1]"),
        (TRUE, CUBES, "1 1 -2 0 0", "1 1 2 -2 0 0", "both signs"),
        (TRUE, CUBES, "5 0 3 4 0", "5 0 1 2 0", "clash in 2 variables"),
        (TRUE, CUBES, "3 1 0 1 0", "3 0 1 0", "drops the literal 1, which cannot"),
        (TRUE, CUBES, CUBES[CUBES.index("1 1 -2") :], "r SAT", "does not end in the empty cube"),
        # The trace's own prefix is the one under which it would be right.
        (TRUE.replace("a 1 0\ne 2 0", "e 2 0\na 1 0"), CUBES, "", "", "drops the literal -2"),
        (TRUE.replace("a 1 0", "e 1 0"), CUBES, "", "", "resolves on the existential variable 1"),
        (FALSE.replace("e 3 0", "a 3 0"), REFUTATION, "", "", "on the universal variable 3"),
    ],
)
def test_each_check_stops_a_forgery(formula, trace, old, new, reason):
    assert old in trace
    found = verify(loads(formula), read(trace.replace(old, new)))
    assert not found.valid and reason in found.reason


def test_only_the_steps_that_the_last_rests_on_are_kept():
    padded = REFUTATION.replace("7 0 6 0", "8 5 -5 0 0\nc a comment\n\n9 0 8 0\n7 0 6 0")
    assert read(padded) == read(REFUTATION) == read(REFUTATION.replace("\n", " \r\n"))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("r UNSAT\n", "", 11, "is it cut off"),
        ("UNSAT", "UNKNOWN", 12, "does not end in"),
        ("5 1 0 4 0", "5 1 0 4", 9, "expected one step"),
        ("5 1 0 4 0\n", "5 1 0 4 0 8 1 0 0\n", 9, "expected one step"),
        ("5 1 0 4 0", "5 x 0 4 0", 9, "expected a whole number"),
        ("5 1 0 4 0", f"5 {'1' * 20} 0 4 0", 9, "up to 19 digits"),
        ("5 1 0 4 0", "Segmentation fault\n5 1 0 4 0", 9, "expected one step"),
        ("a 2 0", "a -2 0", 3, "expected a block"),
        (REFUTATION, "\n", None, "it is empty"),
        ("p qrp", "p bqrp", None, "binary QRP"),
    ],
)
def test_a_malformed_trace_is_bad_input(old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(REFUTATION.replace(old, new))
    assert caught.value.line == line


def test_no_fuzzed_proof_crashes_the_reader_or_proves_a_wrong_verdict():
    random, outcomes = Random(0), Counter()
    save_certificate(read(REFUTATION), "seed.json")
    samples = (FALSE, REFUTATION), (TRUE, CUBES), (FALSE, Path("seed.json").read_text())
    pieces = [*"0123-  \n[],c", "SAT", "true", "²", "9" * 30, "null", ""]
    for _ in range(FUZZ_ROUNDS):
        text, trace = random.choice(samples)
        for _ in range(random.randint(0, 2)):
            place = random.randrange(len(trace))
            trace = trace[:place] + random.choice(pieces) + trace[place + random.randint(0, 2) :]
        formula = loads(text)
        blocks = [("ea"[each.universal], each.variables) for each in formula.prefix]
        if random.random() < 0.5:
            kept = [each for each in formula.clauses if random.random() < 0.8]
            formula = Formula.of(random.sample(blocks, len(blocks)), kept)
        try:
            found = verify(formula, read(trace))
        except InputError:
            outcomes["refused"] += 1
            continue
        assert not found.valid or (found.verdict == "true") == oracle.is_true(formula), trace
        outcomes[found.valid] += 1
    assert len(outcomes) == 3 and min(outcomes.values()) > FUZZ_ROUNDS / 20


@pytest.mark.skipif(not shutil.which("depqbf"), reason="depqbf is not installed")
@pytest.mark.parametrize(
    "option", ["--no-lazy-qpup", "--traditional-qcdcl", "--no-lazy-qpup --qdo"]
)
def test_a_trace_that_depqbf_wrote_by_itself_verifies(option):
    command = ["depqbf", "--trace", "--dep-man=simple", "--no-qbce-dynamic", *option.split()]
    for seed in seeds(20, 400):
        hard = generate.q3sat(rounds=4, clauses=11, seed=seed)
        for formula in messy_formula(seed), hard:
            text = dumps(formula)
            proof = read(subprocess.run(command, input=text, text=True, capture_output=True).stdout)
            found = verify(loads(text), proof)
            assert found.valid and (found.verdict == "true") == oracle.is_true(formula), seed
        other = replace(
            hard, clauses=hard.clauses[:4] if not proof.holds else (*hard.clauses, (2,))
        )
        assert oracle.is_true(other) == proof.holds or not verify(other, proof).valid, seed


@needs_solvers
def test_our_proofs_are_about_the_formula_as_it_was_given():
    verdicts = Counter()
    for seed in seeds(30, 1500):
        formula = messy_formula(seed, 7) if seed % 3 else generate.q3sat(rounds=6, seed=seed)
        result = solve(formula, certificate=True)
        found = verify(formula, result.certificate)
        assert isinstance(result.certificate, Resolution), seed
        assert (found.valid, found.verdict) == (True, result.verdict), (seed, found.reason)
        verdicts[result.verdict] += 1
    assert min(verdicts["true"], verdicts["false"]) > 5


@needs_solvers
@pytest.mark.parametrize("name", ["p.json", "p.qrp"])
def test_a_circuit_is_proven_from_the_command(cli, write, name):
    write("f.qcir", f"#QCIR-G14\nforall({'9' * 18})\nexists(1)\noutput(g)\ng = xor(1, {'9' * 18})")
    assert not cli("solve f.qcir --certificate", name).err
    assert Path(name).read_text().startswith("p qrp") == name.endswith("qrp")
    assert "verified: true" in cli("verify f.qcir", name).out


def test_without_the_extra_the_formulas_network_gives_the_proof(cli, write, monkeypatch):
    monkeypatch.setattr("cstn_qbf.engines.qbf.backends.program_path", lambda backend: None)
    # The last has too many universals for qbf:sat.
    wide = Formula.of([("a", range(1, 31)), ("e", [31])], [[v, 31] for v in range(1, 31)])
    for text in TRUE, FALSE, dumps(wide):
        assert "it is JSON" in cli("solve --memory 100 --certificate p.qrp", write("f", text)).err
        assert cli("verify f p.qrp").code == 0


@needs_solvers
def test_a_verdict_stands_when_its_trace_outgrows_the_limit(cli, write):
    """Each of the 2^14 ways to copy the universals needs a cube of its own."""
    clauses = [[s * v, -s * (v + 14)] for v in range(1, 15) for s in (1, -1)]
    write("f", dumps(Formula.of([("a", range(1, 15)), ("e", range(15, 29))], clauses)))
    outcome = cli("solve f --engine qbf --memory 1 --certificate p.qrp")
    assert outcome.code == 0 and ": true" in outcome.out and "no certificate" in outcome.out
    assert not Path("p.qrp").exists()


@needs_solvers
def test_a_solver_that_its_proof_contradicts_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(backends, "decide_formula", lambda *_, **__: backends.Outcome(False))
    assert solve(loads(TRUE), certificate=True).cause == "crash"


def test_a_stored_proof_still_fits_the_clauses_that_a_circuit_is_read_as():
    stored = Path(__file__).with_name("stored")
    assert verify(load(stored / "circuit.qcir"), load_certificate(stored / "circuit.json")).valid


def test_a_trace_that_does_not_end_leaves_time_for_the_formulas_network(monkeypatch):
    monkeypatch.setattr(backends, "resolution_proof", lambda *_: time.sleep(600))
    monkeypatch.setattr("cstn_qbf.engines.qbf._SHARE_FOR_A_TRACE", 0.001)
    formula = generate.q3sat(rounds=13, clauses=5)
    assert verify(formula, solve(formula, certificate=True, timeout=100).certificate).valid
    assert solve(formula, first_move=True).first_move
    assert crosscheck(formula, timeout=None).certified


def test_a_crash_of_either_prover_is_loud(monkeypatch):
    monkeypatch.setattr(backends, "resolution_proof", lambda *_: time.sleep(600))
    monkeypatch.setattr(diagram, "decide", lambda *_: os.kill(os.getpid(), signal.SIGUSR1))
    proof = prove(generate.q3sat(rounds=13), Request(STANDARD, Deadline()))
    assert "crashed with signal" in proof.rejected
