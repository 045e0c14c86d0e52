"""`checker`: a Python function as an engine. It runs in a fork, under the limits of any other."""

import importlib
import os
from collections.abc import Callable
from functools import partial
from reprlib import repr as short_repr
from time import perf_counter
from traceback import extract_tb
from typing import Any

from cstn_qbf.checkers.function_fingerprint import function_fingerprint
from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.engines.registry import NAMES
from cstn_qbf.model.arguments import checked, is_bool
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, as_undecided, quoted
from cstn_qbf.model.features import CSTN, CSTNU_PLUS, Feature
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.processes.children import nursery
from cstn_qbf.processes.watched import Watched


@checked
def checker(
    function: Callable[[Network], bool],
    name: str | None = None,
    semantics: Semantics | str = "standard",
    *,
    reaction_time: NumberLike | None = None,
    links: bool = False,
    decisions: bool = False,
) -> Engine:
    """`function` says whether a network is controllable under `semantics`.

    Random networks that are made to test it have `links` and `decisions` only if those are set.
    """
    name = name or str(getattr(function, "__name__", "checker")).strip("<>")
    if name in NAMES or name.startswith("qbf:") or "," in name:
        raise InputError(f"name {quoted(name)} is one of our engines' or has a comma: give another")
    wanted = {Feature.LINKS: links, Feature.DECISIONS: decisions}
    call = partial(_call, function, name)
    return Engine(
        name,
        partial(_decide, call),
        inline=call,
        only_semantics=semantics_of(semantics, reaction_time),
        definition=f"function {getattr(function, '__qualname__', type(function).__name__)}",
        takes=CSTNU_PLUS,
        fingerprint=partial(function_fingerprint, function),
        fuzzed=CSTN | {feature for feature, is_wanted in wanted.items() if is_wanted},
    )


def _decide(
    call: Callable[[Network, Request], Answer], network: Network, request: Request
) -> Answer:
    with nursery() as children:
        work = partial(call, network, request)
        run: Watched[Answer] = Watched(
            work, children, request.deadline.allowance(), request.memory_mb
        )
        return run.wait()


def _call(function: Callable[[Network], object], name: str, network: Network, _: Request) -> Answer:
    try:
        value, seconds = _timed(function, network)
    except MemoryError as error:
        raise as_undecided(error) from None
    except (Exception, SystemExit) as error:  # Even our own errors are the function's failure.
        frame = extract_tb(error.__traceback__)[-1]
        place = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
        reason = f"raised {type(error).__name__}: {error} ({place})"
        raise UndecidedError(Cause.CRASH, reason) from None
    if not is_bool(value):
        raise UndecidedError(Cause.CRASH, f"returned {short_repr(value)}, not True or False")
    return Answer(bool(value), name, seconds=seconds)


def _timed(function: Callable[[Network], object], network: Network) -> tuple[object, float]:
    """Its value, and its seconds less those of loading code. For a child process only.

    What it will import cannot be known beforehand, and a trial call could print, or hang.
    """
    machinery: Any = importlib.import_module("importlib._bootstrap")
    load, loading = machinery._find_and_load, 0.0

    def timed_load(*arguments: object) -> object:
        nonlocal loading
        machinery._find_and_load, started = load, perf_counter()  # Nested ones count with this.
        try:
            return load(*arguments)
        finally:
            loading += perf_counter() - started
            machinery._find_and_load = timed_load

    machinery._find_and_load, started = timed_load, perf_counter()
    value = function(network)
    return value, max(perf_counter() - started - loading, 0)
