"""Slack in words."""

from collections.abc import Iterable

from cstn_qbf.analysis.slack import Slack
from cstn_qbf.formats.tnet.quoting import quote_relaxed
from cstn_qbf.model.network import Network
from cstn_qbf.model.times import span_text
from cstn_qbf.render.text import QuotedRow, quoted_row


def amount_text(network: Network, found: Slack) -> str:
    if isinstance(found.slack, float):
        return "unlimited slack"
    if not found.slack:
        return "no slack"
    return f"slack {'just under ' * (not found.attained)}{span_text(found.slack, network.unit)}"


def slack_rows(network: Network, found: Iterable[Slack]) -> list[QuotedRow]:
    def remark(each: Slack) -> str:
        if isinstance(each.slack, float) or not each.slack:
            return amount_text(network, each)
        tightest = quote_relaxed(network, each.constraint, -each.slack)
        return f"{amount_text(network, each)}, {'to' if each.attained else 'short of'} {tightest}"

    return [quoted_row(network, each.constraint, remark(each)) for each in found]
