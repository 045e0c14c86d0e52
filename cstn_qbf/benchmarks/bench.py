"""`bench`: every engine on every file, saved as it comes, and resumed where it stopped."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from math import isfinite

from cstn_qbf.benchmarks.certifying import Certificates
from cstn_qbf.benchmarks.finding import find_files
from cstn_qbf.benchmarks.grading import Expected
from cstn_qbf.benchmarks.results import ResultFile, Row, path_of, question_of
from cstn_qbf.benchmarks.runs import Job, failure_answer, row_of, run_here, settings_of
from cstn_qbf.benchmarks.starting import start_seconds
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines, listed, questions_for
from cstn_qbf.formats import storage
from cstn_qbf.formats.recognition import holds_formula
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError, Mishap, quoted
from cstn_qbf.model.migrations import mishap_of_row
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json
from cstn_qbf.model.version import __version__


class Rows(list[Row]):
    """`reused` of them were in the result file already. `skipped` files held no problem."""

    reused = 0
    skipped: Sequence[str] = ()

    def __repr__(self) -> str:
        return f"<Rows: {len(self):,}, of which {self.reused:,} reused>"


@checked
def bench(
    paths: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    engines: str | Iterable[str | Engine] = ("auto",),
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float = 60,
    memory: int = DEFAULT_MEMORY_MB,
    jobs: int = 1,
    expected: PathLike | None = None,
    scheduler: str | None = None,
    progress: Callable[[Row, int], object] | None = None,
    rerun: str | Iterable[str] = (),
    certify: bool = False,
) -> Rows:
    """Returns the batch's rows, old and new. `progress` gets each, and how many there will be.

    Without a semantics, takes those of the external checkers, or else standard. The engines named
    in `rerun` run again though their rows exist. `certify` grades by verified certificates.
    """
    if not (isfinite(timeout) and timeout > 0 and memory > 0 and jobs > 0):
        raise InputError("timeout, memory and jobs must be finite and above 0")
    rows = Rows()
    given = storage.listed_paths("paths", paths)
    files, rows.skipped = find_files(given, [output, expected or output])
    storage.refuse_overwrite(output, *files)
    chosen = find_engines(engines)
    forced = _named(rerun, chosen)
    questions = questions_for(chosen, semantics, reaction_time) or [STANDARD]
    pairings = [
        (engine, question)
        for question in questions
        for engine in chosen
        if len(questions) == 1 or engine.only_semantics in (None, question)
    ]
    programs = {engine.name: engine.fingerprint() for engine in chosen if engine.fingerprint}
    table = None if expected is None else Expected(expected)
    total, certificates = len(files) * len(pairings), Certificates()

    def record(arrived: Row, is_fresh: bool) -> None:
        for ungraded, is_new in certificates.ready(arrived, is_fresh):
            row = certificates.graded(table.graded(ungraded) if table else ungraded)
            if is_new or row != ungraded:
                results.append(row)
            rows.append(row)
            rows.reused += not is_new
            if progress:
                progress(row, total)

    def standing_row(job: Job) -> Row | None:
        run = job.engine.name, question_of(semantics_json(job.semantics))
        old = saved.get((job.path, *run)) or saved.get((job.file, *run))
        return old if old and _still_stands(old, job) else None

    def missing_jobs() -> Iterator[Job]:
        nonlocal total
        for file in files:
            path, (content, digest, failure) = os.path.abspath(file), _read(file)
            runs = [(engine, None) for engine in chosen] if holds_formula(content) else pairings
            total -= len(pairings) - len(runs)
            own = [
                Job(file, path, content, digest, e, question, timeout, memory, programs.get(e.name))
                for e, question in runs
            ]
            olds = list(map(standing_row, own))
            for job, old in zip(own, olds, strict=True):
                if certify and not failure:
                    known = (row for row in olds if row and (row.get("certified") or not forced))
                    yield from certificates.jobs_before(job, known)
                if old and job.engine.name not in forced:
                    record(old, False)
                elif failure:
                    record(row_of(job, failure_answer(failure)), True)
                else:
                    yield job._replace(start_seconds=start_seconds())

    with closing(ResultFile(output)) as results:
        # The name as given still finds a row after the whole folder has moved.
        saved = {
            (name, row["engine"], question_of(row)): row
            for row in results.rows
            for name in (row["file"], path_of(row))
        }
        if scheduler is None:
            runner = run_here(missing_jobs(), jobs)
        else:
            from cstn_qbf.benchmarks.cluster import run_on_cluster

            runner = run_on_cluster(missing_jobs(), scheduler)
        try:
            with closing(runner):
                for row in runner:
                    record(row, True)
        finally:
            for row, is_new in chain.from_iterable(certificates.held.values()):
                if is_new:
                    results.append(row)
    return rows


def _named(rerun: str | Iterable[str], engines: list[Engine]) -> set[str]:
    names = {name.strip() for name in listed(rerun)} - {""}
    if odd := sorted(names - {engine.name for engine in engines}):
        raise InputError(f"cannot rerun {quoted(odd[0])}: it is not among the engines")
    return names


def _read(file: str) -> tuple[bytes, str | None, InputError | None]:
    try:
        content = storage.read_bytes(file)
    except InputError as error:
        return b"", None, error
    return content, hashlib.sha256(content).hexdigest(), None


def _still_stands(row: Row, job: Job) -> bool:
    same_release = row.get("versions", {}).get("cstn-qbf") == __version__ and "timed" in row
    if mishap_of_row(row) == Mishap.NOT_RUN:
        return False
    return same_release and all(row.get(key) == value for key, value in settings_of(job).items())
