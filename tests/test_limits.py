"""Timeouts, Ctrl-C and crashes: no wrong verdict, and no process left behind."""

import os
import signal
import subprocess

import psutil
import pytest

from cases import (
    CLINIC,
    COMMAND,
    needs_solvers,
    processes_mentioning,
    started,
    wait_until,
)
from cstn_qbf import Formula, crosscheck, decode, generate, loads, save, solve
from cstn_qbf.engines.interface import Engine


def pigeonholes(holes=14):
    """False, and far beyond any resolution-based solver."""
    rows = [range(1 + p * holes, 1 + (p + 1) * holes) for p in range(holes + 1)]
    apart = [[-a[h], -b[h]] for a in rows for b in rows if a[0] < b[0] for h in range(holes)]
    return Formula.of([], [*rows, *apart])


HARD = {
    "table": lambda: generate.qloop(tasks=300, propositions=16, constraints=1500),
    "diagram": lambda: generate.qloop(tasks=300, propositions=22, constraints=3000),
    "recursive": lambda: decode(generate.q3sat(rounds=20)),
    "exhaustive": lambda: loads("task A\ntask B\ntask C\nA - B <= -25\nB - A <= 1"),
    "qbf:sat": pigeonholes,
}


@pytest.mark.parametrize("engine", HARD)
def test_a_timeout_is_unknown_and_leaves_nothing(engine):
    before = psutil.Process().children(recursive=True)
    result = solve(HARD[engine](), engine=engine, timeout=0.01)
    assert (result.verdict, result.cause) == ("unknown", "timeout")
    assert psutil.Process().children(recursive=True) == before


def busy_family(process):
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    return family if any(each.cpu_times().user > 1 for each in family) else None


@pytest.mark.parametrize(
    ("engine", "number"),
    [
        ("diagram", signal.SIGINT),
        ("qbf:sat", signal.SIGINT),
        pytest.param("qbf", signal.SIGINT, marks=needs_solvers),
        pytest.param("qbf:rareqs", signal.SIGKILL, marks=needs_solvers),
    ],
)
def test_a_signal_stops_compiled_code_and_solvers(engine, number):
    save(HARD.get(engine, pigeonholes)(), "hard", "tnet" if engine == "diagram" else "qdimacs")
    command = [*COMMAND, "solve", "--engine", engine, "hard"]
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        family = wait_until(lambda: busy_family(process))
        process.send_signal(number)
        out, err = process.communicate(timeout=30)
    assert (out, b"Traceback" in err) == (b"", False)
    assert process.returncode == (130 if number == signal.SIGINT else -number)
    wait_until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family))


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
