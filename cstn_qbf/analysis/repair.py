"""`repair`: relax the fewest constraints, each no more than it must, and prove the result."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

from cstn_qbf.analysis.conflict import Conflict, find_conflict
from cstn_qbf.analysis.correction import other_corrections, smallest_correction
from cstn_qbf.analysis.cycles import is_plain_cycle
from cstn_qbf.analysis.statements import statements
from cstn_qbf.analysis.suspects import MOST_TO_MINIMISE, suspects
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine, is_controllable
from cstn_qbf.engines.subsets import minimal_subset
from cstn_qbf.engines.threshold import horizon, least_relaxation
from cstn_qbf.engines.timing import stopwatch
from cstn_qbf.execution.choosing import verified_strategy
from cstn_qbf.formats.tnet import constraint_text
from cstn_qbf.formats.tnet.quoting import written
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Control
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.hooks import Displayed
from cstn_qbf.model.migrations import Migrated
from cstn_qbf.model.network import Constraint, Network, with_stored_past
from cstn_qbf.model.numbers import Number, NumberLike, number_text, simplest
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.model.words import counted
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.variants import loosened, sub_network

DEFAULT_TIMEOUT = 60.0
# Of the time left. The rest is for the certificate.
_SHARE_FOR_BOUNDS = 0.4
_MAX_ALTERNATIVES, _MAX_TRIED = 3, 12
# Beyond that, the search for them takes no longer than the repair did.
_LEAST_SECONDS_FOR_OTHERS = 2


class Change(NamedTuple):
    """`constraint` was relaxed by `amount`, from `text` to `relaxed`.

    Unless it is the `least`, less may do. Either no amount is the least, and it is within a step of
    those that fail, or its repair lists it as `cut_short`.
    """

    line: int | None
    text: str
    relaxed: str
    amount: Number
    least: bool
    constraint: Constraint


@dataclass(frozen=True, repr=False)
class Repair(Displayed, Migrated):
    """`result` is for the network as given. `strategy` was verified for the repaired `network`.

    If what cannot be relaxed fails by itself, there is its `conflict` and no network.
    `alternatives` are a few other sets of as many changes, each of which was verified too.
    `cut_short` has the changes that a limit kept from being tightened, each with the reason.
    """

    result: Result
    network: Network | None
    changes: tuple[Change, ...] = ()
    fewest: bool = False
    strategy: Control | None = None
    conflict: Conflict | None = None
    alternatives: tuple[tuple[Change, ...], ...] = ()
    given: Network | None = field(default=None, compare=False)
    cut_short: Mapping[Change, str] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        found = counted(len(self.changes), "change") + ", the fewest" * self.fewest
        return f"<Repair: {found if self.network else 'none can help'}>"

    def to_json(self) -> dict[str, object]:
        """The object that `repair --json` prints, less the file's name."""
        changes, *others = (
            list(map(self._change_json, each)) for each in (self.changes, *self.alternatives)
        )
        fields = self.result.to_json() | {"changes": changes, "fewest": self.fewest}
        fields["alternatives"] = others
        if self.conflict:
            parts = [(m.constraint.line, m.text) for m in self.conflict.members]
            parts += [(each.line, text) for each, text in self.conflict.unmet]
            parts += [(link.line, text) for link, text in self.conflict.links]
            fields["reason"] = why_nothing_helps(self.conflict)
            fields["conflict"] = [{"line": line, "text": text} for line, text in parts]
        return fields

    def _change_json(self, change: Change) -> dict[str, object]:
        fields = {key: getattr(change, key) for key in ("line", "text", "relaxed", "least")}
        fields["written"] = self.given and written(self.given, change.constraint)
        if change in self.cut_short:
            fields["cut_short"] = self.cut_short[change]
        return fields | {"amount": number_text(change.amount)}


def why_nothing_helps(conflict: Conflict) -> str:
    if not (conflict.members or conflict.unmet):
        return "the tasks' own conditions are at fault"
    parts = "constraints and links" if conflict.links else "constraints"
    return f"the fixed {parts} fail by themselves"


@checked
def repair(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
) -> Repair:
    """Gives the best repair found in time, and raises `UndecidedError` if there was none."""
    engine = find_engine("auto")
    request = Request(semantics_of(semantics, reaction_time, network), Deadline(timeout), memory)
    seconds = stopwatch(engine, network)
    holds, name, *_ = engine.decide(network, request)
    verdict = Verdict.DC if holds else Verdict.NOT_DC
    result = Result(verdict=verdict, semantics=request.semantics, engine=name, seconds=seconds())
    if holds:
        return Repair(result, network, (), True, verified_strategy(network, request))
    if not network.is_assembled:  # A program may have left `fixed` out of a rest's past.
        network = with_stored_past(network)
    firm = network.revised(constraints=(each for each in network.constraints if each.fixed))
    if not is_controllable(firm, request):
        return Repair(result, None, conflict=find_conflict(firm, request), given=firm)
    mender = _Mender(network, request)
    chosen, fewest = smallest_correction(mender)
    repaired, changes, cut_short = mender.tightened(chosen)
    strategy = verified_strategy(repaired, request)
    patience = request.deadline.within(_LEAST_SECONDS_FOR_OTHERS + seconds())
    mender.request = request._replace(deadline=patience)
    alternatives = _alternatives(mender, chosen)
    return Repair(
        result, repaired, changes, fewest, strategy, None, alternatives, network, cut_short
    )


