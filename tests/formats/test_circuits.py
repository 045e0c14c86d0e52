"""Circuits keep their gates, and the encoding is one."""

import json
import pickle
import re
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path
from random import Random
from shutil import which

import pytest

import oracle
from cases import SEMANTICS, linked_network, needs_solvers, seeds, small_network
from cstn_qbf import __version__, dumps, encode, generate, load, load_checkers, loads, solve
from cstn_qbf.engines.qbf.backends import program_path
from cstn_qbf.model.formula import substitute

XOR = (
    "#QCIR-G14\nforall(x)\nexists(y)\noutput(-g)\ng = xor(x, h)\nh = ite(x, y, -y)\nidle = and(u)\n"
)


def random_circuit(seed):
    """With free variables, names that are bound again, and gates before their inputs."""
    random, wires, gates = Random(seed), ["a", "b", "c"], []

    def literals(count):
        return ", ".join(random.choice(("", "-")) + random.choice(wires[-4:]) for _ in range(count))

    for number in range(random.randint(1, 4)):
        kind = random.choice(("and", "or", "xor", "ite", "exists", "forall"))
        inputs = literals({"xor": 2, "ite": 3}.get(kind, random.randint(0, 3)))
        if kind in ("exists", "forall"):
            inputs = f"{random.choice('abz')}; {literals(1)}"
        gates.append(f"g{number} = {kind}({inputs})")
        wires.append(f"g{number}")
    prefix = [f"{random.choice(('exists', 'forall', 'free'))}({name})" for name in "abc"]
    output = f"output({random.choice(('', '-'))}{wires[-1]})"
    return "\n".join(["#QCIR-G14", *prefix, output, *random.sample(gates, len(gates))])


def test_convert_keeps_the_gates_and_tells_the_names(cli, write):
    assert "2 variables, 3 gates" in cli("convert", write("a.qcir", XOR), "b.qcir").out
    assert dumps(load("b.qcir"), "qcir").splitlines() == [
        "#QCIR-G14 5", "forall(1)", "exists(2)", "output(5)",
        "3 = ite(1, 2, -2)", "4 = xor(1, 3)", "5 = and(-4)",
    ]  # fmt: skip
    assert "# variable 2 is y" in dumps(pickle.loads(pickle.dumps(loads(XOR))), "qcir")


def test_a_circuit_that_is_written_means_what_was_read():
    verdicts = set()
    for seed in seeds(150, 3000):
        formula = loads(random_circuit(seed))
        again = loads(dumps(formula, "qcir"))
        assert again == formula, seed
        verdicts.add(solve(formula, engine="qbf:sat").verdict if seed < 20 else None)
    assert verdicts == {"true", "false", None}


def test_a_formula_that_was_changed_does_not_keep_the_old_gates():
    formula = loads(XOR)
    assert json.dumps(asdict(formula)) and "xor" in dumps(
        loads(f"{XOR}# é".encode("cp1252")), "qcir"
    )
    for changed in replace(formula, clauses=(*formula.clauses, (2,))), substitute(formula, [2]):
        text = dumps(changed, "qcir")
        assert "xor" not in text and oracle.is_true(loads(text)) == oracle.is_true(changed)


def test_a_solver_that_takes_qcir_gets_the_gates_and_a_dispute_keeps_them(cli, write):
    """This solver takes any circuit with an xor for true."""
    command = [
        sys.executable,
        "-c",
        "import sys; sys.exit(10 if 'xor' in sys.stdin.read() else 20)",
    ]
    table = f'[checkers.s]\npreset = "qdimacs"\nformat = "qcir"\ncommand = {json.dumps(command)}'
    assert solve(loads(XOR), engine=load_checkers(write("c.toml", table))["s"]).verdict == "true"
    write("f", "#QCIR-G14\nforall(x)\noutput(g)\ng = xor(x, x)")
    found = cli("crosscheck f --engines qbf:sat,s --checkers c.toml --json").json
    assert found["wrong"] == ["s"] and cli(found["replay"].removeprefix("cstnqbf")).code == 1


