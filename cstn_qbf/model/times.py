"""Times as people write them: spans like `1h30min`, and clock times like `09:00 + 1d`.

Each stands for a number in the network's `unit`. With no unit, there are only numbers.
"""

import re
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.numbers import NUMBER_PATTERN, Number, exact, number_text, simplest

SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SYMBOLS = dict(zip(SECONDS, ("d", "h", "min", "s"), strict=True))
_UNITS = {
    **{word: unit for unit, symbol in _SYMBOLS.items() for word in (unit, unit[:-1], symbol)},
    "hr": "hours",
    "hrs": "hours",
    "mins": "minutes",
    "sec": "seconds",
    "secs": "seconds",
}
_PART = rf"((?>{NUMBER_PATTERN}))\s?((?ai:{'|'.join(sorted(_UNITS, key=len, reverse=True))}))"
_UNGROUPED = re.sub(r"\((?!\?)", "(?:", _PART)
SPAN_PATTERN = rf"{_UNGROUPED}(?:\s?{_UNGROUPED}){{0,3}}(?!\w)"
CLOCK_PATTERN = r"[0-9]++(?::[0-9]++(?:\.[0-9]++)?){1,2}"
_CLOCK_DECIMALS = 18
_CLOCK = rf"([0-9]{{1,2}}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{{1,{_CLOCK_DECIMALS}}})?))?"
NEXT_DAY = "the next day is like 02:00 + 1d"
_FINEST_SECOND = 10**6
_BARE_SHIFT = rf"\s*+{CLOCK_PATTERN}\s*+([+-](?!{SPAN_PATTERN}){NUMBER_PATTERN})"
_NO_ZONES = "There are no time zones: write the local time, and give a length its unit, as in + 2h"


def unit_named(word: object) -> str:
    if not isinstance(word, str) or word.lower() not in _UNITS:
        hint = suggestion(str(word), SECONDS) or "; there are seconds, minutes, hours and days"
        raise InputError(f"{quoted(str(word))} is not a unit{hint}")
    return _UNITS[word.lower()]


def has_unit(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(rf"\s*[+-]?{SPAN_PATTERN}\s*", text))


def is_clock_time(text: object) -> bool:
    """Or text that is meant as one."""
    return isinstance(text, str) and bool(re.match(rf"\s*{CLOCK_PATTERN}", text))


