"""A network as a picture, in a layout that suits its size and within a time limit."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from cstn_qbf.analysis.conflict import Conflict
from cstn_qbf.formats import storage
from cstn_qbf.model.arguments import checked, require_type
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, install_hint
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.processes.children import race
from cstn_qbf.reductions.variants import sub_network
from cstn_qbf.render.dot import arrow_count, dot_text

FORMATS = (".svg", ".png", ".dot", ".gv")
DEFAULT_TIMEOUT = 20.0
# A layered layout is quick, and can be read, while a network is small or nearly a tree.
_ALWAYS_LAYERED = 80
_MAX_LAYERED = 800
_MAX_ARROWS_PER_TASK = 2.6
_OUTLINE_OPTIONS = {"overlap": "prism", "outputorder": "edgesfirst"}
# A larger bitmap takes longer to paint than any layout.
_BITMAP_OPTIONS = {"size": "40,80"}


class _View(NamedTuple):
    dot: str
    program: str = "dot"
    omission: str = ""


def _views(network: Network, conflict: Sequence[Constraint | Link]) -> Iterator[_View]:
    """From the most telling to the cheapest."""
    arrows, tasks = arrow_count(network), len(network.tasks)
    if arrows <= max(_ALWAYS_LAYERED, min(_MAX_ARROWS_PER_TASK * tasks, _MAX_LAYERED)):
        yield _View(dot_text(network, conflict))
    if 0 < len(conflict) <= _MAX_LAYERED:
        part = sub_network(network, (each for each in conflict if isinstance(each, Constraint)))
        ends = {network.tasks[each.later].name for each in conflict if isinstance(each, Link)}
        links = [each for each in part.links if part.tasks[each.later].name in ends]
        omission = f"Only the conflict is shown: {len(part.tasks):,} of {tasks:,} tasks."
        yield _View(dot_text(part, [*part.constraints, *links], omission), "dot", omission)
    omission = f"The bounds of its {arrows:,} arrows are left out."
    yield _View(dot_text(network, conflict, omission, outline=True), "sfdp", omission)


def _lay_out(view: _View, file_format: str) -> bytes:
    from pygraphviz import AGraph

    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Its font library complains at length.
    graph = AGraph(string=view.dot)
    graph.graph_attr.update(_OUTLINE_OPTIONS if view.program != "dot" else {})
    if len(graph) > _MAX_LAYERED:  # To move so many boxes apart one by one can take minutes.
        graph.graph_attr.update(overlap="scale")
    graph.graph_attr.update(_BITMAP_OPTIONS if file_format == "png" else {})
    drawn: bytes = graph.draw(format=file_format, prog=view.program)
    return drawn


def picture(
    network: Network, conflict: Sequence[Constraint | Link], file_format: str, deadline: Deadline
) -> tuple[bytes, list[str]]:
    """With notes on what it leaves out. Each view but the last gets half of the time left."""
    try:
        import pygraphviz  # noqa: F401
    except ImportError:
        reason = f"pictures need Graphviz; {install_hint('plot')}"
        raise UndecidedError(Cause.UNSUPPORTED, reason) from None
    for view in _views(network, conflict):
        share = deadline.within(deadline.remaining() / 2) if view.program == "dot" else deadline
        try:
            drawn = race([partial(_lay_out, view, file_format)], share)
        except UndecidedError as error:
            failure = error
        else:
            return drawn, [view.omission] if view.omission else []
    raise UndecidedError(failure.cause, f"no layout was found ({failure}); .dot needs none")


@checked
def draw(
    network: Network,
    path: storage.PathLike,
    *,
    conflict: Conflict | Iterable[Constraint | Link] | None = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> list[str]:
    """Write SVG, PNG or DOT, by the extension, with the `conflict` in red. `-` gets DOT.

    Returns notes on what a picture of a large network leaves out.
    """
    conflict = conflict.marked if isinstance(conflict, Conflict) else list(conflict or ())
    for each in conflict:
        require_type("each part of conflict", each, Constraint | Link)
    extension = ".dot" if path == "-" else storage.extension_of(path)
    if extension not in FORMATS:
        raise InputError(f"a picture's name ends in {', '.join(FORMATS)}", file=str(path))
    if extension in (".dot", ".gv"):
        storage.write_file(path, dot_text(network, conflict))
        return []
    drawn, notes = picture(network, conflict, extension[1:], Deadline(timeout))
    storage.write_file(path, drawn)
    return notes