def _alternatives(mender: "_Mender", best: list[int]) -> tuple[tuple[Change, ...], ...]:
    """Those that would let a task come before one that it had to follow are the last resort."""
    keeping, reversing = list[tuple[Change, ...]](), list[tuple[Change, ...]]()
    with suppress(UndecidedError):
        for other in islice(other_corrections(mender, best), _MAX_TRIED):
            network, changes, cut_short = mender.tightened(other)
            if cut_short:
                break
            verified_strategy(network, mender.request)
            reverses = any(0 <= -each.constraint.bound < each.amount for each in changes)
            (reversing if reverses else keeping).append(changes)
            if len(keeping) == _MAX_ALTERNATIVES:
                break
    return (*keeping, *reversing)[:_MAX_ALTERNATIVES]


class _Mender:
    """Numbers the constraints as they were written, and asks about the network with some eased."""

    def __init__(self, network: Network, request: Request) -> None:
        self._network, self.request = network, request
        groups = (group for group in statements(network) if not network.constraints[group[0]].fixed)
        # Long deadlines, which are least missed, come first.
        self._groups = sorted(groups, key=lambda group: -network.constraints[group[0]].bound)
        self._group_at = {at: item for item, group in enumerate(self._groups) for at in group}

    def _eased(self, amounts: Mapping[int, Number | None]) -> Network:
        """None leaves a constraint out."""
        eased = (
            (each, amounts.get(self._group_at.get(position, -1), 0))
            for position, each in enumerate(self._network.constraints)
        )
        kept = (c._replace(bound=c.bound + by) if by else c for c, by in eased if by is not None)
        return self._network.revised(constraints=kept)

    def holds_without(self, items: Collection[int]) -> bool:
        return is_controllable(self._eased(dict.fromkeys(items)), self.request)

    def conflict_without(self, items: Collection[int]) -> list[int] | None:
        rest, constraints = self._eased(dict.fromkeys(items)), self._network.constraints
        if is_controllable(rest, self.request):
            return None
        blamed = set(suspects(rest, self.request))
        firm = [each for each in constraints if each.fixed and each in blamed]
        candidates = dict.fromkeys(
            item
            for position, item in sorted(self._group_at.items())
            if item not in items and constraints[position] in blamed
        )

        def part_with(some: Iterable[int]) -> list[Constraint]:
            return [*firm, *(constraints[at] for item in some for at in self._groups[item])]

        def fail(some: list[int]) -> bool:
            return not is_controllable(sub_network(rest, part_with(some)), self.request)

        is_hard = rest.has_decisions and len(blamed) > MOST_TO_MINIMISE
        if is_hard or is_plain_cycle(rest, part_with(candidates)):
            return list(candidates)
        return minimal_subset(list(candidates), fail)

    def tightened(self, items: list[int]) -> tuple[Network, tuple[Change, ...], dict[Change, str]]:
        """Return the repaired network, its changes, and those of them that were cut short.

        Each is put back in turn, while those still to come are left out.
        """
        deadline = self.request.deadline
        limit = deadline.within(_SHARE_FOR_BOUNDS * deadline.remaining())
        amounts: dict[int, Number | None] = dict.fromkeys(items)
        repaired, changes, cut_short = self._network, {}, {}
        for item in reversed(items):
            amount, is_least, failure = self._least_amount(item, amounts, limit)
            amounts[item], repaired = amount, loosened(repaired, self._groups[item], amount)
            first, *others = map(self._network.constraints.__getitem__, self._groups[item])
            text = partial(constraint_text, self._network, alternatives=others)
            relaxed = text(first._replace(bound=first.bound + amount))
            change = Change(first.line, text(first), relaxed, amount, is_least, first)
            changes[self._groups[item][0]] = change
            if failure:
                cut_short[change] = failure.reason
        return repaired, tuple(map(changes.__getitem__, sorted(changes))), cut_short

    def _least_amount(
        self, item: int, amounts: dict[int, Number | None], limit: Deadline
    ) -> tuple[Number, bool, UndecidedError | None]:
        """Return the amount, whether it is the least, and what cut the search short."""
        whole, request = self._eased(amounts | {item: 0}), self.request._replace(deadline=limit)
        enough: list[Number] = []

        def passes(amount: Number) -> bool:
            holds = is_controllable(self._eased(amounts | {item: amount}), request)
            enough.extend([amount] * holds)
            return holds

        try:
            threshold = least_relaxation(passes, whole, request.semantics)
        except UndecidedError as failure:
            grid = grid_of(whole, request.semantics)
            return min([*enough, simplest(horizon(whole, grid) * grid.unit)]), False, failure
        if threshold.attained:
            return threshold.value, True, None
        # Anything more will do, so take the next step that the plan's own numbers count in.
        step = Fraction(1, grid_of(self._network, request.semantics).unit.denominator)
        return simplest((threshold.value // step + 1) * step), False, None
