"""A temporal network: the problem, what its plan means, and how it was written."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self, cast

from cstn_qbf.model import hooks
from cstn_qbf.model.columns import Columns, columns, statements_by_line
from cstn_qbf.model.disjunctions import Expansion, Use
from cstn_qbf.model.distributions import Distribution, fits
from cstn_qbf.model.instance import Constraint, Fixed, Instance, Link, Proposition, Task
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.order import leads
from cstn_qbf.model.past import Past, fixed_rows, open_tasks, stored_past
from cstn_qbf.model.times import Dial
from cstn_qbf.model.words import counted

if TYPE_CHECKING:
    from cstn_qbf.building.builder import NetworkBuilder
    from cstn_qbf.model.parts import Parts

# Released pickles look for the parts of a network here.
__all__ = ["ORIGIN", "Constraint", "Fixed", "Link", "Network", "Proposition", "Task"]

# The task that the CSTNU Tool puts at or before every other.
ORIGIN = "Z"


class PlanFacts(Instance):
    """What the problem means as a plan, for analysis, execution, chance and display.

    None of it changes a verdict. With a `unit`, the clock's task is at 00:00. `distributions` go by
    the ends of links, and `chances` of being true by propositions. A link with none is uniform, and
    a proposition is as likely as not.
    """

    unit: str | None
    distributions: Mapping[str, Distribution]
    chances: Mapping[str, Number]
    _expansion: Expansion

    @property
    def expansion(self) -> Expansion:
        """Its resources, and the tasks and decisions that we have added for `or` and `use`."""
        return self._expansion

    @Lazy
    def origin(self) -> int | None:
        """The position of Z, if there is such a task and it always runs."""
        task = names.index(ORIGIN) if ORIGIN in (names := self.task_names) else None
        return None if task is None or self.tasks[task].label else task

    @Lazy
    def past(self) -> Past | None:
        """None unless it is a rest. It is read from the tasks only if nobody has filled it in."""
        return stored_past(self)


class Source:
    """How a network was written, for whatever quotes or rewrites it.

    `source` has the lines of its .tnet file. Each constraint's line, its statement and whether it
    is fixed stand beside it in `columns`. On each of the `split_lines`, a condition with
    alternatives made several constraints. `notes` say what reading repaired, skipped or assumed.
    If it `had_waits`, they were read as bounds, which say less to one who knows the durations.
    """

    source: tuple[str, ...]
    split_lines: frozenset[int]
    notes: tuple[str, ...]
    had_waits: bool
    is_assembled = False  # Whether a draft has checked it, as it has not if a program made it.


@dataclass(frozen=True, repr=False)
class Network(PlanFacts, Source, hooks.Displayed):
    """A temporal network, as `load` and `NetworkBuilder` make it. It never changes: see `edit`."""

    # What the constructor and `dataclasses.replace` take from the three parts, in a fixed order.
    tasks: tuple[Task, ...]
    propositions: tuple[Proposition, ...]
    constraints: tuple[Constraint, ...] = field()
    notes: tuple[str, ...] = field(default=(), compare=False)
    links: tuple[Link, ...] = ()
    split_lines: frozenset[int] = field(default=frozenset(), compare=False)
    had_waits: bool = field(default=False, compare=False)
    distributions: Mapping[str, Distribution] = field(default_factory=dict, hash=False)
    chances: Mapping[str, Number] = field(default_factory=dict, hash=False)
    unit: str | None = None
    clock: str | None = None
    source: tuple[str, ...] = field(default=(), compare=False)
    decide_in_advance: bool = False
    _expansion: Expansion = field(default=Expansion(), compare=False)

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
        """Constraints that come as tuples have only their lines to tell their statements by."""
        table = columns(self.constraints, Fixed)
        marks = statements_by_line(table.lines, table.at_least, self.split_lines)
        return table._replace(statements=marks)

    def revised(self, **changes: Any) -> Self:
        """Return a copy as `Instance` does. What the plan says of a part goes if the part does."""
        result = Instance.revised(self, **changes)
        held = result.__dict__
        held.pop("named", None)
        if "tasks" in changes:
            held.pop("origin", None)
            # The past goes by positions, which only added tasks leave as they were.
            if self.past and result.task_names[: len(self.tasks)] != self.task_names:
                held["past"] = changes.get("past")
        if self.distributions and "links" in changes:
            held["distributions"] = _only(result.links_by_end, result.distributions)
        if self.chances and "propositions" in changes:
            held["chances"] = _only(result.proposition_names, result.chances)
        return result


def with_stored_past(network: Network) -> Network:
    """Return it with the past that a reader would find in it, which is then `fixed`."""
    if (past := stored_past(network)) is None:
        return network.revised(past=None) if network.past else network
    fixed = fixed_rows(network, past)
    return network.revised(past=past, columns=network.columns._replace(fixed=fixed))


def first_task(network: Network, ignored: Collection[int] = ()) -> int | None:
    """Return Z, if it only marks the start, as it does in GraphML."""
    if (task := network.origin) is None or task in {*open_tasks(network), *network.link_starts}:
        return None
    return task if leads(network, task, [*ignored, *our_tasks(network)]) else None


def our_tasks(network: Network) -> set[int]:
    """Return the tasks that we have added for `or` and `use`."""
    names = network.expansion.ours
    return {task for task, name in enumerate(network.task_names) if name in names}


def is_chosen(network: Network, constraint: Constraint) -> bool:
    """Whether it stands under a decision of ours, whose literals come last in a label."""
    label, ours = constraint.label, network.expansion.ours
    return bool(label) and network.propositions[abs(label[-1]) - 1].name in ours


def is_whole_line(network: Network, constraint: Constraint) -> bool:
    """Whether it only says that some alternative of a line with `or` must be taken."""
    return constraint.source == constraint.target and is_chosen(network, constraint)


def uses_behind(network: Network, constraint: Constraint) -> tuple[Use, ...]:
    """Return the two uses that it keeps apart, or the one whose end it puts after its start."""
    source, target, bound, label, line, _ = constraint
    if is_chosen(network, constraint):
        return network.expansion.ordered.get(network.propositions[abs(label[-1]) - 1].name, ())
    key = network.tasks[target].name, network.tasks[source].name, line
    return network.expansion.spanning.get(key, ()) if constraint.fixed and not bound else ()


def dial_of(network: Network, times: Mapping[int, Number] | None = None) -> Dial:
    """Return the dial for a run with these times, or else the past's. By default 00:00 is at 0."""
    if network.clock_task is None:
        return Dial(network.unit)
    if times is None:
        times = network.past.known if network.past else {}
    return Dial(network.unit, times.get(network.clock_task, 0))


def posing(network: Network, problem: Instance) -> Network:
    """Return the network with this problem, which was derived from its own, in place of that."""
    parts = ("tasks", "propositions", "columns", "links", "clock")
    return network.revised(**{name: getattr(problem, name) for name in parts})


def _only(names: Iterable[str], known: Mapping[str, Any]) -> dict[str, Any]:
    return {name: known[name] for name in names if name in known}


def network_sizes(network: Network) -> str:
    ours = network.expansion.ours
    names = {"task": network.task_names, "proposition": network.proposition_names}
    sizes = {noun: sum(name not in ours for name in each) for noun, each in names.items()}
    sizes |= {"link": len(network.links)} if network.links else {}
    sizes["constraint"] = len(network.columns.bounds)
    return ", ".join(counted(count, noun) for noun, count in sizes.items())


def with_links(network: Network, links: Iterable[Link]) -> Network:
    """Return the network with new bounds on its links, less the distributions that they miss."""
    result = network.revised(links=links)
    known, by_end = result.distributions, result.links_by_end if result.distributions else {}
    kept = {end: each for end, each in known.items() if fits(each, *by_end[end][2:4])}
    return result.revised(distributions=kept)
