"""Work that a model object offers as a method, but that a layer above it does.

The package's front door fills these in, so that the model names nothing above itself.
"""

from collections.abc import Callable
from typing import Any


def _unset(*_: Any) -> Any:
    raise NotImplementedError("importing cstn_qbf sets every hook")


html_of: Callable[[object], str] = _unset
builder_of: Callable[[Any], Any] = _unset
text_of: Callable[[Any, Any], str] = _unset


class Displayed:
    """A notebook asks the object itself for its display."""

    def _repr_html_(self) -> str:
        return html_of(self)
