"""Time, memory, Ctrl-C and crashes: no wrong verdict, and no process left behind.

The cases come from the registry and from the list of commands, so a new one fails until it is here.
"""

import json
import os
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import hard
from cases import (
    CLINIC,
    COMMAND,
    ENGINES,
    STANDARD,
    needs_solvers,
    processes_mentioning,
    started,
    wait_until,
)
from cstn_qbf import (
    Cases,
    crosscheck,
    explain,
    generate,
    load,
    loads,
    repair,
    save,
    save_certificate,
    solve,
)
from cstn_qbf.analysis.correction import _hitting_set
from cstn_qbf.cli.main import COMMANDS
from cstn_qbf.engines import paths
from cstn_qbf.engines.interface import Engine
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
# Of processor time. It tells a limit that is heeded from one that is not, and measures no speed.
PATIENCE = 4
# These keep no table that grows: they forget, or leave the work to a program that bench limits.
NEVER_OUT_OF_MEMORY = {
    "recursive",
    "exhaustive",
    "qbf",
    "qbf:rareqs",
    "qbf:caqe",
    "qbf:depqbf",
    "qbf:qute",
    "qbf:qfun",
}


def family_of(process):
    return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]


def processor_seconds(process):
    with suppress(psutil.NoSuchProcess):
        return sum(each.cpu_times().user for each in family_of(process))
    return 0


def stop_once_busy(process, seconds, number=signal.SIGINT):
    """Its output and errors. All that it started must end with it."""
    wait_until(lambda: process.poll() is not None or processor_seconds(process) >= seconds)
    family = family_of(process)
    process.send_signal(number)
    process.wait(30)
    wait_until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family))
    return process.communicate()


def limited(engine, limit):
    # Unbuffered, or `readline` could take the answer too, where `communicate` would not look.
    with started([sys.executable, hard.__file__, engine, limit], bufsize=0, **PIPES) as process:
        assert process.stdout.readline() == b"ready\n"
        if limit == "none":
            out, err = stop_once_busy(process, processor_seconds(process) + 0.4)
        else:
            out, err = process.communicate(timeout=60)
    cause, busy, grown_mb, children = json.loads(out)
    assert (err, children) == (b"", 0)
    return cause, busy, grown_mb


@pytest.mark.parametrize(("limit", "expected"), [("time", "timeout"), ("none", "interrupted")])
@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_stops_at_its_timeout_and_at_ctrl_c(engine, limit, expected):
    cause, busy, _ = limited(engine, limit)
    assert cause == expected and busy < PATIENCE


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_keeps_its_tables_within_the_memory_limit(engine):
    cause, _, grown_mb = limited(engine, "memory")
    assert (cause == "out-of-memory") == (engine not in NEVER_OUT_OF_MEMORY) and grown_mb < 16


def test_the_search_for_the_fewest_changes_heeds_the_limit_however_few_the_conflicts():
    with pytest.raises(UndecidedError, match="timeout"):
        _hitting_set([[1, 2], [2, 3]], Deadline(1e-9))


# For each command, arguments that keep it busy, and its exit code at a --timeout if it has one.
BUSY = {
    "solve": ("pigeons.tnet", 3),
    "crosscheck": ("pigeons.tnet --engines choices,qbf:sat", 3),
    "verify": ("pigeons.tnet cases.json", 3),
    "explain": ("pigeons.tnet", 3),
    "slack": ("pigeons.tnet", 3),
    "repair": ("pigeons.tnet", 3),
    "run": ("pigeons.tnet", 3),
    "rest": ("- --now 0", None),
    # It would outgrow the default memory, and end, at about the time when it is interrupted.
    "dispatchable": ("hub.tnet -o out.stnu --memory 4096", 3),
    "narrow": ("pigeons.tnet", 3),
    "simulate": ("pigeons.tnet", 3),
    "draw": ("pigeons.tnet -o out.dot", 0),
    "encode": ("workflow.tnet --grid paper -o out.qdimacs", 3),
    "decode": ("pigeons.qdimacs -o out.tnet --strategy out.json", 3),
    "convert": ("- out.esse", None),
    "info": ("-", None),
    "generate": ("workflow --propositions 100 --count 100 -o out.tnet", None),
    "bench": ("pigeons.tnet -o out.jsonl", 0),
    "report": ("-", None),
    "engines": (None, None),  # It takes no input.
}


def busy_command(name):
    arguments = BUSY[name][0].split()
    network = hard.pigeon_decisions()
    names = (tuple(each.name for each in part) for part in (network.tasks, network.propositions))
    cases = Cases(STANDARD, *names, [(each.label, (0,)) for each in network.constraints])
    makers = {
        "pigeons.tnet": lambda path: save(network, path),
        "pigeons.qdimacs": lambda path: save(hard.pigeonholes(), path),
        "hub.tnet": lambda path: save(hard.crowded_hub(6000, 20_000, 1), path),
        "cases.json": lambda path: save_certificate(cases, path),
        "workflow.tnet": lambda path: save(generate.workflow(propositions=20), path),
    }
    for path in makers.keys() & arguments:
        makers[path](path)
    return [*COMMAND, name, *arguments]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_with_a_timeout_keeps_to_it(cli, name):
    code = BUSY[name][1]
    assert ("--timeout" in cli(name, "--help").out) == (code is not None)
    if code is not None:
        done = subprocess.run(
            [*busy_command(name), "--timeout", "0.5"], capture_output=True, timeout=30
        )
        assert done.returncode == code and b"timeout" in done.stdout + done.stderr


