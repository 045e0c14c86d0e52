"""`cstnqbf bench`."""

import json
import sys
from collections.abc import Iterable
from typing import Annotated

from typer import Argument, Option

from cstn_qbf.benchmarks import bench as benchmarking
from cstn_qbf.benchmarks.grading import Expected
from cstn_qbf.benchmarks.results import Row
from cstn_qbf.benchmarks.summary import Summary, summarise
from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, say, warn
from cstn_qbf.cli.progress import progress_bar
from cstn_qbf.cli.report import conclude, summary_lines
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB
from cstn_qbf.model.words import counted

_MAX_LISTED = 10


def bench(
    paths: Annotated[list[str], Argument(metavar="PATH...", help="Files, folders or globs.")],
    output: Annotated[
        str, Option("--output", "-o", metavar="RESULTS.jsonl", help="Rows are appended here.")
    ],
    engines: options.Engines = "auto",
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="Limit for each run.")] = 60,
    memory: Annotated[
        int, Option(metavar="MB", help="Limit for each run, with all its processes.")
    ] = DEFAULT_MEMORY_MB,
    jobs: Annotated[int, Option("--jobs", "-j", metavar="N", help="Runs at a time.")] = 1,
    expected: options.ExpectedTable = None,
    certify: Annotated[
        bool, Option("--certify", help="Grade the verdicts by verified certificates.")
    ] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    rerun: Annotated[
        str, Option(metavar="A,B", help="Run these engines again, though their rows exist.")
    ] = "",
    checkers: options.Checkers = None,
    as_json: options.Json = False,
) -> Exit:
    """Run engines over many files, under limits. The same command resumes.

    Exits 1 if engines disagree or a graded verdict is wrong; other outcomes are just rows.
    """
    try:
        with progress_bar(as_json) as advance:

            def progress(row: Row, total: int) -> None:
                advance(total)
                if as_json:
                    say([json.dumps(row)])

            rows = benchmarking.bench(
                paths, output, engines=options.chosen_engines(engines, checkers),
                semantics=options.given_semantics(semantics, reaction_time), timeout=timeout,
                memory=memory, jobs=jobs, expected=expected, scheduler=scheduler, progress=progress,
                rerun=rerun, certify=certify,
            )  # fmt: skip
    except KeyboardInterrupt:
        warn(output, ["stopped; finished rows are saved, and the same command resumes"])
        raise
    summary = summarise(rows)
    warn(output, _doubts(summary, expected))
    if rows.skipped:
        listed = ", ".join(rows.skipped[:_MAX_LISTED]) + ", ..." * (len(rows.skipped) > _MAX_LISTED)
        warn(output, [f"skipped {counted(len(rows.skipped), 'file')} in no known format: {listed}"])
    tally = f"{counted(rows.reused, 'row')} reused and {len(rows) - rows.reused:,} new, in {output}"
    if as_json:
        print(f"cstnqbf: {tally}", file=sys.stderr)
    else:
        say([*summary_lines(summary), tally])
    return conclude(summary)


def _doubts_of_times(answered: list[Row]) -> Iterable[str]:
    doubts = {}
    for row in answered:
        name, whole = row["engine"], row.get("run_seconds")
        if whole is None:
            doubts[name] = "the start of cstnqbf could not be timed, so whole runs leave it out"
        elif row["seconds"] > whole:
            doubts[name] = f"it reports more time than its run took on {row['file']}: in seconds?"
        elif row["timed"] == "run" and json.loads(row["checker"]).get("seconds"):
            doubts[name] = f"its `seconds` found no time on {row['file']}"
    return (f"{name}: {doubt}" for name, doubt in doubts.items())


def _doubts(summary: Summary, expected: str | None) -> list[str]:
    """What would otherwise let a batch that checked nothing look like a pass."""
    doubts = []
    for score in summary.scores:
        for outcome in ("unsupported", "crash", "bad-input"):
            if first := next((row for row in score.rows if row["outcome"] == outcome), None):
                example = f"such as {first['file']}: {first['reason']}"
                doubts.append(f"{score.name}: {score.outcomes[outcome]} {outcome}, {example}")
    answered = [row for row in summary.rows if row["outcome"] == "solved"]
    doubts += _doubts_of_times(answered)
    if lacking := {row["file"]: row["lacking"] for row in answered if row.get("lacking")}:
        file, reason = next(iter(lacking.items()))
        doubts.append(
            f"no certificate for {counted(len(lacking), 'file')}, such as {file}: {reason}"
        )
    if expected:
        doubts += Expected(expected).contradictions(summary.rows)
    if expected and not any(score.graded for score in summary.scores):
        doubts.append(f"{expected} graded nothing; its files are relative to its own folder")
    return doubts
