"""An explanation as one page that works offline."""

import json

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.formats import storage
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Unfolded
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.render import explanation_text as words
from cstn_qbf.render.drawing import DEFAULT_TIMEOUT, picture
from cstn_qbf.render.page import asset, element, inline_svg, page, table
from cstn_qbf.render.rules_text import rule_notes, rule_rows
from cstn_qbf.render.text import sizes_text, verdict_text
from cstn_qbf.render.timeline_data import timeline_data


@checked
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
    data = json.dumps(timeline_data(network, explanation)).replace("<", "\\u003c")
    parts = [
        element("p", verdict[0].upper() + verdict[1:], style),
        element("p", sizes_text(network), 'class="note"'),
        *findings(explanation),
        *_timeline(network, explanation),
        *_network(network, explanation, Deadline(timeout)),
        f'<script type="application/json" id="data">{data}</script>',
        f"<script>\n{asset('schedule.js')}{asset('timeline.js')}</script>",
    ]
    storage.write_file(path, page(title, parts))


def findings(explanation: Explanation) -> list[str]:
    if conflict := explanation.conflict:
        rows = words.conflict_rows(conflict)
        header = "Where", "Constraint", "" if words.has_two_parts(conflict) else "Relaxation"
        return [
            element("h2", "Conflict"),
            element("p", words.conflict_heading(conflict)),
            table(header, rows) if rows else "",
            *(element("p", line) for line in words.cause_lines(conflict)),
            *(element("p", line) for line in words.others_lines(explanation)),
        ]
    return [
        element("h2", "Strategy"),
        *(element("p", line) for line in words.margin_lines(explanation)),
        table(("Task", "When"), rule_rows(explanation)),
        *(element("p", note, 'class="note"') for note in rule_notes(explanation)),
    ]


def _timeline(network: Network, explanation: Explanation) -> list[str]:
    notes = [
        "Tick the propositions that are true; grey ones are not observed."
        * bool(network.propositions),
        "Move a slider to change how long a link lasts." * bool(network.links),
        "No strategy exists, so this is the earliest schedule if all were known in advance."
        if explanation.conflict
        else "It opens with every link long."
        if isinstance(explanation.strategy, Unfolded)
        else "It opens on the case that finishes last.",
        "Diamonds are observations." * bool(network.propositions),
    ]
    return [
        element("h2", "Timeline"),
        element("p", " ".join(filter(None, notes)), 'class="note"'),
        '<div id="scenario"></div>',
        '<details id="durations" hidden><summary>Durations</summary><div></div></details>',
        '<p id="impossible" class="bad" hidden>This case has no schedule at all.</p>',
        '<p id="unsure" class="note" hidden>No rules give the times marked "by". They are safe, '
        "but a run may be earlier.</p>",
        '<table id="timeline"><thead></thead><tbody></tbody></table>',
    ]


def _network(network: Network, explanation: Explanation, deadline: Deadline) -> list[str]:
    members = explanation.conflict.marked if explanation.conflict else []
    try:
        svg = picture(network, members, "svg", deadline)[0]
    except UndecidedError as error:
        return [element("h2", "Network"), element("p", f"Not shown: {error}", 'class="note"')]
    legend = "An arrow from A to B bounds B - A." + " The conflict is red." * bool(members)
    legend += " A double arrow is a link, which nature ends." * bool(network.links)
    return [
        element("h2", "Network"),
        element("p", legend, 'class="note"'),
        '<input type="checkbox" id="whole" checked> <label for="whole">Fit to the window</label>',
        f'<div id="network">{inline_svg(svg.decode())}</div>',
    ]
