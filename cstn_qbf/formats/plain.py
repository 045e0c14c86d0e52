"""Hunsberger's plain text for STNs and STNUs, which is only read. See docs/formats.md."""

import re

from cstn_qbf.building.draft import Draft
from cstn_qbf.formats.waits import WAITS_NOTE, add_wait
from cstn_qbf.model.columns import all_after
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NO_BOUND, exact

_WORD = re.compile(r"""'([^']*+)'|"([^"]*+)"|(#.*)|(\S+)""")

_COUNTS_WAITS = re.compile(r"#\s*+Num(?:ber of)? Waits\W*+$", re.IGNORECASE)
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
    heading = text.split("\n", lines[4][0])[lines[3][0] : lines[4][0] - 1] if lines[4:] else []
    has_waits = has_links and any(map(_COUNTS_WAITS.search, heading))
    counts = [_count(lines, index) for index in range(1, 3 + has_links + has_waits)]
    tasks, edges, links, waits = (*counts, 0, 0)[:4]
    draft, position, named = Draft(), len(counts) + 1, 0
    while named < tasks and position < len(lines):
        number, names = lines[position]
        for name in names:
            draft.task(name, line=number)
        position, named = position + 1, named + len(names)
    if (named, len(lines) - position) != (tasks, edges + links + waits):
        raise InputError(
            f"the counts say {tasks} names, {edges} edges{f', {waits} waits' * has_waits} and "
            f"{links} links, but there are {named} names and {len(lines) - position} lines "
            "after them",
            lines[-1][0],
        )
    readers = [_read_edge] * edges + [_read_link] * links + [_read_wait] * waits
    for read_entry, (number, words) in zip(readers, lines[position:], strict=True):
        try:
            read_entry(draft, words, number)
        except InputError as error:
            raise InputError(error.cause, number) from None
    network = draft.build()
    if waits:
        network = network.revised(notes=(*network.notes, WAITS_NOTE.format(waits)), had_waits=True)
    own, origin = network.columns, network.origin
    if origin is None or (ordered := all_after(own, network.task_labels, origin)) is own:
        return network
    note = "put Z at or before every task, as the CSTNU Tool does"
    return network.revised(columns=ordered, notes=(*network.notes, note))


def _count(lines: list[_Line], index: int) -> int:
    number, words = lines[min(index, len(lines) - 1)]
    if index >= len(lines) or not re.fullmatch(r"[0-9]{1,18}", " ".join(words)):
        what = ("time-points", "edges", "links", "waits")[index - 1]
        raise InputError(f"expected the number of {what}", number)
    return int(words[0])


def _numbers(words: list[str], count: int, shape: str) -> list[str]:
    """What stands between the two names."""
    if len(words) != count + 2:
        raise InputError(f"expected {shape}, found {quoted(' '.join(words))}")
    return [word.replace("\u2212", "-") for word in words[1:-1]]


def _read_edge(draft: Draft, words: list[str], line: int) -> None:
    (bound,) = _numbers(words, 1, "an edge like 'A' 128 'B'")
    at_most = None if bound.lower().removeprefix("+") in NO_BOUND else bound
    draft.constraint(words[-1], words[0], at_most=at_most, line=line)


def _read_link(draft: Draft, words: list[str], line: int) -> None:
    low, high = _numbers(words, 2, "a link like 'A' 3 10 'C'")
    draft.link(words[-1], words[0], at_least=low, at_most=high, line=line)


def _read_wait(draft: Draft, words: list[str], line: int) -> None:
    task, start = words[0], words[-1]
    # A name in quotes is a word of its own.
    end, colon, bound = "".join(words[1:-1]).replace("\u2212", "-").rpartition(":")
    if not colon:
        raise InputError(f"expected a wait like X C:-7 A, found {quoted(' '.join(words))}")
    if not add_wait(draft, task, start, end, -exact(bound), (), line):
        raise InputError(f"there is no link from {quoted(start)} to {quoted(end)} to wait for")
