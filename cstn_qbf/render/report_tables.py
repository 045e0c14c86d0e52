"""The tables of a report, as text that no format has escaped yet."""

from decimal import Decimal
from typing import NamedTuple

from cstn_qbf.benchmarks.families import Family
from cstn_qbf.benchmarks.results import question_of
from cstn_qbf.benchmarks.summary import Summary
from cstn_qbf.model.words import counted

_OUTCOMES = ("solved", "timeout", "out-of-memory", "crash", "unsupported", "bad-input")
LEGEND = (
    "PAR-2 is the mean time, with twice the limit for a run with no answer or a wrong one. The "
    "ratio is an engine's time over the first one's: the geometric mean over the files that both "
    "solved. The best of all takes the quickest answer on each file."
)


class Table(NamedTuple):
    """The first column has names, and the others numbers."""

    caption: str
    header: list[str]
    rows: list[list[str]]


def _figure(value: float) -> str:
    """Three digits, and never an exponent."""
    return format(Decimal(f"{value:#.3g}"), "f")


def score_table(summary: Summary) -> Table:
    """Outcomes that never occurred get no column."""
    outcomes = [o for o in _OUTCOMES if o == "solved" or any(s.outcomes[o] for s in summary.scores)]
    rows = []
    for score in summary.scores:
        counts = len(score.rows), *map(score.outcomes.__getitem__, outcomes), score.graded
        wrong = str(score.wrong) if score.graded else "-"
        rows.append([score.name, *map(str, counts), wrong, _figure(score.par2)])
    return Table("All files", ["engine", "runs", *outcomes, "graded", "wrong", "PAR-2 (s)"], rows)


def family_table(family: Family) -> Table:
    rows = [
        [
            score.name,
            str(len(score.rows)),
            str(score.solved),
            str(score.wrong) if score.graded else "-",
            _figure(score.par2),
            "-" if ratio is None else _figure(ratio),
            str(both),
        ]
        for score, both, ratio in family.standings
    ]
    facts = counted(family.files, "file"), family.semantics.replace("_", " time "), family.limits
    header = ["engine", "runs", "solved", "wrong", "PAR-2 (s)", "ratio", "both"]
    return Table(f"{family.name}: {', '.join(facts)}", header, rows)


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
