"""The fewest items to leave out of a failing whole: a minimum hitting set of its conflicts."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, zip_longest
from typing import Protocol

from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.sat import pysat_module
from cstn_qbf.engines.subsets import minimal_subset
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.processes.children import race

_MAX_SWAPS_EACH = 3
_SHARE_FOR_FEWER = 0.4


class Whole(Protocol):
    """Its items are numbers. `request` limits each question."""

    request: Request

    def holds_without(self, items: Collection[int]) -> bool: ...

    def conflict_without(self, items: Collection[int]) -> list[int] | None:
        """Return a conflict among the other items, or None if they hold. Smaller is better."""


def smallest_correction(whole: Whole) -> tuple[list[int], bool]:
    """And whether no smaller one exists. Items with lower numbers are preferred.

    Once there is a correction, the search for a smaller one gets a share of the time left.
    """
    conflicts: list[list[int]] = []

    def completed(left_out: list[int], picked: Callable[[list[int]], list[int]]) -> list[int]:
        while (conflict := whole.conflict_without(left_out)) is not None:
            conflicts.append(conflict)
            left_out = left_out + picked(conflict)
        return minimal_subset(sorted(left_out), whole.holds_without)

    # One item of each conflict is often right, and a plan with many missing is harder to decide.
    best, is_fewest = completed([], lambda conflict: [min(conflict)]), False
    request = whole.request
    limit = request.deadline.within(_SHARE_FOR_FEWER * request.deadline.remaining())
    whole.request = request._replace(deadline=limit)
    with suppress(UndecidedError):
        while len(proposal := _hitting_set(conflicts, limit)) < len(best):
            # Conflicts that share nothing raise the lower bound soonest.
            best = min(best, completed(proposal, list), key=len)
        is_fewest = True
        for item in tuple(best):
            others = [each for each in best if each != item]
            left = [set(each) for each in conflicts if set(each).isdisjoint(others)]
            better = sorted(each for each in set.intersection(*left or [set()]) if each < item)
            swaps = ([*others, each] for each in better[:_MAX_SWAPS_EACH])
            best = next(filter(whole.holds_without, swaps), best)
    whole.request = request
    return sorted(best), is_fewest


def other_corrections(whole: Whole, best: list[int]) -> Iterator[list[int]]:
    """As small as the best. Those that differ in one item come first, with each item in turn."""
    met = {frozenset(best)}
    swaps = (_corrections(whole, [x for x in best if x != item], {item}, 1) for item in best)
    nearest = filter(None, chain.from_iterable(zip_longest(*swaps)))
    for found in chain(nearest, _corrections(whole, [], set(), len(best) * (len(best) > 1))):
        if frozenset(found) not in met:
            met.add(frozenset(found))
            yield sorted(found)


def _corrections(
    whole: Whole, left_out: list[int], kept: set[int], more: int
) -> Iterator[list[int]]:
    """All that leave out just so many `more`, and none that are `kept`."""
    if not more:
        yield from [left_out] * whole.holds_without(left_out)
        return
    conflict = sorted(set(whole.conflict_without(left_out) or ()) - kept)
    for place, item in enumerate(conflict):
        yield from _corrections(whole, [*left_out, item], kept.union(conflict[:place]), more - 1)


def _hitting_set(conflicts: list[list[int]], limit: Deadline) -> list[int]:
    if len(set().union(*conflicts)) == sum(map(len, conflicts)):
        return [min(each) for each in conflicts]
    # The solver heeds neither a limit nor Ctrl-C, so it gets a process of its own.
    return race([partial(_ask_hitman, pysat_module("examples.hitman").Hitman, conflicts)], limit)


def _ask_hitman(hitman: type, conflicts: list[list[int]]) -> list[int]:
    with hitman(bootstrap_with=conflicts, htype="sorted") as solver:
        return list(solver.get())
