"""One situation as edges that wait for codes, and the clauses that take no search to find.

The situation is a scenario with every link long, so a chain of links is one node.
"""

from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.engines.choices.variables import Variables, literal_of
    from cstn_qbf.engines.native.lists import NONE, Arena, Int, Ints, Weights

# Between two nodes, so that the work stays linear.
_MOST_PAIRS_TO_TRY = cython.declare(Int, 1000)
_SEVERAL = cython.declare(Int, -2)


@cython.final
@cython.cclass
class Edges:
    """Edge e puts the node `heads[e]` at least `weights[e]` after `tails[e]`, where its codes hold.

    Each of the `lemmas` is a clause, with the rows of one or two constraints that fail together.
    """

    lemmas = cython.declare(list, visibility="readonly")
    arena: Arena
    node_count: Int
    variable_count: Int
    count: Int
    rows: Ints
    tails: Ints
    heads: Ints
    weights: Weights
    first_code: Ints  # By edge, into `codes`.
    codes: Ints
    middle: Int

    def __init__(
        self, variables: Variables, starts: list[int], delays: list[Any], scenario: set[int]
    ) -> None:
        """Each task is `delays` after the node `starts`. The `scenario` has what is true."""
        self.arena, most = (arena := Arena()), len(variables.labels)
        self.node_count, self.variable_count = len(starts), len(variables.firsts)
        self.rows, self.first_code = arena.ints(most, 0), arena.ints(most + 1, 0)
        self.tails, self.heads = arena.ints(most, 0), arena.ints(most, 0)
        self.weights, self.count, self.lemmas = arena.weights(most, 0), 0, []
        literals: Int = 1
        for label in variables.labels:
            literals += len(cython.cast(tuple, label))
        self.codes = arena.ints(literals, 0)
        nodes, offsets = arena.ints_of(starts), arena.weights_of(delays)
        meanings = self.meanings_of(variables, scenario)
        # Rows with no label come first, so that the search is the same wherever they stand.
        for turn in range(2 * most):
            row: Int = turn % most
            if (len(cython.cast(tuple, variables.labels[row])) > 0) != (turn >= most):
                continue
            edge, source, target = self.count, variables.sources[row], variables.targets[row]
            if not self.put_codes(edge, variables.labels[row], meanings):
                continue
            self.rows[edge], self.tails[edge], self.heads[edge] = row, nodes[target], nodes[source]
            self.weights[edge] = offsets[target] - offsets[source] - variables.bounds[row]
            if nodes[target] != nodes[source]:
                self.count += 1
            elif self.weights[edge] > 0:
                self.lemmas.append((self.clause_against(edge), [row]))
        self.drop_leaves(self.find_clashes())

    @cython.cfunc
    def meanings_of(self, variables: Variables, scenario: set[int]) -> Ints:
        """Return for each literal, from the `middle`: its code, 0 if it holds, or NONE."""
        self.middle = len(variables.numbers)
        meanings = self.arena.ints(2 * self.middle + 1, NONE)
        for number in range(self.middle):
            true: Int = self.middle + number + 1
            false: Int = self.middle - number - 1
            variable: Int = variables.numbers[number]
            if not variable:
                meanings[true if number in scenario else false] = 0
                continue
            meanings[false] = 2 * variable + 1
            if variables.firsts[variable - 1] == number:  # A twin would bring in nothing more.
                meanings[true] = 2 * variable
        return meanings

    @cython.cfunc
    def put_codes(self, edge: Int, label: tuple[Any, ...], meanings: Ints) -> cython.bint:
        """Return whether a constraint with this label counts."""
        literal: Int
        end: Int = self.first_code[edge]
        for literal in label:
            meaning = meanings[self.middle + literal]
            if meaning == NONE:
                return False
            self.codes[end] = meaning
            end += meaning != 0
        self.first_code[edge + 1] = end
        return True

    @cython.cfunc
    def clause_against(self, edge: Int) -> list[int]:
        first, end = self.first_code[edge], self.first_code[edge + 1]
        return [literal_of(self.codes[place] ^ 1) for place in range(first, end)]

    @cython.cfunc
    def find_clashes(self) -> Ints:
        """Add the clauses for opposite edges that have one code at most.

        Return each node's only neighbour, if it has just one and these clauses cover all its edges.
        """
        neighbours = self.arena.ints(self.node_count, NONE)
        between: dict[Any, list[Any]] = {}
        for edge in range(self.count):
            tail, head = self.tails[edge], self.heads[edge]
            if is_plain := self.first_code[edge + 1] - self.first_code[edge] <= 1:
                between.setdefault(tail * self.node_count + head, []).append(edge)
            is_only = is_plain and neighbours[tail] in (NONE, head)
            neighbours[tail] = head if is_only else _SEVERAL
            is_only = is_plain and neighbours[head] in (NONE, tail)
            neighbours[head] = tail if is_only else _SEVERAL
        forth: list[Any]
        for forth in between.values():
            edge = forth[0]
            tail, head = self.tails[edge], self.heads[edge]
            if tail < head and (back := between.get(head * self.node_count + tail)):
                if len(forth) * len(back) > _MOST_PAIRS_TO_TRY:
                    neighbours[tail] = neighbours[head] = _SEVERAL
                else:
                    self.add_clashes(forth, back)
        return neighbours

    @cython.cfunc
    def add_clashes(self, forth: list[Any], back: list[Any]) -> cython.void:
        one: Int
        other: Int
        for one in forth:
            for other in back:
                if self.weights[one] + self.weights[other] > 0:
                    clause = self.clause_against(one) + self.clause_against(other)
                    if len(clause) < 2 or clause[0] != -clause[1]:
                        self.lemmas.append((clause, [self.rows[one], self.rows[other]]))

    @cython.cfunc
    def drop_leaves(self, neighbours: Ints) -> cython.void:
        """No longer cycle passes a node with one neighbour, so its edges are left to the solver."""
        count, self.count = self.count, 0
        for edge in range(count):
            if neighbours[self.tails[edge]] == neighbours[self.heads[edge]] == _SEVERAL:
                kept, self.count = self.count, self.count + 1
                self.rows[kept], self.weights[kept] = self.rows[edge], self.weights[edge]
                self.tails[kept], self.heads[kept] = self.tails[edge], self.heads[edge]
                if kept == edge:
                    continue
                end: Int = self.first_code[kept]
                for place in range(self.first_code[edge], self.first_code[edge + 1]):
                    self.codes[end], end = self.codes[place], end + 1
                self.first_code[kept + 1] = end
