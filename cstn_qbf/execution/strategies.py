"""Asking for the strategy to follow: the least one, if the network has one that can be found."""

from typing import NamedTuple

from cstn_qbf.certificates.steady import steady_times
from cstn_qbf.engines.interface import Request, trial
from cstn_qbf.engines.registry import find_engine, is_controllable
from cstn_qbf.engines.steady import led_by_its_first
from cstn_qbf.engines.threshold import Threshold
from cstn_qbf.model.certificate import AnyStrategy, Chosen, Control, Strategy, Unfolded
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.reductions.steady import without_clock

LATE_NOTE = (
    "The network is too large to find its earliest strategy. This one is safe, but some tasks may "
    "come later than they have to."
)
SLOW_NOTE = (
    "It is not known that this strategy finishes soonest. It is safe, but one that decides "
    "otherwise may be quicker."
)
# An earlier strategy than the first unfolding's may take several seconds to verify.
_SECONDS_FOR_EARLIER = 10
_STEPS_FOR_THE_EARLIEST = 1 << 19


class Found(NamedTuple):
    """If it `is_least`, no strategy acts earlier: on diagrams, while links end at their bounds.

    One that `is_own`, and not a user's, may give way to a better one in the course of a run.
    The strategy is for the network that the values of a `chosen` leave, if there is one. With
    decisions none is the least, but one may be known to have the shortest worst case, its `finish`.
    """

    strategy: AnyStrategy
    is_least: bool
    is_own: bool = True
    chosen: Chosen | None = None
    finish: Threshold | None = None

    @property
    def certificate(self) -> Control:
        return self.chosen or self.strategy


def found_in(strategy: Control) -> Found:
    if isinstance(strategy, Chosen):
        return Found(strategy.strategy, False, chosen=strategy)
    return Found(strategy, False)


def late_notes(network: Network, found: Found) -> list[str]:
    """Return what a user must be told if our own strategy may not be the best."""
    if not found.is_own or found.is_least or found.finish is not None:
        return []
    return [SLOW_NOTE if network.has_decisions else LATE_NOTE]


def find_strategy(network: Network, request: Request) -> Found | None:
    """None only if it is not controllable. The verdict comes first, as a refutation is costly."""
    if not is_controllable(network, request._replace(certificate=False)):
        return None
    strategy, is_least, *_ = found = strategy_of(network, request)
    has_time = request.deadline.remaining() > _SECONDS_FOR_EARLIER
    if isinstance(strategy, Unfolded) and not (is_least or found.chosen) and has_time:
        return _earlier(network, strategy, request)
    return found


def _earlier(network: Network, strategy: Unfolded, request: Request) -> Found:
    from cstn_qbf.engines.unfold import finer

    if found := by_diagram(network, request):
        return found
    if news_before_the_clock(network):
        network = led_by_its_first(network, steady_times(network, strategy))
    return Found(finer(without_clock(network), strategy, request), False)


def by_diagram(network: Network, request: Request) -> Found | None:
    """None unless a short trial finds the least strategy."""
    proving = request._replace(certificate=True)
    found = trial(find_engine("diagram").decide, network, proving, _STEPS_FOR_THE_EARLIEST)
    if found and isinstance(found.certificate, Strategy):
        return Found(found.certificate, True)
    return None


def strategy_of(network: Network, request: Request) -> Found:
    """For a network that is known to be controllable."""
    proving = request._replace(certificate=True)
    answer = find_engine("auto").decide(network, proving)
    if not answer.holds:
        raise UndecidedError(Cause.CRASH, "two verdicts differ, which is a fault in cstnqbf")
    if not isinstance(strategy := answer.certificate, Control):
        reason = "the network is controllable, but its strategy is too large: raise --memory"
        raise UndecidedError(Cause.MEMORY, reason)
    return found_in(strategy)._replace(is_least=answer.is_least)
