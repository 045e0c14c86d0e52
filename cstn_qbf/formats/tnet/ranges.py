"""The grammar of a bound between two tasks, in each way that .tnet can spell it."""

from typing import NamedTuple

from cstn_qbf.formats.tnet.conditions import ALWAYS, Condition, read_condition
from cstn_qbf.formats.tokens import Tokens
from cstn_qbf.model.distributions import PARAMETERS
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import NEXT_DAY, is_clock_time, time_of_day

SETTINGS = ("unit", "clock")
KEYWORDS = ("task", "contingent", "fixed", "use", "decide", *SETTINGS)
COMPARISONS = ("<=", ">=", "=", "<", ">")
# Whether what follows a sign is an upper, a lower or an exact bound.
_SIDES = {"<=": 1, ">=": -1, "=": 0}
_EXPECTED = "a line like `task X` or `Y - X <= 5`"


class Range(NamedTuple):
    """`low <= later - earlier <= high`."""

    later: str
    earlier: str
    low: Number | float | None
    high: Number | float | None
    condition: Condition


def read_alternatives(tokens: Tokens) -> list[Range]:
    """Return the ranges that `or` joins. The last has the line's condition."""
    tokens.takes_or, found = True, list[Range]()
    while not found or tokens.accept("or"):
        if found and tokens.peek().lower() in ("", "if") and not _starts_a_bound(tokens):
            raise tokens.unexpected("another bound after 'or'")
        found.append(read_range(tokens))
    return found


def _starts_a_bound(tokens: Tokens) -> bool:
    """No name is reserved, so a word is a task if an operator follows it."""
    return tokens.peek(1).lower() in ("-", "+", "in", *COMPARISONS)


def read_range(tokens: Tokens) -> Range:
    if opens_with_bound(tokens, 0):
        return _read_between(tokens)
    if _is_sum(tokens):
        return _read_sums(tokens)
    later = tokens.name(_EXPECTED)
    if (tokens.peek().lower(), tokens.peek(1)) == ("in", "["):
        return _read_window(tokens, later)
    if not tokens.accept("-"):
        if tokens.words[tokens.position - 1].lower() in KEYWORDS:
            raise InputError(f"{quoted(later)} can only start a line")
        hint = "" if later.lower() in KEYWORDS else suggestion(later, KEYWORDS)
        raise InputError(f"expected {_EXPECTED}, but no '-' follows {quoted(later)}{hint}")
    earlier = tokens.name("a task's name")
    low, high = _read_relation(tokens)
    tokens.refuse_decimal_comma()
    return Range(later, earlier, low, high, read_ending(tokens))


def _read_window(tokens: Tokens, task: str) -> Range:
    """Like `in [08:00, 09:00]`."""
    times = []
    tokens.expect("in")
    for symbol in "[,":
        tokens.expect(symbol)
        times.append(_read_clock_time(tokens))
    tokens.expect("]")
    if times[1][1] < times[0][1]:
        raise InputError(f"the window ends before it opens: {NEXT_DAY}")
    return Range(task, times[0][0], times[0][1], times[1][1], read_ending(tokens))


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


def opens_with_bound(tokens: Tokens, ahead: int) -> bool:
    """Like `5 <= B - A`. No sum has a name after its minus sign, so this is never one."""
    ahead += tokens.peek(ahead) in ("-", "+")
    bound, comparison, _, minus, earlier = (tokens.peek(ahead + place) for place in range(5))
    is_bound = _is_number(bound) or bound.lower() in ("inf", "infinity")
    is_difference = minus == "-" and not (_is_number(earlier) or earlier in ("-", "+"))
    return is_bound and comparison in COMPARISONS and is_difference


def _read_comparison(tokens: Tokens) -> str:
    if (comparison := tokens.peek()) in ("<", ">"):
        raise InputError("a CSTN has no strict bounds: use <= or >=")
    if comparison not in COMPARISONS:
        raise tokens.unexpected("<=, >= or =")
    tokens.accept(comparison)
    return comparison


def _goes_on(tokens: Tokens, comparison: str) -> bool:
    """Steps over a second sign, which must be the first again."""
    if tokens.peek() not in COMPARISONS:
        return False
    if _read_comparison(tokens) != comparison or comparison == "=":
        raise InputError("two signs must point the same way, as in `5 <= B - A <= 20`")
    return True


def _read_between(tokens: Tokens) -> Range:
    """Like `5 <= B - A <= 20`, either way round, or with the first bound alone."""
    side = -_SIDES.get(tokens.peek(1 + (tokens.peek() in ("-", "+"))), 0)
    first, comparison = tokens.bound(side), _read_comparison(tokens)
    later = tokens.name("a task's name")
    tokens.expect("-")
    earlier = tokens.name("a task's name")
    second = tokens.bound(-side) if _goes_on(tokens, comparison) else None if side else first
    tokens.refuse_decimal_comma()
    low, high = (second, first) if side == 1 else (first, second)
    return Range(later, earlier, low, high, read_ending(tokens))


def _is_sum(tokens: Tokens) -> bool:
    second = tokens.peek(1)
    is_signed = tokens.peek() in ("-", "+") and _is_number(second)
    return (
        is_signed or second in ("+", *COMPARISONS) or (second == "-" and _is_number(tokens.peek(2)))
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
        return Range(right, left, least, most, read_ending(tokens))
    tokens.refuse_decimal_comma()
    bound = (right_offset or 0) - (left_offset or 0)
    if left_offset is not None and right_offset is None:
        left, right, bound = right, left, -bound
        comparison = {"<=": ">=", ">=": "<="}.get(comparison, comparison)
    low, high = None if comparison == "<=" else bound, None if comparison == ">=" else bound
    return Range(left, right, low, high, read_ending(tokens))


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
    if tokens.peek() in COMPARISONS:
        side = _SIDES[_read_comparison(tokens)]
        bound = tokens.bound(side)
        return None if side == 1 else bound, None if side == -1 else bound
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


def read_ending(tokens: Tokens) -> Condition:
    if not tokens.peek() or (tokens.takes_or and tokens.peek().lower() == "or"):
        return ALWAYS
    if tokens.peek().lower() == "or":
        raise InputError("only constraints can be joined by 'or', and not links or tasks")
    if tokens.peek() == "!" and tokens.peek(1).lower() in PARAMETERS:
        raise InputError("only a link has a distribution: start the line with `contingent`")
    if not tokens.accept("if"):
        error = tokens.unexpected("'if' or the end of the line")
        is_in_a_time = tokens.unit and _is_number(tokens.words[tokens.position - 1])
        raise InputError(f"{error}; times are like 1h30min or 20:30") if is_in_a_time else error
    condition = read_condition(tokens)
    if tokens.peek():
        raise tokens.unexpected("the end of the line (a condition comes last, and uses &, | and !)")
    return condition
