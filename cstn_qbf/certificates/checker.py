"""Judges a certificate against a network, exactly and without listing scenarios.

docs/certificates.md has the conditions, and why they prove the verdict.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import NoReturn

from cstn_qbf.certificates.sets import ALL, EMPTY, Sets
from cstn_qbf.model.certificate import Certificate, Strategy, Trap
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import EVERYWHERE, NOWHERE, Edge, Forest
from cstn_qbf.model.errors import quoted, require_type
from cstn_qbf.model.features import CSTN, CSTN_PLUS
from cstn_qbf.model.grid import grid_of
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.network import Constraint, Network, cell_count, refusal
from cstn_qbf.model.numbers import NumberLike, number_text
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import Semantics, semantics_of


@dataclass(frozen=True)
class Verification:
    """`verdict` is what the certificate claims. If not `valid`, `reason` says what fails."""

    valid: bool
    verdict: Verdict
    semantics: Semantics
    reason: str | None = None
    scenario: Mapping[str, bool] | None = None

    def __bool__(self) -> bool:
        return self.valid


class _RejectedError(Exception):
    """With the reason, and the scenario in which it shows if there is one."""


def verify(
    network: Network,
    certificate: Certificate,
    *,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
) -> Verification:
    """Check the certificate, and that it is for `semantics` or `reaction_time` if one is given."""
    require_type(network, Network)
    require_type(certificate, Strategy, Trap)
    if semantics is not None or reaction_time is not None:
        semantics = semantics_of(semantics or "standard", reaction_time)
    claim = Verdict.DC if isinstance(certificate, Strategy) else Verdict.NOT_DC
    try:
        if semantics not in (None, certificate.semantics):
            raise _RejectedError(f"it is for {certificate.semantics}, not {semantics}")
        takes, kind = (CSTN_PLUS, "a strategy") if claim == Verdict.DC else (CSTN, "a trap")
        if reason := refusal(network, takes, kind):
            _reject(reason)
        if isinstance(certificate, Strategy):
            _StrategyCheck(network, certificate, Deadline(timeout)).run(certificate)
        else:
            _TrapCheck(network, certificate, Deadline(timeout)).run(certificate)
    except _RejectedError as rejection:
        return Verification(False, claim, certificate.semantics, *rejection.args)
    return Verification(True, claim, certificate.semantics)


def _reject(reason: str) -> NoReturn:
    raise _RejectedError(reason)


class _Check:
    def __init__(self, network: Network, certificate: Certificate, deadline: Deadline) -> None:
        number = {each.name: index for index, each in enumerate(network.propositions)}
        if odd := sorted(number.keys() ^ set(certificate.propositions)):
            _reject(f"the proposition {quoted(odd[0])} is in only one of network and certificate")
        if odd := sorted(certificate.times.keys() - {task.name for task in network.tasks}):
            _reject(f"the network has no task {quoted(odd[0])}")
        self.network, self.semantics, self.tick = network, certificate.semantics, certificate.tick
        self._source = certificate.forest
        # A copy in the network's own numbering, which also leaves the certificate untouched.
        self.forest = Forest(
            (number[certificate.propositions[p]] for p in self._source.order), deadline
        )
        self.sets = Sets(self.forest)
        self.names = [task.name for task in network.tasks]
        self.times = self.functions(certificate.times, self.names)
        self._decided_true: dict[int, int] = {}

    def functions(self, edges: Mapping[str, Edge], names: list[str]) -> tuple[Edge, ...]:
        return self.forest.copy_from(self._source, [edges.get(name, NOWHERE) for name in names])

    def where(self, label: Label) -> int:
        observed = tuple(lit for lit in label if proposition_of(lit) not in self._decided_true)
        region = self.forest.cube(observed)[1]
        for lit in set(label).difference(observed):
            narrow = self.sets.both if lit > 0 else self.sets.without
            region = narrow(region, self._decided_true[proposition_of(lit)])
        return region

    def require_empty(self, region: int, fault: str | Callable[[set[int]], str]) -> None:
        if region != EMPTY:
            true = self.sets.example(region)
            scenario = {
                each.name: p in true
                for p, each in enumerate(self.network.propositions)
                if not each.decided
            }
            raise _RejectedError(fault if isinstance(fault, str) else fault(true), scenario)

    def time_text(self, task: int, true: set[int]) -> str:
        return number_text((self.forest.value(self.times[task], true) or 0) * self.tick)


class _StrategyCheck(_Check):
    def run(self, strategy: Strategy) -> None:
        decisions = self._check_decisions(strategy)
        is_instant = self.semantics.name == "instant"
        self._ranks = self.functions(strategy.ranks, self.names) if is_instant else self.times
        for number, (name, label) in enumerate(self.network.tasks):
            name, runs = quoted(name), self.where(label)
            timed, ranked = (self.sets.domain(each[number]) for each in (self.times, self._ranks))
            self.require_empty(self.sets.without(runs, timed), f"task {name} is missing: no time")
            self.require_empty(
                self.sets.without(timed, runs), f"task {name} runs against its label"
            )
            self.require_empty(self.sets.without(runs, ranked), f"task {name} has no rank")
        for constraint in self.network.constraints:
            self._check_constraint(constraint)
        for number in self.forest.order:
            for task, name in enumerate(self.names):
                for function in {self.times[task], self._ranks[task]}:
                    self._check_waits(f"task {quoted(name)}", function, task, number)
            for decided, function in decisions.items():
                name, task, _ = self.network.propositions[decided]
                self._check_waits(f"the decision {quoted(name)}", function, task, number)

    def _check_decisions(self, strategy: Strategy) -> dict[int, Edge]:
        decided = {each.name: p for p, each in enumerate(self.network.propositions) if each.decided}
        if odd := sorted(decided.keys() ^ strategy.decisions.keys()):
            _reject(f"{quoted(odd[0])} is a decision in only one of network and certificate")
        functions = self.functions(strategy.decisions, list(decided))
        for (name, number), function in zip(decided.items(), functions, strict=True):
            self._decided_true[number] = self.sets.less(EVERYWHERE, function)
            undefined = self.sets.without(ALL, self.sets.domain(function))
            self.require_empty(undefined, f"the decision {quoted(name)} is missing")
        return dict(zip(decided.values(), functions, strict=True))

    def _check_constraint(self, constraint: Constraint) -> None:
        source, target, bound, label, line, at_least = constraint
        too_far = self.sets.less(self.times[source], self.times[target], -floor(bound / self.tick))
        first, second = self.names[source], self.names[target]
        text = f"{second} - {first} <= {number_text(bound)}"
        place = f" (line {line})" if line else ""
        if at_least:
            text = f"{first} - {second} >= {number_text(-bound)}"
        self.require_empty(
            too_far if too_far == EMPTY else self.sets.both(too_far, self.where(label)),
            lambda true: (
                f"the constraint {text}{place} is broken: {first} is at "
                f"{self.time_text(source, true)} and {second} at {self.time_text(target, true)}"
            ),
        )

    def _unseen(self, task: int, proposition: int) -> int:
        """Where the task comes too early to know the proposition, or nobody observes it."""
        sets, (_, observer, decided) = self.sets, self.network.propositions[proposition]
        if decided:
            return ALL
        time, seen = self.times[task], self.times[observer]
        if self.semantics.name == "instant":
            not_later = sets.less(self._ranks[task], self._ranks[observer], 1)
            tied = sets.less(time, seen, 1)
            early = tied if tied == EMPTY else sets.both(tied, not_later)
            early = sets.either(sets.less(time, seen), early)
        else:
            early = sets.less(
                time, seen, ceil((self.semantics.reaction_time or self.tick) / self.tick)
            )
        return sets.either(early, sets.without(ALL, sets.domain(seen)))

    def _check_waits(self, what: str, function: Edge, task: int, proposition: int) -> None:
        mirror = self.sets.flipped(function, proposition)
        if mirror != function:
            unseen = self.sets.both(self._unseen(task, proposition), self.sets.domain(function))
            if unseen != EMPTY:
                name = quoted(self.network.propositions[proposition].name)
                self.require_empty(
                    self.sets.both(unseen, self.sets.differs(function, mirror)),
                    f"{what} looks ahead: it depends on {name} before that can be known",
                )


class _TrapCheck(_Check):
    def run(self, trap: Trap) -> None:
        self._check_epsilon(trap.epsilon * self.tick)
        if all(time == NOWHERE for time in self.times):
            _reject("the trap is empty")
        sets = self.sets
        runs = [self.where(task.label) for task in self.network.tasks]
        unsupported = [sets.domain(time) for time in self.times]
        for name, cells, region in zip(self.names, unsupported, runs, strict=True):
            fault = f"the trap holds task {quoted(name)} where it does not run"
            self.require_empty(sets.without(cells, region), fault)
        is_instant = self.semantics.name == "instant"
        slack = len(self.network.propositions) * trap.epsilon if is_instant else 0
        for source, target, bound, label, *_ in self.network.constraints:
            if unsupported[source] != EMPTY:
                weight = ceil(-bound / self.tick) - slack
                below = sets.less(self.times[source], self.times[target], weight)
                pushed = sets.both(below, self.where(label))
                unsupported[source] = sets.without(unsupported[source], pushed)
        for task, cells in enumerate(unsupported):
            for number in self.forest.order:
                if cells != EMPTY:
                    cells = sets.without(cells, self._reacting(task, number, runs, trap.epsilon))
            fault = f"no rule pushes task {quoted(self.names[task])} above its value in the trap"
            self.require_empty(cells, fault)

    def _check_epsilon(self, epsilon: Fraction) -> None:
        if epsilon <= 0:
            _reject("epsilon must be positive")
        if self.semantics.name == "instant":
            return
        unit = grid_of(self.network, self.semantics).unit
        limit = self.semantics.reaction_time or Fraction(unit, max(cell_count(self.network), 1))
        if epsilon > limit:
            _reject(f"epsilon is too coarse for {self.semantics} on this network")

    def _reacting(self, task: int, proposition: int, runs: list[int], epsilon: int) -> int:
        """Where the cell is below both premises of a reaction rule. Not running is infinite."""
        sets, time = self.sets, self.times[task]
        observer = self.network.propositions[proposition].task
        label = self.network.tasks[task].label
        if literal(proposition, True) in label or literal(proposition, False) in label:
            below_mirror = ALL
        else:
            below_mirror = sets.less(time, sets.flipped(time, proposition))
        if below_mirror == EMPTY:
            return EMPTY
        below_observer = sets.less(time, self.times[observer], epsilon)
        return sets.both(
            below_mirror, sets.either(below_observer, sets.without(ALL, runs[observer]))
        )
