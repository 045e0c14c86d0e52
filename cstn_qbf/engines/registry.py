"""Engines by name. An engine's module is imported only when it is asked for."""

import importlib
from collections.abc import Iterable
from functools import cache, partial
from types import ModuleType
from typing import Any, NamedTuple, NoReturn, TypeVar

from cstn_qbf.engines.interface import Engine, Request, not_built
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, quoted, suggestion
from cstn_qbf.model.features import Feature
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_of

T = TypeVar("T")

BACKENDS = ("sat", "rareqs", "caqe", "depqbf", "qute", "qfun")
# By the name of a back end: the engine that chooses among those of its kind.
FAMILIES = {f"qbf:{name}": "qbf" for name in BACKENDS}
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
    links: bool = False


_ENGINES = (
    EngineInfo("auto", "chooses among the others", certificates=_BOTH),
    EngineInfo("paths", "no propositions, in polynomial time, compiled", certificates=_BOTH),
    EngineInfo("morris", "no propositions, by Morris's recursion, compiled", certificates=_BOTH),
    EngineInfo("table", "every scenario in arrays, compiled", certificates=_BOTH),
    EngineInfo("diagram", "decision diagrams, compiled", certificates=_BOTH),
    EngineInfo("unfold", "many links and few propositions, as an STNU", certificates=_BOTH),
    EngineInfo("choices", "decisions, by SAT modulo time", certificates=_BOTH),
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
    if not isinstance(name, str):
        raise InputError(f"engine must be a name or a checker, not {name!r}")
    if name not in NAMES:
        hint = suggestion(name, NAMES) or f"; choose from {', '.join(NAMES)}"
        raise InputError(f"unknown engine {quoted(name)}{hint}")
    try:
        return _loaded(name)
    except ImportError as error:
        return Engine(name, partial(_not_built, name, str(error)), takes=frozenset(Feature))


def is_controllable(network: Instance, request: Request) -> bool:
    """Return the verdict of `auto`. Raise `UndecidedError` if it has none."""
    return find_engine("auto").decide(network, request).holds


def is_known_to_be_controllable(network: Instance, request: Request) -> bool:
    """Like `is_controllable`, but False where decisions that wait for news leave it unknown."""
    try:
        return is_controllable(network, request)
    except UndecidedError as error:
        if error.cause == Cause.UNSUPPORTED and network.has_decisions and network.links:
            return False
        raise


@cache
def _loaded(name: str) -> Engine:
    family, _, backend = name.partition(":")
    module, options = _module(family), {"backend": backend} if backend else {}
    may_be_guided = not backend or backend in module.GUIDED_BACKENDS

    def offered(function: str) -> Any:
        return partial(_call, family, function, **options) if hasattr(module, function) else None

    return Engine(
        name,
        offered("decide"),
        offered("decide_formula"),
        takes=module.TAKES,
        guided=offered("decide_guided") if may_be_guided else None,
        prepare=offered("prepare"),
        may_unfold=getattr(module, "MAY_UNFOLD", False),
        borrows_for_formulas=getattr(module, "BORROWS_FOR_FORMULAS", False),
        decides_in_advance=getattr(module, "DECIDES_IN_ADVANCE", False),
        encodings=getattr(module, "ENCODINGS", None),
    )


@cache
def _module(family: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{family}")


def _call(family: str, function: str, *arguments: object, **options: object) -> object:
    """By name, so that an engine can be pickled, and calls what its module has now."""
    return getattr(_module(family), function)(*arguments, **options)


def _not_built(name: str, error: str, *_: object) -> NoReturn:
    raise not_built(name, error)


def listed(names: str | Iterable[T]) -> list[str | T]:
    """A string lists names between commas."""
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else [*names]


def find_engines(names: str | Iterable[str | Engine]) -> list[Engine]:
    """Several different engines."""
    engines = list(map(find_engine, listed(names)))
    if not engines or len({engine.name for engine in engines}) < len(engines):
        raise InputError("name at least one engine, and each only once")
    return engines


def questions_for(
    engines: Iterable[Engine],
    semantics: Semantics | str | None,
    reaction_time: NumberLike | None,
    problem: object = None,
) -> list[Semantics]:
    """The semantics that was asked for, or else those of the engines that have only one."""
    if semantics is not None or reaction_time is not None:
        return [semantics_of(semantics or "standard", reaction_time, problem)]
    return list(dict.fromkeys(e.only_semantics for e in engines if e.only_semantics is not None))


def list_engines() -> list[EngineInfo]:
    """Every engine, with what it supports and whether it can run here."""
    return list(map(_as_installed, _ENGINES))


def described(entry: EngineInfo, engine: Engine) -> EngineInfo:
    takes = engine.takes
    return entry._replace(decisions=Feature.DECISIONS in takes, links=Feature.LINKS in takes)


def _as_installed(entry: EngineInfo) -> EngineInfo:
    try:
        family, _, backend = entry.name.partition(":")
        _module(family)
        entry = described(entry, find_engine(entry.name))
        if backend:
            _module("qbf.backends").require(backend)
    except (ImportError, UndecidedError) as error:
        return entry._replace(missing=str(error))
    return entry
