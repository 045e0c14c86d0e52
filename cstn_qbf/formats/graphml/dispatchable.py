"""Writes a dispatchable network as the CSTNU Tool does, for the programs that read its output."""

from collections.abc import Sequence
from html import escape

from cstn_qbf.formats.graphml import writer
from cstn_qbf.formats.graphml.writer import data
from cstn_qbf.model.dispatchable import Dispatchable
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import ORIGIN
from cstn_qbf.model.numbers import Number, number_text
from cstn_qbf.model.order import leads

_KEYS = ("NetworkType", "x", "y", "Type", "Value", "LabeledValue")


def write(form: Dispatchable, header: Sequence[str]) -> tuple[str, list[str]]:
    """Tasks keep their names even where the tool could not read them, for other programs can."""
    network = form.network
    for bound in (*network.all_bounds, *(each.delay for each in form.waits)):
        if bound.denominator != 1 or abs(bound.numerator) > writer.LARGEST_BOUND:
            raise InputError(
                f"GraphML holds whole numbers of 32 bits, and not {quoted(number_text(bound))}: "
                "give the network in another unit of time"
            )
    names, notes = writer.node_names(network, [ORIGIN] * (not _follows_origin(form)))
    notes += writer.beyond_the_tool(network, names)
    for name in writer.misspelt_ends(network)[:1]:
        notes.append(f"the CSTNU Tool refuses a link that ends at a name like {quoted(name)}")
    lines = writer.opening((*header, *notes), _KEYS, "STNU")
    lines += (f'<node id="{escape(name)}"/>' for name in names)
    for number, (source, target, kind, values) in enumerate(_edges(form, names)):
        lines.append(writer.edge(number, names[source], names[target], data("Type", kind) + values))
    return writer.closed(lines), notes


def _follows_origin(form: Dispatchable) -> bool:
    """Whether all tasks follow Z, as a reader will assume. Few still have an edge that says so."""
    network, numbers = form.network, form.network.task_numbers
    waits = ((numbers[wait.after], numbers[wait.task]) for wait in form.waits)
    return network.origin is not None and leads(network, network.origin, more=waits)


def _edges(form: Dispatchable, names: list[str]) -> list[tuple[int, int, str, str]]:
    """The tool takes one edge for a pair of nodes, so a wait shares that of an ordinary bound."""
    network, edges = form.network, []

    def case(letter: str, end: int, bound: Number) -> str:
        return data("LabeledValue", f"{letter}C({escape(names[end])}):{bound}")

    for start, end, low, high, _ in network.links:
        edges.append((start, end, "contingent", case("L", end, low)))
        edges.append((end, start, "contingent", case("U", end, -high)))
    values = {each[:2]: each.bound for each in network.constraints}
    numbers = network.task_numbers
    for task, after, delay, unless in form.waits:
        bound = values.pop(ends := (numbers[task], numbers[after]), None)
        ordinary = "" if bound is None else data("Value", bound)
        edges.append((*ends, "derived", ordinary + case("U", numbers[unless], -delay)))
    given = {each[:3] for each in form.given.constraints}
    for ends, bound in values.items():
        kind = "requirement" if (*ends, bound) in given else "derived"
        edges.append((*ends, kind, data("Value", bound)))
    return edges
