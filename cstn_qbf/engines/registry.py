"""Engines by name. An engine's module is imported only when it is asked for."""

import importlib
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from cstn_qbf.engines.interface import Engine
from cstn_qbf.model.errors import InputError, UndecidedError, quoted, suggestion
from cstn_qbf.model.features import Feature

BACKENDS = ("sat", "rareqs", "caqe", "depqbf", "qute", "qfun")
_ALL_SEMANTICS = ("standard", "instant", "reaction")
_BOTH = ("strategy", "trap")


class EngineInfo(NamedTuple):
    """`missing` says why an engine cannot run here, and how to mend that."""

    name: str
    summary: str
    semantics: tuple[str, ...] = _ALL_SEMANTICS
    certificates: tuple[str, ...] = ("strategy",)
    decisions: bool = False
    missing: str | None = None


_ENGINES = (
    EngineInfo("auto", "table or diagram; qbf for formulas and CSTN+", certificates=_BOTH),
    EngineInfo("table", "every scenario in arrays, compiled", certificates=_BOTH),
    EngineInfo("diagram", "decision diagrams, compiled", certificates=_BOTH),
    EngineInfo("recursive", "recursion over observations, in polynomial memory"),
    EngineInfo("exhaustive", "the paper's Algorithm 1", ("standard",)),
    EngineInfo("qbf", "the QBF encoding; races two back ends if it can"),
    EngineInfo("qbf:sat", "expands the universals for CaDiCaL"),
    *(EngineInfo(f"qbf:{name}", "QBF solver from pyqbf") for name in BACKENDS[1:]),
)
NAMES = tuple(engine.name for engine in _ENGINES)


def find_engine(name: str | Engine) -> Engine:
    if isinstance(name, Engine):
        return name
    if name not in NAMES:
        hint = suggestion(name, NAMES) or f"; choose from {', '.join(NAMES)}"
        raise InputError(f"unknown engine {quoted(name)}{hint}")
    family, _, backend = name.partition(":")
    module = importlib.import_module(f"{__package__}.{family}")
    options = {"backend": backend} if backend else {}
    on_formulas = getattr(module, "decide_formula", None)
    return Engine(
        name,
        partial(module.decide, **options),
        on_formulas and partial(on_formulas, **options),
        takes=module.TAKES,
    )


def find_engines(names: str | Iterable[str | Engine]) -> list[Engine]:
    """Several different engines; a string lists names between commas."""
    listed = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    engines = list(map(find_engine, listed))
    if not engines or len({engine.name for engine in engines}) < len(engines):
        raise InputError("name at least one engine, and each only once")
    return engines


def list_engines() -> list[EngineInfo]:
    """Every engine, with what it supports and whether it can run here."""
    return list(map(_as_installed, _ENGINES))


def described(entry: EngineInfo, engine: Engine) -> EngineInfo:
    return entry._replace(decisions=Feature.DECISIONS in engine.takes)


def _as_installed(entry: EngineInfo) -> EngineInfo:
    try:
        entry = described(entry, find_engine(entry.name))
        if backend := entry.name.partition(":")[2]:
            importlib.import_module(f"{__package__}.qbf.backends").require(backend)
    except (ImportError, UndecidedError) as error:
        return entry._replace(missing=str(error))
    return entry
