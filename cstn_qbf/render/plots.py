"""Plots of a batch, one column of a paper wide. Marks and dashes tell engines apart in grey."""

import io
import warnings
from itertools import cycle
from textwrap import fill
from typing import TYPE_CHECKING

from cstn_qbf.benchmarks.results import Row, problem_of, question_of
from cstn_qbf.benchmarks.scores import Score, comparable_seconds, is_solved, scores_of
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, install_hint

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

PLOTS = ("cactus", "scatter")
_WIDTH_INCHES = 3.3
_MARKERS = "os^xD+v"
_DASHES = ("-", "--", "-.", ":")
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7")
_MARKS_A_LINE = 10
_LETTERS_A_LINE = 44
_NO_METADATA = {"svg": ("Creator", "Date", "Format", "Type"), "pdf": ("CreationDate",)}


def plotted(rows: list[Row], plot: str, file_format: str) -> bytes:
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        reason = f"plots need matplotlib; {install_hint('plot')}"
        raise UndecidedError(Cause.UNSUPPORTED, reason) from None
    # Names are text, never formulas to typeset. Publishers refuse the default, Type 3 fonts.
    with warnings.catch_warnings(), matplotlib.rc_context(
        {"svg.fonttype": "none", "text.parse_math": False, "pdf.fonttype": 42, "font.size": 8}
    ):  # fmt: skip
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained")
        axes = figure.subplots()
        named = (_cactus if plot == "cactus" else _scatter)(axes, scores_of(rows))
        names = [_printable(name) for name in named.values()]
        columns = 2 if max(map(len, names)) < _LETTERS_A_LINE // 3 else 1
        figure.legend(named, names, loc="outside lower center", ncols=columns, frameon=False)
        lines = sum(name.count("\n") + 1 for name in names) / columns
        figure.set_size_inches(_WIDTH_INCHES, (2.4 if plot == "cactus" else 3.2) + 0.17 * lines)
        axes.grid(alpha=0.3, linewidth=0.5)
        buffer = io.BytesIO()
        metadata = dict.fromkeys(_NO_METADATA[file_format])
        figure.savefig(buffer, format=file_format, metadata=metadata)
    return buffer.getvalue()


def _printable(name: str) -> str:
    return fill("".join(c if c.isprintable() else "?" for c in name), _LETTERS_A_LINE)


def _logarithmic(axes: "Axes", names: str) -> None:
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
        if high < 30 * low:  # There would be one label, or none.
            getattr(axes, f"set_{name}lim")(low / 5, high * 5)


def _cactus(axes: "Axes", scores: list[Score]) -> dict["Artist", str]:
    named: dict[Artist, str] = {}
    for score, marker, dashes, colour in zip(
        scores, cycle(_MARKERS), cycle(_DASHES), cycle(_COLOURS), strict=False
    ):
        times = sorted(comparable_seconds(row) for row in score.rows if is_solved(row))
        (line,) = axes.step(
            times, range(1, len(times) + 1), where="post", color=colour, linestyle=dashes,
            linewidth=1, marker=marker, markersize=4, fillstyle="none",
            markevery=max(len(times) // _MARKS_A_LINE, 1),
        )  # fmt: skip
        named[line] = score.name
    files = len({problem_of(row) for score in scores for row in score.rows})
    axes.set_title(f"Files solved within a given time, of {files:,}", fontsize=9)
    axes.set(xlabel="time allowed for each file (s)", ylabel="files solved", ylim=(0, None))
    axes.locator_params(axis="y", integer=True)
    _logarithmic(axes, "x" * any(score.solved for score in scores))
    return named


def _times(score: Score) -> dict[object, float]:
    return {(problem_of(row), question_of(row)): comparable_seconds(row) for row in score.rows}


def _scatter(axes: "Axes", scores: list[Score]) -> dict["Artist", str]:
    """Each other engine against the first."""
    across = _times(scores[0])
    seen: list[float] = []
    named: dict[Artist, str] = {}
    for score, marker, colour in zip(scores[1:], cycle(_MARKERS), cycle(_COLOURS), strict=False):
        if points := [(across[key], time) for key, time in _times(score).items() if key in across]:
            xs, ys = zip(*points, strict=True)
            (marks,) = axes.plot(xs, ys, marker, color=colour, markersize=4, fillstyle="none")
            named[marks] = score.name
            seen += *xs, *ys
    if not named:
        raise InputError("a scatter plot needs two engines that ran on the same files")
    limits = min(seen) / 2, max(seen) * 2
    (diagonal,) = axes.plot(limits, limits, color="grey", linewidth=0.8)
    axes.set_title("Time on each file; unsolved at twice the limit", fontsize=8)
    axes.set(xlabel=_printable(f"time of {scores[0].name} (s)"), xlim=limits, ylim=limits)
    axes.set_ylabel("time of the other engine (s)")
    _logarithmic(axes, "xy")
    return named | {diagonal: "equal time"}
