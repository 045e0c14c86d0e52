"""How an engine is drawn. That goes by its name, so it is the same in every plot."""

from collections.abc import Iterable
from typing import Any
from zlib import crc32

from cstn_qbf.benchmarks.scores import Score
from cstn_qbf.engines.registry import NAMES

_MARKERS = "os^Dv<>pPXh*"
# Ours are hollow, so that no other checker can be drawn like one of them.
_FILLS = ("full", "left", "bottom")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294")


def styles_of(scores: Iterable[Score]) -> dict[str, dict[str, Any]]:
    """By the score's name. An engine's further set-ups differ in dashes and size."""
    setups: dict[str, list[str]] = {}
    for score in sorted(scores, key=lambda score: score.name):
        setups.setdefault(score.rows[0]["engine"], []).append(score.name)
    styles, taken = {}, set[tuple[str, str]]()
    for engine in sorted(setups, key=lambda name: (name not in NAMES, len(name), name)):
        first = NAMES.index(engine) if engine in NAMES else crc32(engine.encode(errors="replace"))
        # Marks tell engines apart in grey, so of two that would share one, the longer name yields.
        for number in range(first, first + len(_MARKERS) * len(_FILLS)):
            fill = "none" if engine in NAMES else _FILLS[number // len(_MARKERS) % len(_FILLS)]
            if (mark := (_MARKERS[number % len(_MARKERS)], fill)) not in taken:
                break
        taken.add(mark)
        for place, name in enumerate(setups[engine]):
            styles[name] = {
                "marker": mark[0],
                "fillstyle": fill,
                "linestyle": _DASHES[(number + place) % len(_DASHES)],
                "color": _COLOURS[(number - 1) % len(_COLOURS)] if number else "#000000",
                "markersize": 4 + 2.5 * place,
                "markeredgewidth": 0.7,
                "linewidth": 1,
            }
    return styles
