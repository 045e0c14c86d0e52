"""The grammar of one line of .tnet."""

from typing import NamedTuple

from cstn_qbf.building.draft import Draft, link_error
from cstn_qbf.formats.tnet.conditions import ALWAYS, Condition, read_condition
from cstn_qbf.formats.tokens import Tokens
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.numbers import Number

KEYWORDS = ("task", "contingent", "fixed")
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
    """No name is reserved: a word that an operator follows is a task."""
    if tokens.peek(1) in ("-", "+", *_COMPARISONS):
        return ""
    return next(filter(tokens.accept, KEYWORDS), "")


def read_task(tokens: Tokens, draft: Draft, line: int) -> None:
    name = tokens.name("a task's name")
    observes = tokens.name("a proposition") if tokens.accept("observes") else None
    decides = tokens.name("a proposition") if tokens.accept("decides") else None
    if tokens.peek() and tokens.peek().lower() != "if":
        hint = suggestion(tokens.peek(), ("observes", "decides"))
        raise InputError(
            f"{tokens.unexpected('observes, decides, if or the end of the line')}"
            f"{hint or '; put a name with spaces or symbols in quotes'}"
        )
    condition = _read_ending(tokens)
    if condition.label_count > 1:
        raise InputError("a task's condition must be a conjunction: it cannot have alternatives")
    draft.task(name, observes=observes, decides=decides, when=condition.labels()[0], line=line)


def read_link(tokens: Tokens, draft: Draft, line: int) -> None:
    later, earlier, low, high, condition = read_range(tokens)
    if condition != ALWAYS:
        raise link_error(later, earlier, "cannot have a condition: put that on both its tasks")
    if low is None or high is None:
        raise link_error(later, earlier, "needs two bounds, as in [20, 35]")
    draft.link(later, earlier, at_least=low, at_most=high, line=line)


def read_range(tokens: Tokens) -> Range:
    if _is_sum(tokens):
        return _read_sums(tokens)
    later = tokens.name(_EXPECTED)
    if not tokens.accept("-"):
        hint = suggestion(later, KEYWORDS)
        raise InputError(f"expected {_EXPECTED}, but no '-' follows {quoted(later)}{hint}")
    earlier = tokens.name("a task's name")
    low, high = _read_relation(tokens)
    tokens.refuse_decimal_comma()
    return Range(later, earlier, low, high, _read_ending(tokens))


def _is_number(word: str) -> bool:
    return word[:1] in tuple("0123456789.")


def _is_sum(tokens: Tokens) -> bool:
    second = tokens.peek(1)
    return second in ("+", *_COMPARISONS) or (second == "-" and _is_number(tokens.peek(2)))


def _read_sums(tokens: Tokens) -> Range:
    """Like `B >= A + 30`. The task that stands alone is the one that is bounded."""
    left, left_offset = _read_sum(tokens)
    if (comparison := tokens.peek()) in ("<", ">"):
        raise InputError("a CSTN has no strict bounds: use <= or >=")
    if comparison not in _COMPARISONS:
        raise tokens.unexpected("<=, >= or =")
    tokens.accept(comparison)
    right, right_offset = _read_sum(tokens)
    tokens.refuse_decimal_comma()
    bound = (right_offset or 0) - (left_offset or 0)
    if left_offset is not None and right_offset is None:
        left, right, bound = right, left, -bound
        comparison = {"<=": ">=", ">=": "<="}.get(comparison, comparison)
    low, high = None if comparison == "<=" else bound, None if comparison == ">=" else bound
    return Range(left, right, low, high, _read_ending(tokens))


def _read_sum(tokens: Tokens) -> tuple[str, Number | float | None]:
    if _is_number(tokens.peek()):
        offset = tokens.bound(0)
        if not tokens.accept("+"):
            raise InputError("there is no clock: measure from a task, as in `B <= Start + 30`")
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
    if not tokens.accept("if"):
        raise tokens.unexpected("'if' or the end of the line")
    condition = read_condition(tokens)
    if tokens.peek():
        raise tokens.unexpected("the end of the line (a condition comes last, and uses &, | and !)")
    return condition
