"""Frozen dataclasses, whose `__init__` takes longer than many a verdict."""

from typing import Any, TypeVar

T = TypeVar("T")


def copied(kind: type[T], original: object, changes: dict[str, Any]) -> T:
    """Like `replace`, but it calls and checks nothing, and may give the copy another type."""
    result = object.__new__(kind)
    object.__setattr__(result, "__dict__", original.__dict__ | changes)
    return result
