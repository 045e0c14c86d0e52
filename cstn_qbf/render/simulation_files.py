"""A simulation as one page that works offline, or as a table of its runs."""

from collections.abc import Callable, Iterator
from html import escape
from itertools import pairwise
from math import ceil, floor, isnan, log10
from typing import NamedTuple

from cstn_qbf.chance.simulation import Simulation
from cstn_qbf.formats.tnet.quoting import printable
from cstn_qbf.model.times import SECONDS, Dial
from cstn_qbf.model.words import counted
from cstn_qbf.render.chance_text import percent_text, rate_text, summary_rows, time_text
from cstn_qbf.render.markup import spreadsheet
from cstn_qbf.render.page import ROUND_SECONDS, element, facts, note, page, quoted_table
from cstn_qbf.render.text import place_text

_MOST_GAPS, _BARS_A_GAP = 4, 10
_OWN_COLUMNS = ("run", "succeeded", "finish")


class _Axis(NamedTuple):
    first: float
    step: float
    gaps: int
    dial: Dial

    def place(self, time: float) -> float:
        """In percent."""
        return 100 * (time - self.first) / (self.step * self.gaps)

    def html(self) -> str:
        marks = (
            element(
                "span",
                time_text(self.first + gap * self.step, self.step, self.dial).replace(" + ", "+"),
                f'style="left: {100 * gap / self.gaps:.2f}%"',
            )
            for gap in range(self.gaps + 1)
        )
        return f'<div class="axis">{"".join(marks)}</div>'


def _axis(low: float, high: float, dial: Dial) -> _Axis:
    """With round times, few enough for a telephone."""
    least = max(high - low, abs(high) * 1e-9) / _MOST_GAPS if high > low else 1
    size, origin = SECONDS.get(dial.unit or "", 1), float(dial.midnight or 0)
    base = SECONDS["days"] / size if dial.unit and least * size > 1 else 1 / size
    power = 10.0 ** floor(log10(max(least / base, float(base * size > 1))))
    steps = [each / size for each in ROUND_SECONDS if base * size > 1]
    for step in (*steps, *(base * power * factor for factor in (1, 2, 5, 10, 20))):
        first, last = floor((low - origin) / step), ceil((high - origin) / step)
        if last - first <= _MOST_GAPS - bool(dial.unit):
            break
    return _Axis(origin + first * step, step, max(last - first, 1), dial)


def simulation_page(found: Simulation, title: str, dial: Dial) -> str:
    style = 'class="good"' if found.succeeded == found.runs else 'class="bad"'
    parts = [element("p", rate_text(found, dial), style), facts(summary_rows(found, dial))]
    parts += map(note, (f"Seed {found.seed}.", *found.notes))
    if found.broken:
        broken = [
            (
                place_text(line),
                printable(written or text),
                f"in {percent_text(runs / found.runs)} of runs",
            )
            for line, text, runs, written in found.broken
        ]
        parts += element("h2", "Broken most often"), quoted_table(broken)
    return page(title, [*parts, *_histogram(found, dial), *_spreads(found, dial)])


def _histogram(found: Simulation, dial: Dial) -> Iterator[str]:
    import numpy as np

    yield element("h2", "Finishing time")
    if (first := found.finishes.min()) == found.finish.max:
        yield element("p", f"Every run finishes at {time_text(first, 0, dial)}.")
        return
    axis = _axis(first, found.finish.max, dial)
    edges = axis.first + np.linspace(0, axis.step * axis.gaps, axis.gaps * _BARS_A_GAP + 1)
    times = found.finishes.clip(edges[0], edges[-1])
    good, bad = (
        np.histogram(times[runs], edges)[0] for runs in (found.successes, ~found.successes)
    )
    tallest = int((good + bad).max())
    most = counted(tallest, "run")
    yield note(f"Blue runs succeeded and red ones failed. The tallest bar is {most}.")
    yield '<div class="chart"><div id="histogram">'
    for ends, succeeded, failed in zip(pairwise(edges), good, bad, strict=True):
        span = " to ".join(time_text(each, axis.step, dial) for each in ends)
        yield (
            f'<div title="{span}: {succeeded} succeeded, {failed} failed">'
            f'<div class="failed" style="height: {100 * failed / tallest:.2f}%"></div>'
            f'<div style="height: {100 * succeeded / tallest:.2f}%"></div></div>'
        )
    yield f"</div>{axis.html()}</div>"


def _spreads(found: Simulation, dial: Dial) -> Iterator[str]:
    import numpy as np

    ran = {name: times[~np.isnan(times)] for name, times in found.times.items()}
    marks = {n: np.quantile(t, (0, 0.05, 0.5, 0.95, 1)).tolist() for n, t in ran.items() if t.size}
    if not marks:
        return
    # A far-off task that never moves would squash those that do.
    moving = [each for each in marks.values() if each[0] < each[-1]] or [*marks.values()]
    axis = _axis(min(each[0] for each in moving), max(each[-1] for each in moving), dial)
    yield element("h2", "Tasks")
    legend = "A dot is the median, a bar holds nine runs in ten, and a line holds all."
    legend += " An arrow points to a fixed time off the scale." * (len(moving) < len(marks))
    yield note(legend)
    yield f'<div id="spreads" style="--gaps: {axis.gaps}"><div><div></div>{axis.html()}</div>'
    for name in sorted(marks, key=lambda name: marks[name][2]):
        least, early, median, late, most = map(axis.place, marks[name])
        spread = marks[name][-1] - marks[name][0]
        _, low, middle, high, _ = (time_text(each, spread, dial) for each in marks[name])
        words = middle + f" ({low} to {high})" * (low != high)
        if (share := ran[name].size / found.runs) < 1:
            words += f", in {percent_text(share)} of runs"
        shapes = (
            f'<div class="reach" style="left: {least:.2f}%; width: {most - least:.2f}%"></div>'
            f'<div class="bar" style="left: {early:.2f}%; width: {late - early:.2f}%"></div>'
            f'<div class="dot" style="left: {median:.2f}%"></div>'
        )
        if not -1 < median < 101:
            kind, edge = ("before", 0) if median < 0 else ("deadline beyond", 100)
            shapes = f'<div class="{kind}" style="left: {edge}%"></div>'
        words = words.replace(" + ", "&nbsp;+&nbsp;")
        yield (
            f'<div><div>{escape(name)} <span class="note">{words}</span></div>'
            f'<div class="track">{shapes}</div></div>'
        )
    yield "</div>"


def simulation_table(found: Simulation, *_: object) -> str:
    taken, header = set(_OWN_COLUMNS), list(_OWN_COLUMNS)
    for kind, names in (("task", found.times), ("proposition", found.values)):
        for name in names:
            while name in taken:
                name += f" ({kind})"
            taken.add(name)
            header.append(name)
    columns = (found.successes, found.finishes, *found.times.values(), *found.values.values())
    cells = ((each.item(run) for each in columns) for run in range(found.runs))
    rows = ((run, *("" if isnan(x) else x for x in row)) for run, row in enumerate(cells, 1))
    return spreadsheet(header, rows)


WRITERS: dict[str, Callable[[Simulation, str, Dial], str]] = {
    ".html": simulation_page,
    ".csv": simulation_table,
}
