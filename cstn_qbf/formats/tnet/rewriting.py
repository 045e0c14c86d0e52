"""Changes bounds in the bytes of a .tnet file, and leaves all else as it is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from cstn_qbf.formats.storage import decode_text
from cstn_qbf.formats.tnet.statements import Range, distribution_place, read_keyword, read_range
from cstn_qbf.formats.tokens import Tokens, name_text, spans, split
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Constraint, Link
from cstn_qbf.model.numbers import NUMBER_PATTERN, Number, exact, number_text

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252")
_BEFORE_A_SIGN = ("<=", ">=", "=", "[", ",")


def relaxed(content: bytes, amounts: Iterable[tuple[Constraint, Number]]) -> bytes:
    """For constraints that were read from this content."""
    parts = _lines_and_breaks(content)
    for constraint, amount in amounts:
        place = _place_of(constraint)
        parts[place] = _relaxed_line(parts[place], constraint.at_least, amount)
    return _encoded_like(content, parts)


def with_link_bounds(content: bytes, links: Iterable[Link]) -> bytes:
    """For links that were read from this content, and have since got other bounds."""
    parts = _lines_and_breaks(content)
    for link in links:
        parts[_place_of(link)] = _link_line(parts[_place_of(link)], link)
    return _encoded_like(content, parts)


def with_header(content: bytes, header: Sequence[str]) -> bytes:
    """In place of an earlier one, whose lines begin with the same words."""
    parts = _lines_and_breaks(content)
    openings = ["# " + " ".join(line.split()[:4]) for line in header]
    if len(parts) > 2 * len(header) and all(map(str.startswith, parts[::2], openings)):
        del parts[: 2 * len(header)]
    ending = parts[1] if len(parts) > 1 else "\n"
    return _encoded_like(content, [*(f"# {line}{ending}" for line in header), *parts])


def _lines_and_breaks(content: bytes) -> list[str]:
    return re.split(r"(\r\n|\r|\n)", decode_text(content)[0])


def _place_of(part: Constraint | Link) -> int:
    assert part.line is not None, "it was read from a file"
    return 2 * (part.line - 1)


def _encoded_like(content: bytes, parts: list[str]) -> bytes:
    text = decode_text(content)[0]
    for encoding in _ENCODINGS:
        for mark in ("", "\ufeff"):
            with suppress(UnicodeError):
                if (mark + text).encode(encoding) == content:
                    return (mark + "".join(parts)).encode(encoding)
    return "".join(parts).encode()


def _link_line(line: str, link: Link) -> str:
    """The bounds go between its own brackets if it has some, and else it is stated again."""
    words, places = split(line), spans(line)
    read_keyword(tokens := Tokens(words))
    first = tokens.position
    last = first + distribution_place(words[first:]) - 1
    bounds = f"[{number_text(link.at_least)}, {number_text(link.at_most)}]"
    if last == first + 2 and words[first + 1] == "-":
        return f"{line[: places[last][1]]} in {bounds}{line[places[last][1] :]}"
    if words[first + 3 : first + 5] == ["in", "["]:
        first += 4
    else:
        later, earlier, *_ = read_range(Tokens(words[first : last + 1]))
        bounds = f"{name_text(later)} - {name_text(earlier)} in {bounds}"
    return line[: places[first][0]] + bounds + line[places[last][1] :]


def _meaning(line: str) -> Range | None:
    tokens = Tokens(split(line))
    with suppress(InputError):
        read_keyword(tokens)
        return read_range(tokens)
    return None


def _relaxed_line(line: str, is_lower: bool, amount: Number) -> str:
    """The smallest edit that the grammar itself reads as what is wanted."""
    old = _meaning(line)
    assert old is not None, "the line was read before"
    low, high = old.low, old.high
    if is_lower and low is not None:
        low -= amount
    elif high is not None:
        high += amount
    wanted = old._replace(low=low, high=high)
    edits = chain(_with_a_number_moved(line, amount), _restated(line, wanted))
    return next(edit for edit in edits if (new := _meaning(edit)) and new[:4] == wanted[:4])


def _with_a_number_moved(line: str, amount: Number) -> Iterator[str]:
    words, places = split(line), spans(line)
    for index, word in enumerate(words):
        if re.fullmatch(NUMBER_PATTERN, word):
            start, end = places[index]
            has_sign = index > 0 and words[index - 1] in ("+", "-")
            value = -exact(word) if has_sign and words[index - 1] == "-" else exact(word)
            for new in (value + amount, value - amount):
                text = number_text(new)
                if has_sign and index > 1 and words[index - 2] not in _BEFORE_A_SIGN:
                    gap = line[places[index - 1][1] : start]
                    text = f"{'-' if new < 0 else '+'}{gap}{number_text(new).lstrip('-')}"
                yield line[: places[index - has_sign][0]] + text + line[end:]


def _restated(line: str, wanted: Range) -> Iterator[str]:
    """For an equation, or a bound with no number. A task may itself be called `if`."""
    bounds = wanted.low, wanted.high
    low, high = (None if each is None else number_text(exact(each)) for each in bounds)
    relation = (
        f"<= {high}" if low is None else f">= {low}" if high is None else f"in [{low}, {high}]"
    )
    text = f"{name_text(wanted.later)} - {name_text(wanted.earlier)} {relation}"
    words, places = split(line), spans(line)
    for index, word in enumerate([*words[1:], "if"]):
        if word.lower() == "if" and _meaning(line[: places[index][1]]):
            yield line[: places[0][0]] + text + line[places[index][1] :]
