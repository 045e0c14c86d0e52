"""`explain`: the conflict if there is one, and otherwise the strategy and its margins."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.analysis.conflict import Conflict, find_conflict
from cstn_qbf.analysis.executor import find_strategy
from cstn_qbf.analysis.threshold import least_passing
from cstn_qbf.analysis.timetable import Case, timetable
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import NOWHERE, shifted
from cstn_qbf.model.errors import require_type
from cstn_qbf.model.grid import grid_of
from cstn_qbf.model.network import Constraint, Network, Task, cell_count
from cstn_qbf.model.numbers import Number, NumberLike, number_text, simplest
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json, semantics_of


class Margins(NamedTuple):
    """What the best strategies achieve.

    From first task to last, the worst scenario takes `finish`, or just over that if it is not
    `finish_attained`. The network tolerates reaction times up to `reaction`: None means any, and
    0 that it needs instant reaction.
    """

    finish: Number
    finish_attained: bool
    reaction: Number | None


@dataclass(frozen=True)
class Explanation:
    """Has a `conflict` if the verdict is not-dc, and the other three parts if it is dc."""

    verdict: Verdict
    semantics: Semantics
    conflict: Conflict | None = None
    strategy: Strategy | None = field(default=None, repr=False)
    timetable: tuple[Case, ...] = ()
    margins: Margins | None = None

    def to_json(self) -> dict[str, object]:
        """The object that `explain --json` prints, less the file's name. Numbers are exact text."""
        result = {"verdict": self.verdict.value, **semantics_json(self.semantics)}
        if self.conflict:
            result["conflict"] = [
                {
                    "constraint": member.text,
                    "line": member.constraint.line,
                    "relaxation": number_text(member.relaxation),
                    "attained": member.attained,
                }
                for member in self.conflict.members
            ]
            result |= {"scenario": self.conflict.scenario, "too_late": self.conflict.too_late}
        if self.margins:
            finish, attained, reaction = self.margins
            result["strategy"] = [case._asdict() for case in self.timetable]
            result |= {"finish": number_text(finish), "finish_attained": attained}
            result["longest_reaction"] = "inf" if reaction is None else number_text(reaction)
        return result


def explain(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Explanation:
    """Raises `UndecidedError` at a limit. `timeout` is for the whole explanation."""
    require_type(network, Network)
    chosen = semantics_of(semantics, reaction_time)
    engine, request = find_engine("auto"), Request(chosen, Deadline(timeout), memory)
    strategy = find_strategy(network, request)
    if strategy is None:
        return Explanation(Verdict.NOT_DC, chosen, find_conflict(network, engine, request))
    unit = grid_of(network, chosen).unit
    if network.has_decisions:
        # A QBF solver's strategy is not the earliest, and its fractions are not reactions.
        finish, attained = _finish_by_search(network, engine, request)
        span = finish if attained else finish + Fraction(unit, 100)
        strategy = _strategy_within(network, span, request)
        cases = timetable(strategy, strategy.tick)
    else:
        ends = (time + strategy.forest.largest[node] for time, node in strategy.times.values())
        last = max(ends, default=0) * strategy.tick
        finish, attained = simplest(last - last % unit), last % unit == 0
        cases = timetable(strategy, unit)
    margins = Margins(finish, attained, _longest_reaction(network, engine, request))
    return Explanation(Verdict.DC, chosen, None, strategy, cases, margins)


def _longest_reaction(network: Network, engine: Engine, request: Request) -> Number | None:
    def fails(semantics: Semantics) -> bool:
        return not engine.decide(network, request._replace(semantics=semantics)).holds

    if fails(STANDARD):
        return 0
    grid, cells = grid_of(network, STANDARD), cell_count(network)
    # A cycle that limits the reaction time has at most one bound for each cell.
    limit = cells * grid.largest
    if not fails(Semantics("reaction", (limit + 1) * grid.unit)):
        return None
    threshold = least_passing(lambda t: fails(Semantics("reaction", t)), grid.unit, cells, limit)
    return threshold and threshold.value


def _with_deadline(network: Network, span: Number) -> Network:
    """A new, last task starts a window of this length that holds all the others."""
    start = len(network.tasks)
    tasks = (*network.tasks, Task("start " + "'" * max(len(t.name) for t in network.tasks)))
    within = (
        each
        for number, (_, label) in enumerate(network.tasks)
        for each in (Constraint(number, start, 0, label), Constraint(start, number, span, label))
    )
    return replace(network, tasks=tasks, constraints=(*network.constraints, *within))


def _finish_by_search(network: Network, engine: Engine, request: Request) -> tuple[Number, bool]:
    def passes(span: Number) -> bool:
        return engine.decide(_with_deadline(network, span), request).holds

    if passes(0):
        return 0, True
    grid = grid_of(network, request.semantics)
    horizon = len(network.tasks) * grid.largest
    threshold = least_passing(passes, grid.unit, 1, horizon)
    assert threshold is not None, "a controllable network fits in its horizon"
    return threshold


def _strategy_within(network: Network, span: Number, request: Request) -> Strategy:
    found = find_strategy(_with_deadline(network, span), request)
    assert found is not None, "the span has passed already"
    names = [task.name for task in network.tasks]
    first = min(found.times[name][0] for name in names if found.times[name] != NOWHERE)
    return replace(
        found,
        times={name: shifted(found.times[name], -first) for name in names},
        ranks={name: rank for name, rank in found.ranks.items() if name in names},
    )
