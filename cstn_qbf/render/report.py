"""`report`: a batch's rows as a table, a spreadsheet or a page."""

import csv
import io
import json
import os

from cstn_qbf.batch.grading import Expected, Summary, summarise
from cstn_qbf.batch.results import Row, latest, question_of, read_results
from cstn_qbf.formats import storage
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.errors import InputError, install_hint
from cstn_qbf.render.page import element, page, table
from cstn_qbf.render.text import counted

_OUTCOMES = ("solved", "timeout", "out-of-memory", "crash", "unsupported", "bad-input")
_COLUMNS = (
    "file", "engine", "semantics", "reaction_time", "verdict", "outcome", "expected", "correct",
    "seconds", "wall_seconds", "cpu_seconds", "peak_mb", "decided_by", "reason", "timeout",
    "memory", "sha256", "checker", "versions", "machine", "program",
)  # fmt: skip


def report(
    results: PathLike, output: PathLike | None = None, *, expected: PathLike | None = None
) -> Summary:
    """Sum up a result file, and write `output` as `.html` or `.csv` if it is given."""
    rows = latest(read_results(results))
    if not rows:
        raise InputError("it has no rows", file=os.fspath(results))
    summary = summarise(rows if expected is None else map(Expected(expected).graded, rows))
    if output is not None:
        storage.refuse_overwrite(output, results, *([] if expected is None else [expected]))
        extension = storage.extension_of(output)
        if extension not in (".html", ".htm", ".csv"):
            raise InputError("a report's name ends in .html or .csv", file=os.fspath(output))
        title = f"Benchmark report: {os.path.basename(results)}"
        storage.write_file(
            output, _csv(summary.rows) if extension == ".csv" else _page(summary, title)
        )
    return summary


def score_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Outcomes that never occurred get no column."""
    outcomes = [o for o in _OUTCOMES if o == "solved" or any(s.outcomes[o] for s in summary.scores)]
    header = ["engine", "runs", *outcomes, "graded", "wrong", "PAR-2 (s)"]
    counts = (
        (
            s,
            [
                len(s.rows),
                *(s.outcomes[o] for o in outcomes),
                s.graded,
                s.wrong if s.graded else "-",
            ],
        )
        for s in summary.scores
    )
    return header, [[s.name, *map(str, numbers), f"{s.par2:.4g}"] for s, numbers in counts]


def headline(summary: Summary) -> str:
    graded = sum(score.graded for score in summary.scores)
    wrong = f"{len(summary.wrong):,} wrong of {graded:,} graded" if graded else "nothing was graded"
    disagreements = counted(len(summary.disagreements), "disagreement")
    return f"{disagreements} in {counted(len(summary.rows), 'run')}; {wrong}"


def fault_table(summary: Summary) -> list[tuple[str, str, str]]:
    """File, semantics and what is amiss, for every disagreement and wrong answer."""
    return [
        (
            rows[0]["file"],
            question_of(rows[0]),
            ", ".join(f"{r['engine']}: {r['verdict']}" for r in rows),
        )
        for rows in summary.disagreements
    ] + [
        (
            r["file"],
            question_of(r),
            f"{r['engine']}: {r['verdict']}, but {r.get('expected')} is expected",
        )
        for r in summary.wrong
    ]


def _cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; a leading quote keeps it text."""
    if isinstance(value, dict | list | bool):
        return json.dumps(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _csv(rows: list[Row]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_COLUMNS, *([_cell(r.get(k)) for k in _COLUMNS] for r in rows)])
    return buffer.getvalue()


def _page(summary: Summary, title: str) -> str:
    faults = fault_table(summary)
    try:
        from cstn_qbf.render.plots import plots

        pictures = f'<div class="plots">{"".join(plots(summary.scores))}</div>'
    except ImportError:
        pictures = element("p", f"Not shown: plots need matplotlib; {install_hint('plot')}")
    setups = dict.fromkeys(
        (
            f"{r['timeout']:g} s, {r.get('memory', '?')} MB",
            _listed(r.get("versions")),
            _listed(r.get("machine")),
        )
        for r in summary.rows
    )
    shown = ("file", "engine", "verdict", "outcome", "seconds", "peak_mb")
    return page(
        title,
        [
            element("p", headline(summary), 'class="bad"' if faults else 'class="good"'),
            table(*score_table(summary)),
            element("p", "PAR-2 is the mean time, with twice the limit for a run with no answer "
                    "or a wrong one.", 'class="note"'),
            element("h2", "Disagreements and wrong answers"),
            table(("File", "Semantics", "Answers"), faults) if faults else element("p", "None."),
            element("h2", "Times"),
            pictures,
            element("h2", "Runs"),
            table(shown, ([row.get(key, "") for key in shown] for row in summary.rows)),
            element("h2", "Set-up"),
            table(("Limits", "Versions", "Machine"), setups),
        ],
    )  # fmt: skip


def _listed(value: object) -> str:
    return ", ".join(f"{k} {v}" for k, v in value.items()) if isinstance(value, dict) else ""
