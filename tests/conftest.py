import io
import json
import os
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from cstn_qbf.cli.main import run_command


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.objects
        return only


@pytest.fixture(autouse=True, scope="session")
def interruptible():
    """Under nohup or `&` SIGINT is ignored, and commands that tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CSTNQBF_CHECKERS", raising=False)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process. Strings are split at spaces; paths are kept whole."""

    def run(*parts, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        words = [
            w for part in parts for w in (part.split() if isinstance(part, str) else [str(part)])
        ]
        return Outcome(run_command(words), *capsys.readouterr())

    return run


@pytest.fixture
def unfolding(monkeypatch):
    """An unfolding's strategy is kept, as it is for schedules too large for a test."""
    monkeypatch.setattr("cstn_qbf.engines.portfolio._STEPS_FOR_A_STRATEGY", 0)
    monkeypatch.setattr("cstn_qbf.execution.strategies._STEPS_FOR_THE_EARLIEST", 0)


@pytest.fixture
def no_situations(monkeypatch):
    """Decisions that wait for news are left to `qbf`, as they are beyond the search's limits."""
    monkeypatch.setattr("cstn_qbf.engines.choices.waiting._MOST_SITUATIONS", 0)


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def checkers(write, tmp_path):
    """Declares every behaviour of checker.py. Their processes have `tmp_path` as an argument."""
    names = ("right", "ignores-labels", "instant", "weak", "hangs", "crashes", "greedy", "babbles",
             "optimist", "escapes", "daemon", "floods", "shares", "waits")  # fmt: skip
    script = str(Path(__file__).with_name("checker.py"))
    tables = (
        f"[checkers.{name}]\n"
        f"command = {json.dumps([sys.executable, script, name, '{file}', str(tmp_path)])}\n"
        'format = "tnet"\nsemantics = "standard"\n'
        'yes = { output = "VERDICT: dc" }\nno = { output = "VERDICT: not-dc" }\n'
        for name in names
    )
    return write("checkers.toml", "".join(tables))


@pytest.fixture
def tool(write, monkeypatch):
    """The CSTNU Tool's jar, for a declaration. Without the tool, the script stands in for java."""

    def jar(script):
        if "CSTNU_JAR" in os.environ:
            return json.dumps(os.environ["CSTNU_JAR"])
        write("bin/java", f"#!/bin/sh\n{script}").chmod(0o755)
        monkeypatch.setenv("PATH", os.path.abspath("bin"), prepend=os.pathsep)
        return json.dumps(str(write("tool.jar", "")))

    return jar
