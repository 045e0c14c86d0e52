"""The fewest of some items that are still enough."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def minimal_subset(items: Sequence[T], suffices: Callable[[list[T]], bool]) -> list[T]:
    """QuickXplain, for a monotone `suffices` that holds for all the items. Keeps their order."""

    def search(kept: list[T], candidates: Sequence[T], kept_grew: bool) -> list[T]:
        if kept_grew and suffices(kept):
            return []
        if len(candidates) <= 1:
            return list(candidates)
        front, back = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        from_back = search([*kept, *front], back, True)
        return search([*kept, *from_back], front, bool(from_back)) + from_back

    return search([], items, True)
