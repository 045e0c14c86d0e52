"""Tries engines in turn, by a table of attempts, and has the table for networks with no decisions.

The cost of `table` is known beforehand, and that of `diagram` is not. So `diagram` gets a trial in
proportion to the table, and all the time it needs only if the table does not fit.
"""

from collections.abc import Callable, Sequence
from functools import cache
from types import ModuleType
from typing import NamedTuple

from cstn_qbf.engines.interface import Answer, Request, not_built, trial
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.semantics import STANDARD

# Below this, the table is done before a diagram is set up.
_SMALL_TABLE = 1 << 14
_CELLS_PER_TRIAL_STEP = 32
# Above this, a table takes hundreds of megabytes, which a longer trial may well save.
_LARGE_TABLE = 1 << 23
_MAX_CYCLE_STEPS = 1 << 22
# For each task and constraint. The diagram's trial takes a few times what most unfoldings do.
_STEPS_IF_NESTED, _STEPS_IF_FLAT, _STEPS_TO_UNFOLD = 5000, 1000, 20_000
_FEW_LINKS = 50
_STEPS_FOR_A_STRATEGY = 1 << 17
_USUAL_REQUEST = Request(STANDARD, Deadline())


class Attempt(NamedTuple):
    """If it `applies`, the module that `engine` loads is asked, for the given `reason`.

    With a budget of `steps` it is a trial, and gives way to the next attempt whatever stops it.
    Otherwise it gives way only for the cause that it `yields_to`. If it finds a strategy, that of
    the trial `earlier` is preferred.
    """

    reason: str
    engine: Callable[[], ModuleType]
    applies: Callable[[Instance, Request], object] = lambda *_: True
    steps: Callable[[Instance], int] | None = None
    yields_to: Cause | None = None
    earlier: "Attempt | None" = None


def first_answer(attempts: Sequence[Attempt], network: Instance, request: Request) -> Answer:
    """The last of the attempts must always apply, and never give way."""
    fails_in_advance = False
    for attempt in attempts:
        try:
            found = attempt.applies(network, request) and _outcome(attempt, network, request)
        except ImportError as error:
            raise not_built("auto", error) from None
        except UndecidedError as error:
            fails_in_advance = error.fails_in_advance = fails_in_advance or error.fails_in_advance
            if error.cause != attempt.yields_to:
                raise
        else:
            if isinstance(found, Answer):
                return found
    raise RuntimeError("the last attempt gave way")


def _outcome(attempt: Attempt, network: Instance, request: Request) -> Answer | None:
    method = attempt.engine().decide
    if attempt.steps:
        found = trial(method, network, request, attempt.steps(network))
    else:
        found = method(network, request)
    if attempt.earlier and found and found.holds and request.certificate:
        return _outcome(attempt.earlier, network, request) or found
    return found


def load_for(attempts: Sequence[Attempt], network: Instance) -> ModuleType:
    """Load engines up to the first that is likely to answer, which is returned.

    No more are loaded, to keep a small run short.
    """
    for attempt in attempts:
        if attempt.applies(network, _USUAL_REQUEST):
            engine = attempt.engine()
            if not attempt.steps:
                break
    return engine


# Each engine is imported by name, and only when it is needed.


@cache
def paths_engine() -> ModuleType:
    from cstn_qbf.engines import paths

    return paths


@cache
def _table() -> ModuleType:
    from cstn_qbf.engines import table

    return table


def _cycles() -> ModuleType:
    from cstn_qbf.engines import cycles

    return cycles


def _diagram() -> ModuleType:
    from cstn_qbf.engines import diagram

    return diagram


def _unfold() -> ModuleType:
    from cstn_qbf.engines import unfold

    return unfold


def _recursive() -> ModuleType:
    from cstn_qbf.engines import recursive

    return recursive


def _is_mostly_labelled(network: Instance) -> bool:
    """That means nested choices, which diagrams are good at."""
    return 2 * network.task_labels.count(()) < len(network.tasks)


def _is_nested(network: Instance) -> bool:
    return bool(network.links) or _is_mostly_labelled(network)


def _is_to_be_unfolded(network: Instance, request: Request) -> bool:
    return bool(network.links) and request.may_unfold and network.cell_count > _LARGE_TABLE


def _is_large_schedule(network: Instance) -> bool:
    return len(network.links) > _FEW_LINKS and not _is_mostly_labelled(network)


def _size(network: Instance) -> int:
    return len(network.tasks) + len(network.columns.bounds)


def _steps_against_the_table(network: Instance) -> int:
    cells = network.cell_count
    return cells if _is_nested(network) or cells > _LARGE_TABLE else cells // _CELLS_PER_TRIAL_STEP


WITHOUT_PROPOSITIONS = Attempt(
    "It takes polynomial time", paths_engine, lambda network, _: not network.propositions
)
WITHOUT_DECISIONS = (
    WITHOUT_PROPOSITIONS,
    Attempt(
        "A few constraints often make one scenario impossible",
        _cycles,
        lambda network, _: network.cell_count > _SMALL_TABLE and not _is_nested(network),
        lambda network: min(network.cell_count // _CELLS_PER_TRIAL_STEP, _MAX_CYCLE_STEPS),
    ),
    Attempt(
        "Links that are few, or among nested choices, often make a small diagram",
        _diagram,
        lambda n, request: _is_to_be_unfolded(n, request) and not _is_large_schedule(n),
        lambda n: _size(n) * (_STEPS_IF_NESTED if _is_mostly_labelled(n) else _STEPS_IF_FLAT),
    ),
    Attempt(
        "Then the cost of an unfolding grows with the propositions alone",
        _unfold,
        lambda n, request: _is_to_be_unfolded(n, request) and not _is_large_schedule(n),
        lambda network: _size(network) * _STEPS_TO_UNFOLD,
    ),
    Attempt(
        "On a large schedule, a trial of the diagram first would be time lost",
        _unfold,
        lambda n, request: _is_to_be_unfolded(n, request) and _is_large_schedule(n),
        lambda network: _size(network) * _STEPS_TO_UNFOLD,
        earlier=Attempt(
            "A diagram's strategy is the earliest", _diagram, steps=lambda _: _STEPS_FOR_A_STRATEGY
        ),
    ),
    Attempt(
        "A diagram may be far smaller than the table",
        _diagram,
        lambda n, request: n.cell_count > _SMALL_TABLE and _table().fits(n, request),
        _steps_against_the_table,
    ),
    Attempt(
        "It fits, unless large bounds need wider cells",
        _table,
        lambda network, request: _table().fits(network, request),
        yields_to=Cause.MEMORY,
    ),
    Attempt("Nothing else is compiled for this size", _diagram, yields_to=Cause.UNSUPPORTED),
    Attempt("It takes bounds of any size, in little memory", _recursive),
)
