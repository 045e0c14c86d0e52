"""From the distances that the filter keeps to a dispatchable network."""

from dataclasses import replace
from typing import Any

from cstn_qbf.engines.interface import Request, outgrown
from cstn_qbf.engines.morris import _search
from cstn_qbf.engines.native import kernel
from cstn_qbf.model.columns import column, columns
from cstn_qbf.model.dispatchable import Dispatchable, Wait
from cstn_qbf.model.network import Constraint, Link, Network, revised
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.reductions.normal_form import normal_form

_Edges = dict[tuple[int, int], Number]


def dispatchable_form(given: Network, request: Request) -> Dispatchable | None:
    """For instant reaction. None if it is not controllable."""
    network, poll = _without_rigid_links(given), request.deadline.check
    form = normal_form(network, INSTANT)
    module = kernel(_search, form.far * (form.task_count + len(form.ends)))
    try:
        searches = module.Searches(form, poll, False, request.room)
        if not searches.solve():
            return None
        found = searches.filtered(form, request.room)
    except MemoryError:
        raise outgrown("the derived edges", request) from None
    edges, waits = _edges_and_waits(network, found, form.tick)
    own = {each[:3]: each for each in reversed(network.constraints)}
    constraints = [
        own.get((*ends, bound)) or Constraint(*ends, bound, at_least=bound <= 0)
        for ends, bound in sorted(edges.items())
    ]
    names = column(network.tasks, 0)
    named = (
        Wait(names[task], names[link.earlier], delay, names[link.later])
        for task, link, delay in sorted(waits)
    )
    result = revised(network, columns=columns(constraints), notes=(), had_waits=False)
    return Dispatchable(result, tuple(named), given)


def _without_rigid_links(network: Network) -> Network:
    """A link of one duration is two constraints."""
    if not (rigid := [link for link in network.links if link.at_least == link.at_most]):
        return network
    constraints = list(network.constraints)
    for start, end, duration, _, line in rigid:
        constraints.append(Constraint(start, end, duration, (), line))
        constraints.append(Constraint(end, start, -duration, (), line, at_least=True))
    links = tuple(link for link in network.links if link.at_least < link.at_most)
    return replace(network, constraints=tuple(constraints), links=links)


def _edges_and_waits(
    network: Network, found: Any, unit: Number
) -> tuple[_Edges, list[tuple[int, Link, Number]]]:
    arriving = {link.later: link for link in network.links}
    places = [found.place(task) for task in range(len(network.tasks))]
    distances, twins = list[tuple[int, int, int]](), dict[int, list[int]]()
    for task, (leader, offset) in enumerate(places):
        if leader != task:
            distances += (leader, task, offset), (task, leader, -offset)
            if not offset:
                twins.setdefault(leader, []).append(task)
    distances += found.kept
    # A dispatcher may take either of two simultaneous tasks first, so both must be held back.
    for source, target, distance in found.kept if twins else ():
        if distance < 0 or target in arriving:
            distances += ((twin, target, distance) for twin in twins.get(source, ()))
    edges, waits = {}, []
    for source, target, distance in distances:
        bound = simplest(distance * unit)
        if distance >= 0 and (link := arriving.get(target)):
            waits.append((source, link, simplest(link.at_most - bound)))
        else:
            edges[source, target] = bound
    # What ends a link or waits for it follows its start by the shortest duration anyway.
    for task, link in [*arriving.items(), *(each[:2] for each in waits)]:
        leader, offset = places[link.earlier]
        if edges.get((task, leader)) == -link.at_least - offset * unit:
            del edges[task, leader]
    return edges, waits
