"""Edge-valued decision diagrams: partial functions from scenarios to whole numbers.

A function is an edge (weight, node). Its value is the sum of the weights down to `ZERO`; a path
that ends in `ABSENT` has no value. Nodes are shared and reduced, with least value 0, so two
functions are equal exactly when their edges are.
"""

import sys
from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.labels import Label, proposition_of

ZERO = 0
ABSENT = 1

Edge = tuple[int, int]
NOWHERE: Edge = (0, ABSENT)
EVERYWHERE: Edge = (0, ZERO)


class Node(NamedTuple):
    level: int
    if_false: Edge
    if_true: Edge


def allow_recursion(depth: int) -> None:
    """Calls between Python functions use no C stack, so the limit is safe to raise."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 4 * depth + 1000))


def shifted(edge: Edge, amount: int) -> Edge:
    return edge if edge[1] == ABSENT else (edge[0] + amount, edge[1])


class Forest:
    """Append-only store of nodes. Level i tests proposition `order[i]`; children come first.

    Adding nodes raises once the `deadline` has passed; reading never does.
    """

    def __init__(self, order: Iterable[int], deadline: Deadline | None = None) -> None:
        self.deadline = deadline or Deadline()
        self.order = tuple(order)
        self.level_of = {proposition: level for level, proposition in enumerate(self.order)}
        bottom = len(self.order)
        self.nodes = [Node(bottom, EVERYWHERE, EVERYWHERE), Node(bottom, NOWHERE, NOWHERE)]
        self.largest = [0, 0]
        self._numbers: dict[Node, int] = {}
        self._choices: dict[tuple[int, int, int, int], Edge] = {}
        allow_recursion(bottom)

    def node(self, level: int, if_false: Edge, if_true: Edge) -> Edge:
        """Both edges must lead below `level`."""
        if if_false == if_true:
            return if_false
        present = [edge for edge in (if_false, if_true) if edge[1] != ABSENT]
        least = min(present)[0]
        node = Node(level, shifted(if_false, -least), shifted(if_true, -least))
        number = self._numbers.get(node)
        if number is None:
            self.deadline.check()
            number = self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.largest.append(max(w + self.largest[child] for w, child in present) - least)
        return least, number

    def branches(self, edge: Edge, level: int) -> tuple[Edge, Edge]:
        """The function with `level` false and true. No node of it may be above `level`."""
        node = self.nodes[edge[1]]
        if node.level != level:
            return edge, edge
        if not edge[0]:
            return node[1:]
        return shifted(node.if_false, edge[0]), shifted(node.if_true, edge[0])

    def choice(self, proposition: int, if_false: Edge, if_true: Edge) -> Edge:
        """Like `node`, for functions that may test any other proposition."""
        if if_false == if_true:
            return if_false
        level = self.level_of[proposition]
        top = min(self.nodes[if_false[1]].level, self.nodes[if_true[1]].level)
        if level < top:
            return self.node(level, if_false, if_true)
        base = if_true[0] if if_false[1] == ABSENT else if_false[0]
        if_false, if_true = shifted(if_false, -base), shifted(if_true, -base)
        key = level, if_false[1], *if_true
        if key not in self._choices:
            sides = zip(self.branches(if_false, top), self.branches(if_true, top), strict=True)
            self._choices[key] = self.node(top, *[self.choice(proposition, *s) for s in sides])
        return shifted(self._choices[key], base)

    def cube(self, label: Label) -> Edge:
        """0 where the label holds, absent elsewhere."""
        edge = EVERYWHERE
        tests = [(self.level_of[proposition_of(lit)], lit > 0) for lit in label]
        for level, value in sorted(tests, reverse=True):
            edge = self.node(level, NOWHERE, edge) if value else self.node(level, edge, NOWHERE)
        return edge

    def from_table(self, values: Sequence[int | None]) -> Edge:
        """The function whose value is `values[s]`, where level 0 is the highest bit of s."""
        edges = [NOWHERE if value is None else (value, ZERO) for value in values]
        for level in reversed(range(len(self.order))):
            pairs = list(zip(edges[::2], edges[1::2], strict=True))
            made = {pair: self.node(level, *pair) for pair in dict.fromkeys(pairs)}
            edges = [made[pair] for pair in pairs]
        return edges[0]

    def value(self, edge: Edge, true_propositions: Container[int]) -> int | None:
        total, number = edge
        while number > ABSENT:
            level, if_false, if_true = self.nodes[number]
            weight, number = if_true if self.order[level] in true_propositions else if_false
            total += weight
        return None if number == ABSENT else total

    def reachable(self, edges: Iterable[Edge]) -> list[int]:
        """The inner nodes under these edges, children first."""
        seen = {ZERO, ABSENT}
        stack = [number for _, number in edges]
        while stack:
            number = stack.pop()
            if number not in seen:
                seen.add(number)
                stack += self.nodes[number].if_false[1], self.nodes[number].if_true[1]
        return sorted(seen)[2:]

    def copy_from(
        self, source: "Forest", edges: Sequence[Edge], reweigh: Callable[[int], int] = int
    ) -> tuple[Edge, ...]:
        """Bring functions over from a forest of the same order, with an additive map on weights."""
        copies = {ZERO: EVERYWHERE, ABSENT: NOWHERE}

        def copy(edge: Edge) -> Edge:
            return shifted(copies[edge[1]], reweigh(edge[0]))

        for number in source.reachable(edges):
            level, if_false, if_true = source.nodes[number]
            copies[number] = self.node(level, copy(if_false), copy(if_true))
        return tuple(map(copy, edges))
