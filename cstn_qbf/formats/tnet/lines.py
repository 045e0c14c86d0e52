"""One line of a .tnet file with another bound, in the spelling that it has."""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain

from cstn_qbf.formats.tnet.ranges import Range, read_range
from cstn_qbf.formats.tnet.statements import distribution_place, read_keyword
from cstn_qbf.formats.tnet.writer import range_text
from cstn_qbf.formats.tokens import Tokens, spans, split
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Constraint, Link, Network, is_chosen
from cstn_qbf.model.numbers import NUMBER_PATTERN, Number, exact, number_text
from cstn_qbf.model.times import (
    SECONDS,
    clock_text,
    has_unit,
    is_clock_time,
    span_of,
    span_text,
    time_of_day,
    unit_named,
)

_BEFORE_A_SIGN = ("<=", ">=", "=", "[", ",", "fixed")


def tokens_of(line: str, network: Network) -> Tokens:
    return Tokens(split(line), network.unit, network.clock)


def meaning(line: str, network: Network) -> Range | None:
    with suppress(InputError):
        read_keyword(tokens := tokens_of(line, network))
        return read_range(tokens)
    return None


def link_line(line: str, network: Network, link: Link) -> str:
    """The bounds go between its own brackets if it has some, and else it is stated again."""
    words, places = split(line), spans(line)
    read_keyword(tokens := Tokens(words))
    first = tokens.position
    last = first + distribution_place(words[first:]) - 1
    ends = network.tasks[link.later].name, network.tasks[link.earlier].name
    text = range_text(*ends, link.at_least, link.at_most, *_spelling(words, network))
    if words[first + 1] == "-" and (
        last == first + 2 or words[first + 3 : first + 5] == ["in", "["]
    ):
        bounds = text[text.rindex("[") :]
        if last == first + 2:
            return f"{line[: places[last][1]]} in {bounds}{line[places[last][1] :]}"
        first, text = first + 4, bounds
    return line[: places[first][0]] + text + line[places[last][1] :]


def _spelling(words: list[str], network: Network) -> tuple[str | None, str | None]:
    """The unit and the clock, if the line makes use of them."""
    if any(map(is_clock_time, words)):
        return network.unit, network.clock
    is_plain = any(re.fullmatch(NUMBER_PATTERN, word) for word in words)
    return network.unit if any(map(has_unit, words)) or not is_plain else None, None


def has_bound(said: Range, network: Network, constraint: Constraint) -> bool:
    source, target = (network.tasks[each].name for each in constraint[:2])
    if constraint.at_least:
        return said[:3] == (source, target, -constraint.bound)
    return (*said[:2], said.high) == (target, source, constraint.bound)


def alternatives_on(line: str, network: Network) -> list[tuple[Range, int, int]]:
    """Return each range that `or` joins, with where its text starts and ends. Empty for others."""
    places, found = spans(line), list[tuple[Range, int, int]]()
    with suppress(InputError):
        read_keyword(tokens := tokens_of(line, network))
        tokens.takes_or = True
        while not found or tokens.accept("or"):
            first = tokens.position
            found.append((read_range(tokens), places[first][0], places[tokens.position - 1][1]))
    return found * (len(found) > 1)


def relaxed_line(line: str, network: Network, constraint: Constraint, amount: Number) -> str:
    """Return the line that a constraint is written on, with that relaxed by an amount."""
    if not is_chosen(network, constraint):
        return _relaxed(line, network, constraint.at_least, amount)
    for said, start, end in reversed(alternatives_on(line, network)):
        if has_bound(said, network, constraint):
            text = _relaxed(line[start:end], network, constraint.at_least, amount)
            line = line[:start] + text + line[end:]
    return line


def _relaxed(line: str, network: Network, is_lower: bool, amount: Number) -> str:
    """The smallest edit that the grammar itself reads as what is wanted."""
    old = meaning(line, network)
    assert old is not None, "the line was read before"
    low, high = old.low, old.high
    if is_lower and low is not None:
        low -= amount
    elif high is not None:
        high += amount
    wanted = old._replace(low=low, high=high)
    moved = _with_a_clock_time_moved if any(map(is_clock_time, split(line))) else _with_a_span_moved
    edits = chain(moved(line, network, amount), _restated(line, network, wanted))
    return next(edit for edit in edits if (new := meaning(edit, network)) and new[:4] == wanted[:4])


def _with_a_clock_time_moved(line: str, network: Network, amount: Number) -> Iterator[str]:
    words, places = [*split(line), ""], spans(line)
    for first, word in enumerate(words):
        if network.unit and is_clock_time(word):
            last = first
            while words[last + 1] in ("+", "-"):
                last += 2
            time = time_of_day(" ".join(words[first : last + 1]), network.unit, network.clock)
            for new in (time + amount, time - amount):
                text = clock_text(new, network.unit)
                yield line[: places[first][0]] + text + line[places[last][1] :]


def _with_a_span_moved(line: str, network: Network, amount: Number) -> Iterator[str]:
    words, places = split(line), spans(line)
    for index, word in enumerate(words):
        if re.fullmatch(NUMBER_PATTERN, word) or has_unit(word):
            start, end = places[index]
            has_sign = index > 0 and words[index - 1] in ("+", "-")
            value = span_of(words[index - 1] * has_sign + word, network.unit)
            for new in (value + amount, value - amount):
                text = "-" * (new < 0) + _spelt_like(word, max(new, -new), network.unit)
                if has_sign and index > 1 and words[index - 2].lower() not in _BEFORE_A_SIGN:
                    gap = line[places[index - 1][1] : start]
                    text = f"{'-' if new < 0 else '+'}{gap}{text.lstrip('-')}"
                yield line[: places[index - has_sign][0]] + text + line[end:]


def _spelt_like(word: str, value: Number, unit: str | None) -> str:
    """In the word's one unit if that needs no new decimals, and else in none above its first."""
    if unit is None or not has_unit(word):
        return span_text(value, unit if word == "0" else None)
    count, own, more = re.split(r"(\s?[^\W\d]+)(?<![\d.][eE])", word, maxsplit=1)
    largest = unit_named(own.strip())
    text = number_text(Fraction(value * SECONDS[unit], SECONDS[largest]))
    if not more and (text.isdigit() or ("." in text and "." in count)):
        return text + own
    return span_text(value, unit, largest)


def _restated(line: str, network: Network, wanted: Range) -> Iterator[str]:
    """For an equation, or a bound with no number. A task may itself be called `if`."""
    low, high = (None if each is None else exact(each) for each in (wanted.low, wanted.high))
    words, places = split(line), spans(line)
    text = range_text(wanted.later, wanted.earlier, low, high, *_spelling(words, network))
    read_keyword(tokens := Tokens(words))
    for index, word in enumerate([*words[1:], "if"]):
        if word.lower() == "if" and meaning(line[: places[index][1]], network):
            yield line[: places[tokens.position][0]] + text + line[places[index][1] :]
