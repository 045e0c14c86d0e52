"""Runs a strategy step by step, on the observations made so far and no others."""

from collections.abc import Mapping
from typing import NamedTuple

from cstn_qbf.certificates.checker import verify
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, simplest


def find_strategy(network: Network, request: Request) -> Strategy | None:
    """None only if the network is not controllable."""
    engine = find_engine("auto")
    if not engine.decide(network, request._replace(certificate=False)).holds:
        return None
    strategy = engine.decide(network, request._replace(certificate=True)).certificate
    if not isinstance(strategy, Strategy):
        reason = "the network is controllable, but its strategy is too large: raise --memory"
        raise UndecidedError(Cause.MEMORY, reason)
    return strategy


class Step(NamedTuple):
    """Run `task` at `time`. It may reveal the proposition `observes`, or make a decision."""

    task: str
    time: Number
    observes: str | None = None
    decides: tuple[str, bool] | None = None


class Executor:
    """Call `next_step` until it returns None, and `observe` after each step that observes.

    The strategy is verified first. So the next task is the same in every scenario that agrees
    with the observations so far, and any one of those can be used to look it up.
    """

    def __init__(self, network: Network, strategy: Strategy) -> None:
        if not isinstance(strategy, Strategy):
            raise InputError(
                "there is no strategy to run: that takes the certificate of a dc verdict"
            )
        verification = verify(network, strategy)
        if not verification.valid:
            raise InputError(f"the strategy does not fit the network: {verification.reason}")
        self._strategy = strategy
        self._revealed = {network.tasks[each.task].name: each for each in network.propositions}
        self._remaining = [task.name for task in network.tasks]
        self._observations: dict[str, bool] = {}
        self._awaited: str | None = None
        self._queue: list[Step] = []
        self._plan()

    @property
    def observations(self) -> Mapping[str, bool]:
        return dict(self._observations)

    def next_step(self) -> Step | None:
        """What to do next and when; the step then counts as done. None when all are."""
        if self._awaited is not None:
            raise InputError(f"the value of {quoted(self._awaited)} is needed first: call observe")
        if not self._queue:
            return None
        step = self._queue.pop()
        self._remaining.remove(step.task)
        self._awaited = step.observes
        return step

    def observe(self, proposition: str, value: bool) -> None:
        """Report what the last step observed."""
        if proposition != self._awaited:
            raise InputError(f"the last step did not observe {quoted(proposition)}")
        if not isinstance(value, bool):
            raise InputError(f"an observation is True or False, not {value!r}")
        self._observations[proposition] = value
        self._awaited = None
        self._plan()

    def _plan(self) -> None:
        """Queue the remaining tasks, last first. The queue holds up to its first observation."""
        strategy, forest = self._strategy, self._strategy.forest
        true = {p for p, name in enumerate(strategy.propositions) if self._observations.get(name)}
        ordered = []
        for position, task in enumerate(self._remaining):
            ticks = forest.value(strategy.times[task], true) if task in strategy.times else None
            if ticks is not None:
                rank = forest.value(strategy.ranks[task], true) if task in strategy.ranks else 0
                ordered.append((ticks, rank, position, self._step(task, ticks, true)))
        self._queue = [step for *_, step in sorted(ordered, reverse=True)]

    def _step(self, task: str, ticks: int, true: set[int]) -> Step:
        strategy, proposition = self._strategy, self._revealed.get(task)
        time = simplest(ticks * strategy.tick)
        if proposition is None or not proposition.decided:
            return Step(task, time, proposition and proposition.name)
        value = strategy.forest.value(strategy.decisions[proposition.name], true) or 0
        return Step(task, time, decides=(proposition.name, value > 0))