def network_of(seed):
    if seed % 4 == 3:
        return generate.random(tasks=4, propositions=2, decisions=1, seed=seed)
    return linked_network(seed) if seed % 4 == 2 else small_network(seed)


def test_the_encoding_quantifies_only_the_moves_that_its_comments_name():
    for seed in range(40):
        text = dumps(encode(network_of(seed)), "qcir")
        blocks = re.findall(r"(?m)^exists\((.*)\)", text)
        spans = re.findall(r"(?m)^# (\d+)(?:\.\.(\d+))?: ", text)
        named = {v for low, high in spans for v in range(int(low), int(high or low) + 1)}
        assert {int(v) for block in blocks for v in block.split(",")} <= named, seed
    formula = encode(generate.workflow(propositions=2))
    quantified = sum(len(k.split(",")) for k in re.findall(r"exists\(.*", dumps(formula, "qcir")))
    assert quantified < formula.variable_count / 3


@needs_solvers
@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_qute_decides_the_encoding_as_a_circuit(semantics):
    for seed in seeds(16, 200):
        network = network_of(seed)
        text = dumps(encode(network, semantics=semantics), "qcir")
        done = subprocess.run([program_path("qute")], input=text, text=True, capture_output=True)
        holds = solve(network, semantics=semantics).verdict == "dc"
        assert done.returncode == (10 if holds else 20), (seed, done.stderr)


@pytest.mark.parametrize(
    ("solver", "extension"),
    [
        pytest.param(program_path("qute"), "qcir", marks=needs_solvers),
        pytest.param(program_path("qute"), "qdimacs", marks=needs_solvers),
        pytest.param(
            "depqbf", "qdimacs", marks=pytest.mark.skipif(not which("depqbf"), reason="no depqbf")
        ),
    ],
    ids=["qute-qcir", "qute", "depqbf"],
)
@pytest.mark.parametrize("family", ["workflow --propositions 2 --semantics instant", "q3sat"])
def test_a_generated_pair_says_its_answers_and_how_to_make_it(cli, solver, extension, family):
    assert cli("generate", family, f"--pair --count 2 -o f.{extension}").code == 0
    files = {path: path.read_text() for path in sorted(Path().glob("f-*"))}
    for (path, text), answer in zip(files.items(), ["true", "false"] * 2, strict=True):
        assert f"Answer: {answer}\n" in text and f"Version: cstnqbf {__version__}\n" in text
        assert ("Semantics: instant\n" in text) == ("instant" in family)
        done = subprocess.run([solver, path], capture_output=True)
        assert done.returncode == (10 if answer == "true" else 20)
        path.unlink()
        assert cli(re.search("cstnqbf (generate .*)", text)[1]).code == 0
        assert path.read_text() == text


def test_a_single_encoding_is_made_again_by_its_header(cli):
    text = cli("generate qloop --tasks 5 --propositions 2 --reaction-time 2 --format qcir").out
    assert cli(re.search("cstnqbf (generate .*)", text)[1]).out == text and "Answer" not in text


@needs_solvers
@pytest.mark.parametrize(
    "text",
    [
        "exists(1, 2)\noutput(-3)\n3 = and(1, 2)",
        "exists(1)\noutput(1)",
        "forall(1)\noutput(4)\n3 = xor(1, 2)\n4 = exists(2; 3)",
    ],
)
def test_qute_is_given_only_what_it_can_read(write, text):
    command = json.dumps([program_path("qute")])
    write("c.toml", f'[checkers.q]\npreset = "qdimacs"\nformat = "qcir"\ncommand = {command}')
    assert solve(loads(f"#QCIR-G14\n{text}"), engine=load_checkers("c.toml")["q"]).verdict == "true"
