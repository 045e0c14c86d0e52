"""A whole network as .tnet text."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from cstn_qbf.formats.tnet.lines import meaning
from cstn_qbf.formats.tnet.quoting import comment_on, written
from cstn_qbf.formats.tnet.writer import if_text, part_text
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.columns import column
from cstn_qbf.model.network import PRESENT, Constraint, Link, Network
from cstn_qbf.model.numbers import number_text


def write(network: Network, header: Sequence[str]) -> tuple[str, list[str]]:
    roles = {
        each.task: f" {'decides' if each.decided else 'observes'} {name_text(each.name)}"
        for each in network.propositions
    }
    for name, task, _ in network.propositions:
        if name in network.chances:
            roles[task] += f" chance {number_text(network.chances[name])}"
    lines = [f"# {line}".rstrip() for line in header]
    lines += [f"unit {network.unit}"] if network.unit else []
    lines += (
        f"task {name_text(task.name)}{roles.get(number, '')}{if_text(network, task.label)}"
        for number, task in enumerate(network.tasks)
    )
    lines += [f"clock {name_text(network.clock)}"] if network.clock else []
    if PRESENT in column(network.tasks, 0):
        lines += _as_written(network)
    else:
        parts: tuple[Constraint | Link, ...] = (*network.links, *network.constraints)
        lines += (part_text(network, each, in_units=True) for each in parts)
    return "\n".join(lines or ["# A network with no tasks."]) + "\n", []


def _as_written(network: Network) -> Iterator[str]:
    """A rest keeps each line that still holds whole, and the comments of the others."""

    def afresh(part: Constraint | Link) -> str:
        return part_text(network, part, in_units=True) + comment_on(network, part)

    yield from (written(network, link) or afresh(link) for link in network.links)
    for _, group in groupby(network.constraints, lambda each: each.line):
        parts = list(group)
        line, *others = {written(network, each) for each in parts}
        said = line and not others and meaning(line, network)
        sides = said and (said.low is not None) + (said.high is not None)
        if line and said and said.condition.label_count == 1 and sides == len(parts):
            yield line
        else:
            yield from map(afresh, parts)
