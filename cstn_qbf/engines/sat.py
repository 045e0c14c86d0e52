"""PySAT, imported in one place, since an unrelated package can overwrite it."""

import importlib
from typing import Any

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, Mishap, UndecidedError

_CONFLICTS_BETWEEN_POLLS = 2000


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
    return pysat_module("solvers").Cadical195()


def find_model(solver: Any, deadline: Deadline) -> list[int] | None:
    """Solves in this process, a little at a time. None if there is no model."""
    # PySAT's wrapper answers Ctrl-C by jumping out of the solver, and leaves the signal blocked.
    # The last argument of the call beneath it turns that off.
    bare = importlib.import_module("pysolvers")
    while True:
        deadline.check()
        solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
        if status := bare.cadical195_solve_lim(solver.cadical, [], 0):
            return (bare.cadical195_model(solver.cadical) or []) if status > 0 else None
