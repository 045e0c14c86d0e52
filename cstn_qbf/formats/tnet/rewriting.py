"""Changes bounds in the bytes of a .tnet file, and leaves all else as it is."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from cstn_qbf.formats.storage import decode_text
from cstn_qbf.formats.tnet.lines import link_line, relaxed_line
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.numbers import Number

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252")


def relaxed(
    content: bytes, network: Network, amounts: Iterable[tuple[Constraint, Number]]
) -> bytes:
    """For constraints that were read from this content."""
    parts = _lines_and_breaks(content)
    for constraint, amount in amounts:
        place = _place_of(constraint)
        parts[place] = relaxed_line(parts[place], network, constraint, amount)
    return _encoded_like(content, parts)


def with_link_bounds(content: bytes, network: Network, links: Iterable[Link]) -> bytes:
    """For links that were read from this content, and have since got other bounds."""
    parts = _lines_and_breaks(content)
    for link in links:
        parts[_place_of(link)] = link_line(parts[_place_of(link)], network, link)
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
