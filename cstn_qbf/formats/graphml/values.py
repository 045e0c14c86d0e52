"""Labels and labelled numbers, as the CSTNU Tool spells them."""

import re
import sys
from fractions import Fraction
from typing import Any

import cython

from cstn_qbf.building.draft import Literals
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.numbers import Number, exact

TRUE = ("true", "1")  # As XML Schema spells it.
EMPTY_LABELS = ("", "⊡", "?")
_SHAPES = {2: "pair like (5, p)", 3: "triple like (C, 5, p)"}
# The number stops at a bracket, or each bracket would have it scan the rest again.
_CASE_VALUE = re.compile(r"(?i)\{?\s*+([LU]C)\s*+\((.*)\)\s*+:\s*+([^\s)]+?)\s*+\}?").fullmatch
# Those of ASCII are made once, for a file may have as many labels as edges.
_LITERALS = cython.declare(list, [(chr(place // 2), place % 2 == 1) for place in range(256)])
# Whether it is lower-case, its node, its number and its label.
CaseValue = tuple[bool, str, str | int, str]
# As graph-tool and C's %a write floats.
_HEXADECIMAL = r"(?i)([-+]?)0x([0-9a-f]{1,32})(?:\.([0-9a-f]{0,32}))?p([-+]?[0-9]{1,4})"


def is_empty(values: str) -> bool:
    return not values or "".join(values.split()) in ("", "{}")


@cython.ccall
def read_label(text: str) -> Literals | None:
    """None if it has a ¿ literal."""
    literals, is_known, is_negated = [], True, False
    for letter in text:
        if letter.isalnum() and not letter.isdecimal():
            place = 2 * ord(letter) + (not is_negated)
            literals.append(_LITERALS[place] if place < 256 else (letter, not is_negated))
            is_negated = False
        elif letter in "¬!¿" and not is_negated:
            is_negated, is_known = True, is_known and letter != "¿"
        elif not letter.isspace():
            break
    else:
        if not is_negated:
            # Every edge of a node goes through its label, so a long one must not repeat itself.
            kept = dict.fromkeys(literals) if len(literals) > 64 else literals
            return tuple(kept) if is_known else None
    if (bare := "".join(text.split())) not in EMPTY_LABELS:
        raise InputError(f"{quoted(bare)} is not a label like p¬q or ⊡")
    return ()


@cython.cfunc
def read_entries(text: str, size: cython.long) -> list[tuple[Any, ...]]:
    """The brackets of `{(5, p) (q, 7)}` as (number, label), or of triples as (node, number, label).

    Each may be in either order that the tool has used.
    """
    entries: list[tuple[Any, ...]] = []
    is_braced: cython.long = len(text) > 1 and text[0] == "{" and text[-1] == "}"
    # The part that is being read is from `first` to `last`, which leaves out the space around it.
    opening = first = last = place = commas = cython.cast(cython.long, -1)
    one = two = ""
    for letter in text:
        place += 1
        if opening < 0:
            if letter == "(":
                opening, first, last, commas = place, place, place, 0
            elif not (
                letter == "," or letter.isspace() or (is_braced and place in (0, len(text) - 1))
            ):
                opening = place
                break
        elif letter == ",":
            one, two, commas = two, text[first:last], commas + 1
            first = last
        elif letter == ")":
            entry = _ordered(one, two, text[first:last], size) if commas + 1 == size else None
            if entry is None:
                hint = "; a number cannot have a decimal comma" * (size == 2 and commas > 1)
                raise InputError(
                    f"{quoted(text[opening : place + 1])} is not a {_SHAPES[size]}{hint}"
                )
            entries.append(entry)
            opening = -1
        elif letter == "(":
            break
        elif not letter.isspace():
            first, last = place if first == last else first, place + 1
    if opening >= 0:
        rest = text[opening : len(text) - is_braced].replace(",", " ").strip()
        raise InputError(f"cannot read {quoted(rest)} as a {_SHAPES[size]}")
    return entries


@cython.cfunc
def _ordered(one: str, two: str, three: str, size: cython.long) -> tuple[str, ...] | None:
    """A pair has no `one`."""
    is_second, is_third = is_numeric(two), is_numeric(three)
    if size == 2:
        return None if is_second == is_third else (two, three) if is_second else (three, two)
    return (two, three, one) if is_third else (one, two, three) if is_second else None


@cython.cfunc
def is_numeric(text: str) -> cython.bint:
    is_signed = False
    for letter in text:
        if is_signed or letter not in "-+\u2212\u2013":
            return letter in "0123456789.∞"
        is_signed = True
    return False


@cython.cfunc
def case_values(lower: str, upper: str, single: str) -> tuple[CaseValue, ...]:
    """From the two keys that hold lists of them, and the one that holds one."""
    found: tuple[CaseValue, ...] = ()
    if lower or upper:
        listed = [(True, node, number, label) for node, number, label in read_entries(lower, 3)]
        listed += [(False, node, number, label) for node, number, label in read_entries(upper, 3)]
        found = tuple(listed)
    if single and (match := _CASE_VALUE(single)):
        case, node, number = match.groups()
        value = case[0] in "Ll", node.strip(), number, ""
        return (*found, value) if found else (value,)
    if single and single.strip("{} "):
        raise InputError(f"{quoted(single)} is not like LC(C):2 or UC(C):-5")
    return found


@cython.cfunc
def small_whole(text: str) -> int | None:
    """For the numbers inside labelled values. No other rule applies to such a one."""
    value: cython.longlong = 0
    digits: cython.long = 0
    is_negative = False
    for letter in text:
        if letter == "-" and not (digits or is_negative):
            is_negative = True
        elif letter in "0123456789" and digits < 18:
            value, digits = 10 * value + (ord(letter) - ord("0")), digits + 1
        else:
            return None
    if not digits:
        return None
    return -value if is_negative else value


@cython.cfunc
def read_number(text: Any) -> Number:
    """`text` may be an int already."""
    if type(text) is int:
        return text
    if (whole := small_whole(text)) is not None:
        return whole
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    return _hexadecimal(match) if (match := re.fullmatch(_HEXADECIMAL, text)) else exact(text)


def _hexadecimal(match: re.Match[str]) -> Number:
    """A float, which counts as the decimal that it prints as, like any other."""
    sign, whole, part, power = match.groups("")
    value = int(sign + whole + part, 16) * Fraction(2) ** (int(power) - 4 * len(part))
    if abs(value) > sys.float_info.max or Fraction(float(value)) != value:
        raise InputError(f"{quoted(match[0])} does not fit a double: write it as a decimal")
    return exact(float(value))
