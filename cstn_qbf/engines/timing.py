"""How long an engine is said to take: from the parsed problem, with its code loaded."""

from collections.abc import Callable
from time import perf_counter

from cstn_qbf.engines.interface import Engine
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance


def stopwatch(engine: Engine, problem: Instance | Formula) -> Callable[[], float]:
    """Loads what the engine needs for the problem. The result tells the seconds since then."""
    if engine.prepare:
        try:  # noqa: SIM105
            engine.prepare(problem)
        except (ImportError, UndecidedError):  # The work itself will say what is missing.
            pass
    started = perf_counter()
    return lambda: perf_counter() - started
