"""The grammar of one line of .tnet."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from cstn_qbf.building.draft import Draft
from cstn_qbf.formats.tnet.conditions import ALWAYS, Condition, read_condition
from cstn_qbf.formats.tokens import Tokens
from cstn_qbf.model.distributions import NO_UNIT, PARAMETERS, Distribution
from cstn_qbf.model.errors import InputError, link_error, quoted, suggestion
from cstn_qbf.model.numbers import NO_BOUND, Number, exact
from cstn_qbf.model.times import has_unit, is_clock_time, time_of_day, unit_named

SETTINGS = ("unit", "clock")
KEYWORDS = ("task", "contingent", "fixed", *SETTINGS)
_COMPARISONS = ("<=", ">=", "=", "<", ">")
_EXPECTED = "a line like `task X` or `Y - X <= 5`"


class Range(NamedTuple):
    """`low <= later - earlier <= high`."""

    later: str
    earlier: str
    low: Number | float | None
    high: Number | float | None
    condition: Condition


def read_keyword(tokens: Tokens) -> str:
    """No name is reserved: a word that an operator follows is a task. A link is fixed anyway."""
    keyword = _accept_keyword(tokens, KEYWORDS)
    if keyword in ("fixed", "contingent"):
        other = "fixed" if keyword == "contingent" else "contingent"
        return "contingent" if _accept_keyword(tokens, (other,)) else keyword
    return keyword


def _accept_keyword(tokens: Tokens, keywords: tuple[str, ...]) -> str:
    if tokens.peek(1) in ("-", "+", *_COMPARISONS) and not _opens_with_bound(tokens, 1):
        return ""
    if (tokens.peek(1).lower(), tokens.peek(2)) == ("in", "["):
        return ""
    return next(filter(tokens.accept, keywords), "")


def read_setting(tokens: Tokens, keyword: str) -> str:
    value = tokens.name("a unit, like minutes" if keyword == "unit" else "a task's name")
    if tokens.peek():
        raise tokens.unexpected("the end of the line")
    return unit_named(value) if keyword == "unit" else value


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
    condition = _read_ending(tokens)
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
        has_condition = _read_ending(rest) != ALWAYS or condition != ALWAYS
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


def read_range(tokens: Tokens) -> Range:
    if _opens_with_bound(tokens, 0):
        return _read_between(tokens)
    if _is_sum(tokens):
        return _read_sums(tokens)
    later = tokens.name(_EXPECTED)
    if (tokens.peek().lower(), tokens.peek(1)) == ("in", "["):
        return _read_window(tokens, later)
    if not tokens.accept("-"):
        hint = suggestion(later, KEYWORDS)
        raise InputError(f"expected {_EXPECTED}, but no '-' follows {quoted(later)}{hint}")
    earlier = tokens.name("a task's name")
    low, high = _read_relation(tokens)
    tokens.refuse_decimal_comma()
    return Range(later, earlier, low, high, _read_ending(tokens))


def _read_window(tokens: Tokens, task: str) -> Range:
    """Like `in [08:00, 09:00]`."""
    times = []
    tokens.expect("in")
    for symbol in "[,":
        tokens.expect(symbol)
        times.append(_read_clock_time(tokens))
    tokens.expect("]")
    return Range(task, times[0][0], times[0][1], times[1][1], _read_ending(tokens))


def _read_clock_time(tokens: Tokens) -> tuple[str, Number]:
    """As a sum: the clock's task, and how long after it."""
    if not is_clock_time(tokens.peek()):
        raise _no_reference(tokens)
    first = tokens.position
    tokens.position += 1
    while tokens.peek() in ("+", "-") and _is_number(tokens.peek(1)):
        tokens.position += 2
    time = time_of_day(" ".join(tokens.words[first : tokens.position]), tokens.unit, tokens.clock)
    return str(tokens.clock), time


def _no_reference(tokens: Tokens) -> InputError:
    advice = "measure from a task, as in `B <= Start + 30`"
    if tokens.clock is None:
        return InputError(f"there is no clock: {advice}")
    return InputError(f"write a clock time, as in `B <= 08:30` or `B <= 08:30 + 1d`, or {advice}")


def _is_number(word: str) -> bool:
    return word[:1] in tuple("0123456789.")


def _opens_with_bound(tokens: Tokens, ahead: int) -> bool:
    """Like `5 <= B - A`. No sum has a name after its minus sign, so this is never one."""
    ahead += tokens.peek(ahead) in ("-", "+")
    bound, comparison, _, minus, earlier = (tokens.peek(ahead + place) for place in range(5))
    is_bound = _is_number(bound) or bound.lower() in ("inf", "infinity")
    is_difference = minus == "-" and not (_is_number(earlier) or earlier in ("-", "+"))
    return is_bound and comparison in _COMPARISONS and is_difference


