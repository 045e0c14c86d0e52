"""Files with known verdicts, from a reference corpus beside the checkout."""

import re
from itertools import cycle, product

import pytest

from cases import IS_LONG, SEMANTICS, SHARED, needs_shared, needs_solvers, table_rows
from cstn_qbf import crosscheck, explain, load, solve, verify

pytestmark = needs_shared
COLUMNS = dict(zip(("standard", "instant", "reaction_1"), SEMANTICS, strict=True))


def corpus(pattern):
    rows = [row for row in table_rows("corpus/expected.tsv") if re.search(pattern, row["file"])]
    assert rows
    return [(load(SHARED / "corpus" / row["file"]), row) for row in rows]


@pytest.mark.parametrize("column", COLUMNS)
def test_every_network_gets_its_verdict_and_a_certificate(column):
    for network, row in corpus(r"\.(tnet|cstn|stn|esse)$"):
        assert solve(network, semantics=COLUMNS[column]).verdict == row[column], row
        # Checking the largest takes seconds each.
        largest = "qloop-200" if column == "standard" else "qloop-[12]|large/"
        if IS_LONG or not re.search(largest, row["file"]):
            result = solve(network, semantics=COLUMNS[column], certificate=True)
            assert result.verdict == row[column] and verify(network, result.certificate).valid, row


def test_recursive_and_qbf_agree_on_the_small_networks():
    small = corpus("^(edge|tiny)/")
    in_turn = zip(small, cycle(COLUMNS), strict=False)
    for (network, row), column in product(small, COLUMNS) if IS_LONG else in_turn:
        check = crosscheck(network, engines="recursive,qbf", semantics=COLUMNS[column])
        assert (check.status, check.verdict) == ("agree", row[column]), row


@pytest.mark.parametrize(
    ("engine", "pattern"),
    [
        ("recursive", "wf-0[123]0|qloop-040|cstnu-tool"),
        ("qbf", "wf-0[12]0|cstnu-tool/[^4]"),
        ("table", "q3sat-0[1-4]"),
        ("diagram", "q3sat-(0|10)"),
        pytest.param("auto", r"\.(qdimacs|cnf)$", marks=needs_solvers),
    ],
)
def test_each_engine_within_its_reach(engine, pattern):
    for problem, row in corpus(pattern):
        assert solve(problem, engine=engine).verdict == row["standard"], row


@pytest.mark.parametrize("column", COLUMNS)
def test_every_network_with_links_gets_its_verdict_and_a_certificate(column):
    for row in table_rows("uncertain/expected.tsv"):
        network = load(SHARED / "uncertain" / row["file"])
        # Checking the largest takes seconds each. Where no verdict is known, only that can tell.
        is_proven = IS_LONG or "wfu-080" not in row["file"]
        if is_proven or row[column]:
            result = solve(network, semantics=COLUMNS[column], certificate=is_proven)
            assert len(network.links) == int(row["links"])
            assert not row[column] or result.verdict == row[column], row
            if is_proven:
                proof = verify(network, result.certificate, semantics=COLUMNS[column])
                assert proof.valid and proof.verdict == result.verdict, row


def test_conflicts_of_workflows_include_the_deadline():
    for network, _ in corpus(r"wf-0[1-4]0.*b\."):
        assert any("End" in member.text for member in explain(network).conflict.members)


def test_awkward_inputs(cli):
    for row in table_rows("inputs/expected.tsv"):
        outcome = cli("solve --json", SHARED / "inputs" / row["file"])
        assert outcome.json["verdict"] == row["verdict"], row
        assert outcome.code == (2 if row["verdict"] == "error" else 0)
