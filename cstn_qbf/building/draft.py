"""A network by names, as every reader and `NetworkBuilder` make it, and the checks on it."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

from cstn_qbf.building.resolver import Resolver
from cstn_qbf.model.errors import MAX_ERRORS, InputError, all_at_once, quoted, suggestion
from cstn_qbf.model.labels import Label
from cstn_qbf.model.network import (
    Constraint,
    Link,
    Network,
    Proposition,
    Task,
    links_in_order,
)
from cstn_qbf.model.numbers import Number, NumberLike, exact, number_text

T = TypeVar("T")

# A constraint repeats its tasks' labels, so a small file could ask for any number of literals.
MAX_LITERALS = 20_000_000

Literals = tuple[tuple[str, bool], ...]
# later, earlier, at least, at most, condition, line, whether fixed. A plain tuple, for speed.
Statement = tuple[str, str, Number | None, Number | None, Literals, int | None, bool]


class DraftTask(NamedTuple):
    observes: str | None
    decides: str | None
    when: Literals
    line: int | None


class DraftLink(NamedTuple):
    earlier: str
    at_least: Number
    at_most: Number
    line: int | None


def link_error(later: str, earlier: str, fault: str, line: int | None = None) -> InputError:
    return InputError(f"the link from {quoted(earlier)} to {quoted(later)} {fault}", line)


def _at(line: int | None) -> str:
    return "" if line is None else f"line {line}: "


class Draft:
    """Collects parts in any order; `build` resolves the names. `links` go by their ends."""

    def __init__(self) -> None:
        self.tasks: dict[str, DraftTask] = {}
        self.links: dict[str, DraftLink] = {}
        self.statements: list[Statement] = []
        self.revealers: dict[str, str] = {}

    def task(
        self,
        name: str,
        *,
        observes: str | None = None,
        decides: str | None = None,
        when: Literals = (),
        line: int | None = None,
    ) -> None:
        revealed = decides if observes is None else observes
        if not name or revealed == "":
            raise InputError("a name cannot be empty", line)
        if name in self.tasks:
            raise InputError(f"task {quoted(name)} is declared twice", line)
        if observes is not None and decides is not None:
            raise InputError(f"task {quoted(name)} cannot both observe and decide", line)
        if revealed in self.revealers:
            raise InputError(f"two tasks observe or decide {quoted(revealed)}", line)
        self.tasks[name] = DraftTask(observes, decides, when, line)
        if revealed is not None:
            self.revealers[revealed] = name

    def constraint(
        self,
        later: str,
        earlier: str,
        *,
        at_least: NumberLike | None = None,
        at_most: NumberLike | None = None,
        when: Literals = (),
        line: int | None = None,
        fixed: bool = False,
    ) -> None:
        low = None if at_least is None or at_least == -inf else exact(at_least)
        high = None if at_most is None or at_most == inf else exact(at_most)
        self.statements.append((later, earlier, low, high, when, line, fixed))

    def link(
        self,
        later: str,
        earlier: str,
        *,
        at_least: NumberLike,
        at_most: NumberLike,
        line: int | None = None,
    ) -> None:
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
        if later in self.links:
            raise fault(f"ends where the one from {quoted(self.links[later].earlier)} does")
        self.links[later] = DraftLink(earlier, low, high, line)

    def remove_task(self, name: str) -> None:
        del self.tasks[name]
        self.revealers = {p: task for p, task in self.revealers.items() if task != name}
        self.statements = [each for each in self.statements if name not in each[:2]]
        self.links = {k: v for k, v in self.links.items() if name not in (k, v.earlier)}

    def replace_task(self, old: str, new: str, task: DraftTask) -> None:
        """Its constraints and links follow a new name. Nothing changes if it is refused."""

        def renamed(name: str) -> str:
            return new if name == old else name

        fresh = Draft()
        for name, each in (self.tasks | {old: task}).items():
            fresh.task(renamed(name), **each._asdict())
        kept = {p: fresh.revealers[p] for p in self.revealers if p in fresh.revealers}
        self.tasks, self.revealers = fresh.tasks, kept | fresh.revealers
        self.statements = [(renamed(s[0]), renamed(s[1]), *s[2:]) for s in self.statements]
        self.links = {
            renamed(end): each._replace(earlier=renamed(each.earlier))
            for end, each in self.links.items()
        }

    def replace_link(self, old: str, new: str, link: DraftLink) -> None:
        fresh = Draft()
        for end, each in (self.links | {old: link}).items():
            fresh.link(new if end == old else end, **each._asdict())
        self.links = fresh.links

    def build(self) -> Network:
        return _Assembly(self).network()


class _Assembly:
    """Goes on after an error, so as to report them all."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._errors: list[InputError] = []
        self._numbers = {name: number for number, name in enumerate(draft.tasks)}
        self._resolver = Resolver(self._numbers, list(draft.revealers))
        self._task_labels: dict[Literals, Label] = {(): ()}
        self._labels = [
            self._noting(self._task_label, name, task) or () for name, task in draft.tasks.items()
        ]
        self._resolver.task_labels.extend(self._labels)

    def _noting(self, step: Callable[..., T], *arguments: object) -> T | None:
        try:
            return step(*arguments)
        except InputError as error:
            self._errors.append(error)
            if len(self._errors) == MAX_ERRORS:
                raise all_at_once(self._errors) from None
            return None

    def network(self) -> Network:
        draft = self._draft
        tasks = tuple(map(Task, draft.tasks, self._labels))
        propositions = tuple(
            Proposition(name, self._numbers[task], draft.tasks[task].decides is not None)
            for name, task in draft.revealers.items()
        )
        constraints, notes = self._constraints()
        links = filter(None, [self._noting(self._link, *each) for each in draft.links.items()])
        network = Network(tasks, propositions, tuple(constraints), tuple(notes), tuple(links))
        self._noting(_check_links, network)
        if self._errors:
            raise all_at_once(self._errors)
        return network

    def _constraints(self) -> tuple[list[Constraint], list[str]]:
        resolver = self._resolver
        for statement in self._draft.statements:
            if not resolver.add(statement):
                later, earlier, _, _, when, line, _ = statement
                self._noting(self._require_names, (later, earlier), when, line)
            elif resolver.literal_count > MAX_LITERALS:
                fault = f"the labels so far have more than the limit of {MAX_LITERALS:,} literals"
                raise InputError(fault, statement[5])
        notes = [
            f"{_at(line)}the range of {later} - {earlier} is empty"
            for later, earlier, *_, line, _ in resolver.empty
        ]
        return resolver.constraints, [*dict.fromkeys(notes), *self._never_applying(resolver.void)]

    def _never_applying(self, void: list[Statement]) -> list[str]:
        """One line may stand for several labels; it is void only if all of them are."""
        places = Counter((line, later, earlier) for later, earlier, *_, line, _ in void)
        for later, earlier, *_, line, _ in self._draft.statements if void else ():
            if (line, later, earlier) in places:
                places[line, later, earlier] -= 1
        return [
            f"{_at(line)}a constraint on {later} - {earlier} can "
            "never apply: its condition contradicts itself or the conditions of its tasks"
            for (line, later, earlier), others in places.items()
            if not others
        ]

    def _task_label(self, name: str, task: DraftTask) -> Label:
        if task.when not in self._task_labels:
            self._require_names((), task.when, task.line)
            if (label := self._resolver.label(task.when, (), ())) is None:
                fault = f"the condition of task {quoted(name)} contradicts itself"
                raise InputError(fault, task.line)
            self._task_labels[task.when] = label
        return self._task_labels[task.when]

    def _link(self, later: str, link: DraftLink) -> Link:
        earlier, at_least, at_most, line = link
        try:
            self._require_names((earlier, later), (), line)
        except InputError as error:
            raise link_error(later, earlier, f"has a loose end: {error.cause}", line) from None
        start, end = self._numbers[earlier], self._numbers[later]
        if self._labels[start] != self._labels[end]:
            raise link_error(later, earlier, "joins tasks whose conditions differ", line)
        return Link(start, end, at_least, at_most, line)

    def _require_names(self, tasks: Iterable[str], when: Literals, line: int | None) -> None:
        for name in tasks:
            if name not in self._numbers:
                hint = suggestion(name, self._numbers)
                raise InputError(f"there is no task {quoted(name)}{hint}", line)
        for name, _ in when:
            if name not in self._draft.revealers:
                hint = suggestion(name, self._draft.revealers)
                raise InputError(f"no task observes the proposition {quoted(name)}{hint}", line)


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
