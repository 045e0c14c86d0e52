"""The command line's fixed contract: output, JSON and exit codes."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import cstn_qbf
from cases import BAKING, CLINIC, COMMAND, ONLY_INSTANT, TOO_LATE
from cstn_qbf.cli.main import COMMANDS


@pytest.fixture(autouse=True)
def files(write):
    write("yes.tnet", CLINIC)
    write("no.tnet", TOO_LATE)
    write("instant.tnet", ONLY_INSTANT)
    write("true.qdimacs", "p cnf 4 2\ne 3 4 0\na 2 0\n3 2 0\n-4 2 0\n")
    write("false.qdimacs", "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n1 -2 0\n")


def test_json_has_one_line_a_file_whatever_happens(cli):
    outcome = cli("solve --json --reaction-time 1/3 yes.tnet missing no.tnet true.qdimacs")
    assert outcome.code == 2
    assert [each["verdict"] for each in outcome.objects] == ["dc", "error", "not-dc", "true"]
    assert all({"file", "semantics", "engine", "seconds"} <= set(each) for each in outcome.objects)
    assert outcome.objects[0]["reaction_time"] == "1/3" and outcome.objects[1]["reason"]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("solve no.tnet", 0),
        ("solve no.tnet --expect not-dc", 0),
        ("solve no.tnet yes.tnet --expect dc", 1),
        ("solve yes.tnet --engine exhaustive", 3),
        ("solve no.tnet --mode weak --expect dc", 0),
        ("solve no.tnet --mode strong --expect not-dc", 0),
        ("solve true.qdimacs --qdo", 10),
        ("solve false.qdimacs --qdo", 20),
        ("solve true.qdimacs --qdo --engine exhaustive", 0),
        ("crosscheck yes.tnet no.tnet true.qdimacs", 0),
        ("crosscheck yes.tnet --engines table,exhaustive", 3),
        ("info yes.tnet true.qdimacs", 0),
    ],
)
def test_exit_codes(cli, command, code):
    assert cli(command).code == code


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("solve yes.tnet --engine tabel", "did you mean 'table'"),
        ("solve yes.tnet --semantics fast", "standard or instant"),
        ("solve yes.tnet --reaction-time 0", "instant"),
        ("solve yes.tnet --reaction-time 1 --semantics instant", "not both"),
        ("solve yes.tnet --timeout -1", "above 0"),
        ("solve yes.tnet --expect maybe", "not-dc"),
        ("solve yes.tnet --qdo", "for formulas"),
        ("solve true.qdimacs --mode weak", "about networks"),
        ("solve yes.tnet no.tnet --certificate c.json", "one file"),
        ("solve --certificate no.tnet yes.tnet", "proof.json"),
        ("solve .", "directory"),
        ("crosscheck yes.tnet --engines table", "two engines"),
        ("crosscheck yes.tnet --engines table,table", "only once"),
        ("crosscheck", "--random"),
        ("convert yes.tnet out.qdimacs", "cstnqbf encode"),
        ("convert yes.tnet nowhere/out.tnet", "cannot be written"),
        ("encode true.qdimacs", "cstnqbf decode"),
        ("encode yes.tnet --grid fine", "tight or paper"),
        ("verify yes.tnet no.tnet", "not a certificate"),
        ("draw yes.tnet -o out.pdf", ".svg"),
        ("generate workflow --rounds 3", "not --rounds"),
        ("generate random --tasks 1 --propositions 5", "tasks must be"),
        ("bench nothing-here -o r.jsonl", "nothing-here"),
    ],
)
def test_likely_mistakes_get_advice(cli, command, advice):
    outcome = cli(command)
    assert outcome.code == 2 and advice in outcome.err


def test_a_newcomer_is_told_the_semantics_and_about_instant_reaction(cli):
    words = cli("solve instant.tnet").out
    assert "not dynamically controllable" in words and "standard semantics" in words
    assert "2 tasks, 1 proposition" in words and "CSTNU Tool" in words
    assert "CSTNU Tool" in cli("crosscheck instant.tnet").out
    assert "CSTNU Tool" not in cli("solve no.tnet").out


@pytest.mark.parametrize("engine", ["auto", "table"])
def test_qdo_prints_the_winning_move(cli, engine):
    def printed(file):
        lines = cli(f"solve --qdo --engine {engine} {file}").out.splitlines()
        return [line for line in lines if not line.startswith("c ")]

    assert printed("true.qdimacs") == ["s cnf 1 4 2", "V 3 0", "V -4 0"]
    assert printed("false.qdimacs") == ["s cnf 0 2 2", "V -1 0"]


def test_qdo_gives_the_counts_of_the_header(cli, write):
    padded = cstn_qbf.dumps(cstn_qbf.Formula.of([("e", [1]), ("a", [2])], [[1, 2], [1, -2]]))
    for text, counts in (padded, "3 3"), ("p cnf 1 7\ne 1 2 0\n1 0\n", "1 7"):
        assert f"s cnf 1 {counts}\nV 1 0\n" in cli("solve --qdo", write("a.qdimacs", text)).out


@pytest.mark.parametrize(
    ("printed", "code", "passed_on"),
    [
        ("s cnf 1 9 9\nV 3 0\nV -4 0\nV 9 0", 10, ["V 3 0", "V -4 0"]),
        ("c V 4 0\nv 3 -4 1 0", 10, ["V 3 0", "V -4 0"]),
        ("SAT", 10, []),
        ("V 3 0", 20, []),
    ],
)
def test_qdo_passes_on_the_move_of_another_solver(cli, write, printed, code, passed_on):
    command = json.dumps(["sh", "-c", f"echo '{printed}'; exit {code}"])
    declared = write("c.toml", f'[checkers.other]\npreset = "qdimacs"\ncommand = {command}')
    outcome = cli("solve true.qdimacs --qdo --engine other --checkers", declared)
    assert (outcome.code, outcome.out.splitlines()[2:]) == (code, passed_on)


def test_decode_writes_the_papers_strategy_for_a_true_formula(cli):
    cstn_qbf.save(cstn_qbf.generate.q3sat_pair(rounds=4)[0], "edge.qdimacs")
    assert cli("decode edge.qdimacs -o g.tnet --strategy s.json").code == 0
    assert cli("verify g.tnet s.json").code == 0
    assert "is false" in cli("decode false.qdimacs -o g.tnet --strategy none.json").err


def test_a_formula_is_cross_checked_against_its_network(cli):
    found = cli("crosscheck false.qdimacs --json").json
    assert (found["status"], found["verdict"]) == ("agree", "false")
    assert [each["engine"].split(":")[0] for each in found["results"]] == [
        "recursive",
        "qbf",
        "table",
    ]


def test_translations_both_ways_and_a_formulas_certificate(cli):
    assert cli("encode instant.tnet --semantics instant -o e.qcir.gz").code == 0
    assert cli("solve e.qcir.gz --expect true").code == 0
    assert cli("decode false.qdimacs --warm-up -o w.esse").code == 0
    assert cli("solve w.esse --expect not-dc").code == 0
    assert cli("solve false.qdimacs --engine table --certificate c.json").code == 0
    assert "verified: false" in cli("verify false.qdimacs c.json").out
    assert cli("verify true.qdimacs c.json").code == 1


@pytest.mark.parametrize(
    ("arguments", "extension"),
    [("workflow --propositions 4", "cstn"), ("qloop --tasks 12", "esse"), ("random", "tnet"),
     ("q3sat --rounds 3", "qdimacs")],
)  # fmt: skip
def test_generated_pairs_straddle_the_edge_and_say_how_to_make_them(cli, arguments, extension):
    assert cli(f"generate {arguments} --seed 3 --count 2 --pair -o g.{extension}").code == 0
    verdicts = [
        each["verdict"] for each in cli(f"solve --json g-4a.{extension} g-4b.{extension}").objects
    ]
    assert verdicts in (["dc", "not-dc"], ["true", "false"])
    first = Path(f"g-4b.{extension}").read_text()
    Path(f"g-4b.{extension}").unlink()
    header = next(line for line in first.splitlines() if "cstnqbf" in line)
    assert cli(" ".join(shlex.split(header.partition("cstnqbf")[2].removesuffix("?>")))).code == 0
    assert Path(f"g-4b.{extension}").read_text() == first != Path(f"g-3b.{extension}").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert command in cli("--help").out and f"cstnqbf {command}" in cli(command, "--help").out


def test_help_groups_the_commands_by_purpose(cli):
    groups = [part.splitlines() for part in cli("--help").out.split("\n\n") if ":\n  " in part]
    listed = {title: re.findall(r"^  (\w+)", "\n".join(rows), re.M) for title, *rows in groups}
    assert listed["Carry it out:"] == ["run", "rest", "dispatchable"]
    assert [name for names in listed.values() for name in names] == list(COMMANDS)


def test_engines_lists_what_is_there(cli):
    listed = {each["name"]: each for each in cli("engines --json").objects}
    assert listed["qbf:sat"]["available"] and listed["exhaustive"]["semantics"] == ["standard"]


def test_solve_imports_only_what_it_uses():
    script = (
        "import sys; from cstn_qbf.cli.main import run_command; run_command(['solve', 'yes.tnet']);"
        "print({'sympy', 'pysat', 'rich', 'psutil', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


def test_the_library_refuses_mixed_up_arguments():
    network, formula = cstn_qbf.load("yes.tnet"), cstn_qbf.load("true.qdimacs")
    builder = cstn_qbf.NetworkBuilder()
    for mistake in (
        lambda: cstn_qbf.solve("yes.tnet"),
        lambda: cstn_qbf.explain(formula),
        lambda: cstn_qbf.encode(formula),
        lambda: cstn_qbf.decode(network),
        lambda: cstn_qbf.verify(network, None),
        lambda: cstn_qbf.save_certificate(None, "c.json"),
        lambda: builder.task("B", when={"p": "false"}),
        lambda: builder.task("B", when="p"),
        lambda: builder.constraint("B", "A"),
    ):
        with pytest.raises(cstn_qbf.InputError):
            mistake()


def test_a_check_that_compared_nothing_says_so(cli, write):
    assert "compared nothing" in cli("crosscheck yes.tnet --engines auto,table").err
    table = write("t.tsv", "file\tverdict\nother.tnet\tdc")
    warnings = cli("bench yes.tnet -o r.jsonl --engines exhaustive --expected", table).err
    assert "hopeless" in warnings and "graded nothing" in warnings


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("{} solve yes.tnet >&-", 0),
        ("{} solve - <&-", 2),
        ("{} generate q3sat --rounds 9000 | head -1", 141),
        ("ulimit -f 1; PYTHONUNBUFFERED=1 {} encode yes.tnet > out", 2),
    ],
)
def test_closed_and_full_streams(script, code):
    command = ["bash", "-o", "pipefail", "-c", script.format(shlex.join(COMMAND))]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == code and "Traceback" not in done.stderr


def test_every_public_name_exists():
    assert all(getattr(cstn_qbf, name) for name in cstn_qbf.__all__)


@pytest.mark.parametrize("command", ["solve --engine qbf:sat", "crosscheck --engines auto,qbf:sat"])
def test_the_other_package_called_pysat_is_named(write, command):
    write("site/pysat/__init__.py", "raise KeyError('data_dirs')")
    done = subprocess.run(
        [*COMMAND, *command.split(), "yes.tnet"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": "site"},
    )
    assert done.returncode == 3 and "pip uninstall pysat" in done.stdout and not done.stderr


def test_a_fault_of_our_own_never_exits_as_a_disagreement(cli, monkeypatch):
    monkeypatch.setattr("cstn_qbf.analysis.summary.info", lambda _: 1 / 0)
    assert cli("info yes.tnet").code == 3


def test_the_example_in_each_commands_help_runs(cli, write):
    write("plan.tnet", BAKING + "task Look observes burnt")
    cli("convert", write("baking.tnet", BAKING), "plan.stnu")
    for name in COMMANDS:
        example = cli(name, "--help").out.splitlines()[-1].strip()
        assert example.startswith(f"cstnqbf {name}")
        assert cli(example.removeprefix("cstnqbf")).code == 0, example


def test_a_terminal_shows_that_a_long_command_is_alive(write, checkers):
    ours, theirs = os.openpty()
    command = [*COMMAND, "solve", write("n", CLINIC), "--engine", "hangs", "--timeout", "3"]
    done = subprocess.run(
        [*command, "--checkers", checkers, "--json"], stdout=subprocess.PIPE, stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )  # fmt: skip
    shown = os.read(ours, 10_000).decode()
    os.close(ours)
    os.close(theirs)
    assert " s left" in shown and shown.endswith("\r\x1b[K")
    assert json.loads(done.stdout)["cause"] == "timeout"


@pytest.mark.parametrize(
    "family",
    [
        "workflow --contingent --propositions 2",
        "project --activities 12",
        "scattered --tasks 12 --propositions 4",
        "choices --tasks 10 --decisions 3",
    ],
)
def test_more_families_straddle_the_edge(cli, family):
    assert cli("generate", family, "--pair -o n.tnet").code == 0
    verdicts = [each["verdict"] for each in cli("solve --json na.tnet nb.tnet").objects]
    assert verdicts == ["dc", "not-dc"]


@pytest.mark.parametrize(
    ("family", "digest"),
    [
        ("workflow", "b0e59ba0ecb7"),
        ("workflow --propositions 20", "80edf2d1dcc9"),
        ("qloop", "6642ee78d545"),
        ("random", "bb24065ac764"),
    ],
)
def test_a_released_seed_makes_the_same_network(cli, family, digest):
    made = cli("generate", family, "--seed 3").out
    assert hashlib.sha256(made.encode()).hexdigest()[:12] == digest


@pytest.mark.parametrize("family", ["workflow --propositions 13", "qloop", "project", "choices"])
def test_no_code_is_loaded_while_the_answer_is_timed(cli, family):
    cli("generate", family, "-o n.tnet")
    script = (
        "import sys, time, cstn_qbf.engines.timing as s; from cstn_qbf import load, solve;"
        "seen = [];"
        "s.perf_counter = lambda: seen.append(set(sys.modules)) or time.perf_counter();"
        "solve(load('n.tnet')); print(seen[-1] - seen[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
