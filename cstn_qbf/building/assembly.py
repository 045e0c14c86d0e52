# cython: boundscheck=True, wraparound=True
"""A draft's names become positions. It goes on after an error, so as to report them all."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import cython

from cstn_qbf.building.resolver import Resolver
from cstn_qbf.model.copies import copied
from cstn_qbf.model.errors import (
    MAX_ERRORS,
    InputError,
    all_at_once,
    link_error,
    quoted,
    suggestion,
)
from cstn_qbf.model.instance import links_in_order
from cstn_qbf.model.labels import Label
from cstn_qbf.model.network import Link, Network, Proposition, Task
from cstn_qbf.model.times import NEXT_DAY
from cstn_qbf.model.words import at_line

if TYPE_CHECKING:
    from cstn_qbf.building.draft import Draft, Literals

# Cython would refuse a subclass, such as NumPy's text, where the type itself is named.
Name = str
Line = int | None
_make = tuple.__new__
_EMPTY = Network((), (), ()).revised(columns=None, past=None, is_assembled=True)


def assemble(draft: "Draft") -> Network:
    return _Assembly(draft).network()


@cython.final
@cython.cclass
class _Assembly:
    draft: Any
    tasks: dict[Any, Any]
    resolver: Any
    errors: list[InputError]
    numbers: dict[Any, int]
    by_position: cython.bint
    labels: list[Label]
    has_chains: cython.bint
    distributions: dict[int, Any]

    def __init__(self, draft: "Draft") -> None:
        self.draft, self.tasks, self.errors, self.labels = draft, draft.tasks, [], []
        self.has_chains, self.by_position, self.numbers = False, draft.by_position, {}
        self.distributions = {}
        if draft.revealers or not self.by_position:
            self.numbers = {name: number for number, name in enumerate(self.tasks)}
        self.resolver = Resolver(None if self.by_position else self.numbers, list(draft.revealers))

    def network(self) -> Network:
        draft, tasks, chances = self.draft, [], {}
        for name, task in self.tasks.items():
            observes, _, when, line, chance = task
            if chance is not None:
                chances[observes] = chance
            self.labels.append(label := self.task_label(name, when, line) if when else ())
            tasks.append(_make(Task, (name, label)))
        propositions = [
            Proposition(name, self.numbers[task], draft.tasks[task][1] is not None)
            for name, task in draft.revealers.items()
        ]
        parts = {
            "tasks": tuple(tasks),
            "propositions": tuple(propositions),
            "columns": self.resolver.columns(draft.statements, self.labels, self.refuse_statement),
            "notes": _notes(draft, self.resolver.empty, self.resolver.void) + _own_notes(draft),
            "links": self.links(),
            "distributions": {tasks[end][0]: each for end, each in self.distributions.items()},
            "chances": chances,
            "unit": draft.unit,
        }
        network = copied(Network, _EMPTY, parts)
        if self.has_chains or (propositions and network.has_decisions):
            self.check_links(network)
        if self.errors:
            raise all_at_once(self.errors)
        return network

    def refuse(self, error: InputError) -> None:
        self.errors.append(error)
        if len(self.errors) == MAX_ERRORS:
            raise all_at_once(self.errors) from None

    @cython.cfunc
    def task_label(self, name: Name, when: "Literals", line: Line) -> Label:
        try:
            label: Label | None = self.resolver.label(when)
        except KeyError:
            self.refuse(self.missing((), when, line))
            return ()
        if label is None:
            self.refuse(
                InputError(f"the condition of task {quoted(name)} contradicts itself", line)
            )
        return label or ()

    def refuse_statement(self, row: int) -> None:
        rows = self.draft.statements
        ends = rows.later[row], rows.earlier[row]
        self.refuse(self.missing(ends, rows.when[row], rows.line[row]))

    def refuse_link(self, later: int, earlier: int, fault: str, line: Line) -> None:
        names = list(self.tasks)
        self.refuse(link_error(names[later], names[earlier], fault, line))

    def links(self) -> tuple[Link, ...]:
        links = []
        drafted: dict[Any, Any] = self.draft.links
        for later, link in drafted.items():
            earlier, at_least, at_most, line, distribution = link
            self.has_chains |= earlier in drafted
            start = earlier if self.by_position else self.numbers.get(earlier)
            end = later if self.by_position else self.numbers.get(later)
            if start is None or end is None:
                opening = link_error(later, earlier, "has a loose end: ").cause
                self.refuse(self.missing((earlier, later), (), line, opening))
            elif self.labels[start] != self.labels[end]:
                self.refuse_link(end, start, "joins tasks whose conditions differ", line)
            else:
                links.append(_make(Link, (start, end, at_least, at_most, line)))
                if distribution is not None:
                    self.distributions[end] = distribution
        return tuple(links)

    def missing(
        self, tasks: Iterable[str], when: "Literals", line: Line, opening: str = ""
    ) -> InputError:
        """Return the error for the first of these names that is not known. There must be one."""
        known, fault = self.numbers, "there is no task"
        unknown = [] if self.by_position else [name for name in tasks if name not in known]
        if not unknown:
            known, fault = self.draft.revealers, "no task observes the proposition"
            unknown = [name for name, _ in when if name not in known]
        name = unknown[0]
        error = InputError(f"{opening}{fault} {quoted(name)}{suggestion(name, known)}", line)
        error.missing = name
        return error

    def check_links(self, network: Network) -> None:
        deciding = {each.task for each in network.propositions if each.decided}
        rooted = set(links_in_order(network))
        for link in network.links:
            if link.later in deciding or link not in rooted:
                fault = (
                    "ends in a task that decides"
                    if link in rooted
                    else "is on or after a cycle of links"
                )
                self.refuse_link(link.later, link.earlier, fault, link.line)
                break


def _notes(draft: Any, empty: list[int], void: list[int]) -> tuple[str, ...]:
    if not (empty or void):
        return ()
    rows = draft.statements
    places = list(zip(rows.line, draft.names(rows.later), draft.names(rows.earlier), strict=True))
    ranges = [
        f"{at_line(line)}the range of {later} - {earlier} is empty"
        + f": {NEXT_DAY}, as in `X in [22:00, 02:00 + 1d]`" * (earlier == draft.clock)
        for line, later, earlier in dict.fromkeys(places[row] for row in empty)
    ]
    # One line may stand for several labels; it is void only if all of them are.
    everywhere = Counter(places)
    never = [
        f"{at_line(line)}a constraint on {later} - {earlier} can "
        "never apply: its condition contradicts itself or the conditions of its tasks"
        for (line, later, earlier), count in Counter(places[row] for row in void).items()
        if count == everywhere[line, later, earlier]
    ]
    return (*ranges, *never)


def _own_notes(draft: Any) -> tuple[str, ...]:
    """Only the first few notes are shown, so those that tell of a likely mistake come first."""
    return tuple(note for _, note in sorted(draft.ranges, key=lambda each: not each[0]))
