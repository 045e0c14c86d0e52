"""`bench`: every engine on every file, saved as it comes, and resumed where it stopped."""

import glob
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from math import isfinite

from cstn_qbf.batch.grading import Expected
from cstn_qbf.batch.results import ResultFile, Row, path_of, question_of
from cstn_qbf.batch.runs import Job, failure_answer, row_of, run_here, settings_of
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import FORMULA_FORMATS, NETWORK_FORMATS, holds_formula
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_json, semantics_of
from cstn_qbf.model.version import __version__


def find_files(paths: Iterable[PathLike]) -> list[str]:
    """Files as they are named, and those under a folder that have one of our extensions."""
    found: dict[str, str] = {}
    for path in (os.fspath(each) for each in paths):
        matches = [path] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True))
        files = [file for match in matches for file in _files_under(match)]
        if not files:
            raise InputError("no network or formula is there", file=path)
        for file in files:
            found.setdefault(os.path.abspath(file), os.path.normpath(file))
    return list(found.values())


def _files_under(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    known = NETWORK_FORMATS | FORMULA_FORMATS
    return sorted(
        os.path.join(folder, name)
        for folder, _, names in os.walk(path)
        for name in names
        if storage.extension_of(name)[1:] in known
    )


def bench(
    paths: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    engines: str | Iterable[str | Engine] = ("auto",),
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float = 60,
    memory: int = DEFAULT_MEMORY_MB,
    jobs: int = 1,
    expected: PathLike | None = None,
    scheduler: str | None = None,
    progress: Callable[[Row, int], object] | None = None,
) -> list[Row]:
    """Returns the batch's rows, old and new. `progress` gets each, and how many there will be."""
    if not (isfinite(timeout) and timeout > 0 and memory > 0 and jobs > 0):
        raise InputError("timeout, memory and jobs must be finite and above 0")
    files = find_files([paths] if isinstance(paths, str | os.PathLike) else paths)
    storage.refuse_overwrite(output, *files)
    chosen, asked = find_engines(engines), semantics_of(semantics, reaction_time)
    table = None if expected is None else Expected(expected)
    rows: list[Row] = []

    def record(row: Row, is_new: bool) -> None:
        ungraded, row = row, table.graded(row) if table else row
        if is_new or row != ungraded:
            results.append(row)
        rows.append(row)
        if progress:
            progress(row, len(files) * len(chosen))

    def missing_jobs() -> Iterator[Job]:
        for file in files:
            path, (content, digest, failure) = os.path.abspath(file), _read(file)
            question = None if holds_formula(content) else asked
            for engine in chosen:
                job = Job(file, path, content, digest, engine, question, timeout, memory)
                run = engine.name, question_of(semantics_json(question))
                old = saved.get((path, *run)) or saved.get((file, *run))
                if old and _still_stands(old, job):
                    record(old, False)
                elif failure:
                    record(row_of(job, failure_answer(failure)), True)
                else:
                    yield job

    with ResultFile(output) as results:
        # The name as given still finds a row after the whole folder has moved.
        saved = {
            (name, row["engine"], question_of(row)): row
            for row in results.rows
            for name in (row["file"], path_of(row))
        }
        if scheduler is None:
            runner = run_here(missing_jobs(), jobs)
        else:
            from cstn_qbf.batch.cluster import run_on_cluster

            runner = run_on_cluster(missing_jobs(), scheduler)
        with closing(runner):
            for row in runner:
                record(row, True)
    return rows


def _read(file: str) -> tuple[bytes, str | None, InputError | None]:
    try:
        content = storage.read_bytes(file)
    except InputError as error:
        return b"", None, error
    return content, hashlib.sha256(content).hexdigest(), None


def _still_stands(row: Row, job: Job) -> bool:
    same_release = row.get("versions", {}).get("cstn-qbf") == __version__
    return same_release and all(row.get(key) == value for key, value in settings_of(job).items())
