"""The problem that a network poses. Tasks and propositions are referred to by position."""

from collections.abc import Container
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple, Self, TypeVar

from cstn_qbf.model.columns import Columns, at_rows, column, columns, distinct, rows, rows_without
from cstn_qbf.model.copies import copied
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.numbers import Number

AnyInstance = TypeVar("AnyInstance", bound="Instance")


class Task(NamedTuple):
    name: str
    label: Label = ()


class Proposition(NamedTuple):
    """Revealed by `task`; chosen there by the controller if `decided` (CSTN+)."""

    name: str
    task: int
    decided: bool = False


class Constraint(NamedTuple):
    """`target - source <= bound` wherever `label` holds.

    For messages: `line` is its place in the file, and `at_least` says that it was written as
    `source - target >= -bound`.
    """

    source: int
    target: int
    bound: Number
    label: Label = ()
    line: int | None = None
    at_least: bool = False

    @property
    def fixed(self) -> bool:
        """Whether it is never to be relaxed."""
        return isinstance(self, Fixed)


class Fixed(Constraint):
    """How a fixed row of `Columns` is shown, for programs unpack a constraint into six."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fixed) and tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return tuple.__hash__(self)


_TYPES = Constraint, Fixed


class Link(NamedTuple):
    """Nature puts `later` from `at_least` to `at_most` after `earlier`, and shows when it comes."""

    earlier: int
    later: int
    at_least: Number
    at_most: Number
    line: int | None = None


class Instance(Migrated):
    """All that a verdict depends on, and all that engines, `translate` and `certificates` see.

    The `clock` names the task that no news can move. With `decide_in_advance`, each decision must
    have one value in every run.

    A constraint's label includes the labels of both its tasks (WD1). A link's tasks have one label;
    no task ends two links, or ends one and decides; links form no cycle. Nothing in it is ever
    changed, so copies share their parts.
    """

    tasks: tuple[Task, ...]
    propositions: tuple[Proposition, ...]
    links: tuple[Link, ...]
    clock: str | None
    decide_in_advance: bool

    # It holds at least one of these two forms, and makes the other when that is first asked for.
    @Lazy
    def columns(self) -> Columns:
        return columns(self.constraints, Fixed)

    @Lazy
    def constraints(self) -> tuple[Constraint, ...]:
        return rows(self.columns, _TYPES)

    def revised(self, **changes: Any) -> Self:
        """Return a copy with other values for some attributes, which must keep the invariants.

        `constraints` and `links` may be any iterables. The clock goes if its task does.
        """
        result = copied(type(self), self, changes)
        held = result.__dict__
        if "columns" in changes:
            held.pop("constraints", None)
        elif "constraints" in changes:
            held["constraints"] = tuple(changes["constraints"])
            held.pop("columns", None)
        if "links" in changes:
            held["links"] = tuple(changes["links"])
        if "tasks" in changes or "clock" in changes:
            held.pop("clock_task", None)
            if result.clock and result.clock not in result.task_names:
                held["clock"] = None
        return result

    @Lazy
    def clock_task(self) -> int | None:
        return None if self.clock is None else self.task_names.index(self.clock)

    @property
    def task_names(self) -> list[str]:
        return column(self.tasks, 0)

    @property
    def task_labels(self) -> list[Label]:
        return column(self.tasks, 1)

    @property
    def proposition_names(self) -> list[str]:
        return column(self.propositions, 0)

    @property
    def task_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.task_names)}

    @property
    def proposition_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.proposition_names)}

    @property
    def links_by_end(self) -> dict[str, Link]:
        return {self.tasks[link.later].name: link for link in self.links}

    @property
    def link_starts(self) -> list[int]:
        return column(self.links, 0)

    @property
    def link_ends(self) -> list[int]:
        return column(self.links, 1)

    @property
    def link_bounds(self) -> tuple[list[Number], list[Number]]:
        """The lower bounds and the upper ones."""
        return column(self.links, 2), column(self.links, 3)

    @property
    def all_bounds(self) -> list[Number]:
        """Of the constraints, then the links' lower ones, then their upper ones."""
        shortest, longest = self.link_bounds
        return self.columns.bounds + shortest + longest

    @property
    def observed(self) -> list[int]:
        """The propositions that are nature's."""
        return rows_without(self.propositions, 2)

    @property
    def cell_count(self) -> int:
        """The paper's K: one cell for each task in each scenario. A link adds one of each."""
        return len(self.tasks) + len(self.links) << len(self.propositions) + len(self.links)

    @property
    def has_decisions(self) -> bool:
        return any(map(itemgetter(2), self.propositions))

    @property
    def features(self) -> Features:
        if not self.propositions:
            return _features(False, False, False, bool(self.links))
        return _features(True, any(self.task_labels), self.has_decisions, bool(self.links))


@cache
def _features(propositions: bool, labelled: bool, decisions: bool, links: bool) -> Features:
    present = {
        Feature.PROPOSITIONS: propositions,
        Feature.LABELLED_TASKS: labelled,
        Feature.DECISIONS: decisions,
        Feature.LINKS: links,
    }
    return frozenset(feature for feature, is_present in present.items() if is_present)


def own_literals(network: Instance, constraint: Constraint) -> list[int]:
    """Those of its label that its tasks do not imply."""
    implied = network.tasks[constraint.source].label + network.tasks[constraint.target].label
    return [lit for lit in constraint.label if lit not in implied]


def refusal(network: Instance, takes: Features, who: str) -> str | None:
    """Why `who`, which takes these features, cannot take the network; None if it can."""
    if not (untaken := network.features - takes):
        return None
    named = " or ".join(feature.value for feature in Feature if feature in untaken)
    return f"{who} cannot handle {named}"


def require_features(network: Instance, takes: Features, who: str, advice: str = "") -> None:
    if reason := refusal(network, takes, who):
        raise UndecidedError(Cause.UNSUPPORTED, reason + advice)


def constraints_on(network: Instance, pairs: Container[object]) -> list[Constraint]:
    """From the first task of a pair to the second. It makes none of the others."""
    table = network.columns
    kept = [row for row, ends in enumerate(zip(*table[:2], strict=True)) if ends in pairs]
    return list(rows(at_rows(table, kept), _TYPES))


def links_by_start(network: Instance) -> dict[int, list[Link]]:
    leaving: dict[int, list[Link]] = {}
    for link in network.links:
        leaving.setdefault(link.earlier, []).append(link)
    return leaving


def links_in_order(network: Instance) -> list[Link]:
    """Each after the link that ends where it starts. Leaves out any that hang on a cycle."""
    ends = {link.later for link in network.links}
    ordered = [link for link in network.links if link.earlier not in ends]
    following = links_by_start(network)
    for link in ordered:
        ordered += following.get(link.later, ())
    return ordered


def observer_label(network: Instance, lit: int) -> Label:
    """The label of the task that reveals a literal's proposition."""
    return network.tasks[network.propositions[proposition_of(lit)].task].label


def all_labels(network: Instance) -> set[Label]:
    return distinct(network.task_labels + network.columns.labels)


def incoherent_propositions(network: Instance) -> set[int]:
    """Those that some label mentions where their own task may not run (against WD2 or WD3)."""
    return {
        proposition_of(lit)
        for label in all_labels(network)
        for lit in label
        if not set(observer_label(network, lit)).issubset(label)
    }
