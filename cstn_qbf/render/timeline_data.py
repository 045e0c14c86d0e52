"""What timeline.js reads. Times are text, because JavaScript's numbers are floats."""

from collections.abc import Iterable, Mapping
from typing import Any

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.rules import Rule, TaskRules, numbered_rules
from cstn_qbf.analysis.slack import deadlines_of
from cstn_qbf.certificates.choices import left_by
from cstn_qbf.execution.by_replanning import can_be_replanned
from cstn_qbf.execution.strategies import found_in
from cstn_qbf.model.certificate import AnyStrategy, Strategy, Unfolded, Waits, reaction_of
from cstn_qbf.model.diagram import ABSENT, NOWHERE, Edge
from cstn_qbf.model.instance import Instance, links_in_order
from cstn_qbf.model.labels import literal, proposition_of
from cstn_qbf.model.network import Constraint, Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import SECONDS
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.unfolding import unfolding_for
from cstn_qbf.render.page import ROUND_SECONDS


def timeline_data(network: Network, explanation: Explanation) -> dict[str, Any] | None:
    """Return None if it would have to ask the reader for our own decisions, or lacks some rules."""
    if explanation.strategy is None:
        return None if network.expansion.ours else _data(network, explanation, None)
    found = found_in(explanation.strategy)
    strategy, chosen = found.strategy, found.chosen
    if chosen is None or not chosen.is_split:
        return _data(left_by(network, chosen) if chosen else network, explanation, strategy)
    if not all(each.rules for each in explanation.rules):
        return None
    data, endings = _common_data(network, explanation, strategy, {}), explanation._endings
    numbers = {name: n for n, name in enumerate((*network.proposition_names, *endings))}
    for proposition, each in zip(data["propositions"], network.propositions, strict=True):
        proposition["cases"] = [] if each.decided else None
    for name, value, conditions in explanation._choices:
        cases = [_label(each, numbers) for each in conditions]
        data["propositions"][numbers[name]]["cases"] += cases * value
    ends = [network.tasks[link["end"]].name for link in data["links"]]
    data["endings"] = [(ends.index(end), str(k // strategy.tick)) for end, k in endings.values()]
    return data | _fitted_rules(network, strategy, explanation.rules, numbers)


def _label(condition: Mapping[str, bool], numbers: Mapping[str, int]) -> list[int]:
    return [literal(numbers[name], value) for name, value in condition.items()]


def _data(
    network: Network, explanation: Explanation, strategy: AnyStrategy | None
) -> dict[str, Any]:
    """It opens on the situation that fails, or on the last to finish if that is known."""
    conflict, names = explanation.conflict, two_point(network).proposition_names
    scenario: Mapping[str, bool] = {}
    if conflict:
        literals = (lit for each in conflict.shown for lit in each.label)
        scenario = conflict.scenario or {names[proposition_of(lit)]: lit > 0 for lit in literals}
    elif isinstance(strategy, Strategy):
        # Among equals, true outcomes tend to show more of the plan.
        scenario = dict.fromkeys(network.proposition_names, True) | _last_to_finish(strategy)
    data = _common_data(network, explanation, strategy, scenario)
    if isinstance(strategy, Strategy):
        data |= _diagrams(data, network, strategy, names)
        if not can_be_replanned(strategy):
            return data
        data |= _fitted_rules(network, strategy, explanation.rules, network.proposition_numbers)
    elif strategy:
        return data | _rules(network, strategy)
    marked = set(conflict.marked if conflict else ())
    ordered = sorted(network.constraints, key=lambda k: (k in marked, not k.fixed, k.bound))
    tick = strategy.tick if strategy else grid_of(network, explanation.semantics).unit
    return data | {"constraints": [_arc(each, tick) for each in ordered]}


def _arc(constraint: Constraint, tick: Number) -> tuple[object, ...]:
    return constraint.source, constraint.target, str(constraint.bound // tick), constraint.label


def _common_data(
    network: Network,
    explanation: Explanation,
    strategy: AnyStrategy | None,
    scenario: Mapping[str, bool],
) -> dict[str, Any]:
    conflict, ours = explanation.conflict, network.expansion.ours
    unit = grid_of(network, explanation.semantics).unit
    tick = strategy.tick if strategy else unit
    durations = conflict.durations if conflict else {}

    def ticks(time: Number) -> str:
        return str(time // tick)

    deadlines = (network.constraints[row] for rows in deadlines_of(network) for row in rows)
    standing_for = {link: number for number, link in two_point(network).shortness.items()}
    return {
        "tick": [str(tick.numerator), str(tick.denominator)],
        "ticksPerUnit": ticks(explanation.unit if strategy else unit),
        "step": ticks(unit),
        "seconds": SECONDS.get(network.unit or ""),
        "roundSeconds": ROUND_SECONDS,
        "clock": network.clock_task,
        "deadlines": [_arc(each, tick) for each in deadlines],
        "marked": sorted({end for each in conflict.marked for end in each[:2]}) if conflict else [],
        "tasks": [
            {"name": None if name in ours else name, "label": label}
            for name, label in network.tasks
        ],
        "propositions": [
            {
                "name": None if name in ours else name,
                "task": task,
                "initial": scenario.get(name, False),
            }
            for name, task, _ in network.propositions
        ],
        "links": [
            {
                "start": link.earlier,
                "end": link.later,
                "shortest": ticks(link.at_least),
                "longest": ticks(link.at_most),
                "initial": ticks(durations.get(network.tasks[link.later].name, link.at_most)),
                "isShort": standing_for.get(link),
            }
            for link in links_in_order(network)
        ],
    }


def _last_to_finish(strategy: Strategy) -> dict[str, bool]:
    forest = strategy.forest

    def latest(edge: Edge) -> tuple[bool, int]:
        return edge[1] != ABSENT, edge[0] + forest.largest[edge[1]]

    scenario, node = {}, max(strategy.times.values(), key=latest, default=NOWHERE)[1]
    while node > ABSENT:
        level, if_false, if_true = forest.nodes[node]
        value = latest(if_true) > latest(if_false)
        scenario[strategy.propositions[forest.order[level]]] = value
        node = (if_true if value else if_false)[1]
    return scenario


def _diagrams(
    data: dict[str, Any], network: Network, strategy: Strategy, names: list[str]
) -> dict[str, Any]:
    def text(edge: Edge | None) -> tuple[str, int] | None:
        return edge and (str(edge[0]), edge[1])

    for task, name in zip(data["tasks"], network.task_names, strict=True):
        task["time"], task["rank"] = text(strategy.times[name]), text(strategy.ranks.get(name))
    for proposition, name in zip(data["propositions"], network.proposition_names, strict=True):
        proposition["choice"] = text(strategy.decisions.get(name))
    forest = strategy.forest
    tested = [names.index(strategy.propositions[each]) for each in forest.order]
    inner = [(tested[level], text(low), text(high)) for level, low, high in forest.nodes[2:]]
    return {"nodes": [None, None, *inner]}


def _rules(network: Instance, strategy: Waits | Unfolded) -> dict[str, Any]:
    """Among copies of tasks. Each has its task, and the literals under which it is the real one."""
    if isinstance(strategy, Unfolded):
        unfolding, waits = unfolding_for(strategy, network), strategy.waits
        copies = [(task, unfolding.case(copy)) for copy, task in enumerate(unfolding.originals)]
        network = unfolding.stnu
    else:
        copies, waits = [(task, ()) for task in range(len(network.tasks))], strategy
    rules = {
        task: [(after, str(delay // waits.tick), unless, ()) for after, delay, unless in own]
        for task, own in numbered_rules(network, waits).items()
    }
    starts = {link.later: link.earlier for link in network.links}
    return {"copies": copies, "starts": starts, "rules": rules, "reaction": str(waits.reaction)}


def _fitted_rules(
    network: Network,
    strategy: AnyStrategy,
    told: Iterable[TaskRules],
    propositions: Mapping[str, int],
) -> dict[str, Any]:
    """Each task is its own only copy."""
    numbers: Mapping[Any, int] = network.task_numbers  # A rule's `after` may be None.

    def numbered(rule: Rule) -> tuple[object, ...]:
        label, delay = _label(rule.condition, propositions), str(rule.delay // strategy.tick)
        return numbers.get(rule.after), delay, numbers.get(rule.unless), label

    return {
        "copies": list(enumerate(network.task_labels)),
        "isFitted": True,
        "starts": {link.later: link.earlier for link in network.links},
        "rules": {numbers[each.task]: list(map(numbered, each.rules)) for each in told},
        "reaction": str(reaction_of(strategy) // strategy.tick),
    }
