"""The tables of a report, as text that no format has escaped yet."""

from decimal import Decimal
from typing import NamedTuple

from cstn_qbf.benchmarks.families import Family, families_of, totals_of
from cstn_qbf.benchmarks.results import Row, limits_of, question_of
from cstn_qbf.benchmarks.scores import Score
from cstn_qbf.benchmarks.summary import Summary
from cstn_qbf.benchmarks.timings import timing_text
from cstn_qbf.model.words import counted

_OUTCOMES = ("disputed", "timeout", "out-of-memory", "crash", "unsupported", "bad-input")
_LEGEND = (
    "PAR-2 is the mean time, with twice the limit for a file with no run, no answer, a wrong one "
    "or a disputed one. The ratio is an engine's time over the first one's: the geometric mean "
    "over the files that both solved. The best of all takes the quickest answer on each file."
)
_TIMES = {
    "check": "Times are of checks alone, from the parsed input to the verdict.",
    "run": "Times are of whole runs: starting, reading and checking.",
}
_OLD_TIMES = (
    "Some rows were timed in the old way, which charges other checkers for our writing their "
    "input and spares cstnqbf its start: run the batch again for a fair comparison."
)


class Table(NamedTuple):
    """The first `names` columns have text, and the others numbers. `key` tells it from others."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    key: str = ""
    names: int = 1


def encodings_note(summary: Summary) -> str | None:
    """Return a caution if some QBF solvers got only the exact formula, and others smaller ones."""
    exact, series = (
        ", ".join(dict.fromkeys(r["engine"] for r in summary.rows if r.get("encodings") == kind))
        for kind in ("exact", "series")
    )
    if not (exact and series):
        return None
    return (
        f"These solvers were not given the same formulas: {exact} got only the exact encoding of "
        f"each network, while {series} got smaller ones first. To compare like with like, run a "
        "declared solver as qbf:NAME."
    )


def timing_note(summary: Summary) -> str:
    is_old = any(score.rows[0].get("old_timing") for score in summary.scores)
    notes = _TIMES[summary.timed], _OLD_TIMES * is_old, encodings_note(summary)
    return " ".join(filter(None, notes))


def legend(summary: Summary) -> str:
    return f"{timing_note(summary)} {_LEGEND}"


def _figure(value: float) -> str:
    """Three digits, and never an exponent."""
    return format(Decimal(f"{value:#.3g}"), "f")


def _wrong(score: Score) -> str:
    return str(score.wrong) if score.graded else "-"


def score_table(summary: Summary) -> Table:
    """Outcomes that never occurred get no column."""
    outcomes = [each for each in _OUTCOMES if any(s.outcomes[each] for s in summary.scores)]
    rows = []
    for score in summary.scores:
        counts = len(score.rows), score.solved, *(score.outcomes[o] for o in outcomes), score.graded
        rows.append([score.name, *map(str, counts), _wrong(score), _figure(score.par2)])
    header = ["engine", "runs", "solved", *outcomes, "graded", "wrong", "PAR-2 (s)"]
    return Table(f"All runs: {timing_text(summary.compared)}", header, rows)


def family_tables(summary: Summary, by_verdict: bool = False, as_one: bool = False) -> list[Table]:
    """For each folder, and then over all of them."""
    rows = summary.compared
    families = families_of(rows, by_verdict) + totals_of(rows, by_verdict)
    columns = ["solved", *["disputed"] * any(score.disputed for score in summary.scores)]
    # Beside answers that were graded, the others must not pass for right.
    if any(s.graded for s in summary.scores) and any(s.ungraded for s in summary.scores):
        columns.append("ungraded")
    header = ["engine", "runs", *columns, "wrong", "timeouts", "PAR-2 (s)", "ratio", "both"]
    setups = [[each.semantics.replace("_", " time "), each.limits] for each in families]
    shared = [fact for fact in setups[0] if all(fact in setup for setup in setups)]
    tables: list[Table] = []
    lines: list[list[str]] = []
    for family, setup in zip(families, setups, strict=True):
        runs = family.standings[0].score.rows
        facts = counted(family.files, "file"), setup[0], limits_of(runs[0]), timing_text(runs)
        caption = f"{family.name}: {', '.join(facts)}"
        title = ", ".join([family.name, *(fact for fact in setup if fact not in shared)])
        own = _family_rows(family, columns)
        tables.append(Table(caption, header, own, title))
        lines += ([title if row is own[0] else "", *row] for row in own)
    caption = f"All folders: {', '.join([*shared, timing_text(rows)])}"
    return [Table(caption, ["folder", *header], lines, names=2)] if as_one else tables


def _family_rows(family: Family, counts: list[str]) -> list[list[str]]:
    return [
        [
            score.name,
            str(len(score.rows)),
            *(str(getattr(score, count)) for count in counts),
            _wrong(score),
            str(score.outcomes["timeout"]),
            _figure(score.par2),
            "-" if ratio is None else _figure(ratio),
            str(both),
        ]
        for score, both, ratio in family.standings
    ]


def fault_table(summary: Summary) -> list[tuple[str, str, str]]:
    """File, semantics and what is amiss, for every disagreement and wrong answer."""

    def answer(row: Row) -> str:
        return f"{row['engine']}: {row['verdict']}"

    faults = [(rows[0], ", ".join(map(answer, rows))) for rows in summary.disagreements]
    faults += ((r, f"{answer(r)}, but {r.get('expected')} is expected") for r in summary.wrong)
    return [(row["file"], question_of(row), what) for row, what in faults]
