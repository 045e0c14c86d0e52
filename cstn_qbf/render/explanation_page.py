"""An explanation as one page that works offline."""

import json

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.slack import deadlines_of
from cstn_qbf.formats import storage
from cstn_qbf.formats.tnet.quoting import quote_relaxed
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Chosen, Unfolded
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.render.conflict_text import cause_lines, conflict_heading, conflict_rows
from cstn_qbf.render.drawing import DEFAULT_TIMEOUT, picture
from cstn_qbf.render.explanation_text import deadline_rows, margin_rows, others_lines
from cstn_qbf.render.page import asset, element, facts, inline_svg, note, page, prose, quoted_table
from cstn_qbf.render.rules_text import RulesText
from cstn_qbf.render.slack_text import amount_text
from cstn_qbf.render.text import sizes_text, verdict_text
from cstn_qbf.render.timeline_data import timeline_data

_SCRIPTS = "schedule.js", "times.js", "axis.js", "timeline.js"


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
    verdict = verdict_text(explanation.verdict, explanation.semantics, unit=network.unit)
    findings, strategy = sections(network, explanation)
    works = "It works, whatever happens" + " within the links' bounds" * bool(network.links)
    style, answer = ("bad", "It does not always work") if explanation.conflict else ("good", works)
    data = timeline_data(network, explanation)
    parts = [
        f'<p class="{style}">{answer}.{element("small", verdict[0].upper() + verdict[1:])}</p>',
        *findings,
        *(_timeline(network, explanation) if data else ()),
        *strategy,
        *_network(network, explanation, Deadline(timeout)),
    ]
    if data:
        text = json.dumps(data).replace("<", "\\u003c")
        parts.append(f'<script type="application/json" id="data">{text}</script>')
        parts.append(f"<script>\n{''.join(map(asset, _SCRIPTS))}</script>")
    storage.write_file(path, page(title, parts))


def sections(network: Network, explanation: Explanation) -> tuple[list[str], list[str]]:
    """What a planner asks first, and the strategy."""
    if conflict := explanation.conflict:
        findings = [
            element("h2", "Conflict"),
            element("p", conflict_heading(network, conflict)),
            quoted_table(conflict_rows(network, conflict)),
            *map(prose, cause_lines(conflict) + others_lines(explanation)),
        ]
        return findings, []
    rules, (rows, notes) = RulesText(network, explanation), deadline_rows(network, explanation)
    finish, reaction = margin_rows(rules)
    tightest = [
        (
            "Tightest deadline",
            f"{quote_relaxed(network, each.constraint, 0)} ({amount_text(network, each)})",
        )
        for each in explanation.deadlines[:1]
    ]
    findings = [facts([finish, *tightest, reaction])]
    findings += [element("h2", "Deadlines, tightest first"), quoted_table(rows)] * bool(rows)
    body = (
        f"<tr>{element('td', task)}<td>{''.join(prose(term, 'div') for term in terms)}</td></tr>"
        for task, terms in rules.rows()
    )
    strategy = [element("h2", "Strategy"), f'<table id="rules">{"".join(body)}</table>']
    return [*findings, *map(note, notes)], [*strategy, *map(note, rules.notes())]


def _timeline(network: Network, explanation: Explanation) -> list[str]:
    is_too_late = bool(explanation.conflict and explanation.conflict.scenario is None)
    notes = [
        "No strategy exists, so this is the earliest schedule if all were known in advance."
        if explanation.conflict
        else "It opens with every link long."
        if isinstance(explanation.strategy, Unfolded | Chosen)
        else "It opens on the case that finishes last.",
        "A bar is a link, and its slider sets how long it lasts." * bool(network.links),
        "An upright stroke is a deadline." * bool(deadlines_of(network)),
        "A hatched stretch is drawn short.",
        "A diamond is an observation: tick what is true. A grey name is not observed in this case."
        * bool(network.observed),
    ]
    return [
        element("h2", "Timeline"),
        note(" ".join(filter(None, notes))),
        '<div id="scenario"></div>',
        '<p id="impossible" class="bad" hidden>This case has no schedule. These times miss only '
        "the deadlines shown in red.</p>",
        '<p id="foreseen" class="bad" hidden>This case has a schedule, but only with hindsight. '
        "Pick another, and see which tasks must move before anyone could know.</p>" * is_too_late,
        '<table id="timeline"><thead></thead><tbody></tbody></table>',
        '<p id="unsure" class="note" hidden>No rules give the times marked "by". They are safe, '
        "but a run may be earlier.</p>",
    ]


def _network(network: Network, explanation: Explanation, deadline: Deadline) -> list[str]:
    members = explanation.conflict.marked if explanation.conflict else []
    try:
        svg = picture(network, members, "svg", deadline)[0]
    except UndecidedError as error:
        return [element("h2", "Network"), note(f"Not shown: {error}")]
    legend = f"{sizes_text(network)}. An arrow from A to B bounds B - A."
    legend += " The conflict is red." * bool(members)
    legend += " A double arrow is a link, which nature ends at a dashed task." * bool(network.links)
    has_or = len(network.expansion.decisions) > len(network.expansion.orders)
    legend += ' Of the bounds that share an "or" and its number, one must hold.' * has_or
    legend += " Yellow tasks observe." * bool(network.observed)
    return [
        element("h2", "Network"),
        note(legend),
        '<input type="checkbox" id="whole" checked> <label for="whole">Fit to the window</label>',
        f'<div id="network">{inline_svg(svg.decode())}</div>',
    ]
