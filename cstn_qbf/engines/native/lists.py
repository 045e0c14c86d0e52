"""What a kernel gets when it is interpreted. arrays.pyx is the same in C."""

from heapq import heappop, heappush
from typing import Any

Int = int
Weight = int
Ints = list[int]
Weights = list[int]
NONE = -1


class Arena:
    """Makes arrays, which last as long as it does. What `more_` adds to one is not yet set."""

    def ints(self, count: int, value: int) -> Ints:
        return [value] * count

    def more_ints(self, block: Ints, count: int) -> Ints:
        unset: Any = None
        return block + [unset] * (count - len(block))

    def ints_of(self, values: list[int]) -> Ints:
        return list(values)

    weights, more_weights, weights_of = ints, more_ints, ints_of


class Heap:
    """Least key first. An item may be in it several times; `key` is that of the last `pop`."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, int]] = []
        self.key = 0

    @property
    def size(self) -> int:
        return len(self._entries)

    def push(self, key: Weight, item: Int) -> None:
        heappush(self._entries, (key, item))

    def pop(self) -> Int:
        self.key, item = heappop(self._entries)
        return item

    def clear(self) -> None:
        self._entries.clear()
