"""Lower bounds on the time between tasks that hold in every strategy.

Longest paths, each valid under the labels that it passes. Paths that differ in one literal merge,
which carries a bound across a choice. Work is capped, so bounds are sound but not always tight.
"""

from collections import deque
from collections.abc import Iterable, Mapping

Condition = frozenset[int]
# Whole units, then a count of reactions that each take next to no time.
Length = tuple[int, int]
Arc = tuple[int, int, Length, Condition]
Paths = dict[Condition, Length]

_MAX_PATHS = 6
_MAX_VISITS = 12


def consistent(condition: Condition) -> bool:
    return not any(-lit in condition for lit in condition)


def best(paths: Paths, given: Condition) -> Length | None:
    return max((length for label, length in paths.items() if label <= given), default=None)


class Graph:
    """An arc (a, b, length, label) says that b is at least `length` after a."""

    def __init__(self, task_count: int, arcs: Iterable[Arc]) -> None:
        self._arcs: list[list[tuple[int, Length, Condition]]] = [[] for _ in range(task_count)]
        for start, end, length, label in arcs:
            self._arcs[start].append((end, length, label))

    def degree(self, task: int) -> int:
        return len(self._arcs[task])

    def longest_from(self, sources: Mapping[int, Condition]) -> list[Paths]:
        found: list[Paths] = [{} for _ in self._arcs]
        for source, label in sources.items():
            found[source][label] = (0, 0)
        # Forward arcs come first, so that the capped visits go to the paths that matter most.
        for forward_only in (True, False):
            self._spread(found, forward_only)
        return found

    def _spread(self, found: list[Paths], forward_only: bool) -> None:
        queue = deque(task for task, paths in enumerate(found) if paths)
        queued = set(queue)
        visits = [0] * len(found)
        while queue:
            task = queue.popleft()
            queued.remove(task)
            visits[task] += 1
            for end, step, label in self._arcs[task]:
                if forward_only and step[0] < 0:
                    continue
                for known, length in list(found[task].items()):
                    total = length[0] + step[0], length[1] + step[1]
                    improved = _offer(found[end], known | label, total)
                    if improved and end not in queued and visits[end] < _MAX_VISITS:
                        queued.add(end)
                        queue.append(end)


def _offer(paths: Paths, label: Condition, length: Length) -> bool:
    if any(other <= label and known >= length for other, known in paths.items()):
        return False
    if not consistent(label):
        return False
    merged = []
    for other, known in list(paths.items()):
        clashes = {lit for lit in label if -lit in other}
        if label <= other and length >= known:
            del paths[other]
        elif len(clashes) == 1:
            both = (label | other) - clashes - {-lit for lit in clashes}
            if len(both) < max(len(label), len(other)):
                merged.append((both, min(length, known)))
    paths[label] = length
    improved = [_offer(paths, *each) for each in merged]
    while len(paths) > _MAX_PATHS:
        del paths[max(reversed(paths), key=len)]
    return label in paths or any(improved)
