"""Hunsberger's plain text for STNs and STNUs, which is only read. See docs/formats.md."""

import re
from dataclasses import replace

from cstn_qbf.building.draft import Draft
from cstn_qbf.formats.origin import ORIGIN, put_origin_first
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Network

_WORD = re.compile(r"""'([^']*+)'|"([^"]*+)"|(#.*)|(\S+)""")

_Line = tuple[int, list[str]]


def read(text: str) -> Network:
    """The counts must be right, for nothing else shows that a file was cut off."""
    lines = [
        (number, words)
        for number, content in enumerate(text.split("\n"), 1)
        if (words := [a or b or c for a, b, comment, c in _WORD.findall(content) if not comment])
    ]
    # An STN may leave out its count of links.
    has_links = lines[0][1][0].upper() == "STNU" or (len(lines) > 4 and lines[3][1] == ["0"])
    counts = [_count(lines, index) for index in range(1, 3 + has_links)]
    tasks, edges, links = (*counts, 0)[:3]
    draft, position, named = Draft(), len(counts) + 1, 0
    while named < tasks and position < len(lines):
        number, names = lines[position]
        for name in names:
            draft.task(name, line=number)
        position, named = position + 1, named + len(names)
    if (named, len(lines) - position) != (tasks, edges + links):
        raise InputError(
            f"the counts say {tasks} names, {edges} edges and {links} links, but there are {named} "
            f"names and {len(lines) - position} lines after them",
            lines[-1][0],
        )
    for index, (number, words) in enumerate(lines[position:]):
        try:
            _read_entry(draft, words, index >= edges, number)
        except InputError as error:
            raise InputError(error.cause, number) from None
    return _with_origin_first(draft.build()) if ORIGIN in draft.tasks else draft.build()


def _with_origin_first(network: Network) -> Network:
    if (ordered := put_origin_first(network)) is network:
        return network
    note = "put Z at or before every task, as the CSTNU Tool does"
    return replace(ordered, notes=(*network.notes, note))


def _count(lines: list[_Line], index: int) -> int:
    number, words = lines[min(index, len(lines) - 1)]
    if index >= len(lines) or not re.fullmatch(r"[0-9]{1,18}", " ".join(words)):
        what = ("time-points", "edges", "links")[index - 1]
        raise InputError(f"expected the number of {what}", number)
    return int(words[0])


def _read_entry(draft: Draft, words: list[str], is_link: bool, line: int) -> None:
    if len(words) != 3 + is_link:
        shape = "a link like 'A' 3 10 'C'" if is_link else "an edge like 'A' 128 'B'"
        raise InputError(f"expected {shape}, found {quoted(' '.join(words))}")
    bounds = [word.replace("\u2212", "-") for word in words[1:-1]]
    if is_link:
        draft.link(words[-1], words[0], at_least=bounds[0], at_most=bounds[1], line=line)
    else:
        draft.constraint(words[-1], words[0], at_most=bounds[0], line=line)
