"""All that a report says of some rows."""

from collections.abc import Iterable
from typing import NamedTuple

from cstn_qbf.benchmarks.families import Family, families_of
from cstn_qbf.benchmarks.results import Row, problem_of, question_of
from cstn_qbf.benchmarks.scores import Score, scores_of
from cstn_qbf.model import hooks
from cstn_qbf.model.words import counted


class Summary(NamedTuple):
    """`disagreements` holds, for each file and semantics in dispute, the rows that answered."""

    rows: list[Row]
    scores: list[Score]
    disagreements: list[list[Row]]
    wrong: list[Row]

    @property
    def families(self) -> list[Family]:
        return families_of(self.rows)

    def __repr__(self) -> str:
        return f"<Summary: {headline(self)}>"

    def _repr_html_(self) -> str:
        return hooks.html_of(self)


def summarise(rows: Iterable[Row]) -> Summary:
    rows = list(rows)
    answers: dict[object, list[Row]] = {}
    for row in rows:
        if row["outcome"] == "solved":
            answers.setdefault((problem_of(row), question_of(row)), []).append(row)
    return Summary(
        rows,
        sorted(scores_of(rows), key=lambda score: score.name),
        [group for group in answers.values() if len({row["verdict"] for row in group}) > 1],
        [row for row in rows if row.get("correct") is False],
    )


def headline(summary: Summary) -> str:
    graded = sum(score.graded for score in summary.scores)
    wrong = f"{len(summary.wrong):,} wrong of {graded:,} graded" if graded else "nothing was graded"
    disagreements = counted(len(summary.disagreements), "disagreement")
    return f"{disagreements} in {counted(len(summary.rows), 'run')}; {wrong}"
