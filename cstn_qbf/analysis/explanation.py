"""`explain`: the conflict if there is one, and otherwise the strategy and its margins."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cstn_qbf.analysis.conflict import Conflict, beside_the_rest, find_conflict
from cstn_qbf.analysis.margins import (
    Margins,
    Unsettled,
    finishing_time,
    longest_reaction,
    none_is_quicker,
)
from cstn_qbf.analysis.rules import Rule, TaskRules
from cstn_qbf.analysis.slack import Slack, deadlines_of, slack_json, slacks_in_time, tightest_first
from cstn_qbf.analysis.split_rules import Ending
from cstn_qbf.analysis.telling import Choice, telling
from cstn_qbf.analysis.timetable import Case
from cstn_qbf.certificates.choices import left_by
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.engines.timing import stopwatch
from cstn_qbf.execution.quickest import quickest
from cstn_qbf.execution.strategies import find_strategy
from cstn_qbf.formats.tnet.quoting import written
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Control, Unfolded
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.hooks import Displayed
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.numbers import Number, NumberLike, number_text, numbers_json, simplest
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.model.result import Verdict, choice_json
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json, semantics_of
from cstn_qbf.model.words import counted
from cstn_qbf.reductions.grid import grid_of

_LEAST_SEARCH_SECONDS = 5


@dataclass(frozen=True, repr=False)
class Explanation(Displayed):
    """Has a `conflict` if the verdict is not-dc, and the next three parts if it is dc.

    `unsettled` is set if the search for the longest reaction time was cut short. `rules` say
    what the `timetable` says, relative to other tasks. A time's fraction of a `unit` is reactions.
    `only_conflict` is None if that was not settled. Unless `finish_is_best`, the margins' finishing
    time is only one that the strategy keeps to. That `may_be_late` if the network is large.
    `deadlines` have their slack, tightest first, for as many as there was time for. `decided` and
    `orders` are those of this strategy, as in a `Result`.
    """

    verdict: Verdict
    semantics: Semantics
    conflict: Conflict | None = None
    strategy: Control | None = None
    timetable: tuple[Case, ...] = ()
    margins: Margins | None = None
    unsettled: Unsettled | None = None
    rules: tuple[TaskRules, ...] = ()
    unit: Number = 1
    only_conflict: bool | None = None
    network: Network | None = field(default=None, compare=False)
    finish_is_best: bool = True
    may_be_late: bool = False
    deadlines: tuple[Slack, ...] = ()
    decided: Mapping[str, bool] | None = None
    orders: Mapping[str, tuple[str, ...]] | None = None
    _choices: tuple[Choice, ...] = ()
    _endings: Mapping[str, Ending] = field(default_factory=dict)

    def __repr__(self) -> str:
        found = f"rules for {counted(len(self.rules), 'task')}"
        if self.conflict:
            found = f"a conflict of {counted(len(self.conflict.shown), 'constraint')}"
        return f"<Explanation: {self.verdict}, {self.semantics}, {found}>"

    def to_json(self) -> dict[str, object]:
        """The object that `explain --json` prints, less the file's name. Numbers are exact text."""
        result = {"verdict": self.verdict.value, **semantics_json(self.semantics)}

        def quote(part: Constraint | Link, text: str) -> dict[str, object]:
            kind = "link" if isinstance(part, Link) else "constraint"
            as_written = written(self.network, part) if self.network else None
            return {kind: text, "line": part.line, "written": as_written}

        if self.conflict:
            result["conflict"] = [
                {
                    **quote(member.constraint, member.text),
                    "relaxation": number_text(member.relaxation),
                    "attained": member.attained,
                    "fixed": member.constraint.fixed,
                }
                for member in self.conflict.members
            ]
            result |= {"scenario": self.conflict.scenario, "too_late": self.conflict.too_late}
            shortfall = self.conflict.shortfall
            result["shortfall"] = None if shortfall is None else number_text(shortfall)
            result["impossible"] = [quote(*each) for each in self.conflict.impossible]
            if self.conflict.unmet:
                result["unmet"] = [quote(*each) for each in self.conflict.unmet]
            result["links"] = [quote(*each) for each in self.conflict.links]
            result["only_conflict"] = self.only_conflict
            result["durations"] = numbers_json(self.conflict.durations)
        if self.margins:
            result["rules"] = [
                each._asdict() | {"rules": [_rule_json(rule) for rule in each.rules]}
                for each in self.rules
            ]
            finish, attained, reaction = self.margins
            result["strategy"] = [case._asdict() for case in self.timetable]
            result |= {"finish": number_text(finish), "finish_attained": attained}
            result |= {"finish_is_best": self.finish_is_best, "may_be_late": self.may_be_late}
            result |= choice_json(self.decided, self.orders)
            result["longest_reaction"] = "inf" if reaction is None else number_text(reaction)
        if self.margins and self.network:
            result["deadlines"] = [slack_json(self.network, each) for each in self.deadlines]
        if self.unsettled:
            reason, too_long = self.unsettled
            result["reaction_tolerated"] = result["longest_reaction"]
            result["reaction_too_long"] = too_long and number_text(too_long)
            result |= {"longest_reaction": None, "reaction_unsettled": reason}
        return result


