"""Difference logic as a propagator for CaDiCaL, whose calls are the methods with no underscore.

An edge that no longer fits between the earliest time of its tail and the latest of its head makes
its last open literal false. The reason is worked out only if the solver asks for it.

PySAT ends a round after one list of literals. So each literal that we imply is taken as assigned at
once, and the list is in an order in which every reason holds by the time that it is asked for.
"""

from collections.abc import Callable
from typing import Any

import cython

if not cython.compiled:
    from cstn_qbf.engines.choices.edges import Edges as Edges
    from cstn_qbf.engines.choices.graph import Graph as Graph
    from cstn_qbf.engines.choices.guess import Guess as Guess
    from cstn_qbf.engines.choices.times import Times
    from cstn_qbf.engines.choices.variables import Variables as Variables
    from cstn_qbf.engines.choices.variables import code_of, literal_of
    from cstn_qbf.engines.native.lists import Arena, Int, Ints, Weight, Weights
    from cstn_qbf.engines.native.work import Work

# The solver keeps every reason that it is given, and so do we if there is to be a proof.
_BYTES_A_CLAUSE = cython.declare(Int, 80)
_BYTES_A_LITERAL = cython.declare(Int, 8)
_BYTES_A_LEMMA = cython.declare(Int, 200)
_BYTES_A_STEP = cython.declare(Int, 70)
# What a reason adds to a node's activity grows by a share with each backjump, up to a limit.
_FIRST_BUMP = cython.declare(Int, 1 << 10)
_LARGEST_BUMP = cython.declare(Int, 1 << 26)
_GROWTH = cython.declare(Int, 20)
# Choosing a variable looks at them all.
_MOST_TO_CHOOSE_FROM = cython.declare(Int, 20_000)


