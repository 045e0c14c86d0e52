"""The values on a graph's nodes and edges, which may have been through pandas or a file."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import timedelta
from math import inf
from numbers import Number, Real
from typing import Any

from cstn_qbf.formats.tnet.conditions import read_condition
from cstn_qbf.formats.tokens import Tokens, split
from cstn_qbf.model.arguments import is_bool
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.numbers import NO_BOUND

_TRUTHS = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}


def is_missing(value: object) -> bool:
    """An empty cell: None, NaN, the NA or NaT of pandas, or no text."""
    if isinstance(value, str):
        return not value
    is_nan = isinstance(value, Real) and value != value
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def whole(value: Any) -> int | None:
    """A column of whole numbers turns to floats once a cell is empty."""
    is_whole = isinstance(value, Real) and not is_bool(value) and value % 1 == 0
    return int(value) if is_whole else None


def name(node: object) -> str:
    if isinstance(node, str):
        return node
    if (number := whole(node)) is None:
        raise InputError("a node must be text or a whole number")
    return str(number)


def truth(key: str, data: Mapping[str, Any]) -> bool:
    value = data.get(key, False)
    if isinstance(value, str):
        value = _TRUTHS.get(value.strip().lower(), value)
    if not (is_bool(value) or whole(value) in (0, 1)):
        raise InputError(f"{key} must be True or False, not {value!r}")
    return bool(value)


def bound(key: str, data: Mapping[str, Any]) -> Any:
    value = data.get(key)
    if is_bool(value) or not isinstance(value, Number | timedelta | str | None):
        raise InputError(f"{key} must be a number, not {value!r}")
    if isinstance(value, str) and value.strip().lower().lstrip("+-") in NO_BOUND:
        return -inf if "-" in value else inf
    return value


def condition(data: Mapping[str, Any]) -> Any:
    """`when`, for the builder. As text it is a conjunction, written as in .tnet."""
    if not isinstance(value := data.get("when", ()), str):
        return value
    tokens = Tokens(split(value))
    parsed = read_condition(tokens)
    if tokens.peek() or parsed.label_count > 1:
        raise InputError(f"when must be a condition like 'p & !q', not {value!r}")
    return parsed.labels()[0]


def listed(key: str, data: Mapping[str, Any]) -> list[Any]:
    """A list, or one as JSON text. Any other text is its only item."""
    value = data.get(key, ())
    if isinstance(value, str):
        with suppress(ValueError, RecursionError):
            if isinstance(items := json.loads(value), list) and {*map(type, items)} <= {str, int}:
                return items
        return [value]
    return list(value) if isinstance(value, Iterable) else []
