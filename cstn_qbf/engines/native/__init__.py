"""Arrays and a heap for the kernels that are written in Cython's pure-Python mode.

Compiled, such a kernel gets C arrays of 128-bit weights from `arrays`. Interpreted, the same source
gets lists from `lists`: that is how one debugs it, and how it takes numbers of any size.
"""

import importlib
import importlib.util
import os
from functools import cache
from types import ModuleType
from typing import Any

# Sums of a few weights under this still fit.
_LARGEST_WEIGHT = 1 << 120


def kernel(compiled: ModuleType, largest_weight: int) -> Any:
    """The module, compiled unless the weights that it will meet are too large for that."""
    return compiled if largest_weight < _LARGEST_WEIGHT else interpreted(compiled.__name__)


@cache
def interpreted(name: str) -> Any:
    package, _, module = name.rpartition(".")
    path = os.path.join(importlib.import_module(package).__path__[0], f"{module}.py")
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    loaded = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    return loaded
