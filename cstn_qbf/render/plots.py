"""Plots of a batch, one column of a paper wide. Marks and dashes tell engines apart in grey."""

import io
import re
import warnings
from textwrap import fill
from typing import TYPE_CHECKING, Any

from cstn_qbf.benchmarks.results import Row, problem_of, question_of
from cstn_qbf.benchmarks.scores import Score, comparable_seconds, is_solved, score_of, scores_of
from cstn_qbf.benchmarks.timings import timing_text
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, install_hint
from cstn_qbf.model.words import counted
from cstn_qbf.render.plot_styles import styles_of

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

PLOTS = ("cactus", "scatter", "size")
_WIDTH_INCHES = 3.3
_MARKS_A_LINE = 10
_MOST_TICKS = 6
_LETTERS_A_LINE = 44
_NO_METADATA = {"svg": ("Creator", "Date", "Format", "Type"), "pdf": ("CreationDate",)}
# Names are text, never formulas to typeset. Publishers refuse the default, Type 3 fonts.
_SETTINGS: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "font.size": 8,
}


def plotted(
    rows: list[Row], plot: str, file_format: str, size: str | None = None
) -> tuple[bytes, set[str]]:
    """For rows of one timing. The file, and the characters that its font lacks."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        reason = f"plots need matplotlib; {install_hint('plot')}"
        raise UndecidedError(Cause.UNSUPPORTED, reason) from None
    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context(_SETTINGS):
        warnings.simplefilter("always")
        figure = Figure(layout="constrained")
        axes, scores = figure.subplots(), scores_of(rows)
        if plot == "size":
            named = _by_size(axes, scores, size)
        else:
            named = (_cactus if plot == "cactus" else _scatter)(axes, scores)
        axes.set_title(f"{axes.get_title()}\n({timing_text(rows)})", fontsize=8)
        names = [_printable(name) for name in named.values()]
        columns = 2 if max(map(len, names)) < _LETTERS_A_LINE // 3 else 1
        figure.legend(named, names, loc="outside lower center", ncols=columns, frameon=False)
        lines = sum(name.count("\n") + 1 for name in names) / columns
        figure.set_size_inches(_WIDTH_INCHES, (3.3 if plot == "scatter" else 2.5) + 0.17 * lines)
        axes.grid(alpha=0.3, linewidth=0.5)
        buffer = io.BytesIO()
        metadata = dict.fromkeys(_NO_METADATA[file_format])
        figure.savefig(buffer, format=file_format, metadata=metadata)
    glyphs = (re.match(r"Glyph (\d+) .*missing", str(each.message)) for each in caught)
    return buffer.getvalue(), {chr(int(glyph[1])) for glyph in glyphs if glyph}


def _printable(name: str) -> str:
    return fill("".join(c if c.isprintable() else "?" for c in name), _LETTERS_A_LINE)


def _entry(score: Score) -> str:
    """Its name, and the answers that are drawn as none."""
    counts = {"disputed": score.disputed, "wrong": score.wrong}
    doubts = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    return score.name + f": {doubts}" * bool(doubts)


def _logarithmic(axes: "Axes", names: str) -> None:
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
        axis.get_major_locator().set_params(numticks=_MOST_TICKS if name == "x" else None)
        if high < 30 * low:  # There would be one label, or none.
            getattr(axes, f"set_{name}lim")(low / 5, high * 5)


def _cactus(axes: "Axes", scores: list[Score]) -> dict["Artist", str]:
    named: dict[Artist, str] = {}
    styles = styles_of(scores)
    for score in scores:
        times = sorted(comparable_seconds(row) for row in score.rows if is_solved(row))
        (line,) = axes.step(
            times, range(1, len(times) + 1), where="post", **styles[score.name],
            markevery=max(len(times) // _MARKS_A_LINE, 1),
        )  # fmt: skip
        named[line] = _entry(score)
    files = len({problem_of(row) for score in scores for row in score.rows})
    axes.set_title(f"Files solved within a given time, of {files:,}")
    axes.set(xlabel="time allowed for each file (s)", ylabel="files solved", ylim=(0, None))
    axes.locator_params(axis="y", integer=True)
    _logarithmic(axes, "x" * any(score.solved for score in scores))
    return named


def _times(score: Score) -> dict[object, float]:
    return {(problem_of(row), question_of(row)): comparable_seconds(row) for row in score.rows}


def _marks(
    axes: "Axes", scores: list[Score], points: dict[str, list[tuple[float, float]]]
) -> dict["Artist", str]:
    named: dict[Artist, str] = {}
    styles = styles_of(scores)
    for score in scores:
        if own := points.get(score.name):
            (marks,) = axes.plot(*zip(*own, strict=True), **styles[score.name])
            marks.set_linestyle("")
            named[marks] = _entry(score)
    return named


def _limits(axes: "Axes", scores: list[Score], upright: bool = False) -> dict["Artist", str]:
    limits = sorted({score.rows[0]["timeout"] for score in scores})
    draw = axes.axvline if upright else axes.axhline
    lines = [draw(limit, color="grey", linewidth=0.8, linestyle=":") for limit in limits]
    return {lines[0]: f"limit, {' or '.join(f'{limit:g} s' for limit in limits)}"}


def _scatter(axes: "Axes", scores: list[Score]) -> dict["Artist", str]:
    """Each other engine against the first."""
    engine = scores[0].rows[0]["engine"]
    across: dict[object, float] = {}
    firsts, others = [], []
    for score in scores:
        # It has a score for each semantics. Another on the same questions is another version.
        if score.rows[0]["engine"] == engine and across.keys().isdisjoint(_times(score)):
            across |= _times(score)
            firsts.append(score)
        else:
            others.append(score)
    first = score_of(engine, [r for s in firsts for r in s.rows]) if firsts[1:] else scores[0]
    points = {
        score.name: [(across[key], time) for key, time in _times(score).items() if key in across]
        for score in others
    }
    if not (named := _marks(axes, scores, points)):
        raise InputError("a scatter plot needs two engines that ran on the same files")
    seen = [time for own in points.values() for point in own for time in point]
    ends = min(seen) / 2, 2 * max(*seen, *(score.rows[0]["timeout"] for score in scores))
    (diagonal,) = axes.plot(ends, ends, color="grey", linewidth=0.8)
    _limits(axes, firsts, upright=True)
    axes.set_title("Time on each file; unsolved at twice the limit")
    doubts = _entry(first).removeprefix(first.name).replace(":", ";", 1)
    axes.set(xlabel=_printable(f"time of {first.name} (s){doubts}"), xlim=ends, ylim=ends)
    axes.set_ylabel("time of the other engine (s)")
    _logarithmic(axes, "xy")
    return named | {diagonal: "equal time"} | _limits(axes, others)


def _by_size(axes: "Axes", scores: list[Score], size: str | None) -> dict["Artist", str]:
    rows = [row for score in scores for row in score.rows]
    size = size or ("tasks" if any("tasks" in row for row in rows) else "variables")
    sizes = {problem_of(row): row[size] for row in rows if row.get(size) is not None}
    if not sizes:
        raise InputError(f"no row has a count of {size}: choose another size, or run bench again")
    points = {
        score.name: [
            (sizes[problem_of(row)], comparable_seconds(row))
            for row in score.rows
            if problem_of(row) in sizes
        ]
        for score in scores
    }
    named = _marks(axes, scores, points) | _limits(axes, scores)
    unsized = len(set(map(problem_of, rows))) - len(sizes)
    axes.set_title("Time by size; unsolved at twice the limit")
    note = f"; {counted(unsized, 'file')} with no such count left out" * bool(unsized)
    axes.set(xlabel=size + note, ylabel="time (s)")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    is_wide = 0 < 30 * min(sizes.values()) < max(sizes.values())
    _logarithmic(axes, "x" * is_wide + "y")
    return named
