"""`report`: the rows of batches as tables, plots, a spreadsheet or a page."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence

from cstn_qbf.benchmarks.grading import Expected
from cstn_qbf.benchmarks.results import SIZES, Row, latest, limits_of, read_results, versions_of
from cstn_qbf.benchmarks.scores import outcome_of
from cstn_qbf.benchmarks.selection import renamed, selected
from cstn_qbf.benchmarks.summary import Summary, headline, summarise, was_checked
from cstn_qbf.benchmarks.timings import timing_text
from cstn_qbf.formats import storage
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError, UndecidedError, quoted
from cstn_qbf.render import markup
from cstn_qbf.render.page import element, inline_svg, note, page, table
from cstn_qbf.render.plots import PLOTS, plotted
from cstn_qbf.render.report_tables import Table, family_tables, fault_table, legend, score_table

_COLUMNS = (
    "file", "engine", "semantics", "reaction_time", "verdict", "outcome", "expected", "correct",
    "seconds", "wall_seconds", "cpu_seconds", "peak_mb", "decided_by", "reason", "timeout",
    "memory", "sha256", "checker", "versions", "machine", "program", "timed", "run_seconds",
    "old_timing", "certified", *SIZES, "encodings",
)  # fmt: skip


@checked
def report(
    results: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    expected: PathLike | None = None,
    plot: str = "cactus",
    size: str | None = None,
    timed: str | None = None,
    engines: str | Iterable[str] | None = None,
    rename: Mapping[str, str] | None = None,
    by_verdict: bool = False,
    one_table: bool = False,
    label: str | None = None,
) -> Summary:
    """Sum up result files, and write any `output` by its extension. `plot` is for .svg and .pdf."""
    files = storage.listed_paths("results", results)
    for name, value, known in (("plot", plot, PLOTS), ("size", size or SIZES[0], SIZES)):
        if value not in known:
            raise InputError(f"{name} must be one of {', '.join(known)}, not {quoted(value)}")
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._/+-]+", label):
        raise InputError(f"a label has only letters, digits and :._/+-, unlike {quoted(label)}")
    rows = latest(map(read_results, files))
    if not rows:
        raise InputError("it has no rows", file=", ".join(files) or "results")
    rename = rename or {}
    shown = None if engines is None else [rename.get(e, e) for e in selected(rows, engines)]
    rows = renamed(rows, rename)
    if expected is not None:
        rows = list(map((verdicts := Expected(expected)).graded, rows))
        for contradiction in verdicts.contradictions(rows):
            warnings.warn(contradiction, stacklevel=3)
    summary = summarise(rows, timed, shown)
    if output is None:
        return summary
    storage.refuse_overwrite(output, *files, *([] if expected is None else [expected]))
    tables = family_tables(summary, by_verdict, one_table)
    footnote = f"{legend(summary)} {headline(summary)}."
    content: str | bytes
    lacking: set[str] = set()
    match extension := storage.extension_of(output):
        case ".html" | ".htm":
            title = f"Benchmark report: {', '.join(map(os.path.basename, files))}"
            content = page(title, [*findings(summary, tables, size), *_details(summary)])
        case ".csv":
            rows = _as_counted(summary.compared if timed else summary.rows)
            content = markup.spreadsheet(_COLUMNS, (map(row.get, _COLUMNS) for row in rows))
        case ".md":
            content = markup.markdown(tables, footnote)
        case ".tex":
            stem = "-".join(re.findall("[A-Za-z0-9]+", os.path.basename(output).partition(".")[0]))
            content, lacking = markup.latex(tables, footnote, label or f"tab:{stem}")
        case ".svg" | ".pdf":
            content, lacking = plotted(summary.compared, plot, extension[1:], size)
        case _:
            fault = "a report's name ends in .html, .csv, .md, .tex, .svg or .pdf"
            raise InputError(fault, file=os.fspath(output))
    storage.write_file(output, content)
    if lacking:
        listed = quoted("".join(sorted(lacking)))
        warnings.warn(f"the font lacks {listed}: rename the engine or folder", stacklevel=3)
    return summary


def findings(summary: Summary, tables: Sequence[Table] = (), size: str | None = None) -> list[str]:
    """What the page and a notebook both show."""
    faults = fault_table(summary)
    style = "bad" if faults else "good" if was_checked(summary) else "note"
    parts = [element("p", headline(summary), f'class="{style}"')]
    parts += [table(("File", "Semantics", "Answers"), faults)] if faults else []
    for caption, header, rows, *_ in (score_table(summary), *(tables or family_tables(summary))):
        parts += element("h2", caption), table(header, rows)
    parts += note(legend(summary)), element("h2", "Times")
    parts.append('<div class="plots">')
    for plot in (each for each in PLOTS if each != "scatter" or len(summary.scores) > 1):
        try:
            parts.append(inline_svg(plotted(summary.compared, plot, "svg", size)[0].decode()))
        except (InputError, UndecidedError) as error:
            parts.append(note(f"The {plot} plot is not shown: {error}"))
    return [*parts, "</div>"]


def _details(summary: Summary) -> list[str]:
    setups = dict.fromkeys(
        (limits_of(row), ", ".join(versions_of(row)), _listed(row.get("machine")))
        for row in summary.rows
    )
    shown = ("file", "engine", "verdict", "outcome", "seconds", "peak_mb")
    rows = _as_counted(summary.compared)
    return [
        element("h2", f"Runs: {timing_text(summary.compared)}"),
        table(shown, ([row.get(key, "") for key in shown] for row in rows)),
        element("h2", "Set-up"),
        table(("Limits", "Versions", "Machine"), setups),
    ]


def _as_counted(rows: list[Row]) -> list[Row]:
    return [row | {"outcome": outcome_of(row)} for row in rows]


def _listed(value: object) -> str:
    return ", ".join(f"{k} {v}" for k, v in value.items()) if isinstance(value, dict) else ""
