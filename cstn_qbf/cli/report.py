"""`cstnqbf report`."""

import json
import sys
import warnings
from typing import Annotated

from typer import Argument, Option

from cstn_qbf.benchmarks.families import Family, families_of, totals_of
from cstn_qbf.benchmarks.scores import Score
from cstn_qbf.benchmarks.summary import Summary, headline
from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, say, warn
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.render import report as reporting
from cstn_qbf.render.report_tables import (
    encodings_note,
    family_tables,
    fault_table,
    score_table,
    timing_note,
)
from cstn_qbf.render.text import aligned


def report(
    results: Annotated[list[str], Argument(metavar="RESULTS.jsonl...", help="From bench.")],
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="OUT", help=".html, .csv, .md, .tex, .svg or .pdf."),
    ] = None,
    timed: Annotated[
        str | None,
        Option(metavar="check|run", help="Compare checks alone, if all have them, or whole runs."),
    ] = None,
    engines: Annotated[
        str | None, Option(metavar="A,B", help="Only these, each compared with the first.")
    ] = None,
    rename: Annotated[
        list[str] | None, Option(metavar="OLD=NEW", help="Another name for an engine; repeatable.")
    ] = None,
    by_verdict: Annotated[
        bool, Option("--by-verdict", help="Split each table by the files' verdicts.")
    ] = False,
    one_table: Annotated[bool, Option("--one-table", help="Put all folders in one table.")] = False,
    label: Annotated[
        str | None, Option(metavar="NAME", help="The \\label of a .tex table.")
    ] = None,
    plot: Annotated[
        str, Option(metavar="cactus|scatter|size", help="What an .svg or a .pdf shows.")
    ] = "cactus",
    size: Annotated[
        str | None,
        Option(
            metavar="WHAT",
            help="For --plot size: tasks, propositions, links, constraints, variables or clauses.",
        ),
    ] = None,
    expected: options.ExpectedTable = None,
    as_json: options.Json = False,
) -> Exit:
    """Sum up batches: solved counts and times for each folder, plots, disagreements.

    Exits 1 if engines disagree or a graded verdict is wrong.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        summary = reporting.report(
            results, output, expected=expected, plot=plot, size=size, timed=timed, engines=engines,
            rename=dict(map(_renaming, rename or ())), by_verdict=by_verdict, one_table=one_table,
            label=label,
        )  # fmt: skip
    warn(output or results[0], [str(each.message) for each in caught])
    if as_json:
        say([json.dumps({"file": results[0], "files": results} | _json(summary, by_verdict))])
    else:
        for caption, header, rows, *_ in family_tables(summary, by_verdict, one_table):
            say([caption, *aligned([header, *rows]), ""])
        say([*summary_lines(summary), *([f"Report written to {output}"] if output else [])])
    return conclude(summary)


def _renaming(text: str) -> tuple[str, str]:
    old, sign, new = text.partition("=")
    if not sign:
        raise InputError(f"--rename takes OLD=NEW, not {quoted(text)}")
    return old.strip(), new.strip()


def _json(summary: Summary, by_verdict: bool) -> dict[str, object]:
    scores = [_counts(s) | {"outcomes": s.outcomes, "graded": s.graded} for s in summary.scores]
    return {
        "engines": scores,
        "disagreements": [rows[0]["file"] for rows in summary.disagreements],
        "families": list(map(_family_json, families_of(summary.compared, by_verdict))),
        "totals": list(map(_family_json, totals_of(summary.compared, by_verdict))),
        "timed": summary.timed,
        "unlike_encodings": encodings_note(summary) is not None,
    }


def _counts(score: Score) -> dict[str, object]:
    return {
        "engine": score.name,
        "runs": len(score.rows),
        "solved": score.solved,
        "disputed": score.disputed,
        "wrong": score.wrong,
        "timeouts": score.outcomes["timeout"],
        "par2": score.par2,
    }


def _family_json(family: Family) -> dict[str, object]:
    standings = [_counts(s) | {"ratio": ratio, "both": both} for s, both, ratio in family.standings]
    return family._asdict() | {"standings": standings}


def summary_lines(summary: Summary) -> list[str]:
    _, header, rows, *_ = score_table(summary)
    return [
        *aligned([header, *rows]),
        timing_note(summary),
        headline(summary),
        *(f"  {file} {under}: {what}" for file, under, what in fault_table(summary)),
    ]


def conclude(summary: Summary) -> Exit:
    faults = [row for row in summary.rows if row.get("rejected")]
    for file, reason in {row["file"]: row["rejected"] for row in faults}.items():
        print(f"cstnqbf: error: {file}: {reason}", file=sys.stderr)
    return Exit.REJECTED if summary.disagreements or summary.wrong or faults else Exit.OK
