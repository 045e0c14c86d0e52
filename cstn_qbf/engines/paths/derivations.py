"""How each edge that a search finds follows from others, for a refutation to cite."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Int
    from cstn_qbf.engines.paths.distances import Distances
    from cstn_qbf.engines.paths.graph import Graph


JOIN_BYTES = cython.declare(Int, 130)


@cython.final
@cython.cclass
class Derivations:
    """The steps are the normal form's edges, the links' short edges, their long edges, and `joins`.

    Unless it is `proving`, it keeps next to none.
    """

    graph: Graph
    found: Distances
    proving: cython.bint
    joins: list[tuple[int, int]]
    max_joins: Int

    def __init__(self, graph: Graph, found: Distances, proving: bool, room: int) -> None:
        self.max_joins = room // JOIN_BYTES
        self.graph, self.found, self.proving, self.joins = graph, found, proving, []

    @cython.cfunc
    def join(self, first: Int, second: Int) -> Int:
        graph = self.graph
        if len(self.joins) == self.max_joins:
            raise MemoryError
        self.joins.append((first, second))
        return graph.first_short + 2 * graph.link_count + len(self.joins) - 1

    @cython.cfunc
    def derive(self, point: Int, link: Int) -> Int:
        """The step for the path from a point of this search, by the link's end, to its start."""
        graph, found = self.graph, self.found
        if not self.proving:
            return NONE
        path, step = [], found.derived[point]
        while step == NONE:
            path.append(point)
            point = graph.targets[found.via[point]]
            is_end = point == graph.ends[link]
            step = graph.first_short + graph.link_count + link if is_end else found.derived[point]
        for point in reversed(path):
            step = found.derived[point] = self.join(graph.steps[found.via[point]], step)
        return step

    @cython.cfunc
    def derive_forwards(self, point: Int, link: Int, ahead: Distances) -> Int:
        """The step for the path from the link's start, by its short edge, to this point."""
        graph = self.graph
        step: Int = NONE
        while point != graph.ends[link]:
            edge = ahead.via[point]
            step = graph.steps[edge] if step == NONE else self.join(graph.steps[edge], step)
            point = graph.sources[edge]
        return self.join(graph.first_short + link, step)
