"""How likely each duration of a link is. A link's own bounds cut its distribution off."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import ceil, erfc, exp, floor, inf, log, log10, sqrt
from typing import NamedTuple

from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.numbers import Number, number_argument, number_text, simplest
from cstn_qbf.model.times import has_unit, span_of

PARAMETERS = {
    "normal": ("mean", "standard deviation"),
    "lognormal": ("mu", "sigma"),
    "triangular": ("low", "mode", "high"),
    "uniform": ("low", "high"),
}
# Chances are worked out in floats, which must hold these numbers and their quotients.
LARGEST: int = 10**100
NO_UNIT = "mu and sigma are of a logarithm, and have no unit"
_LEAST_MASS = 1e-200
_ERROR = 1e-10
# Beyond this many standard deviations a millionth is left.
_FAR = 4.753424308823
_NOTEWORTHY_CUT = 0.01
_SPELLING = re.compile(r"\s*+(\w++)\s*+\(([^()]*+)\)\s*+(?:\+(.++))?\s*+")


class Distribution(NamedTuple):
    """A duration is `shift` more than a draw from the distribution of this `kind`."""

    kind: str
    parameters: tuple[Number, ...]
    shift: Number = 0

    def __str__(self) -> str:
        shift = f" + {number_text(self.shift)}" if self.shift else ""
        return f"{self.kind}({', '.join(map(number_text, self.parameters))}){shift}"


def is_distribution(value: object) -> bool:
    """Or text that is meant as one, though it may be faulty."""
    is_text = isinstance(value, str) and _SPELLING.fullmatch(value)
    return bool(is_text) or isinstance(value, Distribution)


def distribution_of(given: object, unit: str | None = None) -> Distribution:
    """From one that may be faulty, or from its text."""
    if isinstance(given, str) and (match := _SPELLING.fullmatch(given)):
        given = match[1], match[2].split(","), match[3] or 0
    match given:
        case (str(kind), [*numbers], *more) if len(more) < 2:
            if kind.lower() == "lognormal" and any(map(has_unit, numbers)):
                raise InputError(NO_UNIT)
            shift, *others = (span_of(str(each), unit) for each in (*(more or [0]), *numbers))
            found = Distribution(kind.lower(), tuple(others), shift)
        case _:
            raise InputError(f"expected one like normal(35, 4), found {quoted(str(given))}")
    if (names := PARAMETERS.get(found.kind)) is None:
        hint = suggestion(kind, PARAMETERS) or f"; there are {', '.join(PARAMETERS)}"
        raise InputError(f"{quoted(kind)} is not known{hint}")
    if len(values := found.parameters) != len(names):
        raise InputError(f"{found.kind} takes {len(names)} numbers: {', '.join(names)}")
    sizes = [abs(Fraction(each)) for each in (*values, found.shift) if each]
    if not all(Fraction(1, LARGEST) < each < LARGEST for each in sizes):
        raise InputError("its numbers must be 0, or of a size from 1e-100 to 1e100")
    if names[0] != "low" and values[1] <= 0:
        raise InputError(f"its {names[1]} must be above 0, not {number_text(values[1])}")
    if names[0] == "low" and list(values) != sorted(values):
        raise InputError(f"its numbers must be in the order {', '.join(names)}")
    if found.kind == "lognormal" and abs(float(values[0])) + _FAR * values[1] > log(LARGEST):
        raise InputError("its range is beyond 1e-100 to 1e100: mu and sigma are of a logarithm")
    if found.shift < 0:
        raise InputError("its shift must not be negative")
    return found


def score(distribution: Distribution, time: Number) -> float:
    """For a normal or lognormal one: how many standard deviations from the middle a time is."""
    kind, (middle, spread), shift = distribution
    time = min(time, LARGEST) - shift
    if kind == "normal":
        return float((time - middle) / spread)
    return (log(time.numerator) - log(time.denominator) - middle) / spread if time > 0 else -inf


def mass(distribution: Distribution, low: Number, high: Number) -> Fraction | float:
    """The chance of a duration in this range, before any cutting off. A fraction is exact."""
    kind, values, shift = distribution
    if kind in ("normal", "lognormal"):
        first, last = score(distribution, low), score(distribution, high)
        # Only a tail's own side is computed to full precision.
        first, last = (-last, -first) if last < 0 else (first, last)
        return (erfc(first / sqrt(2)) - erfc(last / sqrt(2))) / 2
    least, mode, most = values[0], values[1], values[-1]

    def below(time: Number) -> Fraction:
        if not least < time < most:
            return Fraction(time > least)
        if kind == "uniform":
            return Fraction(time - least, most - least)
        if time <= mode:
            return Fraction((time - least) ** 2, (most - least) * (mode - least))
        return 1 - Fraction((most - time) ** 2, (most - least) * (most - mode))

    return below(high - shift) - below(low - shift)


def fits(distribution: Distribution, low: Number, high: Number) -> bool:
    """Whether a link with these bounds can have it."""
    kind, values, _ = distribution
    has_spread = PARAMETERS[kind][0] != "low" or values[0] < values[-1]
    return low == high or (has_spread and mass(distribution, low, high) > _LEAST_MASS)


def share(given: Distribution | None, own: Sequence[Number], part: Sequence[Number]) -> Fraction:
    """No more than the chance that a link with its `own` bounds keeps within a `part` of them."""
    distribution = given or Distribution("uniform", tuple(own))
    kept, whole = mass(distribution, *part), mass(distribution, *own)
    if isinstance(kept, Fraction):
        return kept / Fraction(whole)
    # Each is a difference of two tails, so its error goes by the larger of those.
    # A logarithm's own error counts for more, the narrower the distribution.
    sigma = distribution.parameters[1] if distribution.kind == "lognormal" else 1
    kept_error, whole_error = (
        _ERROR
        * max(1, 0.01 / sigma)
        * min(mass(distribution, low, LARGEST), mass(distribution, -LARGEST, high))
        for low, high in (part, own)
    )
    return Fraction(max(kept - kept_error, 0) / (whole + whole_error))


def usual_range(distribution: Distribution) -> tuple[Number, Number]:
    """From 0 on, and all but a millionth on either side, with the ends rounded outwards."""
    kind, values, shift = distribution
    low, high = values[0], values[-1]
    if kind == "normal":
        low, high = (_rounded(values[0] + _far(side, values), values[1], side) for side in (-1, 1))
    elif kind == "lognormal":
        ends = {side: Fraction(exp(values[0] + _far(side, values))) for side in (-1, 1)}
        low, high = (_rounded(end, end * min(values[1], 1), side) for side, end in ends.items())
    if high + shift < 0 or high + shift == 0 > low:
        raise InputError("it is all below 0")
    return simplest(max(low + shift, 0)), simplest(high + shift)


def _far(side: int, values: tuple[Number, ...]) -> Fraction:
    return side * Fraction(_FAR) * values[1]


def _rounded(time: Number, spread: Number, side: int) -> Number:
    step = Fraction(10) ** (floor(log10(spread)) - 2)
    return (ceil if side > 0 else floor)(time / step) * step


def cut_note(distribution: Distribution, low: Number, high: Number) -> str:
    """Return a remark to follow these bounds, or nothing if they leave out no part that matters."""
    if misfit := misfit_note(distribution, low, high):
        return misfit
    lost = 1 - float(mass(distribution, low, high)) if low < high else 0
    return f", which cuts off {lost:.1%} of {distribution}" if lost > _NOTEWORTHY_CUT else ""


def misfit_note(distribution: Distribution, low: Number, high: Number) -> str:
    """Return a remark to follow bounds that keep almost none of it, or else nothing."""
    if low == high or mass(distribution, low, high) >= _NOTEWORTHY_CUT:
        return ""
    return f", which keeps almost none of {distribution}: {likely_slip(distribution)}"


def likely_slip(distribution: Distribution) -> str:
    swapped = ", or a mean and a deviation in place of mu and sigma, which are of the logarithm"
    return "that usually means a wrong unit" + swapped * (distribution.kind == "lognormal")


def chance_of(given: object) -> Number:
    if not 0 <= (value := number_argument("chance", given)) <= 1:
        raise InputError(f"a chance is from 0 to 1, not {number_text(value)}")
    return value
