"""Q-resolution proofs of formulas: reading them, checking them, and forging them."""

import gzip
import json
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

import oracle
from cases import CLINIC, FUZZ_ROUNDS, messy_formula, seeds
from cstn_qbf import (
    Formula,
    InputError,
    dumps,
    generate,
    load_certificate,
    loads,
    save_certificate,
    verify,
)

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
        ("5 1 0 4 0", f"5 {'1' * 19} 0 4 0", 9, "up to 18 digits"),
        ("5 1 0 4 0", "Segmentation fault\n5 1 0 4 0", 9, "expected one step"),
        ("a 2 0", "a -2 0", 3, "expected a block"),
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
