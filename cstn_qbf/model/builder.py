"""Builds a network from names, and checks it. Every reader goes through here."""

from collections.abc import Iterable, Mapping
from functools import partial
from math import inf
from typing import NamedTuple, Self

from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.labels import Label, conjoin, literal
from cstn_qbf.model.network import Constraint, Link, Network, Proposition, Task, links_in_order
from cstn_qbf.model.numbers import Number, NumberLike, exact, number_text

# A constraint repeats its tasks' labels, so a small file could ask for any number of literals.
MAX_LITERALS = 20_000_000

Literals = tuple[tuple[str, bool], ...]
Condition = Mapping[str, bool] | Iterable[tuple[str, bool]]


class _Pending(NamedTuple):
    later: str
    earlier: str
    at_least: Number | None
    at_most: Number | None
    when: Literals
    line: int | None


class _PendingLink(NamedTuple):
    later: str
    earlier: str
    at_least: Number
    at_most: Number
    line: int | None


def link_error(later: str, earlier: str, fault: str, line: int | None = None) -> InputError:
    return InputError(f"the link from {quoted(earlier)} to {quoted(later)} {fault}", line)


def _literals(when: Condition) -> Literals:
    literals = tuple(when.items() if isinstance(when, Mapping) else when)
    if isinstance(when, str) or any(value not in (True, False) for _, value in literals):
        raise InputError(f"give a condition like {{'p': True}}, not {quoted(str(when))}")
    return literals


def _at(line: int | None) -> str:
    return "" if line is None else f"line {line}: "


