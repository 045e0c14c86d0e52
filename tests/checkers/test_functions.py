"""A Python function as an engine."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from functools import cache

import numpy
import pytest

from cases import BAKING, CLINIC, ONLY_INSTANT, TOO_LATE
from cstn_qbf import InputError, bench, checker, crosscheck, crosscheck_random, loads, solve


def honest(network):
    return solve(network).verdict == "dc"


def clairvoyant(network):
    return solve(network, mode="weak").verdict == "dc"


def greedy(_):
    hoard = bytearray(b"x") * (300 << 20)
    time.sleep(60)
    return bool(hoard)


def test_it_answers_its_own_question_only():
    engine = checker(honest)
    assert solve(loads(BAKING), engine=engine).verdict == "dc"
    result = solve(loads(TOO_LATE), engine=checker(lambda _: numpy.False_, name="numpy"))
    assert (result.verdict, result.engine) == ("not-dc", "numpy")
    assert solve(loads(ONLY_INSTANT), engine=engine, semantics="instant").cause == "unsupported"
    with pytest.raises(InputError, match="one of our engines"):
        checker(honest, name="table")


@pytest.mark.parametrize(
    ("function", "cause", "reason"),
    [
        (lambda _: 1 / 0, "crash", "raised ZeroDivisionError: division by zero (test_functions.py"),
        (lambda _: loads("nonsense"), "crash", "raised InputError"),
        (lambda _: sys.exit(0), "crash", "raised SystemExit"),
        (lambda _: os.kill(os.getpid(), 9), "crash", "signal 9"),
        (lambda _: "dc", "crash", "returned 'dc', not True or False"),
        (lambda _: 1, "crash", "returned 1"),
        (lambda _: None, "crash", "returned None"),
        (lambda _: time.sleep(60), "timeout", "timeout"),
        (greedy, "out-of-memory", "memory"),
    ],
)
def test_any_failure_is_unknown_with_the_reason(function, cause, reason):
    limit = 0.3 if cause == "timeout" else 30
    result = solve(loads(CLINIC), engine=checker(function), timeout=limit, memory=100)
    assert (result.verdict, result.cause) == ("unknown", cause) and reason in result.reason


def test_a_bug_is_found_blamed_and_shrunk():
    engines = [checker(clairvoyant), "table"]
    assert crosscheck(loads(CLINIC), engines=engines).status == "agree"
    trials = crosscheck_random(200, engines=engines)
    network, check = next(each for each in trials if each.check.status == "disagree")
    minimal = check.dispute.minimal
    assert check.dispute.wrong == ("clairvoyant",) and not network.links
    assert clairvoyant(minimal) and not honest(minimal) and len(minimal.tasks) <= 3


def test_shrinking_keeps_the_link_that_shows_a_bug():
    def ignores_links(network):
        return honest(replace(network, links=()))

    trials = crosscheck_random(200, engines=[checker(ignores_links, links=True), "table"])
    minimal = next(check for _, check in trials if check.status == "disagree").dispute.minimal
    assert minimal.links and len(minimal.tasks) <= 3 and not honest(minimal)


def test_a_batch_resumes_until_the_function_changes(write):
    def saying(answer):
        return checker(lambda _: answer, name="mine")

    path = write("n.tnet", CLINIC)
    runs = [bench(path, "r.jsonl", engines=[saying(each)]) for each in (True, True, False)]
    assert [(r.reused, r[0]["verdict"]) for r in runs] == [(0, "dc"), (1, "dc"), (0, "not-dc")]


SCRIPTS = {
    "bound method": "@dataclass\nclass C:\n def f(self, n): return {}\nmine = C().f",
    "helper": "class C:\n def g(s): return {}\n def f(s, n): return s.g()\nmine = C().f",
    "inherited": "class B:\n def __call__(self, n): return {}\nclass C(B): pass\nmine = C()",
    "static": "class C:\n @staticmethod\n def f(n): return {}\nmine = lambda n: C.f(n)",
    "class method": "class C:\n @classmethod\n def f(cls, n): return cls.x\n x = {}\nmine = C.f",
    "property": "class C:\n @property\n def x(self): return {}\nc = C()\nmine = lambda n: c.x",
    "state": "class C:\n __slots__ = 'x'\n def f(s, n): return s.x\nc = C()\nc.x = {}\nmine = c.f",
    "met twice": "W = (lambda: False, lambda: True)\nmine = lambda n, f=W[{}], w=W: f()",
    "attribute": "def mine(n): return mine.x\nmine.x = {}",
    "array": "import numpy\na = numpy.zeros(5000, bool)\na[2500] = {}\nmine = lambda n: a[2500]",
    "cached": "@cache\ndef mine(n): return {}",
    "table": "ways = dict(a=[lambda: {}])\nmine = lambda n: ways['a'][0]()",
}  # fmt: skip


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_a_batch_resumes_until_any_code_behind_the_function_changes(write, script):
    path, kept, runs = write("n.tnet", CLINIC), [], []
    for answer in (True, True, False):
        kept.append(names := {"__name__": __name__, "cache": cache, "dataclass": dataclass})
        exec(script.format(answer), names)
        runs.append(bench(path, "r.jsonl", engines=[checker(names["mine"], name="mine")]))
    assert [(r.reused, r[0]["verdict"]) for r in runs] == [(0, "dc"), (1, "dc"), (0, "not-dc")]


TALKER = """
import ctypes, time
from cstn_qbf import bench, checker, crosscheck, loads, solve
def talks(network):
    print("python", end=" ")
    ctypes.CDLL(None).printf(b"c ")
    return True
