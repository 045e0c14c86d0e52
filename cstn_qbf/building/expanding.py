# cython: infer_types=True, boundscheck=True, wraparound=True
"""Adds lines with `or` and `use` to a network, as decisions and the constraints under them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from operator import iadd
from typing import Any

import cython

from cstn_qbf.building.resolver import MAX_LITERALS
from cstn_qbf.model.columns import Columns
from cstn_qbf.model.disjunctions import Either, Expansion, Use
from cstn_qbf.model.errors import MAX_ERRORS, InputError, all_at_once, quoted, suggestion
from cstn_qbf.model.labels import conjoin, literal
from cstn_qbf.model.network import Network, Proposition, Task
from cstn_qbf.model.words import at_line

MAX_PAIRS = 100_000
_NEVER = (
    "a line with `or` or `use` can never apply: its condition contradicts itself or the conditions "
    "of its tasks"
)
# A named tuple's own constructor would take most of the time.
_make = tuple.__new__
# Networks share our first tasks, which would take a tenth of the time to read and solve one.
_TASKS: dict[int, Task] = {}
_MOST_TASKS_TO_KEEP = 10_000


def expanded(network: Network, eithers: Sequence[Either], uses: Sequence[Use]) -> Network:
    """Return the network with these lines. Our tasks and decisions come after its own."""
    if not (eithers or uses):
        return network
    check_uses(uses)
    lines, orders = Expander(network), []
    for either in (*eithers, *map(span_of, uses)):
        lines.add(either, True)
    if lines.errors:
        raise all_at_once(lines.errors)
    for first, second, either in orders_of(uses):
        if lines.add(either, False):
            orders.append((lines.groups[-1][0], first, second))
    return network.revised(
        tasks=tuple(lines.tasks),
        propositions=tuple(lines.propositions),
        # Unlike `joined`, this does not copy our new columns, which are often the longer ones.
        columns=Columns._make(map(iadd, lines.taken(), network.columns)),
        notes=(*network.notes, *lines.notes),
        _expansion=Expansion(tuple(lines.groups), tuple(uses), tuple(orders)),
    )


def span_of(use: Use) -> Either:
    return Either(((use.end, use.start, 0, None),), fixed=True, line=use.line)


def orders_of(uses: Sequence[Use]) -> Iterator[tuple[int, int, Either]]:
    """Yield the positions of each two uses of a resource, and the line that keeps them apart."""
    by_resource: dict[str, list[tuple[int, Use]]] = {}
    for number, use in enumerate(uses):
        by_resource.setdefault(use.resource, []).append((number, use))
    for own in by_resource.values():
        for (first, one), (second, other) in combinations(own, 2):
            either = (other.start, one.end, 0, None), (one.start, other.end, 0, None)
            yield first, second, Either(either, ((),), True, other.line)


def check_uses(uses: Sequence[Use]) -> None:
    seen = dict[object, Use]()
    for use in uses:
        if seen.setdefault(use[:3], use) is not use:
            resource, start, end = map(quoted, use[:3])
            raise InputError(f"{resource} is used from {start} to {end} twice", use.line)
    counts = Counter(use.resource for use in uses)
    if (pairs := sum(comb(each, 2) for each in counts.values())) > MAX_PAIRS:
        [(busiest, most)] = counts.most_common(1)
        raise InputError(
            f"the uses make {pairs:,} pairs, which is over the limit of {MAX_PAIRS:,}: "
            f"{quoted(busiest)} alone has {most:,} uses",
            next(use.line for use in reversed(uses) if use.resource == busiest),
        )


@cython.final
@cython.cclass
class Expander:
    """Collects the network's `tasks` and `propositions`, and our decisions' `groups` of names."""

    tasks = cython.declare(list, visibility="readonly")
    propositions = cython.declare(list, visibility="readonly")
    groups = cython.declare(list, visibility="readonly")
    notes = cython.declare(list, visibility="readonly")
    errors = cython.declare(list, visibility="readonly")
    task_numbers: dict[Any, Any]
    proposition_numbers: dict[Any, Any]
    has_labels: cython.bint
    literal_count: cython.longlong
    last_name: cython.long
    fields: list[Any]  # Of the constraints so far, one after another.

    def __init__(self, network: Network) -> None:
        self.task_numbers, self.proposition_numbers = (
            network.task_numbers,
            network.proposition_numbers,
        )
        self.tasks, self.propositions = list(network.tasks), list(network.propositions)
        self.has_labels, self.literal_count, self.last_name = any(network.task_labels), 0, 0
        self.fields, self.groups, self.notes, self.errors = [], [], [], []

    def taken(self) -> Columns:
        """Return the constraints so far, and start again with none."""
        fields, self.fields, width = self.fields, [], len(Columns._fields)
        return Columns._make([fields[place::width] for place in range(width)])

    @cython.ccall
    def add(self, either: Either, is_noted: cython.bint) -> cython.bint:
        """Return whether the line can ever apply."""
        alternatives: tuple[Any, ...] = _fields(either)[0]
        first, size = len(self.propositions) + 1, _decisions_for(alternatives)
        try:
            if not (labels := self.labels_of(either)):
                self.notes += [f"{at_line(either.line)}{_NEVER}"] * is_noted
                return False
            self.put(
                either, labels, [first, -first] if size == 1 else list(range(first, first + size))
            )
        except KeyError:
            self.errors.append(self.missing(either))
            if len(self.errors) == MAX_ERRORS:
                raise all_at_once(self.errors) from None
            return False
        if size > 1:
            task = self.task_numbers[alternatives[0][0]]
            none = _fields(self.tasks[task])[1] + tuple([-first - k for k in range(size)])
            self.fields.extend((task, task, -1, none, _fields(either)[3], False, True, None))
        if size:
            self.groups.append(tuple([self.new_decision() for _ in range(size)]))
        return True

    @cython.cfunc
    def new_decision(self) -> Any:
        name: Any = None
        while name is None or name in self.task_numbers or name in self.proposition_numbers:
            self.last_name += 1
            if (task := _TASKS.get(self.last_name)) is None:
                task = Task(f"(choice {self.last_name})")
                if self.last_name <= _MOST_TASKS_TO_KEEP:
                    _TASKS[self.last_name] = task
            name = _fields(task)[0]
        self.propositions.append(_make(Proposition, (name, len(self.tasks), True)))
        self.tasks.append(task)
        return name

    @cython.ccall
    def labels_of(self, either: Either) -> list[Any]:
        """Return where the line counts: each of its conditions, with those of all its tasks."""
        if not self.has_labels and _fields(either)[1] == ((),):
            return [()]
        names = [name for each in either.alternatives for name in each[:2]]
        implied = {lit for name in set(names) for lit in self.tasks[self.task_numbers[name]].label}
        self.literal_count += len(names) * sum([len(implied) + len(k) for k in either.conditions])
        if self.literal_count > MAX_LITERALS:
            fault = f"the labels so far have more than the limit of {MAX_LITERALS:,} literals"
            raise InputError(fault, either.line)
        labels = [
            conjoin(
                [literal(self.proposition_numbers[name], value) for name, value in when], implied
            )
            for when in either.conditions
        ]
        return [each for each in dict.fromkeys(labels) if each is not None]

    @cython.ccall
    def put(self, either: Either, labels: list[Any], choosing: list[Any]) -> None:
        """Add the constraints of each alternative, under the literal that chooses it, if any."""
        alternatives: tuple[Any, ...]
        alternatives, _, fixed, line = _fields(either)
        mark = line or object()
        for number in range(len(alternatives)):
            later, earlier, low, high = alternatives[number]
            target, source = self.task_numbers[later], self.task_numbers[earlier]
            for condition in labels:
                label = condition + (choosing[number],) if choosing else condition  # noqa: RUF005
                if high is not None:
                    self.fields.extend((source, target, high, label, line, False, fixed, mark))
                if low is not None:
                    self.fields.extend((target, source, -low, label, line, True, fixed, mark))

    def missing(self, either: Either) -> InputError:
        known, fault = self.task_numbers, "there is no task"
        odd = [name for each in either.alternatives for name in each[:2] if name not in known]
        if not odd:
            known, fault = self.proposition_numbers, "no task observes the proposition"
            odd = [name for when in either.conditions for name, _ in when if name not in known]
        error = InputError(f"{fault} {quoted(odd[0])}{suggestion(odd[0], known)}", either.line)
        error.missing = odd[0]
        return error


@cython.cfunc
@cython.inline
def _fields(named: Any) -> tuple[Any, ...]:
    """Indexing a named tuple is a slow call, unless it is taken for a plain one."""
    return cython.cast(tuple, named)


@cython.cfunc
def _decisions_for(alternatives: tuple[Any, ...]) -> cython.long:
    """One will do for two plain bounds. Ranges get one each, since other lines often share them."""
    if len(alternatives) == 2 and _is_one_sided(alternatives[0]) and _is_one_sided(alternatives[1]):
        return 1
    return len(alternatives) if len(alternatives) > 1 else 0


@cython.cfunc
def _is_one_sided(alternative: tuple[Any, ...]) -> cython.bint:
    return alternative[2] is None or alternative[3] is None
