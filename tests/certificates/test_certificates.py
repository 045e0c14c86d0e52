"""The checker accepts proofs, and nothing else."""

import json
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import oracle
from cases import CLINIC, INSTANT, ONLY_INSTANT, SEMANTICS, STANDARD, TOO_LATE, small_network, truth
from cstn_qbf import generate, load_certificate, loads, save, save_certificate, solve, verify
from cstn_qbf.model.certificate import Trap
from cstn_qbf.model.diagram import Forest


@pytest.fixture
def tampered(cli, write):
    """Solves, lets `change` edit the certificate's JSON, and verifies."""

    def run(text, change, options=""):
        network = write("net.tnet", text)
        assert cli("solve --certificate proof.json", options, network).code == 0
        assert cli("verify", network, "proof.json").code == 0
        data = json.loads(network.with_name("proof.json").read_text())
        change(data)
        return cli("verify", network, write("bad.json", json.dumps(data)))

    return run


def move(task, amount):
    def change(data):
        data["times"][task][0] += amount

    return change


@pytest.mark.parametrize(
    ("text", "change", "reasons"),
    [
        (CLINIC, move("Arrive", 1), ["Test - Arrive >= 10 (line 5) is broken", "scenario"]),
        (
            CLINIC,
            lambda data: data["times"].pop("Treat"),
            ["'Treat' is missing", "scenario positive"],
        ),
        (
            CLINIC,
            lambda data: data["times"].update(Treat=[30, 0]),
            ["against its label", "!positive"],
        ),
        (
            CLINIC,
            lambda data: (data.update(tick=[10**3000, 1]), move("Test", 10**3000)(data)),
            ["is broken"],
        ),
        (CLINIC, lambda data: data["times"].update(Ghost=[0, 0]), ["no task 'Ghost'"]),
        ("task P observes p\ntask X if p", move("X", -1), ["'X' looks ahead", "on 'p'"]),
        (TOO_LATE, lambda data: data["times"].clear(), ["trap is empty"]),
        (TOO_LATE, lambda data: data["times"].pop("P"), ["no rule pushes task 'X'"]),
        (TOO_LATE, move("X", 10**9), ["no rule pushes"]),
        (TOO_LATE, lambda data: data.update(epsilon=data["tick"][1]), ["too coarse"]),
        (TOO_LATE, lambda data: data.update(epsilon=0), ["must be positive"]),
        (ONLY_INSTANT, lambda data: data.update(semantics="instant"), ["no rule pushes"]),
    ],
)
def test_a_tampered_certificate_is_rejected_for_the_right_reason(tampered, text, change, reasons):
    outcome = tampered(text, change)
    assert outcome.code == 1
    assert all(reason in outcome.out for reason in reasons), outcome.out


def test_an_instant_strategy_needs_its_order(tampered):
    flat = {"P": [0, 0], "X": [0, 0]}
    for change in (
        lambda d: d.update(ranks=flat),
        lambda d: d.update(semantics="standard", ranks={}),
    ):
        outcome = tampered(ONLY_INSTANT, change, "--semantics instant")
        assert outcome.code == 1 and "looks ahead" in outcome.out


def test_a_decision_cannot_look_ahead(tampered):
    text = "task P observes p\ntask D decides d\nP - D >= 1"

    def copy_p(data):
        data["nodes"].append([data["propositions"].index("p"), 0, 0, 1, 0])
        data["decisions"]["d"] = [0, len(data["nodes"]) + 1]

    outcome = tampered(text, copy_p, "--engine qbf:sat")
    assert outcome.code == 1 and "decision 'd' looks ahead" in outcome.out


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_the_neighbours_certificate_is_rejected(cli, engine, semantics):
    sides = generate.pair(generate.workflow(propositions=4), last_only=True, semantics=semantics)
    for name, network in zip("ab", sides, strict=True):
        save(network, f"{name}.cstn")
        proof = solve(network, engine=engine, semantics=semantics, certificate=True).certificate
        save_certificate(proof, f"{name}.json.gz")
    codes = [cli(f"verify {net}.cstn {proof}.json.gz").code for net in "ab" for proof in "ab"]
    assert codes == [0, 1, 1, 0]


