# cython: annotation_typing=False, auto_pickle=True, boundscheck=True, wraparound=True
"""A network by names, as every reader and `NetworkBuilder` collect it."""

from collections.abc import Iterable
from math import inf
from typing import Any, Self

import cython

from cstn_qbf.building.assembly import assemble
from cstn_qbf.building.clock import with_clock, with_doubts_of_the_clock
from cstn_qbf.model.distributions import (
    Distribution,
    chance_of,
    cut_note,
    distribution_of,
    fits,
    likely_slip,
    misfit_note,
    usual_range,
)
from cstn_qbf.model.errors import InputError, link_error, quoted
from cstn_qbf.model.migrations import STATEMENT_COLUMNS, with_marks
from cstn_qbf.model.network import Network, with_stored_past
from cstn_qbf.model.numbers import Number, NumberLike, exact, number_text
from cstn_qbf.model.past import PRESENT
from cstn_qbf.model.times import span_text
from cstn_qbf.model.words import at_line

Literals = tuple[tuple[str, bool], ...]
NameOrPosition = str | int
# What it observes, what it decides, its condition, its line and the chance of what it observes.
DraftTask = tuple[str | None, str | None, Literals, int | None, Number | None]
# Its start, its two bounds, its line and its distribution.
DraftLink = tuple[NameOrPosition, Number, Number, int | None, Distribution | None]


class Statements:
    """Each row says `at_least <= later - earlier <= at_most` where `when` holds.

    Rows with an equal `mark`, other than None, were written as one statement.
    """

    def __init__(self) -> None:
        self.later: list[NameOrPosition] = []
        self.earlier: list[NameOrPosition] = []
        self.at_least: list[Number | None] = []
        self.at_most: list[Number | None] = []
        self.when: list[Literals] = []
        self.fixed: list[bool] = []
        self.line: list[int | None] = []
        self.mark: list[object] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Statements, (), [getattr(self, name) for name in STATEMENT_COLUMNS]

    def __setstate__(self, stored: Iterable[Any]) -> None:
        for name, values in zip(STATEMENT_COLUMNS, with_marks(list(stored)), strict=True):
            getattr(self, name)[:] = values

    def _columns(self) -> list[list[Any]]:
        ends = [self.later, self.earlier]
        return [*ends, self.at_least, self.at_most, self.when, self.fixed, self.line, self.mark]

    def position(self, wanted: Self) -> int:
        """Of the first row that is the one row of `wanted`. ValueError if there is none."""
        row = self.later.index(wanted.later[0])
        while self._values(row) != wanted._values(0):
            row = self.later.index(wanted.later[0], row + 1)
        return row

    def _values(self, row: int) -> list[Any]:
        """A condition is the same in any order, and the mark is no part of what a row says."""
        said = self._columns()[:-1]
        return [set(each[row]) if each is self.when else each[row] for each in said]

    def replace(self, row: int, others: Self) -> None:
        for column, new in zip(self._columns(), others._columns(), strict=True):
            column[row : row + 1] = new

    def keep(self, rows: Iterable[int]) -> None:
        """Only these, in this order."""
        rows = list(rows)
        for column in self._columns():
            column[:] = [column[row] for row in rows]


# Cython's own pickles of `Statements` are opened by a function of this name.
globals()["__pyx_unpickle_Statements"] = lambda *_: Statements()


