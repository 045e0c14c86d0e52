"""What remains of a plan in progress, as a network. Every history here is a possible one."""

from collections.abc import Collection, Iterator, Mapping
from math import inf
from typing import NamedTuple

from cstn_qbf.model.columns import at_rows
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.network import Constraint, Fixed, Link, Network, Task, uses_behind
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.reductions.variants import restricted


class History(NamedTuple):
    """`times` are of the tasks that are done, and `values` by proposition.

    `until` has a new latest time for the ends of some running links.
    """

    now: Number
    times: Mapping[int, Number]
    values: Mapping[int, bool]
    until: Mapping[int, Number] = {}

    def false_literals(self) -> set[int]:
        return {literal(number, not value) for number, value in self.values.items()}


class Remainder(NamedTuple):
    """Its tasks are those `kept`, and then the origin and the present. `broken` were left out."""

    network: Network
    kept: list[int]
    broken: list[Constraint]


def remainder(
    network: Network,
    history: History,
    origin: tuple[str, Number],
    present: tuple[str, Number],
    forgotten: Collection[int] = (),
    planned: Mapping[int, Number] = {},
) -> Remainder:
    """Two tasks are added, each given by its name and time. None comes before the `origin`.

    Our tasks come at or after the `present`, but for those that are done or `planned`. The origin
    stands in for the tasks that are done and `forgotten`. The literals of a proposition that nobody
    will observe are dropped, for a constraint must then hold for both of its values.
    """
    false = history.false_literals()
    runs = [false.isdisjoint(label) for _, label in network.tasks]
    kept = [task for task, is_run in enumerate(runs) if is_run and task not in forgotten]
    awaited = [
        number
        for number, each in enumerate(network.propositions)
        if runs[each.task] and number not in history.values
    ]
    undecided = {number for number in awaited if network.propositions[number].decided}
    mover = _Mover(network, history, origin[1], forgotten)
    constraints, marks = list[Constraint](), list[object]()
    broken, lost = _lost_choices(network, mover, false, undecided)
    for each, mark in zip(network.constraints, network.columns.statements, strict=True):
        if false.isdisjoint(each.label):
            if not mover.is_past(each):
                constraints += mover.moved(each, present[1])
            elif mover.miss(each) > 0 and each not in lost:
                if undecided.isdisjoint(map(proposition_of, each.label)):
                    broken.append(each)
                else:  # A decision may yet keep it from applying.
                    constraints += mover.moved(each, present[1])
            marks += [mark] * (len(constraints) - len(marks))
    first, now, ours = mover.origin, mover.origin + 1, network.expansion.ours
    pinned = {**history.times, **planned, now: present[1]}
    for task in (*kept, now):
        label: Label = () if task == now else network.tasks[task].label
        if task in pinned:
            time = simplest(pinned[task] - origin[1])
            constraints += (
                Fixed(first, task, time, label),
                Fixed(task, first, -time, label, None, True),
            )
        is_ahead = task in planned and planned[task] >= present[1]
        is_free = task == now or task in mover.natures or network.tasks[task].name in ours
        if is_ahead or not (task in pinned or is_free):
            constraints.append(Fixed(task, now, 0, label, None, True))
    whole = network.revised(
        tasks=(*network.tasks, Task(origin[0]), Task(present[0])),
        links=tuple(mover.links()),
        notes=(),
    )
    left = restricted(whole, [*kept, first, now], awaited, constraints)
    marks += [None] * (len(constraints) - len(marks))
    return Remainder(left.revised(columns=left.columns._replace(statements=marks)), kept, broken)


def without_idle_alternatives(network: Network) -> Network:
    """Once an alternative of a condition has come true, the others say nothing more."""
    table = network.columns
    marked = zip(network.constraints, table.statements, strict=True)
    said = [mark is not None and (mark, each._replace(label=())) for each, mark in marked]
    true = {key: row for row, key in enumerate(said) if key and not table.labels[row]}
    kept = [row for row, key in enumerate(said) if not key or true.get(key, row) == row]
    return network.revised(columns=at_rows(table, kept))


def without_finished_uses(rest: Network, done: Mapping[str, Number]) -> Network:
    """Return it less the uses that are over, unless one that is under way started too soon."""
    uses, begun = rest.expansion.uses, dict[str, Number | float]()
    for resource, start, end, _ in uses:
        if start in done and end not in done:
            begun[resource] = min(done[start], begun.get(resource, inf))
    over = {
        k for k in uses if {*k[1:3]} <= done.keys() and done[k.end] <= begun.get(k.resource, inf)
    }
    if not over:
        return rest
    kept = [row for row, k in enumerate(rest.constraints) if over.isdisjoint(uses_behind(rest, k))]
    expansion = rest.expansion.with_only({*uses} - over)
    return rest.revised(columns=at_rows(rest.columns, kept), _expansion=expansion)


class _Mover:
    """Refers constraints and links to the origin, where they touch a task that is forgotten."""

    def __init__(
        self, network: Network, history: History, start: Number, forgotten: Collection[int]
    ) -> None:
        self.origin, self.natures = len(network.tasks), set(network.link_ends)
        self._network, self._history, self._times = network, history, history.times
        self._shifts = {task: history.times[task] - start for task in forgotten}

    def is_past(self, constraint: Constraint) -> bool:
        return constraint.source in self._times and constraint.target in self._times

    def miss(self, constraint: Constraint) -> Number:
        return self._times[constraint.target] - self._times[constraint.source] - constraint.bound

    def moved(self, constraint: Constraint, present: Number) -> Iterator[Constraint]:
        """Nothing, if it only keeps a task of ours after a time that has passed."""
        source, target, bound, *_ = constraint
        if target in self._shifts:
            is_free = source not in self._times and source not in self.natures
            if is_free and self._times[target] - bound <= present:
                return
            bound, target = bound - self._shifts[target], self.origin
        if source in self._shifts:
            bound, source = bound + self._shifts[source], self.origin
        yield constraint._replace(source=source, target=target, bound=simplest(bound))

    def links(self) -> Iterator[Link]:
        now, times, _, until = self._history
        for start, end, low, high, line in self._network.links:
            if end not in times:
                if start in times:
                    low = max(low, now - times[start])
                    high = until[end] - times[start] if end in until else high
                if (shift := self._shifts.get(start)) is not None:
                    start, low, high = self.origin, low + shift, high + shift
                yield Link(start, end, simplest(low), simplest(high), line)


def _lost_choices(
    network: Network, mover: _Mover, false: set[int], undecided: set[int]
) -> tuple[list[Constraint], set[Constraint]]:
    """Find each `or`, and each two uses, of which every alternative is past and broken.

    Return the constraint of each that missed by the least, and then all that were broken.
    """
    missed, numbers = dict[int, list[Constraint]](), network.proposition_numbers
    for each in network.constraints if network.expansion.ours else ():
        if each.label and mover.is_past(each) and mover.miss(each) > 0:
            *condition, last = each.label  # Our literal comes last.
            if false.isdisjoint(each.label) and undecided.isdisjoint(
                map(proposition_of, condition)
            ):
                missed.setdefault(last, []).append(each)
    nearest, lost = list[Constraint](), set[Constraint]()
    for group in network.expansion.decisions:
        choosing = [literal(numbers[name], True) for name in group if name in numbers]
        choosing += [-choosing[0]] if len(choosing) == len(group) == 1 else []
        if choosing and all(lit in missed for lit in choosing):
            rows = [each for lit in choosing for each in missed[lit]]
            nearest.append(min(rows, key=mover.miss))
            lost.update(rows)
    return nearest, lost
