"""`report`: the rows of batches as tables, plots, a spreadsheet or a page."""

import os
from collections.abc import Iterable

from cstn_qbf.benchmarks.grading import Expected
from cstn_qbf.benchmarks.results import latest, limits_of, read_results, versions_of
from cstn_qbf.benchmarks.summary import Summary, headline, summarise
from cstn_qbf.formats import storage
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError, UndecidedError, quoted
from cstn_qbf.render import markup
from cstn_qbf.render.page import element, inline_svg, page, table
from cstn_qbf.render.plots import PLOTS, plotted
from cstn_qbf.render.report_tables import LEGEND, family_table, fault_table, score_table

_COLUMNS = (
    "file", "engine", "semantics", "reaction_time", "verdict", "outcome", "expected", "correct",
    "seconds", "wall_seconds", "cpu_seconds", "peak_mb", "decided_by", "reason", "timeout",
    "memory", "sha256", "checker", "versions", "machine", "program",
)  # fmt: skip


@checked
def report(
    results: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    expected: PathLike | None = None,
    plot: str = "cactus",
) -> Summary:
    """Sum up result files, and write any `output` by its extension. `plot` is for .svg and .pdf."""
    files = storage.listed_paths("results", results)
    if plot not in PLOTS:
        raise InputError(f"plot must be {' or '.join(PLOTS)}, not {quoted(plot)}")
    rows = latest(map(read_results, files))
    if not rows:
        raise InputError("it has no rows", file=", ".join(files) or "results")
    summary = summarise(rows if expected is None else map(Expected(expected).graded, rows))
    if output is not None:
        storage.refuse_overwrite(output, *files, *([] if expected is None else [expected]))
        title = f"Benchmark report: {', '.join(map(os.path.basename, files))}"
        storage.write_file(output, _content(summary, output, title, plot))
    return summary


def _content(summary: Summary, output: PathLike, title: str, plot: str) -> str | bytes:
    match extension := storage.extension_of(output):
        case ".html" | ".htm":
            return page(title, [*findings(summary), *_details(summary)])
        case ".csv":
            return markup.spreadsheet(_COLUMNS, (map(row.get, _COLUMNS) for row in summary.rows))
        case ".md" | ".tex":
            write = markup.markdown if extension == ".md" else markup.latex
            return write(map(family_table, summary.families), f"{LEGEND} {headline(summary)}.")
        case ".svg" | ".pdf":
            return plotted(summary.rows, plot, extension[1:])
    fault = "a report's name ends in .html, .csv, .md, .tex, .svg or .pdf"
    raise InputError(fault, file=os.fspath(output))


def findings(summary: Summary) -> list[str]:
    """What the page and a notebook both show."""
    faults = fault_table(summary)
    parts = [element("p", headline(summary), 'class="bad"' if faults else 'class="good"')]
    parts += [table(("File", "Semantics", "Answers"), faults)] if faults else []
    for caption, header, rows in (score_table(summary), *map(family_table, summary.families)):
        parts += element("h2", caption), table(header, rows)
    parts += element("p", LEGEND, 'class="note"'), element("h2", "Times"), '<div class="plots">'
    for plot in PLOTS if len(summary.scores) > 1 else PLOTS[:1]:
        try:
            parts.append(inline_svg(plotted(summary.rows, plot, "svg").decode()))
        except (InputError, UndecidedError) as error:
            parts.append(element("p", f"The {plot} plot is not shown: {error}", 'class="note"'))
    return [*parts, "</div>"]


def _details(summary: Summary) -> list[str]:
    setups = dict.fromkeys(
        (limits_of(row), ", ".join(versions_of(row)), _listed(row.get("machine")))
        for row in summary.rows
    )
    shown = ("file", "engine", "verdict", "outcome", "seconds", "peak_mb")
    return [
        element("h2", "Runs"),
        table(shown, ([row.get(key, "") for key in shown] for row in summary.rows)),
        element("h2", "Set-up"),
        table(("Limits", "Versions", "Machine"), setups),
    ]


def _listed(value: object) -> str:
    return ", ".join(f"{k} {v}" for k, v in value.items()) if isinstance(value, dict) else ""
