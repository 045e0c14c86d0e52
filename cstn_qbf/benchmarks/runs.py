"""Runs under limits. Each is a child process, watched from outside, so the limits really hold."""

import importlib
import json
import os
import platform
from collections.abc import Generator, Iterable
from contextlib import suppress
from functools import cache, partial
from mmap import PAGESIZE, mmap
from typing import NamedTuple

import psutil

from cstn_qbf.benchmarks.results import SIZES, VERSION, Row
from cstn_qbf.engines.interface import Engine
from cstn_qbf.formats.files import FORMULA_FORMATS, NETWORK_FORMATS, Problem, loads
from cstn_qbf.model.deadline import timed_out
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json
from cstn_qbf.model.version import __version__
from cstn_qbf.processes.children import nursery, readable
from cstn_qbf.processes.watched import WATCH_SECONDS, Watched
from cstn_qbf.solving import solve

_FOR_NETWORKS = ["engines.paths", "engines.table", "engines.diagram", "engines.cycles"]
# Beyond the limit, for a program that reports its own time to start and to read its input.
_SECONDS_TO_START = 5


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
    program: str | None = None  # An external checker's fingerprint.
    start_seconds: float | None = None  # What a whole run of ours would take to start.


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
    limits = {"timeout": job.timeout, "memory": job.memory}
    return {"sha256": job.sha256, **limits, "checker": checker, "program": job.program}


def row_of(job: Job, answer: Row, wall: float = 0, cpu: float = 0, peak_bytes: int = 0) -> Row:
    """`answer` is a result's JSON, or has just a `verdict`, a `cause` and a `reason`."""
    is_ours = "run_seconds" not in answer and "cause" not in answer
    start = job.start_seconds if is_ours else None
    row = {
        "file": job.file,
        "verdict": None,
        **semantics_json(job.semantics),
        "engine": job.engine.name,
        "seconds": round(wall, 6),
        "timed": job.engine.timed,
        "run_seconds": None if start is None else round(start + wall, 6),
        "mishap": None,
        "encodings": job.engine.encodings if job.semantics else None,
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
    failure = {"cause": error.cause.value, "reason": error.reason, "mishap": error.mishap}
    return {"verdict": "unknown", **failure}


@cache
def _warm_up(for_formulas: bool) -> None:
    """Imports, patterns and bytecode that every fork would otherwise prepare again."""
    formats = FORMULA_FORMATS if for_formulas else NETWORK_FORMATS
    engines = ["engines.formulas", "engines.qbf"] if for_formulas else _FOR_NETWORKS
    for name in (*(f"formats.{module}" for module in formats.values()), *engines):
        importlib.import_module(f"cstn_qbf.{name}")
    for _ in range(20):
        solve(loads(b"task A observes a\ntask B if a\nB - A in [1, 2] if a")).to_json()


def _size_of(problem: Problem) -> Row:
    if isinstance(problem, Formula):
        return {"variables": problem.variable_count, "clauses": len(problem.clauses)}
    return {key: len(getattr(problem, key)) for key in SIZES if hasattr(problem, key)}


def _work(job: Job, size: mmap) -> Row:
    """The size is left in shared memory, so that a run that is stopped has one too."""
    problem, semantics = loads(job.content), job.semantics or STANDARD
    size.write(json.dumps(_size_of(problem)).encode())
    engine = job.engine._replace(method=job.engine.inline or job.engine.method)
    result = solve(problem, engine=engine, semantics=semantics, memory=job.memory)
    whole = {} if result.run_seconds is None else {"run_seconds": round(result.run_seconds, 6)}
    return result.to_json() | {"timed": result.timed, "mishap": result.mishap} | whole


def _grace(job: Job) -> float:
    is_program = job.engine.definition and not job.engine.inline
    return _SECONDS_TO_START if is_program and job.engine.timed == "check" else 0


def _row(run: Watched[Row], job: Job, size: mmap) -> Row:
    try:
        answer = run.finish()
        if min(answer["seconds"], run.wall) > job.timeout:
            raise timed_out(job.timeout)
    except (InputError, UndecidedError) as error:
        answer = failure_answer(error)
    with size, suppress(ValueError):
        answer |= json.loads(size[:].rstrip(b"\0"))
    return row_of(job, answer, run.wall, run.gauge.cpu_seconds, run.gauge.peak_bytes)


def run_here(jobs: Iterable[Job], workers: int) -> Generator[Row, None, None]:
    """Rows as they come. Closing the iterator stops every run."""
    waiting = iter(jobs)
    with nursery() as children:
        runs: dict[Watched[Row], tuple[Job, mmap]] = {}
        while True:
            while len(runs) < workers and (job := next(waiting, None)):
                _warm_up(job.semantics is None)
                work = partial(_work, job, size := mmap(-1, PAGESIZE))
                runs[Watched(work, children, job.timeout, job.memory, _grace(job))] = job, size
            if not runs:
                return
            ready = readable(children, WATCH_SECONDS)
            for run in list(runs):
                if run.is_over(ready):
                    row = _row(run, *runs.pop(run))
                    children.remove(run.child)
                    yield row
