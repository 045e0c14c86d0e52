"""External checkers, and catching those that are wrong."""

import json
import os
import shlex
import shutil
import signal
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from cases import BAKING, CLINIC, COMMAND, ONLY_INSTANT, TOO_LATE, UNPROVABLE, started, wait_until
from cstn_qbf import (
    crosscheck,
    crosscheck_random,
    generate,
    load,
    load_checkers,
    loads,
    save,
    solve,
)
from cstn_qbf.engines import table
from cstn_qbf.engines.interface import Answer, Engine
from cstn_qbf.model.features import Feature


@pytest.mark.parametrize("name", ["ignores-labels", "instant", "weak"])
def test_a_subtly_wrong_checker_is_caught_blamed_and_shrunk(cli, checkers, name):
    options = f"--engines auto,{name} --checkers checkers.toml --max-disagreements 1 --json"
    outcome = cli("crosscheck --random 300 --seed 1", options)
    found = outcome.objects[-1]
    assert (outcome.code, found["status"], found["verdict"]) == (1, "disagree", "unknown")
    assert (found["wrong"], found["proven"]) == ([name], "not-dc")
    assert len(load(found["minimal"]).tasks) <= 4
    assert cli("verify", found["minimal"], found["certificate"]).code == 0
    replay = cli(" ".join(shlex.split(found["replay"])[1:]))
    assert replay.code == 1 and f"Wrong: {name}" in replay.out


def test_a_disagreement_on_a_formula_is_shrunk_too(cli, checkers):
    save(generate.q3sat_pair(rounds=2)[1], "false.qdimacs")
    found = cli("crosscheck false.qdimacs --engines qbf,optimist --json --checkers", checkers).json
    assert (found["proven"], found["wrong"]) == ("false", ["optimist"])
    assert load(found["minimal"]).clauses == ((),)
    assert cli("verify", found["minimal"], found["certificate"]).code == 0


def test_only_answers_under_the_same_semantics_are_compared(cli, write, checkers):
    write("net.tnet", ONLY_INSTANT)
    command = "crosscheck net.tnet --engines auto,right --checkers checkers.toml"
    assert cli(command).code == 0
    outcome = cli(command, "--semantics instant")
    assert outcome.code == 3 and "answers under standard semantics" in outcome.out


@pytest.mark.parametrize("name", ["crashes", "babbles"])
def test_no_clear_answer_is_no_verdict(cli, write, checkers, name):
    outcome = cli(f"solve --json --engine {name} --checkers", checkers, write("a", CLINIC))
    assert (outcome.code, outcome.json["cause"]) == (3, "crash")


def test_random_networks_agree_and_are_balanced():
    trials = list(crosscheck_random(90, seed=5, engines="auto,diagram,recursive,qbf:sat"))
    assert all(t.check.certified for t in trials)
    assert any(t.network.links for t in trials) and any(t.network.has_decisions for t in trials)
    assert {trial.check.status for trial in trials} == {"agree"}
    kinds = Counter((trial.check.verdict, trial.check.results[0].semantics) for trial in trials)
    assert len(kinds) == 6 and min(kinds.values()) > 4


@pytest.mark.skipif(not shutil.which("depqbf"), reason="depqbf is not installed")
@pytest.mark.parametrize("command", [["depqbf"], ["depqbf", "{file}"]])
def test_any_qdimacs_solver_decides_formulas_and_networks(cli, write, command):
    write("c.toml", f'[checkers.theirs]\npreset = "qdimacs"\ncommand = {json.dumps(command)}')
    save(generate.q3sat(), "f.qcir")
    files = "f.qcir", write("a", CLINIC), write("b", TOO_LATE)
    assert cli("crosscheck --engines auto,theirs --checkers c.toml", *files).code == 0


@pytest.mark.skipif("CSTNU_JAR" not in os.environ, reason="CSTNU_JAR does not name the tool's jar")
def test_the_cstnu_tool_agrees(write):
    jar = json.dumps(os.environ["CSTNU_JAR"])
    peer = load_checkers(write("c.toml", f'[checkers.peer]\npreset = "cstnu-2020"\njar = {jar}'))
    statuses = Counter(
        t.check.status for t in crosscheck_random(15, engines=["auto", peer["peer"]])
    )
    assert statuses["agree"] > 8 and not statuses["disagree"]


