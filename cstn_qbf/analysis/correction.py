"""The fewest items to leave out of a failing whole: a minimum hitting set of its conflicts."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial

from cstn_qbf.analysis.subsets import minimal_subset
from cstn_qbf.engines.sat import pysat_module
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.processes.children import race

# A solver cannot be interrupted, so one that may take long gets a process of its own.
_FEW_CONFLICTS = 30
_MAX_SWAPS_EACH = 3

# Gives a minimal conflict among the items that are not left out, or None if they hold.
FindConflict = Callable[[Collection[int]], list[int] | None]


def smallest_correction(
    holds_without: Callable[[Collection[int]], bool],
    conflict_without: FindConflict,
    limit: Deadline,
) -> tuple[list[int], bool]:
    """And whether no smaller one exists. Items with lower numbers are preferred.

    Once there is a correction, the search for a smaller one stops at the `limit`, or at a failure.
    """
    conflicts: list[list[int]] = []

    def completed(left_out: list[int]) -> list[int]:
        """Whole conflicts are left out, so that the next shares nothing with them."""
        while (conflict := conflict_without(left_out)) is not None:
            conflicts.append(conflict)
            left_out = left_out + conflict
        return minimal_subset(sorted(left_out), holds_without)

    best, is_fewest = completed([]), False
    with suppress(UndecidedError):
        while len(proposal := _hitting_set(conflicts, limit)) < len(best):
            limit.check()
            best = min(best, completed(proposal), key=len)
        is_fewest = True
        for item in tuple(best):
            others = [each for each in best if each != item]
            left = [set(each) for each in conflicts if set(each).isdisjoint(others)]
            better = sorted(each for each in set.intersection(*left or [set()]) if each < item)
            swaps = ([*others, each] for each in better[:_MAX_SWAPS_EACH])
            best = next(filter(holds_without, swaps), best)
    return sorted(best), is_fewest


def _hitting_set(conflicts: list[list[int]], limit: Deadline) -> list[int]:
    if len(set().union(*conflicts)) == sum(map(len, conflicts)):
        return [min(each) for each in conflicts]
    work = partial(_ask_hitman, pysat_module("examples.hitman").Hitman, conflicts)
    return work() if len(conflicts) <= _FEW_CONFLICTS else race([work], limit)


def _ask_hitman(hitman: type, conflicts: list[list[int]]) -> list[int]:
    with hitman(bootstrap_with=conflicts, htype="sorted") as solver:
        return list(solver.get())
