"""A conflict among decisions as the user's own lines, and few enough of them to read."""

from collections.abc import Iterable, Sequence
from itertools import groupby, islice

from cstn_qbf.formats.tnet.writer import use_text
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.disjunctions import Use
from cstn_qbf.model.network import Constraint, Link, Network, is_chosen, uses_behind
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.words import counted, first_few
from cstn_qbf.render.text import QuotedRow, link_row, place_text, quoted_row

_MOST_IN_FULL = 12
_MOST_LEADING = 5
_MOST_SPANS = 6


def choice_rows(
    network: Network,
    remarks: Sequence[tuple[Constraint, str]],
    links: Sequence[tuple[Link, Number | None]],
) -> list[QuotedRow]:
    """Return rows for constraints, each with its remedy, and for links, each with its duration."""
    uses = dict.fromkeys(use for each, _ in remarks for use in uses_behind(network, each))
    own = [pair for pair in remarks if not uses_behind(network, pair[0])]
    # The bounds of a line with `or` need only one row, unless they have remedies.
    mended = {each.line for each, remark in own if remark}
    own = [
        (k, remark)
        for k, remark in own
        if remark or not (is_chosen(network, k) and k.line in mended)
    ]
    if len(_lines(own)) + len(uses) + len(links) > _MOST_IN_FULL:
        return _summed_up(network, own, [*uses], links)
    used = [QuotedRow(place_text(use.line), use_text(use), "") for use in sorted(uses, key=_line)]
    return [*_rows(network, own), *used, *(link_row(network, *each) for each in links)]


def _lines(remarks: Iterable[tuple[Constraint, str]]) -> set[int | Constraint]:
    return {each.line or each for each, _ in remarks}


def _summed_up(
    network: Network,
    own: Sequence[tuple[Constraint, str]],
    uses: Sequence[Use],
    links: Sequence[tuple[Link, Number | None]],
) -> list[QuotedRow]:
    """Quote a few deadlines and short links, and give the others one row for each kind."""
    # Long deadlines are the likeliest to give way.
    soft = sorted((k for k in own if not k[0].fixed and k[0].bound > 0), key=lambda k: -k[0].bound)
    leading = soft[:_MOST_LEADING]
    not_long = ((link, time) for link, time in links if time not in (None, link.at_most))
    short = list(islice(not_long, _MOST_LEADING))
    rows = [*_rows(network, leading), *(link_row(network, *each) for each in short)]
    if others := _lines(own) - _lines(leading):
        numbers = (each for each in others if isinstance(each, int))
        rows.append(_summary(numbers, counted(len(others), "other constraint")))
    if uses:
        resources = sorted({name_text(use.resource) for use in uses})
        text = f"{counted(len(uses), 'use')} of {first_few(resources, _MOST_SPANS)}"
        rows.append(_summary(map(_line, uses), text))
    if rest := [each for each in links if each not in short]:
        are_long = all(time == link.at_most for link, time in rest)
        text = counted(len(rest), "link") + ", each at its longest" * are_long
        rows.append(_summary((link.line or 0 for link, _ in rest), text))
    return rows


def _line(use: Use) -> int:
    return use.line or 0


def _rows(network: Network, remarks: Iterable[tuple[Constraint, str]]) -> list[QuotedRow]:
    """Without a remedy, it does not matter which bound of a line is meant."""
    rows = ((quoted_row(network, each, remark), remark) for each, remark in remarks)
    return list(dict.fromkeys(row if remark else row._replace(remark="") for row, remark in rows))


def _summary(lines: Iterable[int], text: str) -> QuotedRow:
    """Return one row for many lines, with runs of their numbers."""
    runs = groupby(enumerate(sorted({*lines} - {0})), lambda each: each[1] - each[0])
    numbers = [[line for _, line in run] for _, run in runs]
    spans = [f"{each[0]}-{each[-1]}" if len(each) > 1 else str(each[0]) for each in numbers]
    more = ", ..." * (len(spans) > _MOST_SPANS)
    return QuotedRow(f"lines {', '.join(spans[:_MOST_SPANS])}{more}" if spans else "and", text, "")
