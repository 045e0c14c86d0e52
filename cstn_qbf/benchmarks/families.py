"""A table for each folder of files, with the ratio of times and the best of all engines."""

import os
from collections import Counter
from math import fsum, inf
from statistics import geometric_mean
from typing import NamedTuple

from cstn_qbf.benchmarks.results import Row, limits_of, path_of, problem_of, question_of
from cstn_qbf.benchmarks.scores import (
    Score,
    comparable_seconds,
    is_solved,
    outcome_of,
    penalised_seconds,
    score_of,
    scores_of,
)

BEST = "best of all"
ALL_FOLDERS = "all folders"
# By name, semantics and limits.
_Groups = dict[tuple[str, str, str], list[Row]]
_NO_ANSWER = {"outcome": "unsolved", "correct": None}


class Standing(NamedTuple):
    """`ratio` is its time over the first engine's: a geometric mean over what `both` solved."""

    score: Score
    both: int
    ratio: float | None


class Family(NamedTuple):
    """The runs on one folder under one semantics and one set of limits."""

    name: str
    semantics: str
    limits: str
    files: int
    standings: list[Standing]


def _groups(rows: list[Row], by_verdict: bool = False, together: bool = False) -> _Groups:
    """If `together`, all folders are one."""
    # A folder that was copied to another machine is still one family.
    folders = {problem_of(row): os.path.dirname(path_of(row)) for row in reversed(rows)}
    names = _short_names(set(folders.values()))
    verdicts = _verdicts(rows) if by_verdict else {}
    is_mixed = len({bool(row.get("old_timing")) for row in rows}) > 1
    groups: _Groups = {}
    for row in rows:
        problem, question = problem_of(row), question_of(row)
        name = ALL_FOLDERS if together else names[folders[problem]]
        name += f" ({verdicts.get((problem, question), 'unknown')})" * by_verdict
        limits = limits_of(row) + ", old timing" * (is_mixed and bool(row.get("old_timing")))
        groups.setdefault((name, question or "formulas", limits), []).append(row)
    return groups


def _scored(groups: _Groups, rows: list[Row]) -> list[Family]:
    engines = list(dict.fromkeys(row["engine"] for row in rows))
    return [
        Family(*key, len(set(map(problem_of, own))), _standings(own, engines))
        for key, own in sorted(groups.items())
    ]


def families_of(rows: list[Row], by_verdict: bool = False) -> list[Family]:
    """For rows of one timing."""
    return _scored(_groups(rows, by_verdict), rows)


def totals_of(rows: list[Row], by_verdict: bool = False) -> list[Family]:
    """For each semantics and set of limits that has several folders."""
    folders = Counter(key[1:] for key in _groups(rows))
    totals = _groups(rows, by_verdict, together=True)
    return _scored({key: own for key, own in totals.items() if folders[key[1:]] > 1}, rows)


def _verdicts(rows: list[Row]) -> dict[object, str]:
    """Of each file and semantics: the expected one, or else the one that nobody disputes."""
    given = ((row, row["verdict"]) for row in rows if is_solved(row))
    expected = ((row, row["expected"]) for row in rows if row.get("expected"))
    return {(problem_of(row), question_of(row)): verdict for row, verdict in (*given, *expected)}


def _short_names(folders: set[str]) -> dict[str, str]:
    """As many last parts of each as tell it from the others."""

    def ending(folder: str, parts: int) -> str:
        return "/".join(folder.split("/")[-parts:])

    names: dict[str, str] = {}
    for parts in range(max((each.count("/") for each in folders), default=0) + 1, 0, -1):
        uses = Counter(ending(each, parts) for each in folders)
        names |= {f: ending(f, parts) or "." for f in folders if uses[ending(f, parts)] == 1}
    return names


def _standings(rows: list[Row], engines: list[str]) -> list[Standing]:
    files = set(map(problem_of, rows))
    scores = [
        _over(files, score.name, score.rows)
        for score in scores_of(sorted(rows, key=lambda row: engines.index(row["engine"])))
    ]
    if len(scores) > 1:
        counted = (row for score in scores for row in score.rows)
        worst_first = sorted(counted, key=_merit)
        # Having no answer is the best that any engine did on a file that all got wrong.
        unblamed = [r | _NO_ANSWER if r.get("correct") is False else r for r in worst_first]
        scores.append(_over(files, BEST, unblamed))
    first = {problem_of(row): comparable_seconds(row) for row in scores[0].rows if is_solved(row)}
    standings = []
    for score in scores:
        both = [row for row in score.rows if is_solved(row) and problem_of(row) in first]
        ratios = [comparable_seconds(row) / first[problem_of(row)] for row in both]
        standings.append(Standing(score, len(both), geometric_mean(ratios) if both else None))
    *others, best = standings
    # An engine that solved only the files that suit it can have a lower ratio, over those.
    if any(each.both < best.both and (each.ratio or inf) < (best.ratio or 0) for each in others):
        standings[-1] = best._replace(ratio=None)
    return standings


def _merit(row: Row) -> tuple[bool, bool, bool, float]:
    """With no answer, it counts as a timeout only if every engine had one."""
    outcome = outcome_of(row)
    return is_solved(row), outcome == "disputed", outcome != "timeout", -penalised_seconds(row)


def _over(files: set[tuple[str, ...]], name: str, rows: list[Row]) -> Score:
    """Each file counts once, by its last row, and as unsolved if it has none."""
    score = score_of(name, list({problem_of(row): row for row in rows}.values()))
    missing = (len(files) - len(score.rows)) * 2 * rows[0]["timeout"]
    return score._replace(par2=(fsum(map(penalised_seconds, score.rows)) + missing) / len(files))
