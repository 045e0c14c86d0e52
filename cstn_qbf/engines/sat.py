"""PySAT, imported in one place, since an unrelated package can overwrite it."""

import importlib
from typing import Any

from cstn_qbf.model.errors import Cause, UndecidedError


def pysat_module(name: str) -> Any:
    try:
        return importlib.import_module(f"pysat.{name}")
    except Exception as error:  # The other package's own start-up can fail in any way.
        raise UndecidedError(
            Cause.UNSUPPORTED,
            f"PySAT cannot be loaded ({type(error).__name__}: {error}). The unrelated package "
            "pysat, for satellite data, overwrites it. To mend that: pip uninstall pysat && "
            "pip install --force-reinstall python-sat",
        ) from None


def sat_solver() -> Any:
    return pysat_module("solvers").Cadical195()
