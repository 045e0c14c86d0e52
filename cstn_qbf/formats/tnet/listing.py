"""A whole network as .tnet text."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from cstn_qbf.formats.tnet.lines import meaning
from cstn_qbf.formats.tnet.quoting import comment_on, written
from cstn_qbf.formats.tnet.writer import either_text, if_text, part_text, statement_lines, use_text
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.numbers import number_text


def write(network: Network, header: Sequence[str]) -> tuple[str, list[str]]:
    from cstn_qbf.building.folding import folded  # Most commands only read.

    network, eithers, uses = folded(network)
    roles = {}
    for name, task, decided in network.propositions:
        roles[task] = f" {'decides' if decided else 'observes'} {name_text(name)}"
        if name in network.chances:
            roles[task] += f" chance {number_text(network.chances[name])}"
    lines = [f"# {line}".rstrip() for line in header]
    lines += [f"unit {network.unit}"] if network.unit else []
    lines += ["decide in advance"] * network.decide_in_advance
    lines += (
        f"task {name_text(task.name)}{roles.get(number, '')}{if_text(network, task.label)}"
        for number, task in enumerate(network.tasks)
    )
    lines += [f"clock {name_text(network.clock)}"] if network.clock else []
    lines += (_link_line(network, link) for link in network.links)
    lines += (either_text(network, each) for each in eithers)
    lines += map(use_text, uses)
    marked = zip(network.constraints, network.columns.statements, strict=True)
    for mark, group in groupby(marked, itemgetter(1)):
        parts = [part for part, _ in group]
        for statement in ([part] for part in parts) if mark is None else [parts]:
            lines += _constraint_lines(network, statement)
    return "\n".join(lines or ["# A network with no tasks."]) + "\n", []


def _link_line(network: Network, link: Link) -> str:
    text = part_text(network, link, in_units=True)
    return written(network, link) or text + comment_on(network, link) if network.past else text


def _constraint_lines(network: Network, parts: list[Constraint]) -> list[str]:
    """A rest keeps each line that still holds whole, and the comments of the others."""
    texts = statement_lines(network, parts)
    if not network.past:
        return texts
    line, *others = {written(network, each) for each in parts}
    said = line and not others and meaning(line, network)
    sides = said and (said.low is not None) + (said.high is not None)
    if line and said and said.condition.label_count == 1 and sides == len(parts):
        return [line]
    return [text + comment_on(network, parts[0]) for text in texts]
