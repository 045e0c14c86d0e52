"""`checker`: a Python function as an engine. It runs in a fork, under the limits of any other."""

import os
from collections.abc import Callable
from functools import partial
from reprlib import repr as short_repr
from traceback import extract_tb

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
    return Engine(
        name,
        partial(_decide, function, name),
        only_semantics=semantics_of(semantics, reaction_time),
        definition=f"function {getattr(function, '__qualname__', type(function).__name__)}",
        takes=CSTNU_PLUS,
        fingerprint=partial(function_fingerprint, function),
        fuzzed=CSTN | {feature for feature, is_wanted in wanted.items() if is_wanted},
    )


def _decide(
    function: Callable[[Network], bool], name: str, network: Network, request: Request
) -> Answer:
    with nursery() as children:
        work = partial(_call, function, network)
        run = Watched(work, children, request.deadline.allowance(), request.memory_mb)
        return Answer(run.wait(), name)


def _call(function: Callable[[Network], object], network: Network) -> bool:
    try:
        value = function(network)
    except MemoryError as error:
        raise as_undecided(error) from None
    except (Exception, SystemExit) as error:  # Even our own errors are the function's failure.
        frame = extract_tb(error.__traceback__)[-1]
        place = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
        reason = f"raised {type(error).__name__}: {error} ({place})"
        raise UndecidedError(Cause.CRASH, reason) from None
    if not is_bool(value):
        raise UndecidedError(Cause.CRASH, f"returned {short_repr(value)}, not True or False")
    return bool(value)
