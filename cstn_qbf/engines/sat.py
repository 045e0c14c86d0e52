"""PySAT, imported in one place, since an unrelated package can overwrite it."""

import importlib
import os
from collections import deque
from collections.abc import Iterable
from functools import cache
from itertools import repeat
from typing import IO, Any

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, Mishap, UndecidedError

_CONFLICTS_BETWEEN_POLLS = 2000


@cache
def pysat_module(name: str) -> Any:
    try:
        return importlib.import_module(f"pysat.{name}")
    except Exception as error:  # The other package's own start-up can fail in any way.
        raise UndecidedError(
            Cause.UNSUPPORTED,
            f"PySAT cannot be loaded ({type(error).__name__}: {error}). The unrelated package "
            "pysat, for satellite data, overwrites it. To mend that: pip uninstall pysat && "
            "pip install --force-reinstall python-sat",
            Mishap.NOT_RUN,
        ) from None


def sat_solver() -> Any:
    """Its own `solve` heeds no limit and mishandles Ctrl-C, so that is for child processes only."""
    return _solver_class()()


@cache
def _solver_class() -> type:
    """Return CaDiCaL's class with a finaliser that runs no Python, where a Ctrl-C would be lost.

    Each solver is freed by the `with` that it is made in.
    """
    return type("Solver", (pysat_module("solvers").Cadical195,), {"__del__": tuple})


# PySAT's documented calls answer Ctrl-C by jumping out of the solver, and cannot trace hints. So
# these functions use the module beneath them, which is why pyproject.toml bounds its version.


@cache
def _bare() -> Any:
    return importlib.import_module("pysolvers")


def add_clauses(solver: Any, clauses: Iterable[list[int]]) -> None:
    deque(map(_bare().cadical195_add_cl, repeat(solver.cadical), clauses), maxlen=0)


def connect(solver: Any, propagator: object, variables: Iterable[int]) -> None:
    solver.connect_propagator(propagator)
    deque(map(_bare().cadical195_vobserve, repeat(solver.cadical), variables), maxlen=0)


def find_model(solver: Any, deadline: Deadline) -> list[int] | None:
    """Solve in this process, a little at a time. Return None if there is no model."""
    while True:
        deadline.check()
        solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
        if status := _bare().cadical195_solve_lim(solver.cadical, [], 0):
            return _model(solver, status)


def solve_to_the_end(solver: Any) -> list[int] | None:
    """Return a model or None, for a solver whose propagator minds the limits."""
    if not (status := _bare().cadical195_solve_lim(solver.cadical, [], 0)):
        raise RuntimeError("the solver stopped with no answer")
    return _model(solver, status)


def _model(solver: Any, status: int) -> list[int] | None:
    return (_bare().cadical195_model(solver.cadical) or []) if status > 0 else None


def trace_to(solver: Any, file: IO[bytes]) -> None:
    """Have a solver that has no clauses yet write its proof, as FRAT text with hints."""
    solver.configure({"frat": 1, "binary": 0})
    # The solver closes its own handle when it goes.
    solver.prfile = open(os.dup(file.fileno()), "wb")  # noqa: SIM115
    _bare().cadical195_tracepr(solver.cadical, solver.prfile)
