"""Batches that are graded by certificates."""

import os
import signal
import time
from dataclasses import replace
from pathlib import Path

import pytest

from cases import BAKING, CLINIC, ONLY_INSTANT, TOO_LATE, UNPROVABLE, saved_rows, wait_until
from cstn_qbf import bench, checker, generate, proving, report, save
from cstn_qbf.benchmarks import certifying

OPTIMIST = checker(lambda _: True, name="optimist")


@pytest.fixture
def suite(write):
    for name, text in {"a": CLINIC, "b": TOO_LATE, "c": BAKING}.items():
        write(f"suite/{name}.tnet", text)
    save(generate.q3sat_pair(rounds=2)[1], "suite/d.qdimacs")
    write("suite/e.tnet", "task")


@pytest.fixture
def proofs(monkeypatch):
    """Counts the certificates that were asked for, in any process."""

    def counting(problem, request):
        with open("proofs", "a") as stream:
            stream.write("x")
        return proving.prove(problem, request)

    Path("proofs").touch()
    monkeypatch.setattr(certifying, "prove", counting)
    return lambda: len(Path("proofs").read_text())


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_file_is_certified_once_and_grades_every_answer(suite, proofs, jobs):
    options = {"engines": [OPTIMIST, "auto"], "certify": True, "jobs": jobs}
    rows = bench("suite", "r.jsonl", **options)
    assert rows == saved_rows() and proofs() == 4
    rows.sort(key=lambda row: (row["engine"], row["file"]))
    assert [row["expected"] for row in rows] == ["dc", "not-dc", "dc", "false", None] * 2
    assert [row["correct"] for row in rows] == [True] * 4 + [None, True, False, True, False, None]
    assert bench("suite", "r.jsonl", **options, rerun="optimist,auto").reused == 0
    options["engines"] = ["table", "auto"]
    assert sum(row["correct"] is True for row in bench("suite", "r.jsonl", **options)) == 8
    assert proofs() == 4


def test_saved_rows_are_graded_without_running_again(cli, suite, checkers):
    command = "bench suite/b.tnet -o r.jsonl --engines optimist --checkers checkers.toml"
    assert cli(command).code == 0
    outcome = cli(command, "--certify")
    assert outcome.code == 1 and "1 row reused" in outcome.out and "1 wrong of 1" in outcome.out
    assert len(report("r.jsonl").wrong) == 1 and cli(command).code == 1


def test_each_semantics_has_its_own_certificate(write):
    engines = [OPTIMIST, checker(lambda _: True, name="eager", semantics="instant")]
    for _ in range(2):
        rows = bench(write("a.tnet", ONLY_INSTANT), "r.jsonl", engines=engines, certify=True)
        assert [row["correct"] for row in rows] == [False, True]


def test_a_certificate_outranks_a_table_which_grades_the_rest(cli, write, no_situations):
    write("a.tnet", TOO_LATE)
    write("b.tnet", UNPROVABLE)
    table = write("t.csv", "file,verdict\na.tnet,dc\nb.tnet,not-dc")
    outcome = cli("bench a.tnet b.tnet -o r.jsonl --certify --expected t.csv")
    assert outcome.code == 0 and "a.tnet is not-dc by its certificate" in outcome.err
    assert "no certificate for 1 file, such as b.tnet" in outcome.err
    assert [(r["certified"], r["correct"]) for r in saved_rows()] == [(True, True), (False, True)]
    with pytest.warns(UserWarning, match="by its certificate"):
        assert not report("r.jsonl", expected=table).wrong


def test_a_rejected_certificate_grades_nothing_and_is_loud(cli, write, monkeypatch):
    honest = proving.verify
    monkeypatch.setattr(proving, "verify", lambda n, c, **_: honest(n, replace(c, times={})))
    outcome = cli("bench -o r.jsonl --certify", write("a.tnet", CLINIC))
    assert outcome.code == 1 and "was rejected" in outcome.err
    assert [(row["expected"], row["correct"]) for row in saved_rows()] == [(None, None)]


def test_a_slow_certificate_costs_no_engine_time_and_no_finished_row(write, monkeypatch):
    def interrupting(*_):
        wait_until(Path("second").exists)
        os.kill(batch, signal.SIGINT)
        time.sleep(60)

    batch = os.getpid()
    monkeypatch.setattr(certifying, "prove", interrupting)
    second = checker(lambda _: Path("second").touch() or time.sleep(60), name="second")
    with pytest.raises(KeyboardInterrupt):
        bench(write("a.tnet", CLINIC), "r.jsonl", engines=[OPTIMIST, second], certify=True, jobs=2)
    assert [(row["engine"], row["outcome"]) for row in saved_rows()] == [("optimist", "solved")]


def test_a_certificate_that_was_lacking_is_tried_again_only_on_a_rerun(
    write, proofs, no_situations
):
    path = write("a.tnet", UNPROVABLE)
    for rerun, count in (("", 1), ("", 1), ("auto", 2)):
        assert not bench(path, "r.jsonl", certify=True, rerun=rerun)[0]["certified"]
        assert proofs() == count
