"""Networks and answers as a notebook shows them. All text goes through `element` or `table`."""

from base64 import b64encode
from collections.abc import Sequence

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.repair import Repair
from cstn_qbf.benchmarks.summary import Summary
from cstn_qbf.crosschecks.crosscheck import CrossCheck
from cstn_qbf.formats.files import dumps
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.result import Result
from cstn_qbf.render import explanation_page, report
from cstn_qbf.render.conflict_text import conflict_rows
from cstn_qbf.render.drawing import picture
from cstn_qbf.render.page import element, quoted_table, table
from cstn_qbf.render.repair_text import alternative_parts, change_rows, limit_lines, repair_heading
from cstn_qbf.render.text import detail_lines, duration_text, sizes_text, verdict_text

_PICTURE_SECONDS = 5
_MAX_LINES = 40


def html_of(shown: object) -> str:
    # The classes keep MathJax from typesetting a name that has dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(_parts(shown))}</div>'


def _parts(shown: object) -> list[str]:
    match shown:
        case Network():
            return [element("p", sizes_text(shown)), _picture(shown, ())]
        case Result():
            return [_results([shown]), *(element("div", line) for line in detail_lines(shown))]
        case CrossCheck():
            fault = [element("p", shown.rejected)] if shown.rejected else []
            return [element("p", shown.summary), *fault, _results(shown.results)]
        case Explanation(network=Network() as network, conflict=conflict):
            verdict = element("p", verdict_text(shown.verdict, shown.semantics, unit=network.unit))
            drawn = _picture(network, conflict.marked if conflict else ())
            findings, strategy = explanation_page.sections(network, shown)
            return [verdict, *findings, *strategy, drawn]
        case Repair():
            return [
                element("p", repair_heading(shown)),
                *(_changes(shown.given, shown) if shown.given else ()),
            ]
        case Summary():
            return report.findings(shown)
    return [element("pre", repr(shown))]


def _picture(network: Network, marked: Sequence[Constraint | Link]) -> str:
    try:
        svg = picture(network, marked, "svg", Deadline(_PICTURE_SECONDS))[0]
    except UndecidedError as error:
        lines = dumps(network).splitlines()
        text = "\n".join(lines[:_MAX_LINES] + ["..."] * (len(lines) > _MAX_LINES))
        return element("pre", text) + element("p", f"There is no picture: {error}")
    # An image, since a notebook that is not yet trusted drops inline SVG.
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return f'<img alt="The network" style="max-width: 100%" src="{source}">'


def _results(results: Sequence[Result]) -> str:
    rows = (
        (
            each.engine + " (guided)" * each.guided,
            verdict_text(each.verdict, each.semantics, each.mode),
            duration_text(each.seconds),
            each.reason or "",
        )
        for each in results
    )
    return table(("Engine", "Verdict", "Time", ""), rows)


def _changes(network: Network, repair: Repair) -> list[str]:
    if repair.conflict:
        return [quoted_table(conflict_rows(network, repair.conflict))]
    parts = [quoted_table(change_rows(network, repair, repair.changes))]
    parts += (element("p", line) for line in limit_lines(repair))
    for heading, rows in alternative_parts(network, repair):
        parts += element("p", heading), quoted_table(rows)
    return parts