def _read_comparison(tokens: Tokens) -> str:
    if (comparison := tokens.peek()) in ("<", ">"):
        raise InputError("a CSTN has no strict bounds: use <= or >=")
    if comparison not in _COMPARISONS:
        raise tokens.unexpected("<=, >= or =")
    tokens.accept(comparison)
    return comparison


def _goes_on(tokens: Tokens, comparison: str) -> bool:
    """Steps over a second sign, which must be the first again."""
    if tokens.peek() not in _COMPARISONS:
        return False
    if _read_comparison(tokens) != comparison or comparison == "=":
        raise InputError("two signs must point the same way, as in `5 <= B - A <= 20`")
    return True


def _read_between(tokens: Tokens) -> Range:
    """Like `5 <= B - A <= 20`, either way round, or with the first bound alone."""
    side = {"<=": -1, ">=": 1}.get(tokens.peek(1 + (tokens.peek() in ("-", "+"))), 0)
    first, comparison = tokens.bound(side), _read_comparison(tokens)
    later = tokens.name("a task's name")
    tokens.expect("-")
    earlier = tokens.name("a task's name")
    second = tokens.bound(-side) if _goes_on(tokens, comparison) else None if side else first
    tokens.refuse_decimal_comma()
    low, high = (second, first) if side == 1 else (first, second)
    return Range(later, earlier, low, high, _read_ending(tokens))


def _is_sum(tokens: Tokens) -> bool:
    second = tokens.peek(1)
    is_signed = tokens.peek() in ("-", "+") and _is_number(second)
    return (
        is_signed
        or second in ("+", *_COMPARISONS)
        or (second == "-" and _is_number(tokens.peek(2)))
    )


def _read_sums(tokens: Tokens) -> Range:
    """Like `B >= A + 30` or `A <= B <= A + 9`. The task that stands alone is bounded."""
    left, left_offset = _read_sum(tokens)
    comparison = _read_comparison(tokens)
    right, right_offset = _read_sum(tokens)
    if _goes_on(tokens, comparison):
        last, last_offset = _read_sum(tokens)
        if last != left:
            raise InputError("both ends must be the same task, as in `A + 5 <= B <= A + 20`")
        bounds = [(each or 0) - (right_offset or 0) for each in (left_offset, last_offset)]
        least, most = bounds if comparison == "<=" else bounds[::-1]
        tokens.refuse_decimal_comma()
        return Range(right, left, least, most, _read_ending(tokens))
    tokens.refuse_decimal_comma()
    bound = (right_offset or 0) - (left_offset or 0)
    if left_offset is not None and right_offset is None:
        left, right, bound = right, left, -bound
        comparison = {"<=": ">=", ">=": "<="}.get(comparison, comparison)
    low, high = None if comparison == "<=" else bound, None if comparison == ">=" else bound
    return Range(left, right, low, high, _read_ending(tokens))


def _read_sum(tokens: Tokens) -> tuple[str, Number | float | None]:
    if is_clock_time(tokens.peek()):
        return _read_clock_time(tokens)
    if _is_number(tokens.peek(tokens.peek() in ("-", "+"))):
        offset = tokens.bound(0)
        if not tokens.accept("+"):
            raise _no_reference(tokens)
        return tokens.name("a task's name"), offset
    name = tokens.name("a task's name")
    if tokens.peek() not in ("+", "-"):
        return name, None
    sign = 1 if tokens.accept("+") or not tokens.accept("-") else -1
    return name, sign * tokens.bound(0)


def _read_relation(tokens: Tokens) -> tuple[Number | float | None, Number | float | None]:
    if tokens.accept("<="):
        return None, tokens.bound(1)
    if tokens.accept(">="):
        return tokens.bound(-1), None
    if tokens.accept("="):
        value = tokens.bound(0)
        return value, value
    if tokens.peek() in ("<", ">"):
        raise InputError("a CSTN has no strict bounds: use <= or >=")
    if not tokens.accept("in"):
        raise tokens.unexpected("<=, >=, = or in")
    tokens.expect("[")
    low = tokens.bound(-1)
    tokens.expect(",")
    high = tokens.bound(1)
    if tokens.peek() == ";":
        raise InputError("write a range as [low, high], with a decimal point and no decimal comma")
    tokens.refuse_decimal_comma()
    tokens.expect("]")
    return low, high


def _read_ending(tokens: Tokens) -> Condition:
    if not tokens.peek():
        return ALWAYS
    if tokens.peek() == "!" and tokens.peek(1).lower() in PARAMETERS:
        raise InputError("only a link has a distribution: start the line with `contingent`")
    if not tokens.accept("if"):
        raise tokens.unexpected("'if' or the end of the line")
    condition = read_condition(tokens)
    if tokens.peek():
        raise tokens.unexpected("the end of the line (a condition comes last, and uses &, | and !)")
    return condition
