"""Batches: their rows, their limits, and what survives an accident."""

import csv
import json
import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from cases import CLINIC, COMMAND, TOO_LATE, processes_mentioning, saved_rows, started, wait_until
from cstn_qbf import InputError, bench, generate, load_checkers, report, save


@pytest.fixture
def suite(write):
    write("suite/yes.tnet", CLINIC)
    write("suite/no.tnet", TOO_LATE)
    write("suite/broken.cstn", "<graphml>")
    write("suite/README.md", "not an instance")
    save(generate.q3sat(rounds=2), "suite/formula.qdimacs.gz")


def test_rows_say_what_happened_and_are_graded(cli, write, suite):
    write("suite/truth.tsv", "file\tstandard\nyes.tnet\tdc\nno.tnet\tdc\n")
    outcome = cli(
        "bench suite suite/*.tnet -o r.jsonl -j 2 --engines auto,exhaustive",
        "--expected suite/truth.tsv",
    )
    rows = {(Path(row["file"]).name, row["engine"]): row for row in saved_rows()}
    assert outcome.code == 1 and len(rows) == len(saved_rows()) == 8
    assert [rows[name, "auto"]["correct"] for name in ("yes.tnet", "no.tnet")] == [True, False]
    assert rows["broken.cstn", "auto"]["outcome"] == "bad-input"
    assert rows["yes.tnet", "exhaustive"]["outcome"] == "unsupported"
    assert rows["formula.qdimacs.gz", "auto"]["verdict"] == "true"
    row = rows["yes.tnet", "auto"]
    assert (row["verdict"], row["semantics"], row["decided_by"]) == ("dc", "standard", "table")
    assert (
        row["wall_seconds"] > row["seconds"] > 0 and row["cpu_seconds"] > 0 and row["peak_mb"] > 1
    )
    assert len(row["sha256"]) == 64 and row["versions"]["cstn-qbf"] and row["machine"]["cores"]


def test_limits_hold_for_external_programs(write, checkers, tmp_path):
    command = [*COMMAND, "bench", write("a.tnet", CLINIC), "-o", "r.jsonl", "--checkers", checkers]
    subprocess.run([*command, "--engines", "greedy,crashes,auto", "--memory", "200"], check=True)
    subprocess.run([*command, "--engines", "hangs", "--timeout", "0.5"], check=True)
    assert [row["outcome"] for row in saved_rows()] == [
        "out-of-memory",
        "crash",
        "solved",
        "timeout",
    ]
    wait_until(lambda: not processes_mentioning(tmp_path))


def test_a_run_is_not_charged_for_its_callers_memory(suite):
    ballast = b"x" * (300 << 20)
    (row,) = bench("suite/yes.tnet", "r.jsonl", memory=200)
    assert row["outcome"] == "solved" and row["peak_mb"] < len(ballast) >> 21


def test_resuming_repeats_only_what_is_missing_or_changed(write, suite):
    def added(**settings):
        before = len(saved_rows())
        assert len(bench("suite", "r.jsonl", **settings)) == 4
        return sorted(Path(row["file"]).name for row in saved_rows()[before:])

    assert len(added()) == 4 and added() == []
    write("suite/no.tnet", CLINIC)
    assert added() == ["no.tnet"]
    assert added(semantics="instant") == ["broken.cstn", "no.tnet", "yes.tnet"]
    assert added() == [] and len(added(timeout=7)) == 4
    before = saved_rows()
    bench(Path("suite").absolute(), "r.jsonl", timeout=7)
    assert saved_rows() == before and len(report("r.jsonl").rows) == 7


def test_a_new_table_of_verdicts_regrades_the_saved_rows(write, suite):
    for verdict, wrong in (("dc", 1), ("not-dc", 0)):
        bench(
            "suite/no.tnet",
            "r.jsonl",
            expected=write("t.csv", f"file,verdict\nsuite/no.tnet,{verdict}"),
        )
        assert len(report("r.jsonl").wrong) == wrong


def test_a_row_cut_off_anywhere_is_redone_and_the_rest_kept(suite):
    bench("suite/*.tnet", "r.jsonl")
    whole = Path("r.jsonl").read_bytes()
    first = whole.index(b"\n") + 1
    for cut in (3, first - 1, first, first + 4, first + 200, len(whole) - 2):
        Path("r.jsonl").write_bytes(whole[:cut])
        bench("suite/*.tnet", "r.jsonl")
        assert [row["verdict"] for row in saved_rows()] == ["not-dc", "dc"]
        assert cut < first - 1 or Path("r.jsonl").read_bytes().startswith(whole[:first])


@pytest.mark.parametrize("content", ["my notes", "my notes\n", '{"file": "a", "verdict": "dc"}\n'])
def test_another_kind_of_file_is_not_appended_to(cli, write, suite, content):
    other = write("r.jsonl", content)
    assert cli("bench suite -o r.jsonl").code == 2 and other.read_text() == content


