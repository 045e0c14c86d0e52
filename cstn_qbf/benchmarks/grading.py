"""Grades rows against a table of verdicts."""

import csv
import os
import re
from collections.abc import Iterable

from cstn_qbf.benchmarks.results import Row, path_of, question_of
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import blaming
from cstn_qbf.model.errors import InputError, quoted

_VERDICTS = ("dc", "not-dc", "true", "false", "error")
_MAX_TITLE_LINES = 50


def _is_question(column: str) -> bool:
    return column in ("verdict", "standard", "instant") or column.startswith("reaction_")


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Its line, its separator and its columns. A spreadsheet may put `sep=` or a title above it."""
    declared = re.match(r'"?sep=(.)', "".join(lines[:1]), re.IGNORECASE)
    for number, line in enumerate(lines[:_MAX_TITLE_LINES], 1):
        for separator in declared[1] if declared else "\t;,|":
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            header = [cell.strip().lower() for cell in cells]
            if "file" in header and any(map(_is_question, header)):
                return number, separator, header
    raise InputError("expected a header with file, and verdict, standard or instant", 1)


class Expected:
    """A table with a column `file`, relative to the table, and columns of verdicts."""

    def __init__(self, path: storage.PathLike) -> None:
        self._verdicts: dict[tuple[str, str], str] = {}
        with blaming(path):
            lines = storage.decode_text(storage.read_bytes(path))[0].splitlines()
            try:
                self._read(lines, os.path.dirname(path))
            except csv.Error as error:
                raise InputError(f"not a table: {error}") from None

    def _read(self, lines: list[str], folder: str) -> None:
        start, separator, header = _find_header(lines)
        questions = list(filter(_is_question, header))
        rows = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
        for line, row in enumerate(rows, start + 1):
            cells = dict(zip(header, map(str.strip, row), strict=False))
            for question in questions:
                if not (verdict := cells.get(question, "").lower()):
                    continue
                if verdict not in _VERDICTS:
                    raise InputError(f"{quoted(verdict)} is none of {', '.join(_VERDICTS)}", line)
                file = os.path.realpath(os.path.join(folder, cells.get("file", "")))
                self._verdicts[file, "standard" if question == "verdict" else question] = verdict

    def _verdict_for(self, row: Row) -> str | None:
        files = map(os.path.realpath, (path_of(row), row["file"]))
        found = (self._verdicts.get((file, question_of(row) or "standard")) for file in files)
        return next(filter(None, found), None)

    def graded(self, row: Row) -> Row:
        """A verified certificate outranks the table."""
        return row if row.get("certified") else with_verdict(row, self._verdict_for(row))

    def contradictions(self, rows: Iterable[Row]) -> list[str]:
        faults = (
            f"{row['file']} is {row.get('expected')} by its certificate, whatever the table says"
            for row in rows
            if row.get("certified") and self._verdict_for(row) not in (None, row.get("expected"))
        )
        return list(dict.fromkeys(faults))


def with_verdict(row: Row, expected: str | None) -> Row:
    """With `expected`, and `correct` where there is both that and an answer."""
    comparable = expected and row["verdict"] != "unknown"
    return row | {
        "expected": expected,
        "correct": expected == row["verdict"] if comparable else None,
    }
