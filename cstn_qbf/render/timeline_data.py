"""What timeline.js reads. Times are text, because JavaScript's numbers are floats."""

from collections.abc import Iterable, Mapping
from typing import Any

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.rules import Rule, TaskRules, numbered_rules
from cstn_qbf.analysis.slack import deadlines_of
from cstn_qbf.execution.by_replanning import can_be_replanned
from cstn_qbf.model.certificate import Strategy, Unfolded, Waits, reaction_of
from cstn_qbf.model.diagram import ABSENT, NOWHERE, Edge
from cstn_qbf.model.instance import Instance, links_in_order
from cstn_qbf.model.labels import literal, proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import SECONDS
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.unfolding import unfolding_for
from cstn_qbf.render.page import ROUND_SECONDS


def timeline_data(network: Network, explanation: Explanation) -> dict[str, Any]:
    """It opens on the situation that fails, or on the last to finish if that is known."""
    strategy, conflict = explanation.strategy, explanation.conflict
    unit = grid_of(network, explanation.semantics).unit
    tick = strategy.tick if strategy else unit
    game = two_point(network)
    names = game.proposition_names
    scenario: Mapping[str, bool] = {}
    durations: Mapping[str, Number] = {}
    if conflict:
        literals = (lit for each in conflict.shown for lit in each.label)
        scenario = conflict.scenario or {names[proposition_of(lit)]: lit > 0 for lit in literals}
        durations = conflict.durations
    elif isinstance(strategy, Strategy):
        # Among equals, true outcomes tend to show more of the plan.
        scenario = dict.fromkeys(network.proposition_names, True) | _last_to_finish(strategy)

    def ticks(time: Number) -> str:
        return str(time // tick)

    arcs = [(c.source, c.target, ticks(c.bound), c.label) for c in network.constraints]
    standing_for = {link: number for number, link in game.shortness.items()}
    data: dict[str, Any] = {
        "tick": [str(tick.numerator), str(tick.denominator)],
        "ticksPerUnit": ticks(explanation.unit if strategy else unit),
        "step": ticks(unit),
        "seconds": SECONDS.get(network.unit or ""),
        "roundSeconds": ROUND_SECONDS,
        "clock": network.clock_task,
        "deadlines": [arcs[row] for rows in deadlines_of(network) for row in rows],
        "marked": sorted({end for each in conflict.marked for end in each[:2]}) if conflict else [],
        "tasks": [{"name": task.name, "label": task.label} for task in network.tasks],
        "propositions": [
            {"name": each.name, "task": each.task, "initial": scenario.get(each.name, False)}
            for each in network.propositions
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
    if isinstance(strategy, Strategy):
        data |= _diagrams(data, strategy, names)
        if not can_be_replanned(strategy):
            return data
        data |= _fitted_rules(network, strategy, explanation.rules)
    elif strategy:
        return data | _rules(network, strategy)
    marked = set(conflict.marked if conflict else ())
    keys = [(each in marked, not each.fixed, each.bound) for each in network.constraints]
    return data | {
        "constraints": [arcs[row] for row in sorted(range(len(arcs)), key=keys.__getitem__)]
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


def _diagrams(data: dict[str, Any], strategy: Strategy, names: list[str]) -> dict[str, Any]:
    def text(edge: Edge | None) -> tuple[str, int] | None:
        return edge and (str(edge[0]), edge[1])

    for task in data["tasks"]:
        task["time"] = text(strategy.times[task["name"]])
        task["rank"] = text(strategy.ranks.get(task["name"]))
    for proposition in data["propositions"]:
        proposition["choice"] = text(strategy.decisions.get(proposition["name"]))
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
    network: Network, strategy: Strategy, told: Iterable[TaskRules]
) -> dict[str, Any]:
    """Each task is its own only copy."""
    numbers: Mapping[Any, int] = network.task_numbers  # A rule's `after` may be None.
    propositions = network.proposition_numbers

    def numbered(rule: Rule) -> tuple[object, ...]:
        label = [literal(propositions[name], value) for name, value in rule.condition.items()]
        delay = str(rule.delay // strategy.tick)
        return numbers.get(rule.after), delay, numbers.get(rule.unless), label

    return {
        "copies": list(enumerate(network.task_labels)),
        "starts": {link.later: link.earlier for link in network.links},
        "rules": {numbers[each.task]: list(map(numbered, each.rules)) for each in told},
        "reaction": str(reaction_of(strategy) // strategy.tick),
    }
