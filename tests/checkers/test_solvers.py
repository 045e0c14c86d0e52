"""A declared QBF solver, given the exact formula or our series of encodings."""

import json
import shutil
from pathlib import Path

import pytest

from cases import CLINIC, SEMANTICS, linked_network, needs_solvers, saved_rows, small_network
from cstn_qbf import dumps, generate, load_checkers, solve
from cstn_qbf.engines.qbf import backends

pytestmark = pytest.mark.skipif(not shutil.which("depqbf"), reason="depqbf is not installed")


@pytest.fixture
def declared(write):
    """It leaves the header of each formula that it is given in the file `asked`."""
    command = json.dumps(["sh", "-c", 'grep "^p " "$0" >> asked; depqbf "$0"', "{file}"])
    tables = (
        f'[checkers.{k}]\npreset = "qdimacs"\ncommand = {command}\n' for k in ("mine", "qute")
    )
    return write("c.toml", "".join(tables))


def test_its_series_of_encodings_gives_the_right_verdicts(declared):
    checkers = load_checkers(declared)
    assert list(checkers) == ["mine", "qute"]
    for seed in range(15):
        network = (small_network if seed % 3 else linked_network)(seed)
        asked = {"semantics": SEMANTICS[seed // 3 % 3]}
        result = solve(network, engine=checkers["qbf:mine"], **asked)
        assert (result.engine, result.verdict) == ("qbf:mine", solve(network, **asked).verdict)


@needs_solvers
def test_it_gets_the_same_series_as_a_back_end(declared, monkeypatch):
    honest = backends.decide_formula

    def noting(formula, *rest):
        with open("ours", "a") as stream:
            stream.write(next(k for k in dumps(formula).splitlines(True) if k.startswith("p ")))
        return honest(formula, *rest)

    monkeypatch.setattr(backends, "decide_formula", noting)
    tight = generate.pair(generate.random(tasks=4, propositions=3, constraints=4, seed=2))[1]
    for engine in "qbf:depqbf", load_checkers(declared)["qbf:mine"]:
        assert solve(tight, engine=engine).verdict == "not-dc"
    assert Path("asked").read_text() == Path("ours").read_text()
    assert len(Path("asked").read_text().splitlines()) > 1


def test_the_commands_know_it_by_name_and_our_back_ends_keep_theirs(cli, write, declared):
    write("a", CLINIC)
    assert cli("solve a --engine qbf:mine --checkers c.toml --json").json["engine"] == "qbf:mine"
    assert "qbf:mine" in cli("engines --checkers c.toml").out
    assert "did you mean 'qbf:mine'" in cli("solve a --engine qbf:mime --checkers c.toml").err
    assert "rename qute" in cli("solve a --engine qbf:qute --checkers c.toml").err


def test_a_report_says_when_it_compares_the_two_kinds(cli, write, declared):
    write("a.tnet", CLINIC)
    caution = "mine got only the exact encoding"
    batch = cli("bench a.tnet --engines mine,qbf:mine,qbf:sat --checkers c.toml -o r.jsonl")
    assert caution in batch.out
    for name in "r.md", "r.tex", "r.html":
        assert cli("report r.jsonl --json -o", name).json["unlike_encodings"]
        assert caution in " ".join(Path(name).read_text().split())
    assert "exact encoding" not in cli("report r.jsonl --engines qbf:mine,qbf:sat").out
    older = ({k: v for k, v in row.items() if k != "encodings"} for row in saved_rows())
    write("old.jsonl", "".join(json.dumps(k) + "\n" for k in older if k["engine"] != "qbf:mine"))
    assert caution in cli("report old.jsonl").out
