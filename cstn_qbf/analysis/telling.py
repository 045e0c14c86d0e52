"""A strategy of any kind as rules, cases and choices, in the user's own names."""

from collections.abc import Mapping
from typing import NamedTuple

from cstn_qbf.analysis.choice import told
from cstn_qbf.analysis.diagram_rules import fitted_rules
from cstn_qbf.analysis.rule_trials import tried_rules
from cstn_qbf.analysis.rules import TaskRules, rules_of_waits
from cstn_qbf.analysis.split_rules import Ending, SplitTeller
from cstn_qbf.analysis.timetable import Case, timetable
from cstn_qbf.analysis.unfolded_rules import unfolded_rules
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.execution.strategies import Found
from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.certificate import Strategy, Unfolded
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import Dial, span_text
from cstn_qbf.reductions.deciding import choice_in

_MOST_SECONDS_FOR_RULES = 5


class Choice(NamedTuple):
    """A `decision` has this `value` where any of the `conditions` holds."""

    decision: str
    value: bool
    conditions: list[dict[str, bool]]


class Telling(NamedTuple):
    """The fields of an explanation. A condition may have the names of the `endings`."""

    rules: tuple[TaskRules, ...]
    timetable: tuple[Case, ...]
    choices: tuple[Choice, ...]
    endings: Mapping[str, Ending]
    decided: Mapping[str, bool] | None = None
    orders: Mapping[str, tuple[str, ...]] | None = None


def telling(
    network: Network, left: Network, found: Found, unit: Number, request: Request
) -> Telling:
    """For a strategy that is about the network that is `left` by any choice that it has."""
    strategy, chosen, ours = found.strategy, found.chosen, network.expansion.ours
    declared = {
        k.name: p for p, k in enumerate(network.propositions) if k.decided and k.name not in ours
    }
    rules, choice = _rules(left, found, request), None
    if chosen and chosen.is_split:
        teller = SplitTeller(network, chosen)
        rules = teller.rules(rules)
        cases, endings, choice = list[Case](), teller.endings, teller.constant
        choices = [
            Choice(name, *each)
            for name, p in declared.items()
            for each in teller.conditions(p).items()
        ]
    else:
        endings = {}
        cases = [*timetable(left, strategy, unit, Dial())] if isinstance(strategy, Strategy) else []
        choices = [Choice(name, chosen.values[name], [{}]) for name in declared] if chosen else []
        choice = choice_in(chosen, network) if chosen else None
    cases += (choice_case(network, each, endings) for each in choices)
    fields = (
        told(network, Answer(True, "", strategy, choice=choice)) if network.has_decisions else {}
    )
    return Telling(
        tuple(each for each in rules if each.task not in ours),
        tuple(each for each in cases if each.subject not in ours),
        tuple(choices),
        endings,
        fields.get("decided"),
        fields.get("orders"),
    )


def choice_case(network: Network, choice: Choice, endings: Mapping[str, Ending]) -> Case:
    texts = (condition_words(network, each, endings) for each in choice.conditions)
    return Case(choice.decision, f"is chosen {str(choice.value).lower()}", " | ".join(texts))


def condition_words(
    network: Network, condition: Mapping[str, bool], endings: Mapping[str, Ending]
) -> str:
    """Return it as text, with the tightest bounds that it puts on each link."""
    words = [conjunction_text([each]) for each in condition.items() if each[0] not in endings]
    sides: dict[tuple[str, bool], list[Number]] = {}
    for name in filter(endings.__contains__, condition):
        sides.setdefault((endings[name].end, condition[name]), []).append(endings[name].duration)
    for (end, has_ended), durations in sorted(sides.items()):
        length = f"{name_text(end)} - {name_text(network.named.links[end].earlier)}"
        sign, bound = ("<=", min(durations)) if has_ended else (">", max(durations))
        words.append(f"{length} {sign} {span_text(bound, network.unit)}")
    return " & ".join(words)


def _rules(network: Network, found: Found, request: Request) -> tuple[TaskRules, ...]:
    def patience() -> Deadline:
        limit = request.deadline
        return limit.within(min(_MOST_SECONDS_FOR_RULES, limit.remaining() / 2))

    if isinstance(strategy := found.strategy, Unfolded):
        return unfolded_rules(network, strategy, patience())
    if not isinstance(strategy, Strategy):
        return rules_of_waits(network, strategy)
    rules = fitted_rules(network, strategy, patience())
    if network.links:
        return tried_rules(network, found, rules, request._replace(deadline=patience()))
    return rules
