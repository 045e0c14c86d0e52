"""What a checker is charged for. A clock that the tests move keeps them from timing anything."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cases import BAKING, CLINIC, saved_rows
from cstn_qbf import InputError, bench, checker, generate, load_checkers, loads, report, save, solve
from cstn_qbf.checkers import external


@pytest.fixture
def clock(monkeypatch):
    """Moves only when a test says so."""
    now = [0.0]
    for module in ("checkers.functions", "checkers.external"):
        monkeypatch.setattr(f"cstn_qbf.{module}.perf_counter", lambda: now[0])
    monkeypatch.setattr(time, "pass_", lambda s: now.__setitem__(0, now[0] + s), raising=False)


def declared(write, said, seconds='seconds = "^took (.*) s"', start=""):
    write("said", f"YES\n{said}")
    table = f'command = ["sh", "-c", "{start} cat said"]\nformat = "tnet"\nsemantics = "standard"\n'
    table += f'yes = {{ output = "^YES" }}\nno = {{ output = "^NO" }}\n{seconds}'
    return load_checkers(write("c.toml", f"[checkers.mine]\n{table}"))["mine"]


def test_a_function_is_charged_for_its_call_and_not_for_its_process_or_imports(
    write, monkeypatch, clock
):
    write("slow_inner.py", "import time\ntime.pass_(50)")
    monkeypatch.syspath_prepend(write("slow_outer.py", "import slow_inner").parent)

    def mine(_):
        import slow_outer  # noqa: F401

        time.pass_(2)
        return True

    assert solve(loads(CLINIC), engine=checker(mine)).seconds == 2
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl", engines=[checker(mine)])
    assert (row["seconds"], row["timed"]) == (2, "check")
    assert row["run_seconds"] > row["wall_seconds"]


def test_a_function_runs_in_the_process_that_read_its_file_as_an_engine_does(write):
    batch = os.getpid()
    engine = checker(lambda _: os.getppid() == batch)
    assert bench(write("a.tnet", CLINIC), "r.jsonl", engines=[engine])[0]["verdict"] == "dc"


@pytest.mark.parametrize(
    ("said", "seconds"),
    [
        ("took 0.25 s", 0.25),
        ("took 9 s\ntook 1.5E-4 s", 0.00015),
        *((said, None) for said in ("", "took long s", "took nan s", "took -1 s", "took inf s")),
    ],
)
def test_a_program_may_report_its_own_time(write, said, seconds):
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl", engines=[declared(write, said)])
    expected = (row["run_seconds"], "run") if seconds is None else (seconds, "check")
    assert (row["seconds"], row["timed"]) == expected
    assert 0 < row["run_seconds"] < row["wall_seconds"]


def test_a_program_is_not_charged_for_our_writing_its_input(write, monkeypatch, clock):
    monkeypatch.setattr(external, "dumps", lambda *_: time.pass_(50) or "")
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl", engines=[declared(write, "", "")])
    assert (row["seconds"], row["timed"]) == (0, "run")


@pytest.mark.parametrize("pattern", ["took", "(a)(b)", "("])
def test_a_pattern_for_the_time_has_one_group(write, pattern):
    with pytest.raises(InputError, match=r"one group|bad pattern"):
        declared(write, "", f'seconds = "{pattern}"')


@pytest.mark.parametrize("preset", ["cstnu-stnu", "cstnu-cstnu"])
def test_the_tools_presets_take_its_own_time(write, tool, preset):
    said = "The given STNU is dynamic controllable!\nThe given network is Dynamic controllable!"
    said += "\nThe global execution time has been 1200 ns (~1.2E-6 s.)"
    jar = tool(f"cat {write('said', said)}")
    table = write("c.toml", f'[checkers.peer]\npreset = "{preset}"\njar = {jar}')
    (row,) = bench(write("a.tnet", BAKING), "r.jsonl", engines=load_checkers(table).values())
    assert row["timed"] == "check" and 0 < row["seconds"] < row["run_seconds"]


def test_a_row_that_was_timed_in_the_old_way_is_made_again(write):
    path, engines = write("a.tnet", CLINIC), [checker(lambda _: True)]
    (row,) = bench(path, "r.jsonl", engines=engines)
    del row["timed"]
    Path("r.jsonl").write_text(json.dumps(row) + "\n")
    assert bench(path, "r.jsonl", engines=engines).reused == 0


def test_a_row_has_the_size_of_its_problem_even_with_no_answer(write):
    save(formula := generate.q3sat(rounds=2), "f.qdimacs")
    engines = [checker(lambda _: time.sleep(60))]
    bench([write("a.tnet", BAKING), "f.qdimacs"], "r.jsonl", engines=engines, timeout=1, jobs=2)
    network, other = sorted(saved_rows(), key=lambda row: row["file"])
    assert [network[key] for key in ("outcome", "tasks", "links")] == ["timeout", 3, 1]
    assert other["clauses"] == len(formula.clauses)


@pytest.mark.parametrize(("said", "outcome"), [("0.01", "solved"), ("0.2", "timeout")])
def test_the_limit_is_on_the_time_that_is_compared(write, said, outcome):
    engine = declared(write, f"took {said} s", start="sleep 0.3;")
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl", engines=[engine], timeout=0.1)
    assert row["outcome"] == outcome
    assert report("r.jsonl", timed="run").scores[0].outcomes == {"timeout": 1}


@pytest.mark.parametrize(("said", "doubt"), [("took 50 s", "in seconds?"), ("", "found no time")])
def test_a_time_that_is_missing_or_cannot_be_true_gets_a_warning(cli, write, said, doubt):
    declared(write, said)
    assert doubt in cli("bench -o r --engines mine --checkers c.toml", write("a", CLINIC)).err


@pytest.mark.parametrize("engine", ["auto", "choices", "morris", "recursive", "qbf", "qbf:sat"])
def test_none_of_our_engines_is_charged_for_loading_code(engine):
    texts = [
        BAKING,
        *[CLINIC, CLINIC + "task D decides d\nD - Test >= 1 if d"] * (engine != "morris"),
    ]
    for text in texts:
        script = f"""
import resource, sys  # os.wait4 loads the first by itself.
from cstn_qbf import loads, solve, solving
def noting(*asked, honest=solving.stopwatch):
    seconds, before = honest(*asked), set(sys.modules)
    return lambda: print(*set(sys.modules) - before) or seconds()
solving.stopwatch = noting
solve(loads({text!r}), engine={engine!r})
"""
        assert subprocess.check_output([sys.executable, "-c", script]).split() == []