def _rule_json(rule: Rule) -> dict[str, object]:
    return rule._asdict() | {"delay": number_text(rule.delay)}


def _within_the_limit(
    network: Network, request: Request, spent: float
) -> tuple[tuple[Slack, ...], Number | None, Unsettled | None]:
    """Return the slack of deadlines, and the longest reaction time. Either may be cut short.

    The deadlines get half of a limit, and then whatever the other search has left of it.
    """
    limit, patience = request.deadline, _LEAST_SEARCH_SECONDS + 20 * spent
    wanted, first = deadlines_of(network), limit.share(patience)
    half = request._replace(deadline=first.within(first.remaining() / 2))
    found = list(slacks_in_time(network, wanted, half))
    reaction = longest_reaction(network, request._replace(deadline=limit.share(patience)))
    found += slacks_in_time(network, wanted[len(found) :], request._replace(deadline=first))
    return tightest_first(found), *reaction


@checked
def explain(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY_MB,
) -> Explanation:
    """Return the conflict of a network, or else its strategy and margins.

    `timeout` is for the whole explanation, and raises `UndecidedError`. Only the searches for the
    deadlines' slack and the longest reaction time are cut short instead. With no timeout, each of
    those gets up to five seconds and twenty times what the rest took.
    """
    chosen = semantics_of(semantics, reaction_time, network)
    request = Request(chosen, Deadline(timeout), memory)
    seconds = stopwatch(find_engine("auto"), network)
    found = find_strategy(network, request)
    if found is None:
        conflict = find_conflict(network, request)
        share = request.deadline.share(_LEAST_SEARCH_SECONDS + 5 * seconds())
        conflict, is_only = beside_the_rest(conflict, network, request._replace(deadline=share))
        return Explanation(Verdict.NOT_DC, chosen, conflict, only_conflict=is_only, network=network)
    found = quickest(network, found, request) if network.has_decisions else found
    strategy, left = found.strategy, left_by(network, found.chosen) if found.chosen else network
    finish, attained = found.finish or finishing_time(left, strategy, request)
    # A QBF solver's fractions of a unit are not reactions.
    unit = simplest(strategy.tick) if left.has_decisions else grid_of(left, chosen).unit
    told = telling(network, left, found, unit, request)
    # What worked, again. Other choices may leave other kinds of network.
    request = request._replace(may_unfold=isinstance(strategy, Unfolded) or network.has_decisions)
    is_late = not (found.is_least or network.has_decisions)
    # The start is a whole number of units before the clock, where a moment might have done.
    may_start_early = chosen == STANDARD and news_before_the_clock(network)
    if network.has_decisions:
        is_best = found.finish is not None
    else:
        brief = request._replace(deadline=request.deadline.share(_LEAST_SEARCH_SECONDS))
        is_best = not (is_late or may_start_early) or none_is_quicker(
            network, finish, attained, brief
        )
    deadlines, reaction, unsettled = _within_the_limit(network, request, seconds())
    margins = Margins(finish, attained, reaction)
    return Explanation(
        Verdict.DC,
        chosen,
        strategy=found.certificate,
        margins=margins,
        unsettled=unsettled,
        unit=unit,
        network=network,
        finish_is_best=is_best,
        may_be_late=is_late,
        deadlines=deadlines,
        timetable=told.timetable,
        rules=told.rules,
        decided=told.decided,
        orders=told.orders,
        _choices=told.choices,
        _endings=told.endings,
    )