class NetworkBuilder:
    """Collects tasks and constraints in any order; `build` resolves the names."""

    def __init__(self) -> None:
        self._task_numbers: dict[str, int] = {}
        self._task_conditions: list[tuple[Literals, int | None]] = []
        self._proposition_numbers: dict[str, int] = {}
        self._propositions: list[Proposition] = []
        self._pending: list[_Pending] = []
        self._links: dict[str, _PendingLink] = {}

    def task(
        self,
        name: str,
        *,
        observes: str | None = None,
        decides: str | None = None,
        when: Condition = (),
        line: int | None = None,
    ) -> Self:
        """Add a task that runs just where `when` holds."""
        revealed = decides if observes is None else observes
        if not name or revealed == "":
            raise InputError("a name cannot be empty", line)
        if name in self._task_numbers:
            raise InputError(f"task {quoted(name)} is declared twice", line)
        if observes is not None and decides is not None:
            raise InputError(f"task {quoted(name)} cannot both observe and decide", line)
        if revealed in self._proposition_numbers:
            raise InputError(f"two tasks observe or decide {quoted(revealed)}", line)
        condition = _literals(when)
        number = self._task_numbers[name] = len(self._task_numbers)
        self._task_conditions.append((condition, line))
        if revealed is not None:
            self._proposition_numbers[revealed] = len(self._propositions)
            self._propositions.append(Proposition(revealed, number, decides is not None))
        return self

    def constraint(
        self,
        later: str,
        earlier: str,
        *,
        at_least: NumberLike | None = None,
        at_most: NumberLike | None = None,
        when: Condition = (),
        line: int | None = None,
    ) -> Self:
        """Require `at_least <= later - earlier <= at_most` where `when` holds and both run."""
        if at_least is None and at_most is None:
            raise InputError("a constraint needs at_least or at_most", line)
        low = None if at_least is None or at_least == -inf else exact(at_least)
        high = None if at_most is None or at_most == inf else exact(at_most)
        self._pending.append(_Pending(later, earlier, low, high, _literals(when), line))
        return self

    def link(
        self,
        later: str,
        earlier: str,
        *,
        at_least: NumberLike,
        at_most: NumberLike,
        line: int | None = None,
    ) -> Self:
        """Let nature put `later` anywhere from `at_least` to `at_most` after `earlier`."""
        fault = partial(link_error, later, earlier, line=line)
        if {at_least, at_most} & {None, inf, -inf}:
            raise fault("needs two finite bounds")
        try:
            low, high = exact(at_least), exact(at_most)
        except InputError as error:
            raise fault(f"has a bad bound: {error.cause}") from None
        if low < 0 or high < 0:
            raise fault("has a negative bound")
        if low > high:
            raise fault(f"has no duration: {number_text(low)} is above {number_text(high)}")
        if later in self._links:
            raise fault(f"ends where the one from {quoted(self._links[later].earlier)} does")
        self._links[later] = _PendingLink(later, earlier, low, high, line)
        return self

    def build(self) -> Network:
        tasks = [
            self._task(name, when, line)
            for name, (when, line) in zip(self._task_numbers, self._task_conditions, strict=True)
        ]
        constraints: list[Constraint] = []
        never_applies: dict[tuple[int | None, str, str], bool] = {}
        labels: dict[tuple[Literals, Label, Label], Label | None] = {}
        literal_count = 0
        for later, earlier, at_least, at_most, when, line in self._pending:
            target, source = self._task_number(later, line), self._task_number(earlier, line)
            parts = when, tasks[source].label, tasks[target].label
            literal_count += sum(map(len, parts))
            if literal_count > MAX_LITERALS:
                limit = f"{MAX_LITERALS:,} literals"
                raise InputError(f"the labels so far have more than the limit of {limit}", line)
            if parts not in labels:
                labels[parts] = conjoin(self._resolve(when, line), *parts[1:])
            label = labels[parts]
            # One line may stand for several labels; it is void only if all of them are.
            place = line, later, earlier
            never_applies[place] = label is None and never_applies.get(place, True)
            if label is None:
                continue
            if at_most is not None:
                constraints.append(Constraint(source, target, at_most, label, line))
            if at_least is not None:
                constraints.append(Constraint(target, source, -at_least, label, line, True))
        notes = tuple(
            f"{_at(each.line)}the range of {each.later} - {each.earlier} is empty"
            for each in self._pending
            if each.at_least is not None
            and each.at_most is not None
            and each.at_least > each.at_most
        ) + tuple(
            f"{_at(line)}a constraint on {later} - {earlier} can "
            "never apply: its condition contradicts itself or the conditions of its tasks"
            for (line, later, earlier), never in never_applies.items()
            if never
        )
        links = tuple(self._link(each, tasks) for each in self._links.values())
        network = Network(tuple(tasks), tuple(self._propositions), tuple(constraints), notes, links)
        _check_links(network)
        return network

    def _link(self, pending: _PendingLink, tasks: list[Task]) -> Link:
        later, earlier, at_least, at_most, line = pending
        try:
            start, end = self._task_number(earlier, line), self._task_number(later, line)
        except InputError as error:
            raise link_error(later, earlier, f"has a loose end: {error.cause}", line) from None
        if tasks[start].label != tasks[end].label:
            raise link_error(later, earlier, "joins tasks whose conditions differ", line)
        return Link(start, end, at_least, at_most, line)

    def _task(self, name: str, when: Literals, line: int | None) -> Task:
        label = conjoin(self._resolve(when, line))
        if label is None:
            raise InputError(f"the condition of task {quoted(name)} contradicts itself", line)
        return Task(name, label)

    def _task_number(self, name: str, line: int | None) -> int:
        if name not in self._task_numbers:
            hint = suggestion(name, self._task_numbers)
            raise InputError(f"there is no task {quoted(name)}{hint}", line)
        return self._task_numbers[name]

    def _resolve(self, when: Literals, line: int | None) -> list[int]:
        for name, _ in when:
            if name not in self._proposition_numbers:
                hint = suggestion(name, self._proposition_numbers)
                raise InputError(f"no task observes the proposition {quoted(name)}{hint}", line)
        return [literal(self._proposition_numbers[name], value) for name, value in when]


def _check_links(network: Network) -> None:
    deciding = {each.task for each in network.propositions if each.decided}
    rooted = set(links_in_order(network))
    for link in network.links:
        if link.later in deciding or link not in rooted:
            fault = (
                "ends in a task that decides"
                if link in rooted
                else "is on or after a cycle of links"
            )
            later, earlier = network.tasks[link.later].name, network.tasks[link.earlier].name
            raise link_error(later, earlier, fault, link.line)