def test_verify_can_insist_on_a_semantics():
    network = loads(ONLY_INSTANT)
    proof = solve(network, semantics=INSTANT, certificate=True).certificate
    assert verify(network, proof).valid
    assert "not standard" in verify(network, proof, semantics=STANDARD).reason


def perturbed(certificate, random):
    """The same cells, with one to three changed."""
    old = certificate.forest
    new, count = Forest(old.order), len(old.order)
    scenarios = [
        {p for level, p in enumerate(old.order) if s >> count - 1 - level & 1}
        for s in range(1 << count)
    ]
    fields = {"times": certificate.times, "ranks": getattr(certificate, "ranks", {})}
    tables = {
        (key, name): [old.value(edge, s) for s in scenarios]
        for key, edges in fields.items()
        for name, edge in edges.items()
    }
    for _ in range(random.randint(1, 3)):
        row, step = random.choice(list(tables.values())), random.choice((-1, 1, 2))
        step *= random.choice((1, certificate.tick.denominator))
        for s in random.choice((range(len(row)), [random.randrange(len(row))])):
            row[s] = None if row[s] is None else row[s] + step
    changed = {
        key: {name: new.from_table(tables[key, name]) for name in edges}
        for key, edges in fields.items()
        if edges
    }
    return replace(certificate, forest=new, **changed)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_checker_is_the_definition_on_perturbed_certificates(semantics):
    outcomes = Counter()
    for seed in range(200):
        network = small_network(seed)
        proof = solve(network, semantics=semantics, certificate=True).certificate
        for trial in range(4 if network.tasks else 0):
            changed = perturbed(proof, Random(4 * seed + trial))
            valid = verify(network, changed).valid
            assert valid == oracle.proves(network, changed), (seed, trial)
            outcomes[valid, type(proof)] += 1
    assert len(outcomes) == 4 and min(outcomes.values()) > 60


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_no_trap_is_accepted_for_a_controllable_network(semantics):
    tried = 0
    for seed in range(160):
        network, random = small_network(seed), Random(seed)
        for _ in range(5 if network.constraints and truth(seed, semantics) else 0):
            tighter = [
                c._replace(bound=c.bound - random.choice((0, 0, 1))) for c in network.constraints
            ]
            near = replace(network, constraints=tuple(tighter))
            trap = solve(near, semantics=random.choice(SEMANTICS), certificate=True).certificate
            if isinstance(trap, Trap):
                trap = replace(trap, semantics=semantics)
                assert not verify(network, trap).valid
                assert not verify(network, perturbed(trap, random)).valid
                tried += 1
    assert tried > 30


def test_a_certificate_of_version_1_stays_readable(write):
    stored = """{"format": "cstnqbf-certificate", "version": 1, "verdict": "dc",
        "semantics": "reaction", "reaction_time": "0.5", "tick": [1, 2], "propositions": ["p"],
        "times": {"P": [0, 0], "X": [1, 2]}, "nodes": [[0, 0, 1, 0, 0]]}"""
    proof = load_certificate(write("old.json", stored))
    assert verify(loads("task P observes p\ntask X if p\nX - P <= 0.5"), proof).valid


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.update(version=3),
        lambda data: data.update(version=2),
        lambda data: data.update(tick=[1, 0]),
        lambda data: data.update(tick=[0.5, 1]),
        lambda data: data.update(nodes=[[0, 0, 2, 0, 0]]),
        lambda data: data["nodes"].append([0, 0, 2, 0, 0]),
        lambda data: data["times"].update(Test=[0, 99]),
        lambda data: data.pop("format"),
        lambda data: data.update(ranks={"Test": [0, 1]}),
    ],
)
def test_a_malformed_certificate_is_bad_input(tampered, change):
    outcome = tampered(CLINIC, change)
    assert outcome.code == 2 and "bad.json" in outcome.err


def test_the_output_says_when_there_is_no_certificate(cli, write):
    late = write("late.tnet", TOO_LATE)
    assert "no certificate" in cli("solve --engine recursive --certificate c.json", late).out
    assert cli("solve --engine qbf --certificate c.json --json", late).json["certificate"] is None
    assert not late.with_name("c.json").exists()
