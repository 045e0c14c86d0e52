# cython: infer_types=True, boundscheck=True, wraparound=True
"""From the distances that the filter keeps to a dispatchable network."""

from collections.abc import Callable
from typing import Any

from cstn_qbf.engines.interface import Request, outgrown
from cstn_qbf.engines.morris import _search
from cstn_qbf.engines.native import kernel
from cstn_qbf.model.columns import Columns, at_rows, joined, plain_columns
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.reductions.normal_form import normal_form
from cstn_qbf.reductions.variants import links_as_constraints

# By source times the number of tasks, plus target.
_Edges = dict[int, Number]
# The fields of a `Wait`.
_Wait = tuple[str, str, Number, str]
_EDGES_A_POLL = 1 << 16


def dispatchable_form(given: Instance, request: Request) -> tuple[Instance, list[_Wait]] | None:
    """Return its edges and waits, or None if instant reaction cannot control it."""
    rigid = [link for link in given.links if link.at_least == link.at_most]
    network, poll = links_as_constraints(given, rigid) if rigid else given, request.deadline.check
    form = normal_form(network, INSTANT)
    module = kernel(_search, form.far * (form.task_count + len(form.ends)))
    try:
        searches = module.Searches(form, poll, False, request.room)
        if not searches.solve():
            return None
        edges, waits = _edges_and_waits(
            network, searches.filtered(form, request.room), form.tick, poll
        )
    except MemoryError:
        raise outgrown("the derived edges", request) from None
    names, named = network.task_names, []
    for task, end, start, delay in sorted(waits):
        named.append((names[task], names[start], delay, names[end]))
    return network.revised(columns=_columns(edges, network)), named


def _columns(edges: _Edges, network: Instance) -> Columns:
    """Those that the network has as they are come first, and keep their lines."""
    own, rows, count = network.columns, [], len(network.tasks)
    for row, (source, target, bound) in enumerate(zip(*own[:3], strict=True)):
        if edges.get(key := source * count + target) == bound:
            del edges[key]
            rows.append(row)
    sources, targets = [key // count for key in edges], [key % count for key in edges]
    bounds = list(edges.values())
    sides = [bound <= 0 for bound in bounds]
    derived = plain_columns(sources, targets, bounds, [()] * len(bounds), sides)
    return joined(at_rows(own, rows), derived)


def _edges_and_waits(
    network: Instance, found: Any, unit: Number, poll: Callable[[], None]
) -> tuple[_Edges, list[tuple[int, int, int, Number]]]:
    """A wait is its task, the end and the start of its link, and its delay."""
    arriving = {link.later: link for link in network.links}
    places = [found.place(task) for task in range(len(network.tasks))]
    distances = found.kept
    for task, (leader, offset) in enumerate(places):
        if leader != task:
            distances += (leader, task, offset), (task, leader, -offset)
    edges, waits, count = {}, [], len(places)
    for number, (source, target, distance) in enumerate(distances):
        if not number % _EDGES_A_POLL:
            poll()
        bound = distance if unit == 1 else simplest(distance * unit)
        if distance >= 0 and (link := arriving.get(target)):
            waits.append((source, target, link.earlier, simplest(link.at_most - bound)))
        else:
            edges[source * count + target] = bound
    # What ends a link or waits for it follows its start by the shortest duration anyway.
    for task, end in [(end, end) for end in arriving] + [each[:2] for each in waits]:
        start, _, shortest, _, _ = arriving[end]
        leader, offset = places[start]
        if edges.get(task * count + leader) == -shortest - offset * unit:
            del edges[task * count + leader]
    return edges, waits
