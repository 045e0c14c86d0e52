"""A Conditional Simple Temporal Network. Tasks and propositions are referred to by position."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.numbers import Number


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


@dataclass(frozen=True)
class Network:
    """Made by `NetworkBuilder` or a reader.

    Invariant (WD1): a constraint's label includes the labels of both its tasks.
    `notes` say what reading repaired, skipped or assumed.
    """

    tasks: tuple[Task, ...]
    propositions: tuple[Proposition, ...]
    constraints: tuple[Constraint, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def has_decisions(self) -> bool:
        return any(proposition.decided for proposition in self.propositions)


def cell_count(network: Network) -> int:
    """The paper's K: one cell for each task in each scenario."""
    return len(network.tasks) << len(network.propositions)


def observer_label(network: Network, lit: int) -> Label:
    """The label of the task that reveals a literal's proposition."""
    return network.tasks[network.propositions[proposition_of(lit)].task].label


def all_labels(network: Network) -> set[Label]:
    return {task.label for task in network.tasks} | {each.label for each in network.constraints}


def incoherent_propositions(network: Network) -> set[int]:
    """Those that some label mentions where their own task may not run (against WD2 or WD3)."""
    return {
        proposition_of(lit)
        for label in all_labels(network)
        for lit in label
        if not set(observer_label(network, lit)).issubset(label)
    }
