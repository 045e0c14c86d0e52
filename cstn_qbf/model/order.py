"""Which tasks the constraints and links put after another."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

from cstn_qbf.model.columns import column
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Network

T = TypeVar("T", bound=Hashable)


def following(first: T, steps: Iterable[tuple[T, T]]) -> set[T]:
    """Itself too. Each step has the earlier task and then the later."""
    later, reached = dict[T, list[T]](), [first]
    for earlier, task in steps:
        later.setdefault(earlier, []).append(task)
    for task in reached:
        reached += later.pop(task, ())
    return set(reached)


def free_of_the_clock(network: Network) -> list[int]:
    """Tasks that may come before it. With none, no strategy can time the clock by any news.

    A constraint counts whatever its condition: the first task to bring news must obey them all.
    """
    steps = [link[:2] for link in network.links]
    steps += ((b, a) for a, b, bound in zip(*network.columns[:3], strict=True) if bound <= 0)
    for task, (_, label) in enumerate(network.tasks):
        steps += ((network.propositions[proposition_of(lit)].task, task) for lit in label)
    after = following(column(network.tasks, 0).index(network.clock), steps)
    return [task for task in range(len(network.tasks)) if task not in after]