@cython.final
@cython.cclass
class Theory:
    """If `lemmas` is a list, each clause that the solver may rely on is added to it.

    No call from the solver may raise. So a limit becomes the `failure`, and we then make the solver
    stop with the clause that `false`, a literal that it knows to be so, is true.
    """

    failure = cython.declare(object, visibility="readonly")
    lemmas: Any
    arena: Arena
    graph: Graph
    times: Times
    work: Work
    room: Int
    false: Int
    floor: Weight
    truth: Ints  # By code: 1, -1, or 0 while it is open.
    trail: Ints
    trail_size: Int
    applied: Int  # The edges of the trail's codes up to here count.
    level: Int
    marks: Ints  # Three for each level: what `trail_size`, `applied` and the events were.
    units: list[Any]  # Codes that hold for good, though they came above level 0.
    missing: Ints  # By edge: how many of its codes have not been applied,
    unmet: Ints  # and their sum.
    causes: Ints  # By code that we implied: the edge that did not fit,
    limits: Weights  # and the value of its head's latest side then.
    queue: Ints
    is_queued: Ints
    stamps: Ints
    stamp: Int
    implied: list[Any]
    conflict: Any
    last_told: Any
    pairs: Ints  # Two edges for each variable that chooses the order of two nodes.
    pair_count: Int
    activity: Ints
    bump: Int

    def __init__(
        self,
        graph: Graph,
        reach: Weight,
        poll: Callable[[], None],
        room: int,
        lemmas: list[Any] | None,
    ) -> None:
        """No path is longer than `reach`. The variable after the graph's last must be true."""
        self.arena, self.graph, self.floor = (arena := Arena()), graph, -8 * reach - 8
        self.times, self.work, self.room = Times(graph, self.floor), Work(poll), room
        self.lemmas, self.failure, self.conflict, self.last_told = lemmas, None, None, None
        self.false, self.units, self.implied = -graph.variable_count - 1, [], []
        codes, sides = 2 * graph.variable_count + 4, 2 * graph.node_count
        self.truth, self.trail, self.marks = (
            arena.ints(codes, 0),
            arena.ints(codes, 0),
            arena.ints(2 * codes, 0),
        )
        self.causes, self.limits, self.stamps = (
            arena.ints(codes, 0),
            arena.weights(codes, 0),
            arena.ints(codes, 0),
        )
        self.queue, self.is_queued = arena.ints(sides + 1, 0), arena.ints(sides, 0)
        self.trail_size = self.applied = self.level = self.stamp = 0
        self.activity, self.bump = arena.ints(graph.node_count, _FIRST_BUMP), _FIRST_BUMP
        self.missing, self.unmet = arena.ints(graph.edge_count, 0), arena.ints(graph.edge_count, 0)
        for edge in range(graph.edge_count):
            # The edges with no codes wait too, for they must come in one at a time.
            self.missing[edge] = graph.first_code[edge + 1] - graph.first_code[edge] or 2
            for place in range(graph.first_code[edge], graph.first_code[edge + 1]):
                self.unmet[edge] += graph.codes[place]
        self._find_pairs()
        for edge in range(graph.edge_count):
            if not self.unmet[edge] and self.conflict is None:
                self.missing[edge] = 0
                self._add(edge)

    @cython.cfunc
    def _find_pairs(self) -> cython.void:
        graph = self.graph
        self.pairs, self.pair_count = self.arena.ints(2 * graph.variable_count, 0), 0
        for code in range(2, 2 * graph.variable_count + 2, 2):
            if graph.first_use[code] < graph.first_use[code + 1] < graph.first_use[code + 2]:
                one, other = (
                    graph.uses[graph.first_use[code]],
                    graph.uses[graph.first_use[code + 1]],
                )
                # Choosing by room misleads the search unless the edges order two nodes.
                is_order = graph.tails[one] == graph.heads[other]
                is_order &= graph.heads[one] == graph.tails[other]
                if is_order and self.missing[one] == self.missing[other] == 1:
                    self.pairs[2 * self.pair_count], self.pairs[2 * self.pair_count + 1] = (
                        one,
                        other,
                    )
                    self.pair_count += 1
        if 2 * self.pair_count < graph.variable_count or self.pair_count > _MOST_TO_CHOOSE_FROM:
            self.pair_count = 0

    def on_assignment(self, literal: Int, is_fixed: cython.bint) -> None:
        """If we have implied the opposite, the solver will soon meet that as a conflict."""
        code = code_of(literal)
        if not self.truth[code]:
            self._assign(code)
        if is_fixed and self.level:
            self.units.append(code)

    def on_new_level(self) -> None:
        place, self.level = 3 * self.level, self.level + 1
        self.marks[place], self.marks[place + 1] = self.trail_size, self.applied
        self.marks[place + 2] = self.times.count

    def on_backtrack(self, level: Int) -> None:
        code: Int
        if level >= self.level:
            return
        graph, self.level, self.conflict = self.graph, level, None
        while self.applied > self.marks[3 * level + 1]:
            self.applied -= 1
            code = self.trail[self.applied]
            for use in range(graph.first_use[code], graph.first_use[code + 1]):
                self.missing[graph.uses[use]] += 1
                self.unmet[graph.uses[use]] += code
        while self.trail_size > self.marks[3 * level]:
            self.trail_size -= 1
            self.truth[self.trail[self.trail_size]] = self.truth[
                self.trail[self.trail_size] ^ 1
            ] = 0
        self.times.undo(self.marks[3 * level + 2])
        self.implied.clear()
        for code in self.units:
            if not self.truth[code]:
                self._assign(code)
        if not level:
            self.units.clear()
        self.bump += self.bump // _GROWTH
        if self.bump > _LARGEST_BUMP:
            for node in range(graph.node_count):
                self.activity[node] = self.activity[node] // (_LARGEST_BUMP // _FIRST_BUMP) + 1
            self.bump = _FIRST_BUMP

    def propagate(self) -> list[int]:
        """A conflict is told as one more literal, which is false."""
        if not self.level:
            return []
        self._catch_up()
        if self.conflict:
            self.implied.append(self.conflict[0])
        implied, self.implied = self.implied, []
        return implied

    def provide_reason(self, literal: Int) -> Any:
        code = code_of(literal)
        if self.truth[code] < 0:
            return self.conflict
        return self._explain(self.causes[code], self.limits[code])

    def check_model(self, _: object) -> bool:
        self._catch_up()
        return self.conflict is None and self.failure is None

    def add_clause(self) -> Any:
        """What we imply at level 0 is told here, as unit clauses.

        CaDiCaL 1.9.5 does not mark a literal that is propagated there as fixed, and its local
        search then takes the value away and leaves the literal on the trail.
        """
        if not self.level:
            self._catch_up()
            if self.implied:
                return [self.implied.pop()]
        if self.conflict is None and self.failure is None:
            return ()
        if self.conflict is self.last_told and self.failure is None:
            self.failure = RuntimeError("the solver has ignored a conflict")
        self.last_told = self.conflict
        # To PySAT an empty clause is none.
        return self.conflict if self.conflict and self.failure is None else [self.false]

    def decide(self) -> Int:
        """Of two edges between nodes that are often in reasons and have little room, the looser.

        With 0 the solver chooses for itself.
        """
        graph, best = self.graph, 0
        best_activity: Weight = 0
        best_room: Weight = 1
        for pair in range(self.pair_count):
            one, other = self.pairs[2 * pair], self.pairs[2 * pair + 1]
            if self.missing[one] and self.missing[other] and not self.truth[self.unmet[one]]:
                room, other_room = self._room_for(one), self._room_for(other)
                if other_room > room:
                    one, room = other, other_room
                activity = self.activity[graph.tails[one]] + self.activity[graph.heads[one]]
                if activity * best_room > best_activity * (room + 1):
                    best, best_activity, best_room = literal_of(self.unmet[one]), activity, room + 1
        return best

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _room_for(self, edge: Int) -> Weight:
        graph, values = self.graph, self.times.values
        return (
            -values[2 * graph.tails[edge]] - graph.weights[edge] - values[2 * graph.heads[edge] + 1]
        )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _assign(self, code: Int) -> cython.void:
        self.truth[code], self.truth[code ^ 1], self.trail[self.trail_size] = 1, -1, code
        self.trail_size += 1

    @cython.cfunc
    def _catch_up(self) -> cython.void:
        if self.failure is not None:
            return
        try:
            self.work.spend(self.pair_count + _GROWTH)
            while self.applied < self.trail_size and self.conflict is None:
                self.applied += 1
                self._apply(self.trail[self.applied - 1])
            if self.room < 0:
                raise MemoryError
        except BaseException as failure:  # Ctrl-C too, which comes through the poll.
            self.failure, self.conflict, self.implied = failure, None, []

    @cython.cfunc
    def _apply(self, code: Int) -> cython.void:
        graph = self.graph
        self.work.spend(graph.first_use[code + 1] - graph.first_use[code])
        for use in range(graph.first_use[code], graph.first_use[code + 1]):
            edge = graph.uses[use]
            self.missing[edge] -= 1
            self.unmet[edge] -= code
            if self.conflict is None and not self.missing[edge]:
                self._add(edge)
            elif self.conflict is None and self.missing[edge] == 1 and self._room_for(edge) < 0:
                self._misfit(edge)

    @cython.cfunc
    def _add(self, edge: Int) -> cython.void:
        tail, head = self.graph.tails[edge], self.graph.heads[edge]
        if self._room_for(edge) < 0:
            self._misfit(edge)
            return
        self._spread(edge, 2 * tail, 2 * head)
        # One potential is enough, so only a real latest time goes on.
        if self.conflict is None and self.times.values[2 * head + 1] > self.floor:
            self._spread(edge, 2 * head + 1, 2 * tail + 1)

    @cython.cfunc
    def _spread(self, first: Int, start: Int, side: Int) -> cython.void:
        """Raise `side` along a new edge from `start`, and on. A way back to there is a cycle."""
        graph, times, queue, values = self.graph, self.times, self.queue, self.times.values
        value: Weight = values[start] + graph.weights[first]
        if value <= values[side]:
            return
        times.rise(side, value, first)
        front: Int = 0
        back: Int = 1
        queue[0] = side
        while front != back:
            side, front = queue[front], front + 1 if front < times.sides else 0
            self.is_queued[side] = False
            self.work.spend(graph.first_arc[side + 1] - graph.first_arc[side])
            for arc in range(graph.first_arc[side], graph.first_arc[side + 1]):
                end, value = graph.arc_ends[arc], values[side] + graph.arc_weights[arc]
                if value <= values[end] or self.conflict is not None:
                    continue
                edge = graph.arc_edges[arc]
                missing = self.missing[edge]
                if not missing and end == start:
                    times.trace_cycle(edge, first)
                    self.conflict = self._clause(self.bump)
                    if self.lemmas is not None:
                        self._keep_path()
                elif missing <= 1 and value + values[end ^ 1] > 0:
                    self._misfit(edge)
                elif not missing:
                    times.rise(end, value, edge)
                    if not self.is_queued[end]:
                        self.is_queued[end], queue[back] = True, end
                        back = back + 1 if back < times.sides else 0
        if not self.level and self.conflict is None:
            times.settle()

    @cython.cfunc
    def _misfit(self, edge: Int) -> cython.void:
        """For an edge with no room, which lacks one code at most."""
        limit, code = self.times.values[2 * self.graph.heads[edge] + 1], self.unmet[edge] ^ 1
        if not self.missing[edge]:
            self.conflict = self._explain(edge, limit)
        elif not self.truth[code]:
            self._assign(code)
            self.causes[code], self.limits[code] = edge, limit
            self.implied.append(literal_of(code))
            if not self.level and self.lemmas is not None:
                self._explain(edge, limit)  # The solver takes level 0 on trust.

    @cython.cfunc
    def _explain(self, edge: Int, limit: Weight) -> list[int]:
        """Return the clause of a misfit. Only the lemma has the literals of level 0."""
        if self.lemmas is not None:
            self.times.trace_misfit(edge, limit, True)
            self._keep_path()
        self.times.trace_misfit(edge, limit, False)
        return self._clause(self.bump)

    @cython.cfunc
    def _keep_path(self) -> cython.void:
        rows = [self.graph.rows[self.times.path[step]] for step in range(self.times.path_length)]
        self.lemmas.append((self._clause(0), rows))
        self.room -= _BYTES_A_LEMMA + _BYTES_A_STEP * len(rows)

    @cython.cfunc
    def _clause(self, bump: Int) -> list[int]:
        """Return the clause against the path that was last traced."""
        graph, times, clause = self.graph, self.times, []
        self.stamp += 1
        for step in range(times.path_length):
            edge = times.path[step]
            for place in range(graph.first_code[edge], graph.first_code[edge + 1]):
                code = graph.codes[place]
                if self.stamps[code] != self.stamp:
                    self.stamps[code] = self.stamp
                    clause.append(literal_of(code ^ 1))
                    self.activity[graph.tails[edge]] += bump
                    self.activity[graph.heads[edge]] += bump
        self.room -= _BYTES_A_CLAUSE + _BYTES_A_LITERAL * len(clause)
        return clause