SLOW = "task P observes p\ntask X\nX - P in [0, 2] if p\nX - P in [3, 4] if !p\n"


@pytest.mark.parametrize(("epsilon", "verdict"), [(1, "dc"), (5, "not-dc")])
def test_the_tools_epsilon_checker_is_told_the_reaction_time(cli, write, tool, epsilon, verdict):
    """Without the tool, a stand-in for java reads -e as that checker does."""
    script = 'case "$*" in *"-e 5"*) no="not ";; esac; '
    script += 'echo "The given CSTN is ${no}Dynamic consistent!"'
    table = f'preset = "cstnu-epsilon"\njar = {tool(script)}\nreaction_time = {epsilon}'
    write("c.toml", f"[checkers.peer]\n{table}")
    found = cli("crosscheck --engines auto,peer --checkers c.toml --json", write("a", SLOW)).json
    assert (found["status"], found["verdict"]) == ("agree", verdict)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('preset = "qdimacs"\ncommand = "solver {file} | tail"', "no shell"),
        ('preset = "cstnu-2020"', "jar is missing"),
        ('preset = "cstnu-2020"\njar = "none.jar"', "no jar"),
        ('preset = "qdimacs"\ncomand = ["x"]', "did you mean 'command'"),
        ('preset = "qdimacs"\ncommand = ["x"]\nformat = "tnet"', "semantics"),
        ('preset = "qdimacs"\ncommand = ["x"]\nyes = { output = "(" }', "bad pattern"),
        ("command = [", "TOML"),
    ],
)
def test_a_bad_declaration_is_refused(cli, write, table, cause):
    outcome = cli("engines --checkers", write("c.toml", f"[checkers.mine]\n{table}"))
    assert outcome.code == 2 and cause in outcome.err


def test_two_answers_from_one_engine_are_no_agreement(no_situations):
    assert crosscheck(loads(CLINIC), engines="auto,table").status == "inconclusive"
    in_advance = loads("task D decides d\ntask X\nX - D >= 2 if d\nX - D <= 1")
    found = crosscheck(in_advance, engines="auto,qbf")
    assert (found.status, found.certified, found.results[0].engine) == ("agree", True, "choices")
    reactive = loads("task P observes p\ntask D decides d\nD - D <= -1 if p & d | !p & !d")
    found = crosscheck(reactive, engines="auto,qbf")
    assert [each.verdict for each in found.results] == ["dc", "dc"]
    assert (found.status, found.certified) == ("inconclusive", False)


def test_a_certificate_outranks_engines_that_agree():
    liars = [Engine(name, lambda *_, name=name: Answer(True, name)) for name in ("one", "two")]
    found = crosscheck(loads(TOO_LATE), engines=liars)
    assert (found.status, found.dispute.wrong) == ("disagree", ("one", "two"))


def test_engines_run_side_by_side_and_are_shown_as_they_come(cli, write, checkers):
    def meeting(mine, other):
        def decide(*_):
            Path(mine).touch()
            wait_until(Path(other).exists)
            return Answer(True, mine)

        return Engine(mine, decide)

    pair = [meeting("a", "b"), meeting("b", "a")]
    assert crosscheck(loads(CLINIC), engines=pair, jobs=2).status == "agree"
    options = "--engines hangs,table,recursive --jobs 2 --timeout 1 --checkers"
    lines = cli("crosscheck", write("n", CLINIC), options, checkers).out.splitlines()
    assert [line.split()[0] for line in lines[1:4]] == ["table", "recursive", "hangs"]


def test_a_random_run_outlives_an_engine_that_crashes():
    crashing = Engine("crashing", lambda *_: os.kill(os.getpid(), 9), takes=frozenset(Feature))
    trials = list(crosscheck_random(3, engines=["table", "recursive", crashing]))
    assert [(t.check.status, t.check.results[2].cause) for t in trials] == [("agree", "crash")] * 3


