"""Chooses an engine by the network's features, and by how much each would have to do.

The table's cost is known beforehand, and a diagram's is not. So the diagram gets a trial in
proportion to the table, and all the time it needs only if the table does not fit. Where
links make the table large, unfolding comes before that.
"""

from contextlib import suppress
from importlib import import_module

from cstn_qbf.engines.interface import Answer, Request, unless
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network, cell_count, task_labels

TAKES = CSTNU_PLUS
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


def prepare(network: Network | Formula) -> None:
    """Only the engines that this problem may need are loaded, to keep a small run short."""
    if isinstance(network, Network) and not network.propositions:
        find_engine("paths")
    elif isinstance(network, Formula) or network.has_decisions:
        chosen = find_engine("qbf" if isinstance(network, Formula) else "choices")
        if chosen.prepare:
            chosen.prepare(network)
    else:
        find_engine("table")
        if cell_count(network) > _SMALL_TABLE:
            find_engine("diagram")
            import_module("cstn_qbf.engines.cycles")
        if network.links and cell_count(network) > _LARGE_TABLE:
            import_module("cstn_qbf.engines.unfold").prepare(network)


def decide(network: Network, request: Request) -> Answer:
    if not network.propositions:
        return find_engine("paths").decide(network, request)
    if network.has_decisions:
        with unless(Cause.UNSUPPORTED):
            return find_engine("choices").decide(network, request)
        return find_engine("qbf").decide(network, request)
    cells = cell_count(network)
    nested = network.links or _is_mostly_labelled(network)
    if cells > _SMALL_TABLE and not nested:
        from cstn_qbf.engines import cycles

        steps = min(cells // _CELLS_PER_TRIAL_STEP, _MAX_CYCLE_STEPS)
        if refuted := cycles.refute(network, request, steps):
            return refuted
    from cstn_qbf.engines import table

    is_vast = network.links and cells > _LARGE_TABLE
    if is_vast and request.may_unfold and (found := _by_unfolding(network, request)):
        return found
    if table.fits(network, request):
        if cells > _SMALL_TABLE:
            steps = cells if nested or cells > _LARGE_TABLE else cells // _CELLS_PER_TRIAL_STEP
            with suppress(UndecidedError):
                return find_engine("diagram").decide(
                    network, request._replace(steps=min(steps, request.steps))
                )
        # Large bounds need wider cells, which may not fit after all.
        with unless(Cause.MEMORY):
            return find_engine("table").decide(network, request)
    with unless(Cause.UNSUPPORTED):
        return find_engine("diagram").decide(network, request)
    return find_engine("recursive").decide(network, request)


def _by_unfolding(network: Network, request: Request) -> Answer | None:
    """After a trial of the diagram, unless it is a large schedule, where that is time lost."""

    def trial(name: str, steps: int) -> Answer | None:
        with suppress(UndecidedError):
            limited = request._replace(steps=min(steps, request.steps))
            return find_engine(name).decide(network, limited)
        return None

    size, is_nested = len(network.tasks) + len(network.columns.bounds), _is_mostly_labelled(network)
    if is_nested or len(network.links) <= _FEW_LINKS:
        steps = _STEPS_IF_NESTED if is_nested else _STEPS_IF_FLAT
        return trial("diagram", steps * size) or trial("unfold", _STEPS_TO_UNFOLD * size)
    found = trial("unfold", _STEPS_TO_UNFOLD * size)
    # A diagram's strategy is the earliest, which is worth a glance.
    wants_strategy = found and found.holds and request.certificate
    return (trial("diagram", _STEPS_FOR_A_STRATEGY) if wants_strategy else None) or found


def _is_mostly_labelled(network: Network) -> bool:
    """That means nested choices, which diagrams are good at."""
    return 2 * task_labels(network).count(()) < len(network.tasks)


def decide_formula(formula: Formula, request: Request) -> Answer:
    from cstn_qbf.engines import qbf

    return qbf.decide_formula(formula, request)
