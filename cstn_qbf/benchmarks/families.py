"""A table for each folder of files, with the ratio of times and the best of all engines."""

import os
from collections import Counter
from statistics import geometric_mean
from typing import NamedTuple

from cstn_qbf.benchmarks.results import Row, limits_of, path_of, problem_of, question_of
from cstn_qbf.benchmarks.scores import (
    Score,
    comparable_seconds,
    is_solved,
    penalised_seconds,
    score_of,
    scores_of,
)

BEST = "best of all"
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


def families_of(rows: list[Row]) -> list[Family]:
    # A folder that was copied to another machine is still one family.
    folders = {problem_of(row): os.path.dirname(path_of(row)) for row in reversed(rows)}
    names = _short_names(set(folders.values()))
    groups: dict[tuple[str, str, str], list[Row]] = {}
    for row in rows:
        key = names[folders[problem_of(row)]], question_of(row) or "formulas", limits_of(row)
        groups.setdefault(key, []).append(row)
    engines = list(dict.fromkeys(row["engine"] for row in rows))
    return [
        Family(*key, len(set(map(problem_of, own))), _standings(own, engines))
        for key, own in sorted(groups.items())
    ]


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
    scores = scores_of(sorted(rows, key=lambda row: engines.index(row["engine"])))
    if len(scores) > 1:
        worst_first = sorted(rows, key=penalised_seconds, reverse=True)
        best = {problem_of(row): row for row in worst_first}
        # Having no answer is the best that any engine did on a file that all got wrong.
        unblamed = (row if is_solved(row) else row | _NO_ANSWER for row in best.values())
        scores.append(score_of(BEST, list(unblamed)))
    first = {problem_of(row): comparable_seconds(row) for row in scores[0].rows if is_solved(row)}
    standings = []
    for score in scores:
        both = [row for row in score.rows if is_solved(row) and problem_of(row) in first]
        ratios = [comparable_seconds(row) / first[problem_of(row)] for row in both]
        standings.append(Standing(score, len(both), geometric_mean(ratios) if both else None))
    return standings
