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
from cstn_qbf.model.network import Constraint, Network, cell_count, with_constraints
from cstn_qbf.model.numbers import Number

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


@dataclass(frozen=True)
class Conflict:
    """Constraints that are not controllable together, but are without any one of them.

    Either every scenario that agrees with `scenario` is impossible by itself, or knowing the
    propositions `too_late` in advance would resolve the conflict. With no members, the tasks'
    conditions alone are at fault.
    """

    members: tuple[Member, ...]
    scenario: Mapping[str, bool] | None = None
    too_late: Mapping[str, str] = field(default_factory=dict)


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

    if not holds(bare := with_constraints(network, ())):
        return Conflict((), too_late=_too_late(bare, holds))
    candidates = list(network.constraints)
    # A scenario that fails alone is the simpler story, so look there first.
    if scenario := (not network.has_decisions and failing_scenario(network, engine, request)):
        true = {literal(p, scenario[each.name]) for p, each in enumerate(network.propositions)}
        candidates = [each for each in candidates if true.issuperset(each.label)]
    constraints = minimal_subset(candidates, lambda some: not holds(core(network, some)))
    small = core(network, constraints)
    members = tuple(
        _member(network, constraint, _relaxation(small, index, holds, request))
        for index, constraint in enumerate(constraints)
    )
    if too_late := _too_late(small, holds):
        return Conflict(members, too_late=too_late)
    return Conflict(members, scenario=_scenario_of(network, constraints))


def _too_late(network: Network, holds: Callable[[Network], bool]) -> dict[str, str]:
    """Propositions, with their observers. Empty if knowing everything would not help."""
    observed = [number for number, each in enumerate(network.propositions) if not each.decided]
    if not holds(known_in_advance(network, observed)):
        return {}
    needed = minimal_subset(observed, lambda known: holds(known_in_advance(network, known)))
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
