"""One kind of time for all the rows of a report: checks alone, or whole runs."""

from cstn_qbf.benchmarks.results import Row
from cstn_qbf.model.errors import InputError, quoted

_TIMINGS = {"check": "checks alone", "run": "whole runs"}
_TOO_LATE = {"outcome": "timeout", "disputed": False}


def with_timing(row: Row) -> Row:
    """Before rows said what they timed, a checker's included starting it and writing its input."""
    if "timed" in row:
        return {key: value for key, value in row.items() if key != "old_timing"}
    return row | {"timed": "run" if row.get("checker") else "check", "old_timing": True}


def common_timing(rows: list[Row], asked: str | None) -> str:
    """Unless one is `asked` for, checks if every answer has the time of one."""
    if asked not in (None, *_TIMINGS):
        raise InputError(f"timed must be {' or '.join(_TIMINGS)}, not {quoted(str(asked))}")
    whole = next((r for r in rows if r["outcome"] == "solved" and r["timed"] != "check"), None)
    if whole and asked == "check":
        raise InputError(
            f"{quoted(whole['engine'])} has only the time of its whole run on {whole['file']}: let "
            "it report its own `seconds` and run it again, or leave it out with --engines"
        )
    return asked or ("run" if whole else "check")


def retimed(row: Row, timing: str) -> Row:
    """With the `seconds` of that kind. Our old checks were timed as now, and our old runs not."""
    if timing == "run" and row["timed"] == "check":
        seconds = row.get("run_seconds") or row["wall_seconds"]
        # It was given the limit without its start, and a whole run has no more than that.
        is_late = row["outcome"] == "solved" and seconds > row["timeout"]
        return row | {"timed": timing, "seconds": seconds} | (_TOO_LATE if is_late else {})
    is_old = row.get("old_timing", False) and timing == row["timed"] == "run"
    return row | {"timed": timing, "old_timing": is_old}


def timing_text(rows: list[Row]) -> str:
    """For the caption of rows that were `retimed`."""
    old = [bool(row.get("old_timing")) for row in rows]
    note = ", with old timing" if all(old) else ", some with old timing" * any(old)
    return _TIMINGS[rows[0]["timed"]] + note
