"""A narrowing and a simulation in words."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from math import floor, log10

from cstn_qbf.chance.narrowing import Narrowing
from cstn_qbf.chance.simulation import Simulation
from cstn_qbf.formats.tnet.quoting import printable, quote, quote_narrowed
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import exact
from cstn_qbf.model.semantics import semantics_text
from cstn_qbf.model.times import SECONDS, Dial
from cstn_qbf.model.words import at_line, counted
from cstn_qbf.render.text import aligned

_MAX_BROKEN = 10
_SMALLEST_IN_FULL = 1e-4
# In seconds of spread.
_WHOLE_MINUTES_FROM = 600


def percent_text(share: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three digits, or as many as tell it from certainty."""
    digits, exact = 3, Decimal(repr(share)) * 100
    while (shown := Context(digits, rounding).normalize(exact)) == 100 != exact:
        digits += 1
    return f"{shown:e}%" if 0 < shown < _SMALLEST_IN_FULL else f"{shown:f}%"


def dial_for(network: Network, found: Simulation) -> Dial:
    """By the clock, if that is at one time in every run."""
    times = found.times[network.clock] if network.clock else None
    is_steady = times is not None and times.min() == times.max()
    return Dial(network.unit, exact(float(times[0])) if times is not None and is_steady else None)


def time_text(time: float, spread: float, dial: Dial) -> str:
    """As finely as tells apart times which are `spread` over this much."""
    if dial.unit:
        seconds, size = float(spread) * SECONDS[dial.unit], SECONDS[dial.unit]
        finest = Fraction(10) ** min(floor(log10(seconds)) - 1, 0) if seconds else Fraction(1, 1000)
        step = (60 if seconds >= _WHOLE_MINUTES_FROM else finest) / Fraction(size)
        origin = dial.midnight or 0
        return dial.time(origin + round((Fraction(float(time)) - origin) / step) * step)
    decimals = max(2 - floor(log10(spread)), 0) if spread else 9
    text = f"{round(time, decimals) + 0.0:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def narrowing_lines(network: Network, found: Narrowing) -> list[str]:
    if found.network is None:
        return ["No narrower bounds can help: see explain and repair."]
    if not found.changes:
        return ["Nothing needs narrowing: it succeeds in every run."]
    effect = "keeps" if found.result.verdict == "dc" else "makes"
    lines = [f"Narrowing {counted(len(found.changes), 'link')} {effect} it controllable:"]
    for old, new in zip(network.links, found.network.links, strict=True):
        if old != new:
            lines += (
                f"  {at_line(old.line)}{quote(network, old)}",
                f"      becomes {quote_narrowed(network, old, new)}",
            )
    chance = percent_text(found.probability, ROUND_FLOOR)
    lines.append(f"Its strategy was verified, so the chance of success is at least {chance}.")
    if found.was_cut_short:
        lines.append("The search reached its limit, and more time may find likelier bounds.")
    return lines


def narrowed_header(found: Narrowing) -> list[str]:
    return [
        f"With these bounds it is controllable under {found.result.semantics}, so it succeeds in "
        "every run.",
        f"Independent durations keep to them with probability {found.probability:g} or more.",
    ]


def rate_text(found: Simulation, dial: Dial) -> str:
    runs = f"{found.succeeded:,} of {counted(found.runs, 'run')}"
    under = semantics_text(found.semantics, dial.unit)
    return f"{runs} succeeded under {under}: {percent_text(found.rate)}"


def summary_rows(found: Simulation, dial: Dial) -> list[tuple[str, str]]:
    low, high = map(percent_text, found.interval, (ROUND_FLOOR, ROUND_CEILING))
    guaranteed = "at least " * (found.guaranteed < 1) + percent_text(found.guaranteed, ROUND_FLOOR)
    spread = found.finish.max - found.finishes.min()
    words = zip(("mean", "median", "95% by", "latest"), found.finish, strict=True)
    finish = ", ".join(f"{word} {time_text(time, spread, dial)}" for word, time in words)
    return [
        ("Estimated chance", f"{low} to {high}, with 95% confidence"),
        ("Guaranteed chance", guaranteed if found.guaranteed else "none"),
        ("Finish", finish if spread else f"always {time_text(found.finish.max, 0, dial)}"),
    ]


def simulation_lines(file: str, found: Simulation, dial: Dial) -> list[str]:
    lines = [
        f"{file}: {rate_text(found, dial)}",
        *(f"  {row}" for row in aligned(summary_rows(found, dial))),
    ]
    if found.broken:
        rows = [
            (counted(runs, "run"), at_line(line) + printable(written or text))
            for line, text, runs, written in found.broken
        ]
        lines += "Broken most often:", *(f"  {row}" for row in aligned(rows[:_MAX_BROKEN]))
        lines += [f"  and {len(rows) - _MAX_BROKEN} more"] * (len(rows) > _MAX_BROKEN)
    return lines
