"""The search for values of the decisions under which one situation has a schedule."""

from collections import Counter
from functools import partial
from itertools import chain
from types import SimpleNamespace
from typing import Any

from cstn_qbf.engines.choices import _theory
from cstn_qbf.engines.interface import Request, outgrown
from cstn_qbf.engines.native import kernel
from cstn_qbf.engines.sat import add_clauses, solve_to_the_end
from cstn_qbf.model.instance import Instance, links_in_order
from cstn_qbf.model.labels import literal
from cstn_qbf.reductions.grid import grid_of

# The propagator's trail must follow the solver's, and a false literal mostly brings in nothing.
_OPTIONS = {"chrono": 0, "ilb": 0, "phase": 0}
_CALLS = (
    *("on_assignment", "on_new_level", "on_backtrack", "check_model"),
    *("propagate", "provide_reason", "add_clause", "decide"),
)
# The propagator multiplies times by activities, which stay under this.
_LARGEST_ACTIVITY = 1 << 48


class Situation:
    """The situation is the `scenario`, which lists what is true, with every link long.

    The solver's variable v stands for the decision `decisions[v - 1]`, and for its `twins`. All are
    positive literals. If the request is for a certificate, `cycles` has the solver's lemmas so far.
    """

    def __init__(self, network: Instance, request: Request, solver: Any) -> None:
        self._solver, self._request = solver, request
        grid = grid_of(network, request.semantics)
        reach = 4 * grid.largest * (len(network.tasks) + 1)
        module = kernel(_theory, reach * _LARGEST_ACTIVITY)
        decided = [number for number, each in enumerate(network.propositions, 1) if each.decided]
        self.twins: dict[int, int] = module.twins_in(network.columns, _loose(network, decided))
        self.decisions = [each for each in decided if each not in self.twins]
        self.scenario = _fuller_scenario(network)
        self._variables = {each: number for number, each in enumerate(self.decisions, 1)}
        self._variables |= {twin: self._variables[first] for twin, first in self.twins.items()}
        starts, delays = list(range(len(network.tasks))), [0] * len(network.tasks)
        longest = dict(zip(network.link_ends, grid.longest, strict=True))
        for start, end, *_ in links_in_order(network):
            starts[end], delays[end] = starts[start], delays[start] + longest[end]
        meanings, count = self._meanings(network), len(self.decisions)
        graph = module.Graph(network.columns, grid.bounds, starts, delays, meanings, count)
        self.cycles: list[tuple[list[int], list[int]]] = graph.lemmas
        kept = self.cycles if request.certificate else None
        solver.configure(_OPTIONS)
        add_clauses(solver, [[count + 1], *(clause for clause, _ in self.cycles)])
        self._theory = module.Theory(graph, reach, request.deadline.check, request.room, kept)
        calls = {name: partial(_theory.guarded, self._theory, name) for name in _CALLS}
        solver.connect_propagator(self._theory if module is _theory else SimpleNamespace(**calls))
        for variable in (*graph.watched, count + 1):
            solver.observe(variable)

    def _meanings(self, network: Instance) -> list[int | None]:
        """As `Graph` takes them. A twin's own constraints are those of the first of its group."""
        meanings: list[int | None] = [None] * (2 * len(network.propositions) + 1)
        for proposition in network.observed:
            meanings[literal(proposition, proposition in self.scenario)] = 0
        for decision, variable in self._variables.items():
            meanings[-decision] = -variable
        for variable, decision in enumerate(self.decisions, 1):
            meanings[decision] = variable
        return meanings

    def next_choice(self) -> set[int] | None:
        """Return a literal of each decision, or None if no choice is left."""
        model = solve_to_the_end(self._solver)
        if isinstance(failure := self._theory.failure, MemoryError):
            raise outgrown("the solver's clauses", self._request)
        if failure is not None:
            raise failure
        if model is None:
            return None
        return {each if model[v - 1] > 0 else -each for each, v in self._variables.items()}

    def rule_out(self, literals: set[int]) -> list[int]:
        """Give the solver the clause that not all of these hold, and return it."""
        variables = self._variables
        clause = sorted({-variables[lit] if lit > 0 else variables[-lit] for lit in literals})
        add_clauses(self._solver, [clause])
        return clause

    def against(self, clause: list[int]) -> set[int]:
        """Return the literals of decisions, twins and all, that make a clause false."""
        false = set(clause)
        signed = (
            (sign * each, sign * v) for each, v in self._variables.items() for sign in (1, -1)
        )
        return {lit for lit, own in signed if -own in false}


def _loose(network: Instance, decided: list[int]) -> set[int]:
    """Return the decisions that may be twins: no task hangs on them, and theirs is free to wait."""
    tied = {*network.columns.sources, *network.columns.targets, *network.link_starts}
    free = {each for each in decided if network.propositions[each - 1].task not in tied}
    return free.difference(map(abs, chain.from_iterable(network.task_labels)))


def _fuller_scenario(network: Instance) -> set[int]:
    """Return the propositions that bring in more constraints when they are true."""
    if not (observed := network.observed):
        return set()
    uses = Counter(chain.from_iterable(network.columns.labels))
    return {p for p in observed if uses[literal(p, True)] >= uses[literal(p, False)]}
