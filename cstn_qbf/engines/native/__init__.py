"""Containers for the kernels that are written in Cython's pure-Python mode.

Such a kernel is a few .py files, which `_NAME.pyx` includes into one compiled module; there it gets
C arrays of 128-bit weights from `arrays`. Imported as `NAME.py`, the same source gets lists from
`lists`: that is how one debugs it, and how it takes numbers of any size.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

# Sums of a few weights under this still fit.
_LARGEST_WEIGHT = 1 << 120


def kernel(compiled: ModuleType, largest_weight: int) -> Any:
    """The module, compiled unless the weights that it will meet are too large for that."""
    return compiled if largest_weight < _LARGEST_WEIGHT else interpreted(compiled)


def interpreted(compiled: ModuleType) -> Any:
    package, _, name = compiled.__name__.rpartition(".")
    return import_module(f"{package}.{name.removeprefix('_')}")
