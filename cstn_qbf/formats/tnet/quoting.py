"""A constraint or link as its author wrote it, or else as we would write it for them."""

from collections.abc import Mapping
from contextlib import suppress

from cstn_qbf.building.draft import Draft
from cstn_qbf.building.folding import lines_behind
from cstn_qbf.formats.tnet.lines import (
    alternatives_on,
    has_bound,
    link_line,
    meaning,
    relaxed_line,
    tokens_of,
)
from cstn_qbf.formats.tnet.statements import read_keyword, read_link
from cstn_qbf.formats.tnet.writer import either_text, part_text
from cstn_qbf.formats.tokens import spans, split
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Constraint, Link, Network, is_chosen, is_whole_line
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.parts import named_condition


def written(network: Network, part: Constraint | Link) -> str | None:
    """Its line, with the comment. None if it has none, or has been changed since it was read."""
    if not (line := _line_of(network, part)):
        return None
    holds = (
        _says_link(line, network, part) if isinstance(part, Link) else _says(line, network, part)
    )
    return line.strip() if holds else None


def comment_on(network: Network, part: Constraint | Link) -> str:
    """What follows the statement on its line."""
    line = _line_of(network, part)
    return line[_end_of_statement(line) :].rstrip()


def _line_of(network: Network, part: Constraint | Link) -> str:
    number = part.line or 0
    return network.source[number - 1] if 0 < number <= len(network.source) else ""


def _end_of_statement(line: str) -> int:
    words = split(line)
    return spans(line)[len(words) - 1][1] if words else len(line)


def _says(line: str, network: Network, constraint: Constraint) -> bool:
    if is_chosen(network, constraint):
        bounds = [
            has_bound(said, network, constraint) for said, *_ in alternatives_on(line, network)
        ]
        return any(bounds) or bool(bounds and is_whole_line(network, constraint))
    source, target = network.tasks[constraint.source], network.tasks[constraint.target]
    keyword, said = read_keyword(tokens_of(line, network)), meaning(line, network)
    if said is None or keyword != "fixed" * constraint.fixed:
        return False
    own, implied = (
        named_condition(network, label).items()
        for label in (constraint.label, source.label + target.label)
    )
    is_there = any(implied | set(each) == own for each in said.condition.labels())
    return is_there and has_bound(said, network, constraint)


def _says_link(line: str, network: Network, link: Link) -> bool:
    draft, tokens = Draft(), tokens_of(line, network)
    with suppress(InputError):
        if read_keyword(tokens) == "contingent":
            read_link(tokens, draft, link.line or 0)
    later, earlier = network.tasks[link.later].name, network.tasks[link.earlier].name
    return draft.links == {later: (earlier, *link[2:], network.distributions.get(later))}


def quote(network: Network, part: Constraint | Link) -> str:
    """A bound that one of our decisions chooses is quoted as its whole line."""
    line = written(network, part)
    if not line and isinstance(part, Constraint) and is_chosen(network, part):
        either = lines_behind(network)(part)
        line = either and either_text(network, either)
    return printable(line or part_text(network, part, in_units=True))


def side_text(network: Network, constraint: Constraint) -> str:
    """Which part of its quote is meant, if that has several."""
    if is_chosen(network, constraint):
        return f"its bound {part_text(network, constraint._replace(label=()), in_units=True)}"
    said = meaning(written(network, constraint) or "", network)
    if said is None or said.low is None or said.high is None:
        return ""
    return "its lower bound" if constraint.at_least else "its upper bound"


def quote_relaxed(network: Network, constraint: Constraint, amount: Number) -> str:
    """With no comment, which may speak of the old bound."""
    if line := written(network, constraint):
        return _statement(relaxed_line(line, network, constraint, amount) if amount else line)
    return part_text(network, constraint._replace(bound=constraint.bound + amount), in_units=True)


def quote_relaxed_together(network: Network, amounts: Mapping[Constraint, Number]) -> str:
    """Return a line once all these sides of it are relaxed. They must all be `written` on it."""
    line = _line_of(network, next(iter(amounts)))
    for constraint, amount in amounts.items():
        line = relaxed_line(line, network, constraint, amount)
    return _statement(line)


def quote_narrowed(network: Network, old: Link, new: Link) -> str:
    if line := written(network, old):
        return _statement(link_line(line, network, new))
    return part_text(network, new, in_units=True)


def _statement(line: str) -> str:
    return printable(line[: _end_of_statement(line)].lstrip())


def printable(line: str) -> str:
    """A comment could otherwise steer the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in line)
