"""The search for values of the decisions under which one situation has a schedule."""

from collections import Counter
from functools import partial
from itertools import chain
from operator import itemgetter
from types import SimpleNamespace
from typing import Any

from cstn_qbf.engines.choices import _theory
from cstn_qbf.engines.interface import Request, outgrown
from cstn_qbf.engines.native import kernel
from cstn_qbf.engines.sat import add_clauses, connect, solve_to_the_end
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


class Chooser:
    """The inner loop, for the `scenario` in which these are true, with every link long.

    `numbers` has each proposition's variable, or 0 if it is observed. Twins share one, and `firsts`
    has the first proposition of each. For a certificate, `cycles` has the solver's lemmas so far.
    """

    def __init__(self, network: Instance, request: Request, solver: Any) -> None:
        self._solver, self._request = solver, request
        solver.configure(_OPTIONS)
        self._connect(network)

    def tighten(self, network: Instance) -> None:
        """Go on with tighter bounds on the same constraints, which must leave the same twins."""
        self._solver.disconnect_propagator()
        self._connect(network)

    def _connect(self, network: Instance) -> None:
        solver, request = self._solver, self._request
        grid = grid_of(network, request.semantics)
        reach = 4 * grid.largest * (len(network.tasks) + 1)
        module = kernel(_theory, reach * _LARGEST_ACTIVITY)
        self._variables = variables = module.Variables(network, grid.bounds)
        self.numbers: list[int] = variables.numbers
        self.firsts: list[int] = variables.firsts
        self.scenario, count = _fuller_scenario(network), len(self.firsts)
        starts, delays = list(range(len(network.tasks))), [0] * len(network.tasks)
        longest = dict(zip(network.link_ends, grid.longest, strict=True))
        for start, end, *_ in links_in_order(network):
            starts[end], delays[end] = starts[start], delays[start] + longest[end]
        graph = module.Graph(edges := module.Edges(variables, starts, delays, self.scenario))
        self.cycles: list[tuple[list[int], list[int]]] = edges.lemmas
        kept = self.cycles if request.certificate else None
        add_clauses(solver, [[count + 1], *map(itemgetter(0), self.cycles)])
        self._theory = module.Theory(graph, reach, request.deadline.check, request.room, kept)
        if module is _theory:
            connect(solver, self._theory, [*graph.watched, count + 1])
        else:
            calls = {name: partial(_theory.guarded, self._theory, name) for name in _CALLS}
            connect(solver, SimpleNamespace(**calls), [*graph.watched, count + 1])

    def next_choice(self) -> set[int] | None:
        """Return a literal of each decision, or None if no choice is left."""
        model = solve_to_the_end(self._solver)
        if isinstance(failure := self._theory.failure, MemoryError):
            raise outgrown("the solver's clauses", self._request)
        if failure is not None:
            raise failure
        return None if model is None else self._variables.choice_in(model)

    def clause_for(self, literals: set[int]) -> list[int]:
        """Return the solver's clause that not all of these hold."""
        return sorted({literal(self.numbers[abs(lit) - 1] - 1, lit < 0) for lit in literals})

    def rule_out(self, literals: set[int]) -> None:
        add_clauses(self._solver, [self.clause_for(literals)])

    def against(self, clause: list[int]) -> set[int]:
        """Return the literals of decisions, twins and all, that make a clause false."""
        false = set(clause)
        true = {literal(p, True) for p, variable in enumerate(self.numbers) if -variable in false}
        return true | {literal(p, False) for p, each in enumerate(self.numbers) if each in false}


def guessed(network: Instance, request: Request) -> set[int]:
    """Return a choice that may well work. An empty set means that none can."""
    grid = grid_of(network, request.semantics)
    # Each step of its search adds one bound to a time.
    module = kernel(_theory, grid.largest * len(grid.bounds) << 10)
    choice: set[int] = module.Guess(network, grid.bounds, request.deadline.check).search()
    return choice


def _fuller_scenario(network: Instance) -> set[int]:
    """Return the propositions that bring in more constraints when they are true."""
    if not (observed := network.observed):
        return set()
    uses = Counter(chain.from_iterable(network.columns.labels))
    return {p for p in observed if uses[literal(p, True)] >= uses[literal(p, False)]}