# For each command with a --timeout, a large input on which every single step is easy. Together
# the steps would take far longer than PATIENCE.
LARGE = {
    "solve": ["observers.tnet --mode weak"],
    "crosscheck": ["observers.tnet --engines auto,recursive"],
    "verify": ["decisions.tnet decisions.json"],
    "explain": [
        "labelled.tnet",
        "links.tnet",
        "met.tnet",
        "free.tnet",
        "star.tnet",
        "decisions.tnet",
    ],
    "slack": ["met.tnet"],
    "repair": ["labelled.tnet", "links.tnet"],
    "run": ["decisions.tnet"],
    "dispatchable": ["met.tnet -o out.stnu"],
    "narrow": ["links.tnet"],
    "simulate": ["links.tnet --runs 1", "ranges.tnet --runs 1"],
    "draw": ["labelled.tnet -o out.dot", "links.tnet -o out.svg"],
    "encode": ["links.tnet -o out.qdimacs"],
    "decode": ["rounds.qdimacs -o out.tnet --strategy out.json"],
    "bench": ["observers.tnet -o out.jsonl --engines recursive"],
}


def children_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


@pytest.mark.parametrize("name", [name for name in COMMANDS if BUSY[name][1] is not None])
def test_every_command_keeps_to_its_timeout_on_a_large_easy_input(name):
    for arguments in map(str.split, LARGE[name]):
        for path in hard.LARGE_AND_EASY.keys() & arguments:
            save(hard.LARGE_AND_EASY[path](), path)
        if "decisions.json" in arguments:
            proof = solve(load("decisions.tnet"), certificate=True).certificate
            save_certificate(proof, "decisions.json")
        before, command = children_seconds(), [*COMMAND, name, *arguments, "--timeout", "1"]
        done = subprocess.run(command, capture_output=True, timeout=120, input=b"")
        assert done.returncode in (0, 3) and b"crashed" not in done.stdout + done.stderr
        assert children_seconds() - before < PATIENCE + 1, arguments


@pytest.mark.parametrize("work", [explain, repair])
def test_a_single_negative_cycle_takes_few_checks_however_long_it_is(monkeypatch, work):
    asked, decide = [], paths.decide
    monkeypatch.setattr(paths, "decide", lambda *given: asked.append(1) or decide(*given))
    found = work(hard.late_chain(1000))
    if work is explain:
        assert [each.relaxation for each in found.conflict.members] == [1] * 1000
        assert found.only_conflict
    else:
        assert [each.amount for each in found.changes] == [1] and found.fewest
    assert len(asked) < 200


def test_a_long_conflict_is_drawn(cli):
    save(hard.late_chain(2000), "a.tnet")
    assert cli("draw a.tnet -o a.svg --timeout 100").code == 0
    assert "#c62828" in Path("a.svg").read_text()


def test_deadlines_get_all_of_the_limit_that_is_left(monkeypatch):
    allowed = []

    def slack_of(network, rows, request):
        allowed.append(request.deadline.remaining())
        raise UndecidedError("timeout", "timeout")

    monkeypatch.setattr("cstn_qbf.analysis.slack.slack_of", slack_of)
    assert not explain(loads(CLINIC), timeout=10_000).deadlines
    assert allowed[0] > 4000 and allowed[1] > 8000


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "engines"])
def test_every_command_stops_at_ctrl_c(name):
    with started(busy_command(name), **PIPES) as process:
        is_reading = "-" in process.args
        if is_reading:  # It is reading once it has taken more than a pipe holds.
            process.stdin.write(b"\n" * (1 << 20))
        out, err = stop_once_busy(process, 0 if is_reading else 0.8)
    assert name != "solve" or out == b""
    assert process.returncode == 130 and b"Traceback" not in err and b"crashed" not in err


@needs_solvers
def test_a_solver_ends_when_its_command_is_killed():
    save(hard.pigeonholes(), "hard.qdimacs")
    with started([*COMMAND, "solve", "--engine", "qbf:rareqs", "hard.qdimacs"], **PIPES) as process:
        assert stop_once_busy(process, 1, signal.SIGKILL) == (b"", b"")


@needs_solvers
def test_the_loser_of_a_race_stops_quietly(capfd):
    assert {solve(loads(CLINIC), engine="qbf").verdict for _ in range(40)} == {"dc"}
    assert capfd.readouterr() == ("", "")


def test_one_engines_crash_is_its_own_unknown():
    def dies(network, request):
        os.kill(os.getpid(), signal.SIGKILL)

    engines = [Engine("dies", dies), Engine("raises", lambda *_: 1 / 0), "table", "recursive"]
    check = crosscheck(loads(CLINIC), engines=engines)
    assert (check.status, check.verdict) == ("agree", "dc")
    assert [result.cause for result in check.results] == ["crash", "crash", None, None]
    assert crosscheck(loads(CLINIC), engines=engines[:3]).status == "inconclusive"


def test_an_external_checkers_own_children_are_stopped_too(cli, write, checkers, tmp_path):
    outcome = cli(
        "solve --json --engine hangs --timeout 0.5 --checkers", checkers, write("a", CLINIC)
    )
    assert (outcome.code, outcome.json["cause"]) == (3, "timeout")
    wait_until(lambda: not processes_mentioning(tmp_path))