@pytest.mark.skipif("CSTNU_JAR" not in os.environ, reason="CSTNU_JAR does not name the tool's jar")
@pytest.mark.parametrize("preset", ["cstnu-stnu", "cstnu-cstnu", "cstnu-cstnu2cstn"])
def test_the_tools_checkers_for_links_read_our_files(write, preset):
    jar = json.dumps(os.environ["CSTNU_JAR"])
    peer = load_checkers(write("c.toml", f'[checkers.peer]\npreset = "{preset}"\njar = {jar}'))
    for network in generate.pair(
        generate.project(activities=3), last_only=True, semantics="instant"
    ):
        assert crosscheck(network, engines=["auto", peer["peer"]]).status == "agree"
    # Only the link makes these fail.
    for bounds, tie in (("[0, 9]", "C - X in [1, 2]"), ("[5, 5]", "X - A <= 3\nX >= C")):
        network = loads(f"task A\ntask C\ntask X\ncontingent C - A in {bounds}\n{tie}")
        assert solve(network, engine=peer["peer"], semantics="instant").verdict == "not-dc"


def answer_of_a_tool_that_says(write, monkeypatch, said):
    write("bin/java", f"#!/bin/sh\ncat {write('said', said)}").chmod(0o755)
    monkeypatch.setenv("PATH", f"{write('tool.jar', '').parent}/bin:{os.environ['PATH']}")
    declared = write("c.toml", '[checkers.peer]\npreset = "cstnu-cstnu2cstn"\njar = "tool.jar"')
    return solve(loads(BAKING), engine=load_checkers(declared)["peer"], semantics="instant")


def test_a_checkers_own_timeout_is_no_answer(write, monkeypatch):
    said = "The given cstnu is NOT DC!\nDetails: ...\nChecking has been interrupted because ..."
    result = answer_of_a_tool_that_says(write, monkeypatch, said)
    assert (result.verdict, result.cause) == ("unknown", "timeout")


@pytest.mark.parametrize(
    "name", ["Timeout", "Checking has been interrupted", "The given cstnu is Dynamic controllable!"]
)
def test_no_tasks_name_is_taken_for_the_tools_own_words(write, monkeypatch, name):
    said = f"The given cstnu is NOT DC!\nThe negative loop is on node [{name}]"
    assert answer_of_a_tool_that_says(write, monkeypatch, said).verdict == "not-dc"


def test_a_java_checkers_exception_is_shown_and_not_the_end_of_its_trace(write, monkeypatch):
    said = 'Exception in thread "main" java.lang.RuntimeException: wrapped\n\tat a.B.c(B.java:1)\n'
    said += "Caused by: a.BadNetworkException: two links\n\tat a.B.d(B.java:2)\n\t... 1 more\n"
    reason = answer_of_a_tool_that_says(write, monkeypatch, said).reason
    assert reason.endswith("'a.BadNetworkException: two links'")


@pytest.fixture
def faulty_table(monkeypatch):
    """Its verdicts are right, but its certificates leave out every task."""
    honest = table.decide

    def decide(network, request):
        answer = honest(network, request)
        proof = answer.certificate
        return answer._replace(certificate=proof and replace(proof, times={}))

    monkeypatch.setattr(table, "decide", decide)


def test_a_rejected_certificate_is_loud(cli, write, faulty_table):
    command = "crosscheck --engines diagram,recursive"
    told, found = cli(command, write("a", CLINIC)), cli(command, "a --json")
    assert "CERTIFICATE REJECTED" in told.out and "no certificate" not in told.out
    for outcome in (told, found):
        assert outcome.code == 1 and "from table was rejected, which is a fault" in outcome.err
    assert not found.json["certified"] and "is missing" in found.json["rejected"]
    with pytest.warns(RuntimeWarning, match="was rejected"):
        assert "REJECTED" in repr(crosscheck(loads(CLINIC), engines="diagram,recursive"))


def test_a_rejected_certificate_stops_a_random_run_and_its_network_is_kept(cli, faulty_table):
    outcome = cli("crosscheck --engines diagram,recursive --random 40 --max-disagreements 2")
    assert outcome.code == 1 and "CERTIFICATE REJECTED on 2" in outcome.out
    assert len(os.listdir("disagreements")) == 2
    with pytest.warns(RuntimeWarning, match="was rejected"):
        assert any(t.check.rejected for t in list(crosscheck_random(9, engines="auto,recursive")))


