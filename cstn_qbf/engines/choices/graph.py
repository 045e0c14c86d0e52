"""One situation as a graph whose edges wait for literals, and the clauses that need no search.

The situation is a scenario with every link long, so a chain of links is one node. Each node has
two *sides*: 2n has its earliest time, and 2n + 1 its latest with the sign changed. An edge is then
two arcs, one on each side, and both only ever raise a value.

The solver's variable v has the *codes* 2v if true and 2v + 1 if false.
"""

from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weights

# A clause, and the rows of the constraints whose negative cycle makes it hold.
Lemma = tuple[list[int], list[int]]
_CLASHES_AN_EDGE = 20
_WEIGHT_IF_UNCONDITIONAL = 8


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def code_of(literal: Int) -> Int:
    return 2 * literal if literal > 0 else 1 - 2 * literal


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def literal_of(code: Int) -> Int:
    return -(code >> 1) if code & 1 else code >> 1


def twins_in(columns: Any, candidates: set[int]) -> dict[int, int]:
    """Return the first of the candidates that bring in just the same constraints, for each other.

    These are literals, and one that shares a condition is left out. Many lines with `or` may offer
    one alternative, and a solver that had a variable for each would learn it all anew for each.
    """
    sources: list[Any] = columns.sources
    targets: list[Any] = columns.targets
    bounds: list[Any] = columns.bounds
    labels: list[Any] = columns.labels
    brought: dict[Any, list[Any]] = {}
    for row in range(len(labels)):
        label: tuple[Any, ...] = labels[row]
        if len(label) > 1:
            candidates.difference_update(label)
        elif label and label[0] in candidates:
            constraint = sources[row], targets[row], bounds[row]
            brought.setdefault(label[0], []).append(constraint)
    firsts: dict[Any, int] = {}
    leaders = {}
    for literal, constraints in brought.items():
        first = firsts.setdefault(tuple(constraints), literal) if literal in candidates else literal
        if first != literal:
            leaders[literal] = first
    return leaders


@cython.final
@cython.cclass
class Graph:
    """Edge e puts the node `heads[e]` at least `weights[e]` after `tails[e]`, where its codes hold.

    The `hub` is the node that times count from. `lemmas` are the clauses of constraints that fail
    alone or in pairs. The variables in `watched` are those that some edge waits for.
    """

    lemmas = cython.declare(list, visibility="readonly")
    watched = cython.declare(list, visibility="readonly")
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

    def __init__(
        self,
        columns: Any,
        bounds: list[Any],
        starts: list[int],
        delays: list[Any],
        meanings: list[Any],
        variable_count: int,
    ) -> None:
        """Each task is `delays` after the node `starts`.

        `meanings` are by literal, with the negative ones counted from the end. Each is the solver's
        literal, or 0 if it holds in the scenario, or None if its constraints do not count.
        """
        self.arena = arena = Arena()
        self.node_count, self.variable_count, self.lemmas = len(starts), variable_count, []
        labels: list[Any] = columns.labels
        count = len(labels)
        self.rows, self.tails, self.heads = (
            arena.ints(count, 0),
            arena.ints(count, 0),
            arena.ints(count, 0),
        )
        self.weights, self.first_code = arena.weights_of(bounds), arena.ints(count + 1, 0)
        self.codes = arena.ints(sum(map(len, labels)), 0)
        sources, targets = arena.ints_of(columns.sources), arena.ints_of(columns.targets)
        nodes, offsets = arena.ints_of(starts), arena.weights_of(delays)
        edge: Int = 0
        for row in range(count):
            if (end := self.put_codes(labels[row], meanings, self.first_code[edge])) == NONE:
                continue
            source, target = sources[row], targets[row]
            self.weights[edge] = offsets[target] - offsets[source] - self.weights[row]
            self.rows[edge], self.first_code[edge + 1] = row, end
            self.tails[edge], self.heads[edge] = nodes[target], nodes[source]
            if nodes[target] != nodes[source]:
                edge += 1
            elif self.weights[edge] > 0:
                self.lemmas.append((self.clause_against(edge), [row]))
        self.edge_count = edge
        self.index_codes()
        self.index_arcs()
        self.find_hub()
        self.find_clashes()

    @cython.cfunc
    def put_codes(self, label: tuple[Any, ...], meanings: list[Any], end: Int) -> Int:
        """Return where its codes end, or NONE if it does not count."""
        literal: Int
        for literal in label:
            if (meaning := meanings[literal if literal > 0 else len(meanings) + literal]) is None:
                return NONE
            if meaning:
                self.codes[end] = code_of(meaning)
                end += 1
        return end

    @cython.cfunc
    def clause_against(self, edge: Int) -> list[int]:
        places = range(self.first_code[edge], self.first_code[edge + 1])
        return [literal_of(self.codes[place] ^ 1) for place in places]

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
        self.arc_edges[arc], self.arc_ends[arc], self.arc_weights[arc] = (
            edge,
            end,
            self.weights[edge],
        )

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

    @cython.cfunc
    def find_clashes(self) -> cython.void:
        """Of opposite edges with one literal each. Tries are counted, so that this stays linear."""
        newest = self.arena.ints(self.node_count, NONE)  # By head, among the edges from one tail.
        older, tries = self.arena.ints(self.edge_count, NONE), _CLASHES_AN_EDGE * self.edge_count
        for node in range(self.node_count):
            for arc in range(self.first_arc[2 * node], self.first_arc[2 * node + 1]):
                if self.only_code(edge := self.arc_edges[arc]) != NONE and self.heads[edge] > node:
                    older[edge], newest[self.heads[edge]] = newest[self.heads[edge]], edge
            for arc in range(self.first_arc[2 * node + 1], self.first_arc[2 * node + 2]):
                code = self.only_code(back := self.arc_edges[arc])
                edge = NONE if code == NONE else newest[self.tails[back]]
                while edge != NONE and tries:
                    if (
                        self.weights[edge] + self.weights[back] > 0
                        and self.only_code(edge) != code ^ 1
                    ):
                        clause = {literal_of(code ^ 1), literal_of(self.only_code(edge) ^ 1)}
                        self.lemmas.append((sorted(clause), [self.rows[edge], self.rows[back]]))
                    edge, tries = older[edge], tries - 1
            for arc in range(self.first_arc[2 * node], self.first_arc[2 * node + 1]):
                newest[self.arc_ends[arc] >> 1] = NONE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def only_code(self, edge: Int) -> Int:
        place = self.first_code[edge]
        return self.codes[place] if self.first_code[edge + 1] == place + 1 else NONE
