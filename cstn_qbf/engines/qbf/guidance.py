"""Lets another engine's certificate choose what to encode. A false one can only give no answer."""

from collections.abc import Callable, Iterator
from itertools import islice

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.qbf.cells import Cell, cells_conflict
from cstn_qbf.engines.qbf.playing import wins
from cstn_qbf.engines.qbf.static import NAME
from cstn_qbf.model.certificate import Certificate, Derivation, Strategy, Trap
from cstn_qbf.model.diagram import ABSENT, NOWHERE
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.reductions.two_point import TwoPoint, two_point
from cstn_qbf.reductions.variants import assuming, core

_MAX_CELLS = 5000


def follow(
    network: Network, request: Request, hint: Certificate, decide: Callable[[Network], Answer]
) -> Answer:
    """`decide` is the unguided method, which is given the part of the network that is to blame."""
    game, semantics = two_point(network), request.semantics
    if not network.has_decisions:
        if isinstance(hint, Strategy) and wins(game, semantics, hint):
            return Answer(True, NAME)
        for part in _parts_to_blame(network, hint):
            if isinstance(hint, Trap):
                part_game = two_point(part)
                cells = list(islice(_cells(part_game, hint), _MAX_CELLS))
                if cells_conflict(part_game, semantics, cells):
                    return Answer(False, NAME)
            if not (answer := decide(part)).holds:
                return answer
    raise UndecidedError(Cause.UNSUPPORTED, "guidance led to no verdict")


def _parts_to_blame(network: Network, hint: Certificate) -> Iterator[Network]:
    if isinstance(hint, Derivation):
        points = (point for rule, *ends in hint.steps if rule == "edge" for point in ends)
        yield _part(network, {hint.tasks[p] for p in points if p < len(hint.tasks)}, {})
    elif isinstance(hint, Trap):
        yield _part(network, set(hint.times), _constant_values(hint))
        # Waiting for a label may be to blame, though the label has only one value.
        yield _part(network, set(hint.times), {})


def _part(network: Network, names: set[str], values: dict[str, bool]) -> Network:
    """Always a relaxation: the constraints among some tasks, in some of the scenarios."""
    for name, value in values.items():
        known = [each.name for each in network.propositions]
        if name in known:
            network = assuming(network, (known.index(name) + 1) * (1 if value else -1))
    tasks = {number for number, task in enumerate(network.tasks) if task.name in names}
    return core(network, (c for c in network.constraints if {c.source, c.target} <= tasks), tasks)


def _constant_values(trap: Trap) -> dict[str, bool]:
    """The propositions that have one value in all the cells that test them; others get false."""
    forest = trap.forest
    taken: list[set[bool]] = [set() for _ in forest.order]
    for level, if_false, if_true in map(
        forest.nodes.__getitem__, forest.reachable(trap.times.values())
    ):
        taken[level].update(
            v for v, side in ((False, if_false), (True, if_true)) if side[1] != ABSENT
        )
    return {
        trap.propositions[proposition]: True in values
        for proposition, values in zip(forest.order, taken, strict=True)
        if len(values) < 2
    }


def _cells(network: TwoPoint, trap: Trap) -> Iterator[Cell]:
    """The trap's cells, as far as the network has their tasks and propositions."""
    forest, constant = trap.forest, _constant_values(trap)
    literals = {each.name: number for number, each in enumerate(network.propositions, 1)}
    unnamed = [-number for name, number in literals.items() if name not in trap.propositions]
    for task, (name, _) in enumerate(network.tasks):
        pending = [(trap.times.get(name, NOWHERE), 0, frozenset(unnamed))]
        seen = set()
        while pending:
            edge, level, true = pending.pop()
            if edge[1] == ABSENT or (edge[1], level, true) in seen:
                continue
            seen.add((edge[1], level, true))
            if level == len(forest.order):
                yield task, true
                continue
            proposition = trap.propositions[forest.order[level]]
            number = literals.get(proposition, 0)
            for value, side in zip((False, True), forest.branches(edge, level), strict=True):
                if constant.get(proposition, value) == value:
                    pending.append((side, level + 1, true | {number if value else -number} - {0}))