def test_a_missing_certificate_comes_with_the_reason(cli, write, no_situations):
    write("a", UNPROVABLE)
    outcome = cli("crosscheck a --engines qbf:sat,exhaustive")
    assert outcome.code == 0 and "has none for this verdict" in outcome.out


@pytest.mark.parametrize("crash", [lambda: {}["key"], lambda: os.kill(os.getpid(), signal.SIGUSR1)])
def test_a_crash_of_the_checker_is_loud_too(cli, write, monkeypatch, crash):
    monkeypatch.setattr("cstn_qbf.proving.verify", lambda *_, **__: crash())
    outcome = cli("crosscheck --engines diagram,recursive", write("a", CLINIC))
    assert outcome.code == 1 and "the certificate crashed" in outcome.err


def slow_optimist(write):
    """It takes three networks for controllable, and then makes the file `stall` and sleeps."""
    script = "echo >> calls; [ $(wc -l < calls) -gt 3 ] && touch stall && sleep 600; exit 10"
    table = 'preset = "qdimacs"\nformat = "tnet"\nsemantics = "standard"'
    write("c.toml", f'[checkers.slow]\n{table}\ncommand = ["sh", "-c", "{script}"]')
    save(large := generate.pair(generate.qloop(tasks=12, propositions=3))[1], "a.tnet")
    return large


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_smallest_case_so_far_is_left_when_shrinking_is_interrupted(write, number):
    large = slow_optimist(write)
    command = [*COMMAND, "crosscheck", "a.tnet", "--engines=auto,slow", "--checkers=c.toml"]
    with started(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(Path("stall").exists)
        process.send_signal(number)
        said = process.communicate()[1]
    (left,) = Path("disagreements").iterdir()
    assert len(load(left).constraints) < len(large.constraints) and "--engines" in left.read_text()
    assert solve(load(left)).verdict == "not-dc"
    assert number == signal.SIGKILL or (process.returncode == 130 and str(left) in said)


def test_shrinking_that_runs_out_of_time_saves_what_it_has(cli, write, monkeypatch):
    large = slow_optimist(write)
    monkeypatch.setattr("cstn_qbf.crosschecks.disputes._LIMITS_TO_SHRINK", 1)
    outcome = cli("crosscheck a.tnet --engines auto,slow --checkers c.toml --timeout 1.5 --json")
    found = outcome.json
    assert (outcome.code, found["is_minimal"], len(os.listdir("disagreements"))) == (1, False, 2)
    assert len(load(found["minimal"]).constraints) < len(large.constraints)
    assert cli("verify", found["minimal"], found["certificate"]).code == 0


def test_a_second_run_keeps_what_the_first_had_shrunk_and_sigterm_ends_it_quietly(write):
    slow_optimist(write)
    command = [*COMMAND, "crosscheck", "--engines=auto,slow", "--checkers=c.toml", "--json"]
    command += ["--random=2", "--family=qloop", "--tasks=12"]
    left = []
    for calls in "", "\n":
        write("calls", calls)
        with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            wait_until(Path("stall").exists)
            process.terminate()
            out, err = process.communicate()
        assert process.returncode == -signal.SIGTERM and "Traceback" not in err
        left.append(json.loads(out.splitlines()[-1])["minimal"])
        os.remove("stall")
    assert len(load(left[0]).constraints) < len(load(left[1]).constraints)


def test_shrinking_goes_on_if_its_unfinished_file_is_taken_away(cli, write):
    command = '["sh", "-c", "rm -f disagreements/unfinished-*; exit 10"]'
    write("c.toml", f'[checkers.tidy]\npreset = "qdimacs"\ncommand = {command}')
    save(generate.q3sat_pair(rounds=2)[1], "f.qdimacs")
    outcome = cli("crosscheck f.qdimacs --engines qbf:sat,tidy --checkers c.toml --json")
    assert outcome.code == 1 and outcome.json["is_minimal"]
