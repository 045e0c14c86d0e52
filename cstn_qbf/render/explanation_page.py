"""An explanation as one page that works offline."""

import json
from typing import Any

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.formats import storage
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import Edge
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.grid import grid_of
from cstn_qbf.model.network import Network
from cstn_qbf.render import explanation_text as words
from cstn_qbf.render.drawing import DEFAULT_TIMEOUT, picture
from cstn_qbf.render.page import asset, element, inline_svg, page, table
from cstn_qbf.render.text import sizes_text, verdict_text


def save_explanation(
    network: Network,
    explanation: Explanation,
    path: storage.PathLike,
    *,
    title: str = "Network",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> None:
    """Write the page. If the picture takes over `timeout` seconds, or needs `plot`, it says so."""
    verdict = verdict_text(explanation.verdict, explanation.semantics)
    style = 'class="bad"' if explanation.conflict else 'class="good"'
    data = json.dumps(_timeline_data(network, explanation)).replace("<", "\\u003c")
    parts = [
        element("p", verdict[0].upper() + verdict[1:], style),
        element("p", sizes_text(network), 'class="note"'),
        *_findings(explanation),
        *_timeline(explanation),
        *_network(network, explanation, Deadline(timeout)),
        f'<script type="application/json" id="data">{data}</script>',
        f"<script>\n{asset('timeline.js')}</script>",
    ]
    storage.write_file(path, page(title, parts))


def _findings(explanation: Explanation) -> list[str]:
    if conflict := explanation.conflict:
        rows = words.conflict_rows(conflict)
        header = "Where", "Constraint", "" if words.has_two_parts(conflict) else "Relaxation"
        return [
            element("h2", "Conflict"),
            element("p", words.conflict_heading(conflict)),
            table(header, rows) if rows else "",
            *(element("p", line) for line in words.cause_lines(conflict)),
        ]
    return [
        element("h2", "Strategy"),
        *(element("p", line) for line in words.margin_lines(explanation)),
        table(("Task", "When", "If"), explanation.timetable),
    ]


def _timeline(explanation: Explanation) -> list[str]:
    shown = (
        "No strategy exists, so this is the earliest schedule for a scenario known in advance."
        if explanation.conflict
        else "Diamonds are observations; grey propositions are not observed in this scenario."
    )
    return [
        element("h2", "Timeline"),
        element("p", f"Tick the propositions that are true. {shown}", 'class="note"'),
        '<div id="scenario"></div>',
        '<p id="impossible" class="bad" hidden>This scenario has no schedule at all.</p>',
        '<div class="scroll"><table id="timeline"></table></div>',
    ]


def _network(network: Network, explanation: Explanation, deadline: Deadline) -> list[str]:
    members = explanation.conflict.shown if explanation.conflict else []
    try:
        svg = picture(network, members, "svg", deadline)[0]
    except UndecidedError as error:
        return [element("h2", "Network"), element("p", f"Not shown: {error}", 'class="note"')]
    legend = "An arrow from A to B bounds B - A." + " The conflict is red." * bool(members)
    return [
        element("h2", "Network"),
        element("p", legend, 'class="note"'),
        '<input type="checkbox" id="whole" checked> <label for="whole">Fit to the window</label>',
        f'<div id="network" class="scroll">{inline_svg(svg.decode())}</div>',
    ]


def _timeline_data(network: Network, explanation: Explanation) -> dict[str, Any]:
    """What timeline.js reads. Times are text, because JavaScript's numbers are floats."""
    grid, strategy = grid_of(network, explanation.semantics), explanation.strategy
    failing = (explanation.conflict and explanation.conflict.scenario) or {}
    tick = strategy.tick if strategy else grid.unit
    data: dict[str, Any] = {
        "tick": [str(tick.numerator), str(tick.denominator)],
        "ticksPerUnit": "1" if network.has_decisions else str(grid.unit // tick),
        "tasks": [{"name": task.name, "label": task.label} for task in network.tasks],
        "propositions": [
            {"name": each.name, "task": each.task, "initial": failing.get(each.name, False)}
            for each in network.propositions
        ],
    }
    if strategy is None:
        pairs = zip(network.constraints, grid.bounds, strict=True)
        return data | {"constraints": [(c.source, c.target, str(b), c.label) for c, b in pairs]}

    def text(edge: Edge | None) -> tuple[str, int] | None:
        return edge and (str(edge[0]), edge[1])

    for task in data["tasks"]:
        task["time"] = text(strategy.times[task["name"]])
        task["rank"] = text(strategy.ranks.get(task["name"]))
    for proposition in data["propositions"]:
        proposition["choice"] = text(strategy.decisions.get(proposition["name"]))
    forest = strategy.forest
    inner = [(forest.order[level], text(low), text(high)) for level, low, high in forest.nodes[2:]]
    return data | {"nodes": [None, None, *inner]}
