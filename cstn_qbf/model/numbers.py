"""Exact numbers, from text and back."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm

from cstn_qbf.model.errors import InputError, quoted

Number = int | Fraction
NumberLike = int | Fraction | float | str

MAX_DIGITS = 1000
# How other programs write an upper bound that is none, in lower case.
NO_BOUND = ("∞", "inf", "infinity")
_TOO_LARGE = 10**MAX_DIGITS
# Python refuses to print more than 4,300 digits.
_PRINTABLE_BITS = 14_000
_SHORT_DECIMALS = 12
NUMBER_PATTERN = r"(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
WHOLE_PATTERN = r"-?[0-9]{1,18}+"
_SMALL_WHOLE = re.compile(WHOLE_PATTERN)
_SIGNED = re.compile(rf"[+-]?{NUMBER_PATTERN}")


def simplest(value: Number) -> Number:
    """Whole values are kept as `int`, which is many times faster than `Fraction`."""
    return value.numerator if value.denominator == 1 else value


def exact(value: NumberLike) -> Number:
    """Read a number exactly. A float counts as the decimal that it prints as."""
    if isinstance(value, int | Fraction):
        return simplest(value)
    text = str(value).strip()
    if _SMALL_WHOLE.fullmatch(text):
        return int(text)
    if len(text) > 2 * MAX_DIGITS + 2:
        raise _too_long(text)
    if not _SIGNED.fullmatch(text):
        hint = "; write decimals with a point and no thousands separator" if "," in text else ""
        raise InputError(f"{quoted(text)} is not a number{hint}")
    if abs(int(text.lower().partition("e")[2] or 0)) > MAX_DIGITS:
        raise _too_long(text)
    try:
        value = int(text) if text.lstrip("+-").isdigit() else simplest(Fraction(text))
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero") from None
    if max(abs(value.numerator), value.denominator) >= _TOO_LARGE:
        raise _too_long(text)
    return value


def number_argument(name: str, value: object) -> Number:
    try:
        return exact(value if isinstance(value, int | Fraction) else str(value))
    except InputError as error:
        raise InputError(f"{name}: {error.cause}") from None


def _too_long(text: str) -> InputError:
    return InputError(f"{quoted(text)} is beyond the limit of {MAX_DIGITS} digits")


def number_text(value: Number) -> str:
    """Return an exact decimal if there is one that is short, or no longer than `a/b`; else that."""
    top, bottom = value.numerator, value.denominator
    if max(top.bit_length(), bottom.bit_length()) > _PRINTABLE_BITS:
        return "(a number of over 4,000 digits)"
    fraction = str(value)
    if bottom == 1:
        return fraction
    places = max(_SHORT_DECIMALS, min(len(fraction) - len(str(abs(top) // bottom)) - 1, MAX_DIGITS))
    if 10**places % bottom:
        return fraction
    whole, part = divmod(abs(top) * 10**places // bottom, 10**places)
    return f"{'-' if value < 0 else ''}{whole}.{part:0{places}d}".rstrip("0")


def numbers_json(numbers: Mapping[str, Number]) -> dict[str, str]:
    return {name: number_text(value) for name, value in numbers.items()}


def common_unit(values: Sequence[Number]) -> Number:
    """The greatest number of which they are all whole multiples."""
    return simplest(
        Fraction(gcd(*(v.numerator for v in values)), lcm(*(v.denominator for v in values)))
    )
