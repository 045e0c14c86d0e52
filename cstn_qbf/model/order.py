"""Which tasks the constraints and links put after another."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def following(first: T, steps: Iterable[tuple[T, T]]) -> set[T]:
    """Itself too. Each step has the earlier task and then the later."""
    later, reached = dict[T, list[T]](), [first]
    for earlier, task in steps:
        later.setdefault(earlier, []).append(task)
    for task in reached:
        reached += later.pop(task, ())
    return set(reached)
