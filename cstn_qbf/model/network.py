"""A temporal network. Tasks and propositions are referred to by position."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from cstn_qbf.model import hooks
from cstn_qbf.model.columns import Columns, at_rows, column, columns, distinct, rows
from cstn_qbf.model.copies import copied
from cstn_qbf.model.distributions import Distribution, fits
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.words import counted

if TYPE_CHECKING:
    from cstn_qbf.building.builder import NetworkBuilder
    from cstn_qbf.model.parts import Parts

# The task that the CSTNU Tool puts at or before every other.
ORIGIN = "Z"
# The task that marks the present in what `rest` leaves of a plan.
PRESENT = "(now)"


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


@dataclass(frozen=True, repr=False)
class Network(hooks.Displayed, Migrated):
    """Made by a `Draft`, and derived only by `replace` or `revised`, which lose no field.

    Invariants: a constraint's label includes the labels of both its tasks (WD1). A link's tasks
    have one label; no task ends two links, or ends one and decides; links form no cycle.
    `notes` say what reading repaired, skipped or assumed. On each of the `split_lines`, a
    condition with alternatives made several constraints of what was written as one. If it
    `had_waits`, they were read as bounds, which say less to one who knows the durations in advance.
    `distributions` go by the ends of links, and `chances` of being true by propositions. A link
    with none is uniform, and a proposition is as likely as not. Neither changes a verdict.
    Nor does the `unit`. The `clock` names the task that is at 00:00, which no news can move.
    `source` has the lines of the .tnet file that it was read from, for quoting.
    """

    tasks: tuple[Task, ...]
    propositions: tuple[Proposition, ...]
    constraints: tuple[Constraint, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)
    links: tuple[Link, ...] = ()
    split_lines: frozenset[int] = field(default=frozenset(), compare=False)
    had_waits: bool = field(default=False, compare=False)
    distributions: Mapping[str, Distribution] = field(default_factory=dict, hash=False)
    chances: Mapping[str, Number] = field(default_factory=dict, hash=False)
    unit: str | None = None
    clock: str | None = None
    source: tuple[str, ...] = field(default=(), compare=False)
    is_assembled = False  # Whether a draft vouches for it. No field, so that `replace` clears it.

    def __repr__(self) -> str:
        return f"<Network: {network_sizes(self)}>"

    @Lazy
    def named(self) -> "Parts":
        """The same tasks, constraints and links, with names in place of positions."""
        from cstn_qbf.model.parts import parts_of

        return parts_of(self)

    def edit(self) -> "NetworkBuilder":
        """A builder that starts from this network, which stays as it is."""
        return cast("NetworkBuilder", hooks.builder_of(self))

    @Lazy
    def columns(self) -> Columns:
        """Shared by all that read them, so never changed once a reader has handed it out."""
        return columns(self.constraints, Fixed, self.split_lines)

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
        return [number for number, each in enumerate(self.propositions) if not each.decided]

    @property
    def cell_count(self) -> int:
        """The paper's K: one cell for each task in each scenario. A link adds one of each."""
        return len(self.tasks) + len(self.links) << len(self.propositions) + len(self.links)

    @property
    def has_decisions(self) -> bool:
        return any(column(self.propositions, 2))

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


# A field, but one that `revised` leaves out until somebody asks for it. Most engines never do.
Network.constraints = Lazy(lambda it: rows(it.columns, _TYPES), "constraints")  # type: ignore[assignment]


def revised(network: Network, **changes: Any) -> Network:
    """Like `replace`, but it takes the constraints as `columns`, and so makes none of them.

    The changes must keep the invariants.
    """
    if "columns" not in changes:
        changes["columns"] = network.columns
    result = copied(type(network), network, changes)
    result.__dict__.pop("constraints", None)
    result.__dict__.pop("named", None)
    return result


def network_sizes(network: Network) -> str:
    sizes = {"task": len(network.tasks), "proposition": len(network.propositions)}
    sizes |= {"link": len(network.links)} if network.links else {}
    sizes["constraint"] = len(network.columns.bounds)
    return ", ".join(counted(count, noun) for noun, count in sizes.items())


def own_literals(network: Network, constraint: Constraint) -> list[int]:
    """Those of its label that its tasks do not imply."""
    implied = network.tasks[constraint.source].label + network.tasks[constraint.target].label
    return [lit for lit in constraint.label if lit not in implied]


def refusal(network: Network, takes: Features, who: str) -> str | None:
    """Why `who`, which takes these features, cannot take the network; None if it can."""
    if not (untaken := network.features - takes):
        return None
    named = " or ".join(feature.value for feature in Feature if feature in untaken)
    return f"{who} cannot handle {named}"


def require_features(network: Network, takes: Features, who: str, advice: str = "") -> None:
    if reason := refusal(network, takes, who):
        raise UndecidedError(Cause.UNSUPPORTED, reason + advice)


def clock_task(network: Network) -> int:
    """For a network that has a clock."""
    return network.task_names.index(network.clock or "")


def with_constraints(network: Network, constraints: Iterable[Constraint]) -> Network:
    return replace(network, constraints=tuple(constraints))


def with_links(network: Network, links: Iterable[Link]) -> Network:
    """A distribution goes with its link, or once the link's bounds hold none of it."""
    links, known = tuple(links), network.distributions
    ends = ((network.tasks[each.later].name, each) for each in (links if known else ()))
    kept = {end: known[end] for end, link in ends if end in known and fits(known[end], *link[2:4])}
    return revised(network, links=links, distributions=kept)


def constraints_on(network: Network, pairs: Container[object]) -> list[Constraint]:
    """From the first task of a pair to the second. It makes none of the others."""
    table = network.columns
    kept = [row for row, ends in enumerate(zip(*table[:2], strict=True)) if ends in pairs]
    return list(rows(at_rows(table, kept), _TYPES))


def links_by_start(network: Network) -> dict[int, list[Link]]:
    leaving: dict[int, list[Link]] = {}
    for link in network.links:
        leaving.setdefault(link.earlier, []).append(link)
    return leaving


def links_in_order(network: Network) -> list[Link]:
    """Each after the link that ends where it starts. Leaves out any that hang on a cycle."""
    ends = {link.later for link in network.links}
    ordered = [link for link in network.links if link.earlier not in ends]
    following = links_by_start(network)
    for link in ordered:
        ordered += following.get(link.later, ())
    return ordered


def observer_label(network: Network, lit: int) -> Label:
    """The label of the task that reveals a literal's proposition."""
    return network.tasks[network.propositions[proposition_of(lit)].task].label


def all_labels(network: Network) -> set[Label]:
    return distinct(network.task_labels + network.columns.labels)


def incoherent_propositions(network: Network) -> set[int]:
    """Those that some label mentions where their own task may not run (against WD2 or WD3)."""
    return {
        proposition_of(lit)
        for label in all_labels(network)
        for lit in label
        if not set(observer_label(network, lit)).issubset(label)
    }
