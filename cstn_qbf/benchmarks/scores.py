"""Totals for each engine. Runs of other semantics, limits, versions or timing stay apart."""

from collections import Counter
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from cstn_qbf.benchmarks.results import Row, limits_of, question_of, versions_of

# Shorter times are noise, and a ratio or a logarithm cannot take 0.
_SHORTEST_SECONDS = 1e-5


class Score(NamedTuple):
    """One engine in one set-up. `par2` is the mean time, with twice the limit if unsolved."""

    name: str
    rows: list[Row]
    outcomes: Counter[str]
    graded: int
    wrong: int
    par2: float

    def __repr__(self) -> str:
        return f"<Score {self.name}: {self.solved} of {len(self.rows)}, PAR-2 {self.par2:.4g} s>"

    @property
    def solved(self) -> int:
        return sum(map(is_solved, self.rows))

    @property
    def disputed(self) -> int:
        return self.outcomes["disputed"]

    @property
    def ungraded(self) -> int:
        """Answers that count as solved on nobody's word but their own."""
        return sum(is_solved(row) and row.get("correct") is None for row in self.rows)

    @property
    def timed(self) -> str:
        return str(self.rows[0]["timed"])


def is_solved(row: Row) -> bool:
    """A wrong answer earns nothing, and nor does one that may be."""
    return outcome_of(row) == "solved" and row.get("correct") is not False


def outcome_of(row: Row) -> str:
    return "disputed" if row.get("disputed") else str(row["outcome"])


def penalised_seconds(row: Row) -> float:
    """An answer never costs more than none, whatever time its checker reports."""
    return float(min(row["seconds"] if is_solved(row) else inf, 2 * row["timeout"]))


def comparable_seconds(row: Row) -> float:
    return max(penalised_seconds(row), _SHORTEST_SECONDS)


def score_of(name: str, rows: list[Row]) -> Score:
    return Score(
        name,
        rows,
        Counter(map(outcome_of, rows)),
        sum(row.get("correct") is not None for row in rows),
        sum(row.get("correct") is False for row in rows),
        sum(map(penalised_seconds, rows)) / len(rows),
    )


def scores_of(rows: Iterable[Row]) -> list[Score]:
    """In the order that they first come. A name says only what tells its runs from others."""
    rows = list(rows)
    has_questions = len({question_of(row) for row in rows} - {""}) > 1
    setups: dict[tuple[str, str], dict[tuple[str, ...], list[Row]]] = {}
    for row in rows:
        question = (question_of(row) or "formulas") * has_questions
        setup = limits_of(row), *versions_of(row), *["old timing"] * row.get("old_timing", False)
        setups.setdefault((row["engine"], question), {}).setdefault(setup, []).append(row)
    scores = []
    for (engine, question), groups in setups.items():
        for setup, own in groups.items():
            telling = (each for each in setup if not all(each in other for other in groups))
            suffix = ", ".join(filter(None, (question, *telling)))
            scores.append(score_of(f"{engine} ({suffix})" if suffix else engine, own))
    return scores