class Draft:
    """Collects parts in any order; `build` resolves the names. `links` go by their ends.

    A reader that has looked up every task already makes one `by_position`. Its constraints and
    links then give positions for names, and it is built only once: the network keeps its lists.
    """

    def __init__(self, by_position: bool = False) -> None:
        self.by_position = by_position
        self.tasks: dict[str, DraftTask] = {}
        self.links: dict[NameOrPosition, DraftLink] = {}
        self.revealers: dict[str, str] = {}
        self.statements = Statements()
        # Notes on bounds, and whether each tells of a likely mistake. Pickles know it by this name.
        self.ranges: list[tuple[bool, str]] = []
        self.unit: str | None = None
        self.clock: str | None = None

    def task(
        self,
        name: str,
        observes: str | None = None,
        decides: str | None = None,
        when: Literals = (),
        line: int | None = None,
        chance: NumberLike | None = None,
    ) -> None:
        revealed = decides if observes is None else observes
        if not name or not (revealed is None or revealed):
            raise InputError("a name cannot be empty", line)
        if name in self.tasks:
            raise InputError(f"task {quoted(name)} is declared twice", line)
        if observes is not None and decides is not None:
            raise InputError(f"task {quoted(name)} cannot both observe and decide", line)
        if revealed is not None and revealed in self.revealers:
            raise InputError(f"two tasks observe or decide {quoted(revealed)}", line)
        if chance is not None:
            chance = _chance(name, chance, observes, line)
        self.tasks[name] = observes, decides, when, line, chance
        if revealed is not None:
            self.revealers[revealed] = name

    def constraint(
        self,
        later: NameOrPosition,
        earlier: NameOrPosition,
        at_least: NumberLike | None = None,
        at_most: NumberLike | None = None,
        when: Literals = (),
        fixed: bool = False,
        line: int | None = None,
        mark: object = None,
    ) -> None:
        """The one place where a statement is made."""
        low, high = _bound(at_least, -1), _bound(at_most, 1)
        rows = self.statements
        rows.later.append(later)
        rows.earlier.append(earlier)
        rows.at_least.append(low)
        rows.at_most.append(high)
        rows.when.append(when)
        rows.fixed.append(fixed)
        rows.line.append(line)
        rows.mark.append(mark)

    def link(
        self,
        later: NameOrPosition,
        earlier: NameOrPosition,
        at_least: NumberLike | None,
        at_most: NumberLike | None,
        line: int | None = None,
        distribution: object = None,
    ) -> None:
        """A distribution stands in for a bound that is missing."""
        try:
            if distribution is None:
                (low, high), kept = _link_bounds(at_least, at_most), None
            else:
                low, high, kept = self._distributed(later, at_least, at_most, line, distribution)
            if later in self.links:
                [other] = self.names([self.links[later][0]])
                raise InputError(f"ends where the one from {quoted(other)} does")
        except InputError as error:
            raise self._link_error(later, earlier, error, line) from None
        self.links[later] = earlier, low, high, line, kept

    def distribute(self, later: NameOrPosition, distribution: Distribution) -> None:
        """For a link that has its bounds. Nothing changes if it is refused."""
        earlier, low, high, line, _ = self.links[later]
        try:
            *_, kept = self._distributed(later, low, high, line, distribution)
        except InputError as error:
            raise self._link_error(later, earlier, error, line) from None
        self.links[later] = earlier, low, high, line, kept

    def _link_error(
        self, later: NameOrPosition, earlier: NameOrPosition, error: InputError, line: int | None
    ) -> InputError:
        end, start = self.names([later, earlier])
        return link_error(end, start, error.cause, line)

    def _distributed(
        self, later: NameOrPosition, low: Any, high: Any, line: int | None, given: object
    ) -> tuple[Number, Number, Distribution | None]:
        lacking = low is None or low == -inf, high is None or high == inf
        try:
            distribution = distribution_of(given, self.unit)
            least, most = usual_range(distribution) if any(lacking) else (low, high)
        except InputError as error:
            raise InputError(f"has a bad distribution: {error.cause}") from None
        if lacking[1] and not lacking[0] and _link_bounds(low, low)[0] > most:
            raise InputError(f"needs an upper bound, for next to none of {distribution} is so long")
        low, high = _link_bounds(least if lacking[0] else low, most if lacking[1] else high)
        bounds = f"from {span_text(low, self.unit)} to {span_text(high, self.unit)}"
        if not fits(distribution, low, high):
            fault = f"lasts {bounds}, and {distribution} has no spread in that range"
            raise InputError(f"{fault}: {likely_slip(distribution)}")
        if any(lacking):
            cut = cut_note(distribution, low, high)
            note = f"the link to {quoted(str(later))} is taken to last {bounds}{cut}"
            self.ranges.append((bool(cut), at_line(line) + note))
        elif not self.by_position and (misfit := misfit_note(distribution, low, high)):
            note = f"the link to {quoted(str(later))} lasts {bounds}{misfit}"
            self.ranges.append((True, at_line(line) + note))
        if distribution.kind == "uniform":
            least, most = usual_range(distribution)
            if least <= low and high <= most:  # That is what a link is anyway.
                return low, high, None
        return low, high, distribution

    def names(self, tasks: Iterable[Any]) -> list[str]:
        return list(map(list(self.tasks).__getitem__, tasks) if self.by_position else tasks)

    def remove_task(self, name: str) -> None:
        del self.tasks[name]
        self.clock = None if self.clock == name else self.clock
        self.revealers = {p: task for p, task in self.revealers.items() if task != name}
        ends = zip(self.statements.later, self.statements.earlier, strict=True)
        self.statements.keep([row for row, each in enumerate(ends) if name not in each])
        self.links = {k: v for k, v in self.links.items() if name not in (k, v[0])}

    def replace_task(self, old: str, new: str, task: DraftTask) -> None:
        """Its constraints and links follow a new name. Nothing changes if it is refused."""

        def renamed(name: Any) -> Any:
            return new if name == old else name

        fresh, propositions = Draft(), list(self.revealers)
        for name, each in (self.tasks | {old: task}).items():
            fresh.task(renamed(name), *each)
        self.tasks, self.revealers = fresh.tasks, fresh.revealers
        self.put_first(propositions)
        self.clock = renamed(self.clock)
        for column in self.statements.later, self.statements.earlier:
            column[:] = map(renamed, column)
        self.links = {
            renamed(end): (renamed(each[0]), *each[1:]) for end, each in self.links.items()
        }

    def replace_link(self, old: str, new: NameOrPosition, link: DraftLink) -> None:
        fresh = Draft()
        for end, each in (self.links | {old: link}).items():
            fresh.link(new if end == old else end, *each)
        self.links = fresh.links

    def put_first(self, propositions: Iterable[str]) -> None:
        """Otherwise propositions go by the order of their tasks."""
        first = {name: self.revealers[name] for name in propositions if name in self.revealers}
        self.revealers = first | self.revealers

    def build(self, clock_line: int | None = None) -> Network:
        network = assemble(self)
        if self.clock is not None:
            network = with_clock(network, self.clock, clock_line)
        if PRESENT in self.tasks:
            network = with_stored_past(network)
        return network if self.clock is None else with_doubts_of_the_clock(network)


@cython.cfunc
def _bound(value: NumberLike | None, side: int) -> Number | None:
    if value is None or type(value) is int:
        return value
    return None if value == side * inf else exact(value)


@cython.cfunc
def _link_bounds(low: Any, high: Any) -> tuple[Number, Number]:
    if type(low) is not int or type(high) is not int:
        if {low, high} & {None, inf, -inf}:
            raise InputError("needs two finite bounds")
        try:
            low, high = exact(low), exact(high)
        except InputError as error:
            raise InputError(f"has a bad bound: {error.cause}") from None
    if low < 0 or high < 0:
        raise InputError("has a negative bound")
    if low > high:
        raise InputError(f"has no duration: {number_text(low)} is above {number_text(high)}")
    return low, high


@cython.cfunc
def _chance(task: str, given: NumberLike, observes: str | None, line: int | None) -> Number:
    try:
        if observes is None:
            raise InputError("only what a task observes has a chance")
        return chance_of(given)
    except InputError as error:
        raise InputError(f"task {quoted(task)}: {error.cause}", line) from None
