"""A narrowing and a simulation in words."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from math import floor, log10

from cstn_qbf.chance.narrowing import Narrowing
from cstn_qbf.chance.simulation import Simulation
from cstn_qbf.model.words import at_line, counted
from cstn_qbf.render.text import aligned

_MAX_BROKEN = 10
_SMALLEST_IN_FULL = 1e-4


def percent_text(share: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three digits, or as many as tell it from certainty."""
    digits, exact = 3, Decimal(repr(share)) * 100
    while (shown := Context(digits, rounding).normalize(exact)) == 100 != exact:
        digits += 1
    return f"{shown:e}%" if 0 < shown < _SMALLEST_IN_FULL else f"{shown:f}%"


def time_text(time: float, spread: float) -> str:
    """With the decimals that tell apart times which are `spread` over this much."""
    decimals = max(2 - floor(log10(spread)), 0) if spread else 9
    text = f"{round(time, decimals) + 0.0:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def narrowing_lines(found: Narrowing) -> list[str]:
    if found.network is None:
        return ["No narrower bounds can help: see explain and repair."]
    if not found.changes:
        return ["Nothing needs narrowing: it succeeds in every run."]
    effect = "keeps" if found.result.verdict == "dc" else "makes"
    lines = [f"Narrowing {counted(len(found.changes), 'link')} {effect} it controllable:"]
    for change in found.changes:
        lines += f"  {at_line(change.line)}{change.text}", f"      becomes {change.narrowed}"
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


def rate_text(found: Simulation) -> str:
    runs = f"{found.succeeded:,} of {counted(found.runs, 'run')}"
    return f"{runs} succeeded under {found.semantics}: {percent_text(found.rate)}"


def summary_rows(found: Simulation) -> list[tuple[str, str]]:
    low, high = map(percent_text, found.interval, (ROUND_FLOOR, ROUND_CEILING))
    guaranteed = "at least " * (found.guaranteed < 1) + percent_text(found.guaranteed, ROUND_FLOOR)
    spread = found.finish.max - found.finishes.min()
    words = zip(("mean", "median", "95% by", "latest"), found.finish, strict=True)
    return [
        ("Estimated chance", f"{low} to {high}, with 95% confidence"),
        ("Guaranteed chance", guaranteed if found.guaranteed else "none"),
        ("Finish", ", ".join(f"{word} {time_text(time, spread)}" for word, time in words)),
    ]


def simulation_lines(file: str, found: Simulation) -> list[str]:
    lines = [f"{file}: {rate_text(found)}", *(f"  {row}" for row in aligned(summary_rows(found)))]
    if found.broken:
        rows = [(counted(runs, "run"), at_line(line) + text) for line, text, runs in found.broken]
        lines += "Broken most often:", *(f"  {row}" for row in aligned(rows[:_MAX_BROKEN]))
        lines += [f"  and {len(rows) - _MAX_BROKEN} more"] * (len(rows) > _MAX_BROKEN)
    return lines
