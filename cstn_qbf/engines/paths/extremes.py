"""Two tests that need no search from any link. Between them they settle most real schedules.

If no schedule fits when every link is long, nature wins. If one schedule fits whatever the links
take, we do. Long links can upset the order of the points, so both may give up after a few rounds.
"""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Ints
    from cstn_qbf.engines.paths.graph import Graph
    from cstn_qbf.engines.paths.potential import Potential


@cython.cfunc
def fits_long_links(graph: Graph, potential: Potential, order: Ints) -> cython.bint:
    """Adds each link's long edge, so that the time of its end is the latest that it can have."""
    for link in range(graph.link_count):
        step = graph.first_short + graph.link_count + link
        graph.add_edge(graph.ends[link], graph.task_count + link, -graph.widths[link], step)
    return potential.find(order)


@cython.cfunc
def fits_any_links(graph: Graph, potential: Potential, order: Ints) -> cython.bint:
    """After `fits_long_links`. What a link's end must follow, its start must follow too."""
    for edge in range(graph.first_short):
        link = graph.link_ending[graph.sources[edge]]
        if link != NONE:
            graph.add_edge(graph.task_count + link, graph.targets[edge], graph.weights[edge], NONE)
    return potential.find(order)
