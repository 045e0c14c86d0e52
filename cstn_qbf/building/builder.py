"""`NetworkBuilder`: makes a network from names, or edits one into another."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import timedelta
from math import inf
from typing import Any, Self

from cstn_qbf.building.draft import Draft, Literals, Statements
from cstn_qbf.building.expanding import expanded
from cstn_qbf.model.disjunctions import Either, Use
from cstn_qbf.model.distributions import Distribution
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.parts import NamedConstraint, NamedLink, NamedTask
from cstn_qbf.model.times import (
    has_unit,
    is_clock_time,
    offset_doubts,
    refuse_bare_m,
    span_argument,
    time_of_day,
    unit_named,
)
from cstn_qbf.model.words import counted

Condition = Mapping[str, bool] | Iterable[tuple[str, bool]]
Bound = NumberLike | timedelta | None

_ENDS, _SIDES = ("later", "earlier"), ("at_least", "at_most")


# The builder of `Network.edit` also takes the named tuples of a conflict.
Part = str | NamedTask | NamedConstraint | NamedLink | tuple[Any, ...]


def _require_names(**names: object) -> None:
    for argument, name in names.items():
        if not isinstance(name, str):
            raise InputError(f"{argument} must be a name, as text, not {name!r}")


def _literals(when: Condition) -> Literals:
    if type(when) in (tuple, dict) and not when:
        return ()
    try:
        pairs = when.items() if isinstance(when, Mapping) else when
        literals = tuple((name, value) for name, value in pairs)
        if not isinstance(when, str) and all(
            isinstance(name, str) and value in (True, False) for name, value in literals
        ):
            return tuple((name, bool(value)) for name, value in literals)
    except (TypeError, ValueError):
        pass
    raise InputError(f"when must be a condition like {{'p': True}}, not {quoted(str(when))}")


def _truth(argument: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{argument} must be True or False, not {value!r}")
    return bool(value)


def _needs_a_unit(value: object) -> bool:
    if isinstance(value, str):
        refuse_bare_m(value)
    return isinstance(value, timedelta) or is_clock_time(value) or has_unit(value)


class NetworkBuilder(Migrated):
    """Collects tasks, links and constraints in any order; `build` resolves the names.

    With a `unit` for the numbers, a bound may be a `timedelta` or text like "1h30min". One that is
    measured from the `clock`, which names the task that is at 00:00, may be like "09:00 + 1d".
    With `decide_in_advance`, each decision, alternative and order must serve every run.
    """

    def __init__(
        self, *, unit: str | None = None, clock: str | None = None, decide_in_advance: bool = False
    ) -> None:
        self._in_advance = _truth("decide_in_advance", decide_in_advance)
        if clock is not None:
            _require_names(clock=clock)
        self._draft = Draft()
        self._draft.unit, self._draft.clock = None if unit is None else unit_named(unit), clock

    @Lazy
    def _open(self) -> tuple[list[Either], list[Use]]:
        """The lines that leave a choice. They are expanded once the rest has been built."""
        return [], []

    def _fresh(self) -> "NetworkBuilder":
        return NetworkBuilder(unit=self._draft.unit, clock=self._draft.clock)

    def _number(self, argument: str, value: Any, earlier: str) -> Any:
        """Return a bound in the network's unit. That an infinite one is none is for the draft."""
        if value is None or type(value) is int or value == (inf if argument == "at_most" else -inf):
            return value
        unit, clock = self._draft.unit, self._draft.clock
        if is_clock_time(value) and clock in (None, earlier):
            self._draft.ranges += ((True, each) for each in offset_doubts(value))
            return time_of_day(value, unit, clock)
        return span_argument(argument, value, unit)

    def __repr__(self) -> str:
        return f"<NetworkBuilder: {counted(self._task_count(), 'task')} so far>"

    def _task_count(self) -> int:
        return len(self._draft.tasks)

    def task(
        self,
        name: str,
        *,
        observes: str | None = None,
        decides: str | None = None,
        when: Condition = (),
        chance: NumberLike | None = None,
        line: int | None = None,
    ) -> Self:
        """Add a task that runs just where `when` holds. What it observes is true by `chance`."""
        if type(name) is not str or observes is not None or decides is not None:
            roles = {"observes": observes, "decides": decides}
            _require_names(name=name, **{role: p for role, p in roles.items() if p is not None})
        self._draft.task(name, observes, decides, _literals(when), line, chance)
        return self

    def constraint(
        self,
        later: str,
        earlier: str,
        *,
        at_least: Bound = None,
        at_most: Bound = None,
        when: Condition = (),
        fixed: bool = False,
        line: int | None = None,
    ) -> Self:
        """Require `at_least <= later - earlier <= at_most` where `when` holds and both run.

        `repair` never relaxes one that is `fixed`. Those of one `line` count as one statement.
        """
        if type(later) is not str or type(earlier) is not str:
            _require_names(later=later, earlier=earlier)
        if at_least is None and at_most is None:
            raise InputError("a constraint needs at_least or at_most", line)
        self._draft.constraint(
            later,
            earlier,
            at_least=self._number("at_least", at_least, earlier),
            at_most=self._number("at_most", at_most, earlier),
            when=_literals(when),
            fixed=_truth("fixed", fixed),
            line=line,
            mark=line,
        )
        return self

    def either(
        self,
        *bounds: Mapping[str, Any],
        when: Condition = (),
        fixed: bool = False,
        line: int | None = None,
    ) -> Self:
        """Require at least one of the `bounds`, where `when` holds and all their tasks run.

        Each is a dict of `later`, `earlier`, and `at_least` or `at_most`, as for `constraint`.
        """
        if not bounds:
            raise InputError("either needs at least one alternative", line)
        fresh = self._fresh()
        for each in bounds:
            if not (isinstance(each, Mapping) and {*_ENDS} <= each.keys() <= {*_ENDS, *_SIDES}):
                keys = "later, earlier, and at_least or at_most"
                raise InputError(f"an alternative must be a dict of {keys}, not {each!r}", line)
            fresh.constraint(**each, line=line)
        rows: Any = fresh._draft.statements
        alternatives = tuple(
            zip(rows.later, rows.earlier, rows.at_least, rows.at_most, strict=True)
        )
        self._open[0].append(Either(alternatives, (_literals(when),), _truth("fixed", fixed), line))
        self._draft.ranges += fresh._draft.ranges
        return self

    def use(self, resource: str, start: str, end: str, *, line: int | None = None) -> Self:
        """Keep the resource from `start` to `end`, so that no other use of it overlaps this one."""
        _require_names(resource=resource, start=start, end=end)
        self._open[1].append(Use(resource, start, end, line))
        return self

    def link(
        self,
        later: str,
        earlier: str,
        *,
        at_least: Bound = None,
        at_most: Bound = None,
        distribution: Distribution | str | None = None,
        line: int | None = None,
    ) -> Self:
        """Let nature put `later` anywhere from `at_least` to `at_most` after `earlier`.

        A `distribution`, such as "normal(35, 4)", is cut off there, or gives the bounds itself.
        """
        _require_names(later=later, earlier=earlier)
        bounds: dict[str, Any] = {"at_least": at_least, "at_most": at_most}
        low, high = (
            self._number(argument, value, earlier) if _needs_a_unit(value) else value
            for argument, value in bounds.items()
        )
        self._draft.link(later, earlier, low, high, line, distribution)
        return self

    def remove(self, *parts: Part) -> Self:
        """A task takes its constraints, links, uses and lines with alternatives with it."""
        draft, gone, (eithers, uses) = self._draft, set[str](), self._open
        try:
            for part in parts:
                if isinstance(part, NamedConstraint):
                    draft.statements.replace(self._position(part), Statements())
                elif isinstance(part, NamedLink):
                    del draft.links[self._end_of(part)]
                else:
                    draft.remove_task(name := self._name_of(part))
                    gone.add(name)
        finally:
            if gone:
                stays = gone.isdisjoint
                eithers[:] = (k for k in eithers if all(stays(way[:2]) for way in k.alternatives))
                uses[:] = (use for use in uses if stays((use.start, use.end)))
        return self

    def change(self, part: Part, /, **fields: Any) -> Self:
        """Give a part other arguments than those that made it. It keeps its place."""
        draft, fresh = self._draft, self._fresh()
        if isinstance(part, NamedConstraint):
            position = self._position(part)
            fresh.constraint(**changed_fields(part, fields))
            draft.ranges += fresh._draft.ranges
            if "line" not in fields:
                fresh._draft.statements.mark[0] = draft.statements.mark[position]
            draft.statements.replace(position, fresh._draft.statements)
        elif isinstance(part, NamedLink):
            end = self._end_of(part)
            fresh.link(**changed_fields(part, fields, distribution=draft.links[end][4]))
            draft.ranges += fresh._draft.ranges
            draft.replace_link(end, *fresh._draft.links.popitem())
        else:
            name = self._name_of(part)
            observes, decides, when, _, chance = draft.tasks[name]
            chance = chance if fields.get("observes", observes) else None
            old = NamedTask(name, observes, decides, dict(when))
            fresh.task(**changed_fields(old, fields, chance=chance))
            new, task = fresh._draft.tasks.popitem()
            draft.replace_task(name, new, task)
            self._rename(name, new)
        return self

    def _rename(self, old: str, new: str) -> None:
        """In the lines that leave a choice."""

        def renamed(*names: str) -> list[Any]:
            return [new if name == old else name for name in names]

        eithers, uses = self._open
        for place, each in enumerate(eithers):
            alternatives: Any = tuple((*renamed(*k[:2]), *k[2:]) for k in each.alternatives)
            eithers[place] = each._replace(alternatives=alternatives)
        uses[:] = (
            Use._make((use.resource, *renamed(use.start, use.end), use.line)) for use in uses
        )

    def build(self) -> Network:
        network, rows = expanded(self._draft.build(), *self._open), self._draft.statements
        if self._in_advance:
            network = network.revised(decide_in_advance=True)
        if not any(rows.line):
            return network
        # So that `dataclasses.replace` and a graph, which keep only lines, keep the alternatives.
        labelled = Counter(
            at
            for at, mark, when in zip(rows.line, rows.mark, rows.when, strict=True)
            if mark and when
        )
        split = frozenset(line for line, count in labelled.items() if line and count > 1)
        return network.revised(split_lines=split)

    def _name_of(self, task: Part) -> str:
        name = task.name if isinstance(task, NamedTask) else task
        if not isinstance(name, str):
            raise InputError(
                f"part must be a task's name, or come from .named or, in network.edit(), from a "
                f"conflict; not {name!r}"
            )
        if name not in self._draft.tasks:
            raise InputError(
                f"there is no task {quoted(name)}{suggestion(name, self._draft.tasks)}"
            )
        return name

    def _end_of(self, link: NamedLink) -> str:
        if link.later not in self._draft.links:
            raise InputError(f"no link ends in {quoted(link.later)}")
        return link.later

    def _position(self, constraint: NamedConstraint) -> int:
        wanted = NetworkBuilder().constraint(**constraint._asdict())._draft.statements
        try:
            return self._draft.statements.position(wanted)
        except ValueError:
            hint = ": a bound of an `either` can be changed only before other edits"
            is_open = any(self._open) and not set(constraint.when) <= self._draft.revealers.keys()
            raise InputError(f"the builder does not have {constraint}{hint * is_open}") from None


def changed_fields(
    part: NamedTask | NamedConstraint | NamedLink, fields: dict[str, Any], **others: Any
) -> dict[str, Any]:
    old = part._asdict() | others
    if odd := [name for name in fields if name not in old]:
        raise InputError(f"{odd[0]} cannot be changed here, but {', '.join(old)} can")
    return old | fields


def in_order(builder: NetworkBuilder, propositions: Iterable[str]) -> NetworkBuilder:
    """These come first. Otherwise propositions go by the order of their tasks."""
    builder._draft.put_first(propositions)
    return builder


def mark_last(builder: NetworkBuilder, statement: object) -> None:
    builder._draft.statements.mark[-1] = statement
