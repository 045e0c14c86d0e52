"""Exact numbers, from text and back."""

import re
from fractions import Fraction

from cstn_qbf.model.errors import InputError, quoted

Number = int | Fraction
NumberLike = int | Fraction | float | str

MAX_DIGITS = 1000
NUMBER_PATTERN = r"(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
_SIGNED = re.compile(rf"[+-]?{NUMBER_PATTERN}")


def simplest(value: Number) -> Number:
    """Whole values are kept as `int`, which is many times faster than `Fraction`."""
    return value.numerator if value.denominator == 1 else value


def exact(value: NumberLike) -> Number:
    """Read a number exactly. A float counts as the decimal that it prints as."""
    if isinstance(value, int | Fraction):
        return simplest(value)
    text = str(value).strip()
    if len(text) > MAX_DIGITS:
        raise InputError(f"a number is longer than the limit of {MAX_DIGITS} digits")
    if not _SIGNED.fullmatch(text):
        hint = "; write decimals with a point and no thousands separator" if "," in text else ""
        raise InputError(f"{quoted(text)} is not a number{hint}")
    if text.lstrip("+-").isdigit():
        return int(text)
    if abs(int(text.lower().partition("e")[2] or 0)) > MAX_DIGITS:
        raise InputError(f"{quoted(text)} is beyond the limit of {MAX_DIGITS} digits")
    try:
        return simplest(Fraction(text))
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero") from None


def number_text(value: Number) -> str:
    """A short decimal where one is exact, else `a/b`."""
    if value.denominator == 1 or 10**12 % value.denominator:
        return str(value)
    whole, part = divmod(abs(int(value * 10**12)), 10**12)
    return f"{'-' if value < 0 else ''}{whole}.{part:012d}".rstrip("0")
