"""All that a report says of some rows."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cstn_qbf.benchmarks.families import Family, families_of
from cstn_qbf.benchmarks.grading import with_verdict
from cstn_qbf.benchmarks.results import Row, problem_of, question_of
from cstn_qbf.benchmarks.scores import Score, scores_of
from cstn_qbf.benchmarks.timings import common_timing, retimed, with_timing
from cstn_qbf.model import hooks
from cstn_qbf.model.words import counted


class Summary(NamedTuple):
    """`disagreements` holds, for each file and semantics in dispute, the rows that answered."""

    rows: list[Row]
    scores: list[Score]
    disagreements: list[list[Row]]
    wrong: list[Row]

    @property
    def timed(self) -> str:
        """What all the times of its scores are: `check` or `run`."""
        return self.scores[0].timed if self.scores else "check"

    @property
    def compared(self) -> list[Row]:
        """The rows, each with the time that its score counts."""
        return [retimed(row, self.timed) for row in self.rows]

    @property
    def families(self) -> list[Family]:
        return families_of(self.compared)

    def __repr__(self) -> str:
        return f"<Summary: {headline(self)}>"

    def _repr_html_(self) -> str:
        return hooks.html_of(self)


def summarise(
    rows: Iterable[Row], timed: str | None = None, engines: Sequence[str] | None = None
) -> Summary:
    """Of just these `engines`, in their order, though all the rows judge them."""
    rows = [with_timing(row) | {"disputed": False} for row in rows]
    files: dict[object, list[Row]] = {}
    for row in rows:
        files.setdefault((problem_of(row), question_of(row)), []).append(row)
    disagreements = list(filter(None, map(_judge, files.values())))
    if engines is not None:
        rows = [row for name in dict.fromkeys(engines) for row in rows if row["engine"] == name]
        disagreements = [own for own in disagreements if any(r["engine"] in engines for r in own)]
    timing = common_timing(rows, timed)
    scores = scores_of(retimed(row, timing) for row in rows)
    wrong = [row for row in rows if row.get("correct") is False]
    return Summary(rows, sorted(scores, key=lambda score: score.name), disagreements, wrong)


def _judge(rows: list[Row]) -> list[Row]:
    """Grades the rows of one question, or marks them disputed. Returns answers that disagree."""
    proven = next((row.get("expected") for row in rows if row.get("certified")), None)
    listed = next((row["expected"] for row in rows if row.get("expected")), None)
    for row in rows:
        if expected := proven or row.get("expected") or listed:
            row |= with_verdict(row, expected)
    answers = [row for row in rows if row["outcome"] == "solved"]
    for row in rows:
        row["answers"] = len({each["engine"] for each in answers})
    # An answer that is known to be wrong casts no doubt on another.
    if len({row["verdict"] for row in answers if row.get("correct") is not False}) > 1:
        for row in answers:
            row["disputed"] = row.get("correct") is None
    return answers if len({row["verdict"] for row in answers}) > 1 else []


def was_checked(summary: Summary) -> bool:
    """Return whether any answer could have been found wrong, by another or by its grade."""
    return _was_compared(summary) or any(score.graded for score in summary.scores)


def _was_compared(summary: Summary) -> bool:
    return bool(summary.disagreements) or any(row.get("answers", 0) > 1 for row in summary.rows)


def headline(summary: Summary) -> str:
    graded, runs = sum(score.graded for score in summary.scores), counted(len(summary.rows), "run")
    wrong = f"{len(summary.wrong):,} wrong of {graded:,} graded" if graded else "nothing was graded"
    if not _was_compared(summary):
        return f"{runs}, and no file with two answers to compare; {wrong}"
    return f"{counted(len(summary.disagreements), 'disagreement')} in {runs}; {wrong}"
