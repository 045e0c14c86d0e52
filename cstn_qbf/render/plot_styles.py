"""How an engine is drawn. That goes by its name, so it is the same in every plot."""

from collections.abc import Iterable
from itertools import count
from typing import Any
from zlib import crc32

from cstn_qbf.engines.registry import NAMES

_MARKERS = "os^Dv<>pPXh*"
# Ours are hollow, so that no other checker can be drawn like one of them.
_FILLS = ("full", "left", "bottom")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294")


def styles_of(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Marks tell engines apart in grey, so of two that would share one, the longer name yields."""
    styles, taken = {}, set[tuple[str, str]]()
    for name in sorted(names, key=lambda name: (name not in NAMES, len(name), name)):
        # One engine in several set-ups is "auto (instant)" and so on.
        engine = name.partition(" (")[0]
        first = NAMES.index(engine) if engine in NAMES else crc32(engine.encode(errors="replace"))
        for number in count(first):
            fill = "none" if engine in NAMES else _FILLS[number // len(_MARKERS) % len(_FILLS)]
            mark = _MARKERS[number % len(_MARKERS)], fill
            if mark not in taken or number - first > len(_MARKERS) * len(_FILLS):
                break
        taken.add(mark)
        styles[name] = {
            "marker": mark[0],
            "fillstyle": fill,
            "linestyle": _DASHES[number % len(_DASHES)],
            "color": _COLOURS[(number - 1) % len(_COLOURS)] if number else "#000000",
            "markersize": 4,
            "markeredgewidth": 0.7,
            "linewidth": 1,
        }
    return styles
