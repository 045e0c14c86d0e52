"""`simulate`: how a plan fares on random durations and outcomes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from cstn_qbf.building.folding import lines_behind
from cstn_qbf.chance import require_extra
from cstn_qbf.chance.narrowing import DEFAULT_TIMEOUT
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.execution.strategies import late_notes
from cstn_qbf.formats.tnet.quoting import written
from cstn_qbf.formats.tnet.writer import constraint_text, either_text, use_text
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network, Task, uses_behind
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_json, semantics_of

if TYPE_CHECKING:
    from cstn_qbf.chance.planning import Plan
    from cstn_qbf.chance.simulator import Record

DEFAULT_RUNS = 1000


class Spread(NamedTuple):
    """Of some times. 95% of them are no later than `p95`."""

    mean: float
    median: float
    p95: float
    max: float


class Breach(NamedTuple):
    """A constraint, and the number of runs that broke it. It was `written` so in a .tnet file."""

    line: int | None
    text: str
    runs: int
    written: str | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """`guaranteed` is proved, and all else is estimated. NumPy arrays have an entry a run.

    `times` go by task, and are not a number where it did not run. `values` go by proposition.
    """

    semantics: Semantics
    seed: int
    runs: int
    succeeded: int
    rate: float
    interval: tuple[float, float]
    guaranteed: float
    finish: Spread
    broken: tuple[Breach, ...]
    times: Mapping[str, Any]
    values: Mapping[str, Any]
    successes: Any
    finishes: Any
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Simulation: {self.succeeded} of {self.runs} runs succeeded>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Simulation) and self._content() == other._content()

    def _content(self) -> object:
        arrays = (*self.times.items(), *self.values.items())
        return self.to_json(), [(name, each.tobytes()) for name, each in arrays]

    def to_json(self) -> dict[str, object]:
        """The object that `simulate --json` prints, less the file's name."""
        plain = {key: vars(self)[key] for key in ("seed", "runs", "succeeded", "rate")}
        return {
            **semantics_json(self.semantics),
            **plain,
            "interval": list(self.interval),
            "guaranteed": self.guaranteed,
            "finish": self.finish._asdict(),
            "broken": [each._asdict() for each in self.broken],
        }


@checked
def simulate(
    network: Network,
    *,
    runs: int | None = None,
    seed: int = 0,
    durations: Mapping[str, Any] | None = None,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Run the plan, whether or not it is controllable. `timeout` is for planning, not for the runs.

    `durations` has the caller's own samples for some links, by their ends, which the runs take in
    turn. `runs` is by default the most of those, or 1,000. `progress` is called with the number of
    runs that have been done since it last was.
    """
    request = Request(semantics_of(semantics, reaction_time, network), Deadline(timeout), memory)
    for name, value, least in (("runs", 1 if runs is None else runs, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or isinstance(value, bool) or value < least:
            raise InputError(f"{name} must be a whole number from {least} on, not {value!r}")
    return prepared(network, durations or {}, request)(runs, seed, progress or (lambda _: None))


def prepared(
    network: Network, durations: Mapping[str, Any], request: Request
) -> Callable[[int | None, int, Callable[[int], object]], Simulation]:
    """Does the planning. The result takes the runs, the seed and where to report progress."""
    require_extra()
    from cstn_qbf.chance.controllers import best_controller
    from cstn_qbf.chance.draws import samples_of

    samples = samples_of(network, durations)
    (simulator, manner), plan = best_controller(network, samples, request)

    def start(runs: int | None, seed: int, progress: Callable[[int], object]) -> Simulation:
        runs = runs or max(map(len, samples.values()), default=DEFAULT_RUNS)
        record = simulator.run(manner, int(runs), seed, progress)
        return _summary(network, record, request.semantics, int(seed), plan)

    return start


def _summary(
    network: Network, record: "Record", semantics: Semantics, seed: int, plan: "Plan"
) -> Simulation:
    import numpy as np
    from scipy.special import betaincinv

    runs, succeeded = len(record.successes), int(record.successes.sum())
    low = betaincinv(succeeded, runs - succeeded + 1, 0.025) if succeeded else 0
    high = betaincinv(succeeded + 1, runs - succeeded, 0.975) if succeeded < runs else 1
    finishes = np.nan_to_num(np.fmax.reduce(record.times, initial=np.nan))
    first, median, p95, last = map(float, np.quantile(finishes, (0, 0.5, 0.95, 1)))
    late = late_notes(plan.network, plan.found) if plan.found else []
    return Simulation(
        semantics=semantics,
        seed=seed,
        runs=runs,
        succeeded=succeeded,
        rate=succeeded / runs,
        interval=(float(low), float(high)),
        guaranteed=plan.guaranteed,
        finish=Spread(min(max(float(finishes.mean()), first), last), median, p95, last),
        broken=tuple(_breaches(network, record)),
        times=_theirs(network, network.task_names, record.times),
        values=_theirs(network, network.proposition_names, record.values),
        successes=record.successes,
        finishes=finishes,
        notes=(*dict.fromkeys(plan.notes), *late),
    )


def _breaches(network: Network, record: "Record") -> Iterator[Breach]:
    line_of = lines_behind(network)
    for part, runs in record.broken.most_common():
        if isinstance(part, Task):
            yield Breach(None, f"{name_text(part.name)} runs just where its condition holds", runs)
        elif uses := uses_behind(network, part):
            yield Breach(part.line, " overlaps ".join(map(use_text, uses)), runs)
        else:
            either = line_of(part)
            text = either_text(network, either) if either else constraint_text(network, part)
            yield Breach(part.line, text, runs, written(network, part))


def _theirs(network: Network, names: list[str], rows: Any) -> dict[str, Any]:
    """Return the rows by name, less those that we have added for `or` and `use`."""
    return {k: row for k, row in zip(names, rows, strict=True) if k not in network.expansion.ours}