def span_of(value: object, unit: str | None) -> Number:
    """Return a length of time, from a number, a `timedelta`, or text with or without units."""
    if isinstance(value, int | Fraction):
        return simplest(value)
    if isinstance(value, timedelta):
        if unit is None:
            raise InputError('a timedelta needs a unit for the numbers, such as unit="minutes"')
        # That of pandas has nanoseconds too.
        nanoseconds = 1000 * (value // timedelta(microseconds=1)) + getattr(value, "nanoseconds", 0)
        return simplest(Fraction(nanoseconds, 10**9 * SECONDS[unit]))
    if is_clock_time(text := str(value).strip()):
        raise InputError(f"{quoted(text)} is a clock time: write a length of time like 1h30min")
    if not has_unit(text):
        refuse_bare_m(text)
        return exact(text)
    if unit is None:
        raise InputError(
            f"{quoted(text)} has a unit, but the network names none: add a line like `unit minutes`"
        )
    parts = [(exact(count), SECONDS[unit_named(word)]) for count, word in re.findall(_PART, text)]
    if (sizes := [size for _, size in parts]) != sorted(set(sizes), reverse=True):
        raise InputError(f"{quoted(text)} must go from larger units to smaller, as in 1h30min")
    seconds = sum(count * size for count, size in parts)
    return simplest(Fraction(-seconds if text[0] == "-" else seconds, SECONDS[unit]))


def refuse_bare_m(text: str) -> None:
    """It could be minutes or months."""
    meant = re.sub(r"(?i)(?<![a-z])m(?![a-z])", "min", text) if "m" in text.lower() else text
    if meant != text and has_unit(meant):
        fault = f"times are like 1h30min, and {quoted(text)} is not"
        raise InputError(f"{fault}: did you mean {quoted(meant)}?")


def time_of_day(text: str, unit: str | None, clock: str | None) -> Number:
    """How long after the `clock` it is. Spans may be added to it, or taken from it."""
    first, *rest = re.split(r"(?<![eE])([+-])", text)
    if unit is None or clock is None:
        lines = "`task Midnight` and `clock Midnight`, for the task that is at 00:00"
        wanted = f"lines like {'`unit minutes`, ' * (unit is None)}{lines}"
        raise InputError(f"{quoted(first.strip())} is a clock time, so the network needs {wanted}")
    match = re.fullmatch(_CLOCK, first.strip())
    seconds = match and 3600 * int(match[1]) + 60 * int(match[2]) + exact(match[3] or 0)
    if seconds is None or seconds > SECONDS["days"]:
        raise InputError(f"{quoted(first.strip())} is no time of day, like 08:30 or 01:00 + 1d")
    shifts = list(zip(rest[::2], rest[1::2], strict=True))
    for sign, span in shifts:
        if re.fullmatch(rf"0[0-9]+(?:\.[0-9]*)?|{CLOCK_PATTERN}", span := span.strip()):
            raise InputError(f"{quoted(sign + span)} looks like an offset from UTC. {_NO_ZONES}")
    later = sum(span_of(sign + span.strip(), unit) for sign, span in shifts)
    return simplest(Fraction(seconds, SECONDS[unit]) + later)


def offset_doubts(text: object) -> list[str]:
    """Return a warning for a clock time like `12:00+10`, which could be meant either way."""
    if not (isinstance(text, str) and (match := re.match(_BARE_SHIFT, text))):
        return []
    return [
        f"{quoted(match[1])} after a clock time is a length, not an offset from UTC. {_NO_ZONES}"
    ]


def span_argument(name: str, value: object, unit: str | None) -> Number:
    try:
        return span_of(value, unit)
    except InputError as error:
        raise InputError(f"{name}: {error.cause}") from None


def time_argument(
    name: str, value: object, unit: str | None, clock: str | None, midnight: Number
) -> Number:
    """A time of a run in which the clock is at `midnight`."""
    if not is_clock_time(value):
        return span_argument(name, value, unit)
    try:
        return simplest(midnight + time_of_day(str(value), unit, clock))
    except InputError as error:
        raise InputError(f"{name}: {error.cause}") from None


def span_text(value: Number, unit: str | None, largest: str = "days") -> str:
    if unit is None or not value:
        return number_text(value)
    seconds, parts = max(value, -value) * SECONDS[unit], list[str]()
    if _FINEST_SECOND % seconds.denominator:
        return number_text(value) + _SYMBOLS[unit]
    for name, size in (each for each in SECONDS.items() if each[1] <= SECONDS[largest]):
        count, seconds = (simplest(seconds), 0) if size == 1 else divmod(seconds, size)
        # 2h30s would be taken for half past two.
        parts += [number_text(count) + _SYMBOLS[name]] if count or (parts and seconds) else []
    return "-" * (value < 0) + "".join(parts)


def clock_text(value: Number, unit: str) -> str:
    """For a time that is so long after 00:00 of the first day."""
    minutes, seconds = divmod(value * SECONDS[unit], 60)
    days, minutes = divmod(minutes, 24 * 60)
    text, rest = f"{minutes // 60:02}:{minutes % 60:02}", number_text(simplest(seconds))
    if seconds:
        text += (
            f" + {rest}s"
            if "/" in rest or len(rest) > _CLOCK_DECIMALS
            else f":{'0' * (seconds < 10)}{rest}"
        )
    return text + (f" {'+' if days > 0 else '-'} {number_text(abs(days))}d" if days else "")


class Dial(NamedTuple):
    """Tells the times of a run: by the clock, if it is known when `midnight` is in that run."""

    unit: str | None = None
    midnight: Number | None = None

    def time(self, value: Number) -> str:
        if self.unit is None or self.midnight is None:
            return span_text(value, self.unit)
        return clock_text(value - self.midnight, self.unit)