def hangs(network):
    print("hanging")
    time.sleep(60)
print("before", end=" ")
ctypes.CDLL(None).printf(b"early ")
solve(loads("task A"), engine=checker(talks))
crosscheck(loads("task A"), engines=[checker(talks), "table"])
bench("n.tnet", "r.jsonl", engines=[checker(talks)])
solve(loads("task A"), engine=checker(hangs), timeout=2)
print("after")
"""


def test_all_that_is_printed_reaches_a_pipe_once(write, monkeypatch):
    write("n.tnet", CLINIC)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    printed = subprocess.check_output([sys.executable, "-c", TALKER], text=True)
    assert printed.split() == ["before", "early", *["python", "c"] * 3, "hanging", "after"]


@pytest.mark.parametrize(
    "script",
    [
        "import theirs.algorithm\nmine = lambda n: theirs.algorithm.check(n)",
        "import theirs\nmine = lambda n: theirs.check(n)",
        "def mine(n):\n from theirs.algorithm import check\n return check(n)",
    ],
)
def test_a_batch_resumes_until_a_module_behind_the_function_changes(write, script):
    write("theirs/__init__.py", "from theirs.algorithm import check")
    write("n.tnet", CLINIC)
    script += "\nimport cstn_qbf\nengine = cstn_qbf.checker(mine, name='mine')"
    script += "\nrows = cstn_qbf.bench('n.tnet', 'r.jsonl', engines=[engine])"
    script += "\nprint(rows.reused, rows[0]['verdict'])"
    runs = []
    for answer in (True, True, False):
        write("theirs/algorithm.py", f"def check(n): return {answer}")
        runs.append(subprocess.check_output([sys.executable, "-B", "-c", script], text=True))
    assert runs == ["0 dc\n", "1 dc\n", "0 not-dc\n"]


def test_an_object_that_cannot_be_looked_at_only_costs_a_run(write):
    class Secretive:
        def __repr__(self):
            raise RuntimeError

        def __call__(self, _):
            return True

    path, engines = write("n.tnet", CLINIC), [checker(Secretive(), name="mine")]
    assert [bench(path, "r.jsonl", engines=engines).reused for _ in range(2)] == [0, 0]
