# cython: boundscheck=True, wraparound=True
"""The order of tasks and of propositions. It decides the diagrams' size, never the verdict."""

import cython

from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.reductions.two_point import TwoPoint

# With fewer propositions any order is quick, and with more the search for one is not.
_WORTH_ARRANGING = range(60, 300)
_STARTS = 24
_OPENS, _GOES_ON, _CLOSES = 10, -3, -13


def task_order(network: TwoPoint) -> list[int]:
    """Each task after those that it must follow, with a branch finished before the next begins."""
    count = len(network.tasks)
    source: cython.long
    target: cython.long
    task: cython.long
    follower: cython.long
    followers: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    table, link_rows = network.columns, network.link_rows
    for row, (source, target, bound) in enumerate(zip(*table[:3], strict=True)):
        # A link's upper bound may be 0, but its end never comes first.
        if bound <= 0 and source != target and (table.at_least[row] or row not in link_rows):
            followers[target].append(source)
            waiting[source] += 1
    order: list[int] = []
    ready = [task for task in reversed(range(count)) if not waiting[task]]
    unplaced = iter(range(count))
    while len(order) < count:
        # With nothing ready there is a cycle, which any waiting task breaks.
        task = ready.pop() if ready else next(each for each in unplaced if waiting[each] > 0)
        waiting[task] = -1
        order.append(task)
        for follower in followers[task]:
            waiting[follower] -= 1
            if waiting[follower] == 0:
                ready.append(follower)
    return order


def _places(network: Instance, tasks: list[int]) -> list[int]:
    """For each proposition its observer or, if nothing ties that down, the first task it labels."""
    places = [each.task for each in network.propositions]
    tied = {*network.columns.sources, *network.columns.targets}
    if loose := {number for number, task in enumerate(places) if task not in tied}:
        for task in reversed(tasks):
            for proposition in loose.intersection(map(proposition_of, network.tasks[task].label)):
                places[proposition] = task
    return places


def proposition_order(network: Instance, tasks: list[int]) -> list[int]:
    """From the top of the diagrams down: a choice above those nested in it, and late above early.

    A task's diagram is then a few new nodes on top of its predecessor's.
    """
    places = _places(network, tasks)
    position = {task: index for index, task in enumerate(tasks)}
    by_time = sorted(range(len(places)), key=lambda proposition: position[places[proposition]])
    rank = {proposition: index for index, proposition in enumerate(by_time)}
    nested: dict[int | None, list[int]] = {}
    for proposition in by_time:
        label = network.tasks[places[proposition]].label
        earlier = [p for p in map(proposition_of, label) if rank[p] < rank[proposition]]
        nested.setdefault(max(earlier, key=rank.__getitem__, default=None), []).append(proposition)
    order = []
    pending = nested.get(None, [])
    while pending:
        order.append(pending.pop())
        pending += nested.get(order[-1], ())
    is_flat = len(order) in _WORTH_ARRANGING and not any(network.task_labels)
    labels = {*network.columns.labels} if is_flat else set()
    clauses = [{*map(proposition_of, each)} for each in labels if len(each) > 2]
    if not 0 < len(clauses) <= 2 * len(order):
        return order
    entangled = set().union(*clauses)
    arranged = _narrowest(sorted(map(sorted, clauses)), [p for p in order if p in entangled])
    return [p for p in order if p not in entangled] + arranged


def _narrowest(clauses: list[list[int]], propositions: list[int]) -> list[int]:
    """The best of several greedy orders, for long labels that no nesting orders, as in Γ_Φ.

    Each label that is half read at some level can double a diagram's width there.
    """
    uses = {p: [i for i, clause in enumerate(clauses) if p in clause] for p in propositions}

    def greedy(first: int) -> tuple[int, list[int]]:
        unread = [len(clause) for clause in clauses]

        def widening(p: int) -> int:
            return sum(
                _OPENS if unread[i] == len(clauses[i]) else _CLOSES if unread[i] == 1 else _GOES_ON
                for i in uses[p]
            )

        order: list[int] = []
        left, cost, width = list(propositions), 0, 0
        while left:
            order.append(min(left, key=widening) if order else first)
            left.remove(order[-1])
            for i in uses[order[-1]]:
                width += (unread[i] == len(clauses[i])) - (unread[i] == 1)
                unread[i] -= 1
            cost += 1 << min(width, 50)
        return cost, order

    return min(map(greedy, propositions[:: len(propositions) // _STARTS + 1]))[1]
