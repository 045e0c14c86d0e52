"""Result files: one JSON object a line, only ever appended to. See docs/batch.md."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from io import FileIO
from time import monotonic
from typing import Any
from weakref import WeakSet

from cstn_qbf.formats import storage
from cstn_qbf.formats.files import blaming
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.migrations import with_encodings

Row = dict[str, Any]

VERSION = 1
SIZES = ("tasks", "propositions", "links", "constraints", "variables", "clauses")
_TEXT_KEYS = ("file", "engine", "verdict", "outcome")
_LARGEST = 1e300
_SYNC_SECONDS = 1.0
_open_streams: WeakSet[FileIO] = WeakSet()


def _close_in_fork() -> None:
    """A lock is shared with forks, and must not outlast the batch that took it."""
    for stream in _open_streams:
        stream.close()


os.register_at_fork(after_in_child=_close_in_fork)


def question_of(row: Row) -> str:
    """The semantics as the columns of a table of verdicts name it; empty for a formula."""
    name = row.get("semantics") or ""
    return f"reaction_{row.get('reaction_time')}" if name == "reaction" else str(name)


def path_of(row: Row) -> str:
    """The file, however its name was spelt."""
    return str(row.get("path", row["file"]))


def problem_of(row: Row) -> tuple[str, ...]:
    """The same on any machine: the names of the file and of its folder, and its content."""
    path = path_of(row)
    return (*path.split("/")[-2:], str(row["sha256"])) if row.get("sha256") else (path,)


def limits_of(row: Row) -> str:
    return f"{row['timeout']:g} s" + (f", {row['memory']} MB" if row.get("memory") else "")


def versions_of(row: Row) -> list[str]:
    """Of what answered: an external checker's hash, or else our packages."""
    if row.get("checker"):
        identity = hashlib.sha256(repr((row["checker"], row.get("program"))).encode())
        return [f"build {identity.hexdigest()[:6]}"]
    versions = row.get("versions")
    return [f"{k} {v}" for k, v in versions.items()] if isinstance(versions, dict) else []


def latest(files: Iterable[Iterable[Row]]) -> list[Row]:
    """A later row replaces one of its own result file for the same file, engine and semantics.

    It replaces one of another result file only if their limits and versions are the same too,
    and they were timed alike.
    """
    standing: dict[tuple[str, ...], Row] = {}
    for rows in files:
        own = {(path_of(row), row["engine"], question_of(row)): row for row in rows}
        for key, row in own.items():
            is_old = "timed" not in row and bool(row.get("checker"))
            standing[*key, limits_of(row), *versions_of(row), str(is_old)] = row
    return list(standing.values())


def _row(text: str, line: int) -> Row:
    try:
        row = json.loads(text)
    except (ValueError, RecursionError):
        row = None
    if not isinstance(row, dict) or "row_version" not in row:
        raise InputError("this is not a row of `cstnqbf bench`", line)
    if row["row_version"] != VERSION:
        raise InputError(
            f"this row is from a later release; this one reads version {VERSION}", line
        )
    numbers = [row.get(key) for key in ("seconds", "wall_seconds", "timeout")]
    numbers += (row.get(key) or 0 for key in ("run_seconds", *SIZES))
    if not (
        all(isinstance(row.get(key), str) for key in _TEXT_KEYS)
        and row.get("timed", "check") in ("check", "run")
        and isinstance(row.get("certified", False), bool)
        and isinstance(row.get("expected") or "", str)
        and all(isinstance(each, int | float) and abs(each) < _LARGEST for each in numbers)
    ):
        raise InputError("this row lacks a key, or has one of the wrong type", line)
    return with_encodings(row)


def _parse(text: str) -> tuple[list[Row], str]:
    """The rows, and the start of one that was cut off while it was being written."""
    *lines, last = text.split("\n")
    torn, start = "", '{"file": '
    if last.startswith(start) or start.startswith(last):
        try:
            json.loads(last)
        except (ValueError, RecursionError):
            torn, last = last, ""
    numbered = enumerate([*lines, last], 1)
    return [_row(content, line) for line, content in numbered if content.strip()], torn


def read_results(path: storage.PathLike) -> list[Row]:
    with blaming(path):
        return _parse(storage.decode_text(storage.read_bytes(path))[0])[0]


class ResultFile:
    """Open for appending, by one batch at a time. Each row is one write."""

    def __init__(self, path: storage.PathLike) -> None:
        self._path = os.fspath(path)
        self._synced = monotonic()
        if self._path == "-" or self._path.endswith(tuple(storage.COMPRESSORS)):
            raise InputError("results go to a plain file, which can be resumed", file=self._path)
        try:
            self._stream = open(path, "ab+", buffering=0)  # noqa: SIM115
            _open_streams.add(self._stream)
        except OSError as error:
            raise self._failure(error) from None
        try:
            with blaming(path):
                self.rows = self._resume()
        except BaseException:
            self._stream.close()
            raise

    def _resume(self) -> list[Row]:
        try:
            fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError("another batch is writing to this file") from None
        size = os.fstat(self._stream.fileno()).st_size
        self._stream.seek(0)
        data = self._stream.readall() if size else b""
        rows, torn = _parse(data.decode("latin-1"))  # Rows are ASCII, so one character is one byte.
        if torn:
            self._stream.truncate(size - len(torn))
        elif data and not data.endswith(b"\n"):
            self._write(b"\n")
        return rows

    def _failure(self, error: OSError) -> InputError:
        advice = "the rows so far are safe, and the same command resumes"
        return InputError(f"cannot be written: {error.strerror}; {advice}", file=self._path)

    def _write(self, data: bytes) -> None:
        size = os.fstat(self._stream.fileno()).st_size
        try:
            while data:
                data = data[self._stream.write(data) :]
        except OSError as error:
            with suppress(OSError):
                self._stream.truncate(size)
            raise self._failure(error) from None

    def append(self, row: Row) -> None:
        self._write(json.dumps(row).encode() + b"\n")
        if monotonic() - self._synced > _SYNC_SECONDS:
            self._sync()

    def _sync(self) -> None:
        self._synced = monotonic()
        with suppress(OSError):
            os.fsync(self._stream.fileno())

    def close(self) -> None:
        self._sync()
        self._stream.close()
