"""The grammar of .tnet's lines that open with a keyword."""

from fractions import Fraction
from itertools import pairwise

from cstn_qbf.building.draft import Draft
from cstn_qbf.formats.tnet.conditions import ALWAYS
from cstn_qbf.formats.tnet.ranges import (
    COMPARISONS,
    KEYWORDS,
    Range,
    opens_with_bound,
    read_ending,
    read_range,
)
from cstn_qbf.formats.tokens import Tokens
from cstn_qbf.model.disjunctions import Use
from cstn_qbf.model.distributions import NO_UNIT, Distribution
from cstn_qbf.model.errors import InputError, link_error, quoted, suggestion
from cstn_qbf.model.numbers import NO_BOUND, Number, exact
from cstn_qbf.model.times import has_unit, unit_named


def read_keyword(tokens: Tokens) -> str:
    """No name is reserved: a word that an operator follows is a task. Links and uses are fixed."""
    keyword = _accept_keyword(tokens, KEYWORDS)
    if keyword == "fixed" and _accept_keyword(tokens, ("use",)):
        return "use"
    if keyword in ("fixed", "contingent"):
        other = "fixed" if keyword == "contingent" else "contingent"
        return "contingent" if _accept_keyword(tokens, (other,)) else keyword
    return keyword


def _accept_keyword(tokens: Tokens, keywords: tuple[str, ...]) -> str:
    if tokens.peek(1) in ("-", "+", *COMPARISONS) and not opens_with_bound(tokens, 1):
        return ""
    if (tokens.peek(1).lower(), tokens.peek(2)) == ("in", "["):
        return ""
    return next(filter(tokens.accept, keywords), "")


def read_setting(tokens: Tokens, keyword: str) -> str:
    value = tokens.name("a unit, like minutes" if keyword == "unit" else "a task's name")
    if tokens.peek():
        raise tokens.unexpected("the end of the line")
    return unit_named(value) if keyword == "unit" else value


def read_use(tokens: Tokens, line: int) -> Use:
    try:
        resource = tokens.name("a resource's name")
        tokens.expect("from")
        start = tokens.name("a task's name")
        tokens.expect("to")
        end = tokens.name("a task's name")
        if tokens.peek() and tokens.peek().lower() != "if":
            raise tokens.unexpected("the end of the line")
    except InputError as error:
        raise InputError(f"{error.cause}: write it like `use Oven from Load to Baked`") from None
    if tokens.peek():
        raise InputError(f"a use of {quoted(resource)} has no condition: put that on its tasks")
    return Use(resource, start, end, line)


def read_advance(tokens: Tokens) -> None:
    if not (tokens.accept("in") and tokens.accept("advance")) or tokens.peek():
        raise InputError(
            "expected `decide in advance`; a task makes a decision with `task Pick decides express`"
        )


def read_task(tokens: Tokens, draft: Draft, line: int) -> None:
    name = tokens.name("a task's name")
    observes = tokens.name("a proposition") if tokens.accept("observes") else None
    decides = tokens.name("a proposition") if tokens.accept("decides") else None
    chance = _read_chance(tokens) if tokens.accept("chance") else None
    if tokens.peek() and tokens.peek().lower() != "if":
        hint = suggestion(tokens.peek(), ("observes", "decides", "chance"))
        raise InputError(
            f"{tokens.unexpected('observes, decides, if or the end of the line')}"
            f"{hint or '; put a name with spaces or symbols in quotes'}"
        )
    condition = read_ending(tokens)
    if condition.label_count > 1:
        raise InputError("a task's condition must be a conjunction: it cannot have alternatives")
    draft.task(name, observes, decides, condition.labels()[0], line, chance)


def _read_chance(tokens: Tokens) -> Number:
    if has_unit(tokens.peek(tokens.peek() in ("-", "+"))):
        raise InputError("a chance has no unit: write 0.1 or 10%")
    value = _read_number(tokens)
    tokens.refuse_decimal_comma()
    return Fraction(value, 100) if tokens.accept("%") else value


def read_link(tokens: Tokens, draft: Draft, line: int) -> None:
    words = [word for word in tokens.words[tokens.position :] if word]
    place = distribution_place(words)
    bounded, rest = tokens.over(words[:place]), tokens.over(words[place:])
    if place == 3 and words[1] == "-" and rest.peek():
        names = bounded.name("a task's name"), Tokens(words[2:]).name("a task's name")
        later, earlier, low, high, condition = Range(*names, None, None, ALWAYS)
    else:
        later, earlier, low, high, condition = read_range(bounded)
    try:
        distribution = _read_distribution(rest) if rest.accept("!") else None
        if rest.peek() and rest.peek().lower() != "if":
            raise rest.unexpected("a shift like + 5, or the end of the line")
        has_condition = read_ending(rest) != ALWAYS or condition != ALWAYS
    except InputError as error:
        raise link_error(later, earlier, f"has a bad distribution: {error.cause}") from None
    if has_condition:
        raise link_error(later, earlier, "cannot have a condition: put that on both its tasks")
    if distribution is None and (low is None or high is None):
        raise link_error(later, earlier, "needs two bounds, as in [20, 35]")
    draft.link(later, earlier, low, high, line, distribution)


def distribution_place(words: list[str]) -> int:
    """Of the `~` in a link's words, or their count. Tokens spell it as they do any other "not"."""
    for place, (before, word) in enumerate(pairwise(words), 1):
        is_in_condition = before.lower() == "if" and words[place - 2] != "-"
        if word == "!":
            return len(words) if is_in_condition else place
    return len(words)


def _read_distribution(tokens: Tokens) -> Distribution:
    kind, numbers = tokens.name("one like normal(35, 4)"), list[Number]()
    tokens.expect("(")
    while not numbers or tokens.accept(","):
        if kind.lower() == "lognormal" and has_unit(tokens.peek(tokens.peek() in ("-", "+"))):
            raise InputError(NO_UNIT)
        numbers.append(_read_number(tokens))
    tokens.expect(")")
    return Distribution(kind, tuple(numbers), _read_number(tokens) if tokens.accept("+") else 0)


def _read_number(tokens: Tokens) -> Number:
    if tokens.peek(tokens.peek() in ("-", "+")).lower() in NO_BOUND:
        raise tokens.unexpected("a finite number")
    return exact(tokens.bound(0))
