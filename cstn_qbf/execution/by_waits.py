"""The times of a strategy of terms and waits, worked out as the points that they rest on come."""

from collections.abc import Iterator
from fractions import Fraction
from heapq import heappop, heappush
from typing import NamedTuple, Self

from cstn_qbf.model.certificate import Waits
from cstn_qbf.model.copies import copied
from cstn_qbf.model.instance import Instance, links_by_start
from cstn_qbf.model.numbers import Number, simplest


class _Untied:
    """The terms and waits of each point, with none that only ties it to where a link starts.

    A plan learns that moment from the task that starts the link, which may itself be tied to the
    point, so that each would wait for the other. The moment has terms of its own, which stand in.
    """

    def __init__(self, strategy: Waits, rigid_starts: dict[int, int]) -> None:
        """`rigid_starts` has the start of each link that has one duration, by its end."""
        self._first_start, self._rigid_starts = len(strategy.tasks), rigid_starts
        self._rigid = set(rigid_starts.values())
        self._given: dict[int, list[tuple[int, int, bool]]] = {}
        for terms, is_wait in ((strategy.terms, False), (strategy.waits, True)):
            for point, on, amount in terms:
                self._given.setdefault(point, []).append((on, amount, is_wait))

    def terms_of(self, point: int) -> Iterator[tuple[int, int, bool]]:
        pending, seen = [point], {point}
        while pending:
            for on, amount, is_wait in self._given.get(pending.pop(), ()):
                start = self._rigid_starts.get(on, on)
                is_at_once = not amount or (is_wait and start in self._rigid)
                if start < self._first_start or not is_at_once:
                    yield on, amount, is_wait
                elif start not in seen:
                    seen.add(start)
                    pending.append(start)


class Hold(NamedTuple):
    """Our `task` comes at least `amount` after the task `on`, `unless` it can react to that end."""

    task: int
    on: int
    amount: Number
    unless: int | None


def holds_of(network: Instance, strategy: Waits) -> list[Hold]:
    """The strategy in the network's own terms. No task rests on itself, by way of any others."""
    number = network.task_numbers
    arriving = {link.later: link for link in network.links}
    tasks, tick = [number[name] for name in strategy.tasks], simplest(strategy.tick)
    links = [arriving[number[end]] for end in strategy.links]
    points, reaction = {task: point for point, task in enumerate(tasks)}, strategy.reaction * tick
    # By point: a task, how long after it the point is, and the end of the link that starts there.
    places: list[tuple[int, Number, int | None]]
    places = [(task, reaction * (task in arriving), None) for task in tasks]
    places += ((link.earlier, link.at_least + reaction, link.later) for link in links)
    rigid = {points[k.later]: p for p, k in enumerate(links, len(tasks)) if k.at_least == k.at_most}
    untied = _Untied(strategy, rigid)
    return [
        Hold(task, places[on][0], places[on][1] + amount * tick, places[on][2] if is_wait else None)
        for point, task in enumerate(tasks)
        if task not in arriving
        for on, amount, is_wait in untied.terms_of(point)
    ]


class WaitsPlan:
    """Its own times are in ticks, with each of nature's tasks a reaction later than it comes."""

    def __init__(self, network: Instance, strategy: Waits) -> None:
        number = network.task_numbers
        self._tick, self._reaction = simplest(strategy.tick), strategy.reaction
        self._tasks = [number[name] for name in strategy.tasks]
        self._points = {task: point for point, task in enumerate(self._tasks)}
        first = len(self._tasks)
        self._starts = {number[end]: point for point, end in enumerate(strategy.links, first)}
        self._leaving = links_by_start(network)
        size = first + len(strategy.links)
        self._followers: list[list[tuple[int, int, bool]]] = [[] for _ in range(size)]
        # By task: its terms that are not yet known, the latest of the known, and its open waits.
        self._unknown = {p: 0 for p, task in enumerate(self._tasks) if task not in self._starts}
        self._floor: dict[int, Number] = dict.fromkeys(self._unknown, 0)
        self._open: dict[int, dict[int, Number]] = {point: {} for point in self._unknown}
        rigid = (link.later for link in network.links if link.at_least == link.at_most)
        untied = _Untied(strategy, {self._points[end]: self._starts[end] for end in rigid})
        for point in self._unknown:
            for on, amount, is_wait in untied.terms_of(point):
                self._unknown[point] += 1
                self._followers[on].append((point, amount, is_wait))
        self._queue: list[tuple[Number, int]] = []
        for point in self._unknown:
            self._offer(point)

    def copy(self) -> Self:
        """To look ahead with. No dict in `_open` is ever changed, so both can share those."""
        changing = "_unknown", "_floor", "_open", "_queue"
        return copied(type(self), self, {name: getattr(self, name).copy() for name in changing})

    @property
    def is_finished(self) -> bool:
        return not self._unknown

    def _offer(self, point: int) -> None:
        """Its time only ever falls, so the queue's first entry for it is the right one."""
        if self._unknown.get(point) == 0:
            heappush(self._queue, (max([self._floor[point], *self._open[point].values()]), point))

    def upcoming(self) -> tuple[Number, int] | None:
        while self._queue and self._queue[0][1] not in self._unknown:
            heappop(self._queue)
        if not self._queue:
            return None
        ticks, point = self._queue[0]
        return simplest(ticks * self._tick), self._tasks[point]

    def happen(self, task: int, time: Number) -> None:
        ticks, point = self._ticks(time), self._points[task]
        self._unknown.pop(point, None)
        if task in self._starts:
            self._end_waits(self._starts[task], ticks + self._reaction)
        self._fix(point, ticks + self._reaction * (task in self._starts))
        for link in self._leaving.get(task, ()):
            self._fix(self._starts[link.later], ticks + self._ticks(link.at_least) + self._reaction)

    def _ticks(self, time: Number) -> Number:
        return simplest(Fraction(time, self._tick))

    def _fix(self, on: int, ticks: Number) -> None:
        for point, amount, is_wait in self._followers[on]:
            if is_wait:
                waits = self._open[point]
                self._open[point] = waits | {on: max(ticks + amount, waits.get(on, 0))}
            else:
                self._floor[point] = max(self._floor[point], ticks + amount)
            if point in self._unknown:
                self._unknown[point] -= 1
                self._offer(point)

    def _end_waits(self, start: int, ticks: Number) -> None:
        for point, _, is_wait in self._followers[start]:
            if is_wait and start in self._open[point]:
                waits = self._open[point] = dict(self._open[point])
                self._floor[point] = max(self._floor[point], min(ticks, waits.pop(start)))
                self._offer(point)
