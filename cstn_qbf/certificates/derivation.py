"""Checks a derivation by Morris and Muscettola's rules, which ends in a negative loop."""

from typing import NamedTuple

from cstn_qbf.certificates.points import Points
from cstn_qbf.certificates.rejection import reject
from cstn_qbf.model.certificate import Derivation
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.normal_form import normal_form


class _Edge(NamedTuple):
    """`target - source <= weight`: always, or if the link starting at `link` is short or long."""

    source: int
    target: int
    weight: int
    case: str = "edge"
    link: int | None = None


def check_derivation(network: Instance, derivation: Derivation) -> None:
    points, form = Points(network, derivation), normal_form(network, derivation.semantics)
    given: dict[tuple[str, int, int], _Edge] = {}
    # The tightest of parallel edges comes last.
    for weight, *ends in sorted(zip(form.weights, form.sources, form.targets, strict=True))[::-1]:
        given["edge", ends[0], ends[1]] = _Edge(ends[0], ends[1], weight)
    for start, (end, width) in enumerate(zip(form.ends, form.widths, strict=True), form.task_count):
        given["short", start, end] = _Edge(start, end, 0, "short", start)
        given["long", end, start] = _unless_moot(_Edge(end, start, -width, "long", start))
    edges: list[_Edge] = []
    for number, (rule, first, second) in enumerate(derivation.steps):
        if rule == "join":
            edges.append(_join(edges[first], edges[second], number))
        elif (key := (rule, points.numbers[first], points.numbers[second])) in given:
            edges.append(given[key])
        else:
            named = " to ".join(points.names[point] for point in key[1:])
            reject(f"step {number} is not in the network: {rule} from {named}")
    loop = [edges[number] for number in derivation.loop]
    if any(edge.source != loop[index - 1].target for index, edge in enumerate(loop)):
        reject("the loop's edges do not meet")
    if {"short", "long"} <= {edge.case for edge in loop}:
        reject("the loop needs links to be both short and long")
    if sum(edge.weight for edge in loop) >= 0:
        reject("the loop is not negative")


def _join(first: _Edge, second: _Edge, number: int) -> _Edge:
    if first.target != second.source:
        reject(f"step {number} joins edges that do not meet")
    if first.case == "long" or second.case == "short":
        reject(f"step {number} follows no rule")
    if first.case == "short" and (second.weight >= 0 or second.link == first.link):
        reject(f"step {number} takes a link to be short for a task that could wait and see")
    return _unless_moot(second._replace(source=first.source, weight=first.weight + second.weight))


def _unless_moot(edge: _Edge) -> _Edge:
    """A point that may come before a link starts cannot wait to see whether it is long."""
    return edge._replace(case="edge", link=None) if edge.weight >= 0 else edge
