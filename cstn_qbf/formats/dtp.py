# cython: infer_types=True, boundscheck=True, wraparound=True
"""Disjunctive temporal problems as Zavatteri and others publish them, which are only read."""

from typing import Any

import cython

from cstn_qbf.building.draft import Draft
from cstn_qbf.building.expanding import expanded
from cstn_qbf.model.disjunctions import Either
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NO_BOUND, exact

_PLAIN_DIGITS = 18
_SHAPE = "the number of alternatives, `f`, and `FROM TO LOW HIGH` for each"


def read(text: str) -> Network:
    """The counts must be right, for nothing else shows that a file was cut off."""
    lines = [each for each in enumerate(map(str.split, text.split("\n")), 1) if each[1]]
    tasks, constraints = map(int, lines[0][1])
    if len(lines) - 1 != tasks + constraints:
        raise InputError(
            f"the counts say {tasks} tasks and {constraints} constraints, but there are "
            f"{len(lines) - 1} lines after them",
            lines[-1][0],
        )
    draft, eithers = Draft(), []
    words: list[str]
    for line, words in lines[1 : tasks + 1]:
        if words[1:] != ["c"]:
            raise InputError(
                f"expected a task of ours like `A c`, found {quoted(' '.join(words))}", line
            )
        draft.task(words[0], line=line)
    lows, highs = dict[str, Any](), dict[str, Any]()
    for line, words in lines[tasks + 1 :]:
        count = len(words) // 4
        if len(words) != 4 * count + 2 or not count or words[:2] != [str(count), "f"]:
            raise InputError(f"expected {_SHAPE}, found {quoted(' '.join(words))}", line)
        alternatives = []
        for at in range(2, len(words), 4):
            low, high = _bound(words[at + 2], lows, -1, line), _bound(words[at + 3], highs, 1, line)
            alternatives.append((words[at + 1], words[at], low, high))
        if count == 1:
            draft.constraint(*alternatives[0], line=line)
        else:
            eithers.append(tuple.__new__(Either, (tuple(alternatives), ((),), False, line)))
    return expanded(draft.build(), eithers, ())


@cython.cfunc
def _bound(word: str, known: dict[str, Any], side: cython.long, line: Any) -> Any:
    """A lower (-1) or upper (1) bound. It may be infinite, and then None, if that leaves room."""
    if word in known:
        return known[word]
    text = word.replace("\u2212", "-")
    try:
        if len(text) <= _PLAIN_DIGITS and text.isascii() and text.removeprefix("-").isdigit():
            known[word] = int(text)
        elif text.lower()[text[0] in "+-" :] not in NO_BOUND:
            known[word] = exact(text)
        elif text.startswith("-") == (side < 0):
            known[word] = None
        else:
            raise InputError("no time can meet this infinite bound; check its sign")
    except InputError as error:
        raise InputError(error.cause, line) from None
    return known[word]