def test_a_full_disk_loses_no_finished_row(cli, suite):
    room = len(json.dumps(bench("suite", "other.jsonl")[0])) + 100
    done = subprocess.run(
        [*COMMAND, "bench", "suite", "-o", "r.jsonl"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    kept = Path("r.jsonl").read_text()
    assert done.returncode == 2 and "resumes" in done.stderr and kept.count("\n") == 1
    assert cli("bench suite -o r.jsonl").code == 0
    assert Path("r.jsonl").read_text().startswith(kept) and len(saved_rows()) == 4


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_no_row_and_leaves_no_process(cli, write, checkers, tmp_path, number):
    arguments = ["bench", write("a.tnet", CLINIC), "-o", "r.jsonl", "--checkers", checkers]
    with started([*COMMAND, *arguments, "--engines", "auto,hangs"]) as process:
        wait_until(lambda: any("-c" in p.info["cmdline"] for p in processes_mentioning(tmp_path)))
        assert "another batch" in cli(*arguments).err
        process.send_signal(number)
        process.wait(60)
    wait_until(lambda: not processes_mentioning(tmp_path))
    assert [row["verdict"] for row in saved_rows()] == ["dc"]


def test_reports_show_disagreements_and_keep_names_as_text(cli, write, checkers):
    names = ["=cmd|calc.tnet", "<img src=x onerror=alert(1)>$\\frac$.tnet"]
    files = [Path(write(name, TOO_LATE).name) for name in names]
    assert (
        cli(
            "bench -o r.jsonl --engines auto,optimist --timeout 9 --checkers", checkers, *files
        ).code
        == 1
    )
    outcome = cli("report r.jsonl -o r.csv")
    assert outcome.code == 1 and "2 disagreements in 4 runs; nothing was graded" in outcome.out
    assert {row["file"] for row in csv.DictReader(Path("r.csv").read_text().splitlines())} == {
        f"'{names[0]}",
        names[1],
    }
    assert cli("report r.jsonl -o r.html").code == 1
    page = Path("r.html").read_text()
    assert "<img" not in page and "&lt;img" in page and "auto: not-dc, optimist: dc" in page
    graded = report("r.jsonl", expected=write("t.tsv", f"file\tverdict\n{names[0]}\tnot-dc\n"))
    optimist = graded.scores[1]
    assert (optimist.wrong, optimist.disputed, optimist.solved, optimist.par2) == (1, 1, 0, 18)


def test_a_row_of_version_1_stays_readable(write):
    row = {
        "file": "a",
        "verdict": "unknown",
        "semantics": "standard",
        "engine": "auto",
        "seconds": 5,
        "outcome": "timeout",
        "wall_seconds": 5,
        "timeout": 5,
        "row_version": 1,
    }
    assert report(write("old.jsonl", json.dumps(row)), "old.html").scores[0].par2 == 10


def test_a_table_of_verdicts_may_be_as_a_spreadsheet_saves_it(write, suite):
    bench("suite/no.tnet", "r.jsonl")
    for top, separator in (("sep=;\n", ";"), ("Verdicts, March\n\n", "\t"), ("sep=:\nAll\n", ":")):
        table = write("t.csv", f"{top}File{separator}Verdict\nsuite/no.tnet{separator}dc\n")
        assert len(report("r.jsonl", expected=table).wrong) == 1
    with pytest.raises(InputError, match=r"t.csv:3: 'maybe'"):
        report("r.jsonl", expected=write("t.csv", "Title\nfile,verdict\na,maybe"))


def test_csv_cells_are_plain_values_or_json(write, checkers):
    table = write("t.tsv", "file\tverdict\na.tnet\tdc")
    engines = [load_checkers(checkers)["optimist"]]
    bench(write("a.tnet", CLINIC), "r.jsonl", engines=engines, expected=table)
    report("r.jsonl", "r.csv")
    (row,) = csv.DictReader(Path("r.csv").read_text().splitlines())
    assert row["correct"] == "true" and json.loads(row["checker"])["format"] == "tnet"


def test_a_folders_files_are_found_by_content_and_the_rest_named(cli, write):
    for name, text in {
        "001": CLINIC,
        "002.txt": "c hi\np cnf 1 1\n1 0\n",
        "003": "<graphml>",
        "README": f"For example:\n\n{CLINIC}",
        "page": "<html/>",
    }.items():
        write(f"set/{name}", text)
    outcome = cli("bench set -o set/r.jsonl")
    assert [row["verdict"] for row in saved_rows("set/r.jsonl")] == ["dc", "true", "error"]
    assert "skipped 2 files in no known format: set/README, set/page" in outcome.err
    assert "skipped 2 files" in cli("bench set -o set/r.jsonl").err


def test_a_rebuilt_checker_runs_again_and_reuse_is_always_reported(cli, write):
    declared = 'format = "tnet"\nsemantics = "instant"\nyes = {exit = 0}\nno = {exit = 1}\n'
    write("c.toml", f'[checkers.mine]\ncommand = ["./mine"]\ndepends = ["lib"]\n{declared}')
    write("a.tnet", TOO_LATE)

    def run(options=""):
        outcome = cli("bench a.tnet -o r.jsonl --checkers c.toml --engines auto,mine", options)
        return re.search(r"(\d) rows? reused", outcome.out + outcome.err)[1], saved_rows()[-1]

    program = write("mine", "#!/bin/sh\nexit 0")
    assert run()[1]["outcome"] == "crash"
    program.chmod(0o755)
    reused, row = run()
    assert (reused, row["verdict"], row["semantics"]) == ("1", "dc", "instant")
    assert run("--json")[0] == "2"
    write("mine", "#!/bin/sh\nexit 1")
    reused, row = run()
    assert (reused, row["verdict"]) == ("1", "not-dc")
    write("lib/part", "new")
    assert [run(each)[0] for each in ("", "", "--rerun mine", "--rerun auto,mine")] == list("1210")
    assert "not among" in cli("bench a.tnet -o r.jsonl --rerun table").err


def test_two_batches_in_one_process_cannot_share_a_file(suite):
    def second_batch(*_):
        report("r.jsonl")  # Closing another descriptor of the file must not lift the lock.
        with pytest.raises(InputError, match="another batch"):
            bench("suite/no.tnet", "r.jsonl")

    assert len(bench("suite/yes.tnet", "r.jsonl", progress=second_batch)) == len(saved_rows()) == 1
