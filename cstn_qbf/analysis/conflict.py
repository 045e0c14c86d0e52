"""Why a network is not controllable: a minimal conflict, its cause, and the ways out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from cstn_qbf.analysis.modes import failing_scenario
from cstn_qbf.analysis.threshold import Threshold, least_passing
from cstn_qbf.analysis.variants import core, known_in_advance
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.formats.tnet import constraint_text
from cstn_qbf.model.grid import grid_of
from cstn_qbf.model.labels import literal
from cstn_qbf.model.network import Constraint, Network, cell_count, observed, with_constraints
from cstn_qbf.model.numbers import Number, simplest

T = TypeVar("T")


class Member(NamedTuple):
    """A constraint of a conflict, as .tnet text.

    Adding `relaxation` to its bound resolves the conflict; `relaxed` is the text then. If that
    is not `attained`, anything more does.
    """

    constraint: Constraint
    text: str
    relaxation: Number
    attained: bool
    relaxed: str


class Quoted(NamedTuple):
    """A constraint, with its .tnet text."""

    constraint: Constraint
    text: str


@dataclass(frozen=True)
class Conflict:
    """`members` are not controllable together, but are without any one of them.

    With no members, the tasks' conditions cannot be followed even with no constraints.

    If the network has a scenario with no schedule, `scenario` is one: the constraints `impossible`
    leave none wherever it holds, and with no decisions they are `shortfall` short. Otherwise,
    knowing the propositions `too_late` in advance would resolve this conflict.
    """

    members: tuple[Member, ...]
    scenario: Mapping[str, bool] | None = None
    too_late: Mapping[str, str] = field(default_factory=dict)
    impossible: tuple[Quoted, ...] = ()
    shortfall: Number | None = None

    @property
    def shown(self) -> list[Constraint]:
        """What an explanation leads with."""
        return [each.constraint for each in self.impossible or self.members]


def minimal_subset(items: Sequence[T], suffices: Callable[[list[T]], bool]) -> list[T]:
    """QuickXplain, for a monotone `suffices` that holds for all the items. Keeps their order."""

    def search(kept: list[T], candidates: Sequence[T], kept_grew: bool) -> list[T]:
        if kept_grew and suffices(kept):
            return []
        if len(candidates) <= 1:
            return list(candidates)
        front, back = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        from_back = search([*kept, *front], back, True)
        return search([*kept, *from_back], front, bool(from_back)) + from_back

    return search([], items, True)


def find_conflict(network: Network, engine: Engine, request: Request) -> Conflict:
    """For a network that is not controllable."""
    request = request._replace(certificate=False)

    def holds(variant: Network) -> bool:
        return engine.decide(variant, request).holds

    # A scenario that fails alone is the simpler story, so look there first.
    impossible = _without_schedule(network, engine, request, holds)
    if holds(small := with_constraints(network, ())):
        candidates = impossible or network.constraints
        constraints = minimal_subset(candidates, lambda some: not holds(core(network, some)))
        small = core(network, constraints)
    else:
        constraints = []
    members = tuple(
        _member(network, constraint, _relaxation(small, index, holds, request))
        for index, constraint in enumerate(constraints)
    )
    if not impossible:
        return Conflict(members, too_late=_too_late(small, holds))
    return Conflict(
        members,
        _scenario_of(network, impossible),
        impossible=tuple(Quoted(each, constraint_text(network, each)) for each in impossible),
        # With no choice to make, the fewest constraints that leave no schedule are one cycle.
        shortfall=None if network.has_decisions else simplest(-sum(c.bound for c in impossible)),
    )


def _without_schedule(
    network: Network, engine: Engine, request: Request, holds: Callable[[Network], bool]
) -> list[Constraint]:
    """A minimal set that leaves some scenario no schedule. Empty if every scenario has one."""
    scenario = failing_scenario(network, engine, request)
    if scenario is None:
        return []
    names = [each.name for each in network.propositions]
    false = {literal(names.index(name), not value) for name, value in scenario.items()}
    candidates = [each for each in network.constraints if false.isdisjoint(each.label)]
    foreseen = known_in_advance(network, observed(network))
    return minimal_subset(candidates, lambda some: not holds(core(foreseen, some)))


def _too_late(network: Network, holds: Callable[[Network], bool]) -> dict[str, str]:
    """Propositions, with their observers, for a network that foresight would make controllable."""
    needed = minimal_subset(observed(network), lambda some: holds(known_in_advance(network, some)))
    propositions = map(network.propositions.__getitem__, needed)
    return {each.name: network.tasks[each.task].name for each in propositions}


def _scenario_of(network: Network, constraints: list[Constraint]) -> dict[str, bool]:
    """A minimal conflict that foresight cannot resolve lies within one observed scenario."""
    literals = sorted({lit for each in constraints for lit in each.label}, key=abs)
    named = ((network.propositions[abs(lit) - 1], lit > 0) for lit in literals)
    return {each.name: value for each, value in named if not each.decided}


def _relaxation(
    conflict: Network, index: int, holds: Callable[[Network], bool], request: Request
) -> Threshold:
    def passes(amount: Number) -> bool:
        constraints = list(conflict.constraints)
        constraints[index] = constraints[index]._replace(bound=constraints[index].bound + amount)
        return holds(with_constraints(conflict, constraints))

    grid = grid_of(conflict, request.semantics)
    # Without the constraint, a strategy fits in this horizon; so a bound beyond it binds nothing.
    horizon = (len(conflict.tasks) + 1) * grid.largest
    threshold = least_passing(passes, grid.unit, cell_count(conflict), horizon)
    assert threshold is not None, "the conflict is minimal"
    return threshold


def _member(network: Network, constraint: Constraint, threshold: Threshold) -> Member:
    text = constraint_text(network, constraint)
    loose = constraint._replace(bound=constraint.bound + threshold.value)
    relaxed = constraint_text(network, loose)
    return Member(constraint, text, threshold.value, threshold.attained, relaxed)
