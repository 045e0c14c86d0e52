"""Labels and labelled numbers, as the CSTNU Tool spells them."""

import re
import sys
from collections.abc import Iterator
from fractions import Fraction

from cstn_qbf.building.draft import Literals
from cstn_qbf.formats.graphml.shortcuts import plain_label
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.numbers import Number, exact

EMPTY_LABELS = ("", "⊡", "?")
_PAIR = re.compile(r"[\s,]*+\(([^()]*+)\)")
_LITERAL = re.compile(r"[¬!¿]?[^\W\d_]")
_LABEL = re.compile(f"(?:{_LITERAL.pattern})*+")
# As graph-tool and C's %a write floats.
_HEXADECIMAL = re.compile(r"(?i)([-+]?)0x([0-9a-f]{1,32})(?:\.([0-9a-f]{0,32}))?p([-+]?[0-9]{1,4})")
_NUMERIC = re.compile(r"[-+\u2212\u2013]?[0-9.∞]")


def is_empty(values: str) -> bool:
    return not values or "".join(values.split()) in ("", "{}")


def read_label(text: str) -> Literals | None:
    """None if it has a ¿ literal."""
    if (plain := plain_label(text)) is not None:
        return plain
    text = "".join(text.split())
    if text in EMPTY_LABELS:
        return ()
    if not _LABEL.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a label like p¬q or ⊡")
    if "¿" in text:
        return None
    return tuple((literal[-1], len(literal) == 1) for literal in _LITERAL.findall(text))


def _bracketed(values: str, shape: str) -> Iterator[str]:
    body = values[1:-1] if values.startswith("{") and values.endswith("}") else values
    position = 0
    while match := _PAIR.match(body, position):
        yield match[1]
        position = match.end()
    if rest := body[position:].replace(",", " ").strip():
        raise InputError(f"cannot read {quoted(rest)} as a {shape}")


def read_pairs(values: str) -> Iterator[tuple[str, str]]:
    """(number, label) for each pair, whichever way round it is written."""
    for inside in _bracketed(values, "pair like (5, p)"):
        parts = [part.strip() for part in inside.split(",")]
        if len(parts) != 2 or bool(_NUMERIC.match(parts[0])) == bool(_NUMERIC.match(parts[1])):
            hint = "; a number cannot have a decimal comma" if len(parts) > 2 else ""
            raise InputError(f"{quoted(f'({inside})')} is not a pair like (5, p){hint}")
        yield (parts[0], parts[1]) if _NUMERIC.match(parts[0]) else (parts[1], parts[0])


def read_case_values(values: str) -> Iterator[tuple[str, str, str]]:
    """(node, number, label) for each triple, in today's order or the tool's older one."""
    for inside in _bracketed(values, "triple like (C, 5, p)"):
        parts = [part.strip() for part in inside.split(",")]
        if len(parts) != 3 or not (_NUMERIC.match(parts[1]) or _NUMERIC.match(parts[2])):
            raise InputError(f"{quoted(f'({inside})')} is not a triple like (C, 5, p)")
        first, second, third = parts
        yield (second, third, first) if _NUMERIC.match(third) else (first, second, third)


def read_number(text: str) -> Number:
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    return _hexadecimal(match) if (match := _HEXADECIMAL.fullmatch(text)) else exact(text)


def _hexadecimal(match: re.Match[str]) -> Number:
    """A float, which counts as the decimal that it prints as, like any other."""
    sign, whole, part, power = match.groups("")
    value = int(sign + whole + part, 16) * Fraction(2) ** (int(power) - 4 * len(part))
    if abs(value) > sys.float_info.max or Fraction(float(value)) != value:
        raise InputError(f"{quoted(match[0])} does not fit a double: write it as a decimal")
    return exact(float(value))
