"""Cactus and scatter plots of a batch, as SVG."""

import io
from itertools import combinations

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cstn_qbf.batch.grading import Score, is_solved
from cstn_qbf.batch.results import path_of, question_of
from cstn_qbf.render.page import inline_svg

_SHORTEST_SECONDS = 1e-5
_MAX_SCATTERS = 10


def plots(scores: list[Score]) -> list[str]:
    # Names are text, never formulas for matplotlib to typeset.
    with matplotlib.rc_context({"svg.fonttype": "none", "text.parse_math": False}):
        best_first = sorted(scores, key=lambda score: score.par2)
        scatters = (_scatter(*pair) for pair in combinations(best_first, 2))
        return [_cactus(scores), *list(filter(None, scatters))[:_MAX_SCATTERS]]


def _svg(figure: Figure, axes: Axes, logarithmic: str) -> str:
    for name in logarithmic:
        axis = getattr(axes, f"{name}axis")
        axes.set(**{f"{name}scale": "log"})
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(alpha=0.3)
    buffer = io.StringIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return inline_svg(buffer.getvalue())


def _cactus(scores: list[Score]) -> str:
    figure = Figure((10, 4), layout="constrained")
    axes = figure.subplots()
    lines = []
    for score in scores:
        times = sorted(max(r["seconds"], _SHORTEST_SECONDS) for r in score.rows if is_solved(r))
        lines += axes.plot(range(1, len(times) + 1), times, marker="." if len(times) < 200 else "")
    axes.set(title="Cactus plot", xlabel="files solved", ylabel="seconds for each")
    axes.locator_params(axis="x", integer=True)
    axes.legend(lines, [score.name for score in scores])
    return _svg(figure, axes, "y" if any(score.outcomes["solved"] for score in scores) else "")


def _times(score: Score) -> dict[tuple[str, str], float]:
    return {
        (path_of(row), question_of(row)): (
            max(row["seconds"], _SHORTEST_SECONDS) if is_solved(row) else 2 * row["timeout"]
        )
        for row in score.rows
    }


def _scatter(first: Score, second: Score) -> str:
    across, up = _times(first), _times(second)
    points = [(across[key], up[key]) for key in across if key in up]
    if not points:
        return ""
    figure = Figure((4.8, 4.8), layout="constrained")
    axes = figure.subplots()
    limits = min(map(min, points)) / 2, max(map(max, points)) * 2
    axes.plot(limits, limits, color="grey", linewidth=0.8)
    axes.scatter([x for x, _ in points], [y for _, y in points], s=16, alpha=0.6)
    axes.set(xlabel=f"{first.name}, seconds", ylabel=f"{second.name}, seconds")
    axes.set(title="Unsolved files are at twice the limit", xlim=limits, ylim=limits)
    return _svg(figure, axes, "xy")
