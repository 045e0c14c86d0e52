"""Runs under limits. Each is a child process, watched from outside, so the limits really hold."""

import importlib
import os
import platform
from collections.abc import Generator, Iterable
from contextlib import suppress
from functools import cache, partial
from time import monotonic
from typing import NamedTuple

import psutil

from cstn_qbf.batch.results import VERSION, Row
from cstn_qbf.engines.interface import Engine
from cstn_qbf.formats.files import FORMULA_FORMATS, NETWORK_FORMATS, loads
from cstn_qbf.model.errors import Cause, InputError, UndecidedError
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json
from cstn_qbf.model.version import __version__
from cstn_qbf.processes.children import Child, nursery, readable
from cstn_qbf.solving import solve

_WATCH_SECONDS = 0.02
# A run is charged this much for the process that it is forked from, however large that is.
_INTERPRETER_BYTES = 24 << 20


class Job(NamedTuple):
    """Carries the file's bytes, so that it can run on any machine."""

    file: str
    path: str
    content: bytes
    sha256: str | None
    engine: Engine
    semantics: Semantics | None  # None for a formula
    timeout: float
    memory: int


@cache
def _environment() -> Row:
    from importlib import metadata

    versions = {"cstn-qbf": __version__, "python": platform.python_version()}
    for package in ("python-sat", "pyqbf"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    processor = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(x for x in lines if x.startswith("model name")).partition(":")[2].strip()
    machine = {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_mb": psutil.virtual_memory().total >> 20,
    }
    return {"versions": versions, "machine": machine}


def settings_of(job: Job) -> Row:
    """The keys of a row that must be unchanged for it to stand."""
    checker = job.engine.definition or None
    return {"sha256": job.sha256, "timeout": job.timeout, "memory": job.memory, "checker": checker}


def row_of(job: Job, answer: Row, wall: float = 0, cpu: float = 0, peak_bytes: int = 0) -> Row:
    """`answer` is a result's JSON, or has just a `verdict`, a `cause` and a `reason`."""
    row = {
        "file": job.file,
        "verdict": None,
        **semantics_json(job.semantics),
        "engine": job.engine.name,
        "seconds": round(wall, 6),
        **answer,
        "outcome": answer.get("cause", "solved"),
        "decided_by": None if "cause" in answer else answer["engine"],
        "wall_seconds": round(wall, 6),
        "cpu_seconds": round(cpu, 6),
        "peak_mb": round(peak_bytes / 2**20, 1),
        "path": job.path,
        **settings_of(job),
        **_environment(),
        "row_version": VERSION,
    }
    row["engine"] = job.engine.name
    row.pop("cause", None)
    return row


def failure_answer(error: InputError | UndecidedError) -> Row:
    if isinstance(error, InputError):
        return {"verdict": "error", "cause": "bad-input", "reason": str(error)}
    return {"verdict": "unknown", "cause": error.cause.value, "reason": error.reason}


@cache
def _warm_up(for_formulas: bool) -> None:
    """Imports, patterns and bytecode that every fork would otherwise prepare again."""
    formats = FORMULA_FORMATS if for_formulas else NETWORK_FORMATS
    engines = ["engines.formulas", "engines.qbf"] if for_formulas else []
    for name in (*(f"formats.{module}" for module in formats.values()), *engines):
        importlib.import_module(f"cstn_qbf.{name}")
    for _ in range(20):
        solve(loads(b"task A observes a\ntask B if a\nB - A in [1, 2] if a")).to_json()


def _private_bytes() -> int:
    """What a fork of this process starts with: mapped files are not carried over."""
    memory = psutil.Process().memory_info()
    return memory.rss - getattr(memory, "shared", 0)


def _work(job: Job) -> Row:
    problem, semantics = loads(job.content), job.semantics or STANDARD
    return solve(problem, engine=job.engine, semantics=semantics, memory=job.memory).to_json()


class _Run:
    def __init__(self, job: Job, owner: list[Child]) -> None:
        self.job = job
        _warm_up(job.semantics is None)
        self.started = self._watched = monotonic()
        self.child = Child(partial(_work, job), owner)
        self._peak_bytes = 0
        self._inherited = max(_private_bytes() - _INTERPRETER_BYTES, 0)
        self._cpu_seconds = 0.0

    def breach(self) -> UndecidedError | None:
        now = monotonic()
        if now - self._watched >= _WATCH_SECONDS:
            self._watched = now
            self._measure()
        return self._limit_passed(now - self.started)

    def _limit_passed(self, wall: float) -> UndecidedError | None:
        if self._peak_bytes > self.job.memory << 20:
            return UndecidedError(Cause.MEMORY, f"out of memory: over {self.job.memory} MB")
        if wall > self.job.timeout:
            return UndecidedError(Cause.TIMEOUT, f"timeout: no answer in {self.job.timeout:g} s")
        return None

    def _measure(self) -> None:
        """The whole tree of processes. Forks share pages, so a tree counts its private ones."""
        with suppress(psutil.Error):
            root = psutil.Process(self.child.pid)
            tree = [root, *root.children(recursive=True)]
            if len(tree) == 1:
                size = root.memory_info().rss - self._inherited
            else:
                size = _INTERPRETER_BYTES + sum(each.memory_full_info().uss for each in tree)
            self._peak_bytes = max(self._peak_bytes, size)
            self._cpu_seconds = sum(sum(each.cpu_times()[:4]) for each in tree)

    def finish(self, breach: UndecidedError | None) -> Row:
        wall = monotonic() - self.started
        usage = self.child.stop()
        self._peak_bytes = max(self._peak_bytes, usage.peak_bytes - self._inherited)
        try:
            # An answer that came in time counts, but not one that took too much memory.
            if breach := breach or self._limit_passed(0):
                raise breach
            answer = self.child.result()
        except (InputError, UndecidedError) as error:
            answer = failure_answer(error)
        cpu = max(usage.cpu_seconds, self._cpu_seconds)
        return row_of(self.job, answer, wall, cpu, self._peak_bytes)


def run_here(jobs: Iterable[Job], workers: int) -> Generator[Row, None, None]:
    """Rows as they come. Closing the iterator stops every run."""
    waiting = iter(jobs)
    with nursery() as children:
        runs: list[_Run] = []
        while True:
            while len(runs) < workers and (job := next(waiting, None)):
                runs.append(_Run(job, children))
            if not runs:
                return
            ready = readable(children, _WATCH_SECONDS)
            for run in list(runs):
                done = run.child in ready and run.child.receive()
                breach = None if done else run.breach()
                if done or breach:
                    row = run.finish(breach)
                    runs.remove(run)
                    children.remove(run.child)
                    yield row
