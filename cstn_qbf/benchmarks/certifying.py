"""Grades rows by a certificate, which is made and verified once a file, in a run of its own."""

from collections.abc import Iterable
from typing import cast

from cstn_qbf.benchmarks.grading import with_verdict
from cstn_qbf.benchmarks.results import Row, question_of
from cstn_qbf.benchmarks.runs import Job
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Answer, Engine, Request
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import Feature
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import semantics_json
from cstn_qbf.proving import prove

# No checker can have a comma in its name.
_NAME = "auto, verified"
_KEYS = ("certified", "lacking", "rejected")
# It is to solve, keep the proof, and check that.
_TIMES_THE_LIMIT = 3


def _proven(problem: Instance | Formula, request: Request) -> Answer:
    proof = prove(cast(Problem, problem), request)  # A job hands on the problem that it has read.
    if proof.verdict == Verdict.UNKNOWN:
        cause = Cause.CRASH if proof.rejected else Cause.UNSUPPORTED
        raise UndecidedError(cause, str(proof.rejected or proof.lacking))
    return Answer(proof.verdict in (Verdict.DC, Verdict.TRUE), _NAME)


def _grade_from(row: Row) -> Row:
    """From the row of a certificate's own run."""
    if row["outcome"] == "solved":
        return {"certified": True, "expected": row["verdict"]}
    is_fault = row["outcome"] == "crash" and not row["mishap"]
    return {"certified": False, "rejected" if is_fault else "lacking": row["reason"]}


def _key(row: Row) -> tuple[str, str]:
    return row.get("sha256", ""), question_of(row)


class Certificates:
    """Rows that end before their file's certificate does are `held` until then."""

    def __init__(self) -> None:
        self._grades: dict[tuple[str, str], Row] = {}
        self.held: dict[tuple[str, str], list[tuple[Row, bool]]] = {}

    def jobs_before(self, job: Job, saved: Iterable[Row]) -> list[Job]:
        """Its certificate's run, unless that was started, or `saved` rows tell how it went."""
        key = _key({"sha256": job.sha256, **semantics_json(job.semantics)})
        if key in self._grades or key in self.held:
            return []
        for row in saved:
            if "certified" in row and _key(row) == key:
                keys = *_KEYS, *["expected"] * row["certified"]
                self._grades[key] = {each: row[each] for each in keys if each in row}
                return []
        self.held[key] = []
        engine = Engine(_NAME, _proven, _proven, takes=frozenset(Feature))
        timeout, memory = _TIMES_THE_LIMIT * job.timeout, max(job.memory, DEFAULT_MEMORY_MB)
        return [job._replace(engine=engine, timeout=timeout, memory=memory)]

    def ready(self, row: Row, is_new: bool) -> list[tuple[Row, bool]]:
        """The rows that can be graded, now that this one has come."""
        if row["engine"] == _NAME:
            self._grades[_key(row)] = _grade_from(row)
            return self.held.pop(_key(row))
        if _key(row) in self.held:
            self.held[_key(row)].append((row, is_new))
            return []
        return [(row, is_new)]

    def graded(self, row: Row) -> Row:
        if (grade := self._grades.get(_key(row))) is None:
            return row
        row = {key: value for key, value in row.items() if key not in _KEYS} | grade
        return with_verdict(row, row.get("expected"))
