"""The edges of a situation, indexed for the propagator.

Each node has two *sides*: 2n has its earliest time, and 2n + 1 its latest with the sign changed. An
edge is then two arcs, one on each side, and both only ever raise a value.
"""

import cython

if not cython.compiled:
    from cstn_qbf.engines.choices.edges import Edges
    from cstn_qbf.engines.native.lists import Arena, Int, Ints, Weights

_WEIGHT_IF_UNCONDITIONAL = cython.declare(Int, 8)


@cython.final
@cython.cclass
class Graph:
    """It shares the arrays of its `edges`.

    The `hub` is the node that times count from. The variables `watched` are those of some edge.
    """

    watched = cython.declare(list, visibility="readonly")
    edges: Edges
    arena: Arena
    node_count: Int
    variable_count: Int
    edge_count: Int
    hub: Int
    rows: Ints
    tails: Ints
    heads: Ints
    weights: Weights
    first_code: Ints  # By edge, into `codes`.
    codes: Ints
    first_use: Ints  # By code, into `uses`, which are edges.
    uses: Ints
    first_arc: Ints  # By side, into the next three.
    arc_edges: Ints
    arc_ends: Ints
    arc_weights: Weights

    def __init__(self, edges: Edges) -> None:
        self.edges, self.arena, self.edge_count = edges, Arena(), edges.count
        self.node_count, self.variable_count = edges.node_count, edges.variable_count
        self.rows, self.tails, self.heads = edges.rows, edges.tails, edges.heads
        self.weights, self.first_code, self.codes = edges.weights, edges.first_code, edges.codes
        self.index_codes()
        self.index_arcs()
        self.find_hub()

    @cython.cfunc
    def index_codes(self) -> cython.void:
        """The solver has one more variable, which is always true."""
        count, total = 2 * self.variable_count + 4, self.first_code[self.edge_count]
        self.first_use, self.uses = self.arena.ints(count + 1, 0), self.arena.ints(total, 0)
        for place in range(total):
            self.first_use[self.codes[place]] += 1
        for code in range(count):
            self.first_use[code + 1] += self.first_use[code]
        for edge in range(self.edge_count - 1, -1, -1):
            for place in range(self.first_code[edge], self.first_code[edge + 1]):
                self.first_use[self.codes[place]] -= 1
                self.uses[self.first_use[self.codes[place]]] = edge
        self.watched = []
        for variable in range(1, self.variable_count + 1):
            if self.first_use[2 * variable] < self.first_use[2 * variable + 2]:
                self.watched.append(variable)

    @cython.cfunc
    def index_arcs(self) -> cython.void:
        arena, sides, count = self.arena, 2 * self.node_count, 2 * self.edge_count
        self.first_arc, self.arc_weights = arena.ints(sides + 1, 0), arena.weights(count, 0)
        self.arc_edges, self.arc_ends = arena.ints(count, 0), arena.ints(count, 0)
        for edge in range(self.edge_count):
            self.first_arc[2 * self.tails[edge]] += 1
            self.first_arc[2 * self.heads[edge] + 1] += 1
        for side in range(sides):
            self.first_arc[side + 1] += self.first_arc[side]
        for edge in range(self.edge_count):
            self.put_arc(edge, 2 * self.tails[edge], 2 * self.heads[edge])
            self.put_arc(edge, 2 * self.heads[edge] + 1, 2 * self.tails[edge] + 1)

    @cython.cfunc
    def put_arc(self, edge: Int, start: Int, end: Int) -> cython.void:
        self.first_arc[start] -= 1
        arc = self.first_arc[start]
        self.arc_edges[arc], self.arc_ends[arc] = edge, end
        self.arc_weights[arc] = self.weights[edge]

    @cython.cfunc
    def find_hub(self) -> cython.void:
        """The more that is tied to it, the tighter are the times. Any node would be correct."""
        ties = self.arena.ints(self.node_count + 1, 0)
        self.hub = 0
        for edge in range(self.edge_count):
            is_unconditional = self.first_code[edge] == self.first_code[edge + 1]
            ties[self.tails[edge]] += _WEIGHT_IF_UNCONDITIONAL if is_unconditional else 1
            ties[self.heads[edge]] += _WEIGHT_IF_UNCONDITIONAL if is_unconditional else 1
        for node in range(self.node_count):
            if ties[node] > ties[self.hub]:
                self.hub = node
