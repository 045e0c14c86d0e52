"""Which strategy an executor follows. Each is found and verified only once for a network."""

from weakref import finalize

from cstn_qbf.certificates.checker import Verification
from cstn_qbf.certificates.rejection import rejection_text
from cstn_qbf.certificates.verification import verify
from cstn_qbf.engines.interface import Request, unless
from cstn_qbf.execution.quickest import quickest
from cstn_qbf.execution.strategies import Found, find_strategy, found_in, strategy_of
from cstn_qbf.model.certificate import Control
from cstn_qbf.model.errors import Cause, InputError, UndecidedError
from cstn_qbf.model.network import Network

# By the id of a network, while it lives: our own for each question, and the last that was given.
_verified: dict[int, dict[object, Found]] = {}


def _verified_for(network: Network) -> dict[object, Found]:
    if (key := id(network)) not in _verified:
        _verified[key] = {}
        finalize(network, _verified.pop, key, None)
    return _verified[key]


def given_strategy(network: Network, strategy: Control, request: Request) -> Found:
    known, found = _verified_for(network), found_in(strategy)._replace(is_own=False)
    if not any(each.certificate is strategy for each in list(known.values())):
        if not (result := _verification(network, strategy, request)):
            raise InputError(f"the strategy does not fit the network: {result.reason}")
        known[None] = found
    return found


def own_strategy(network: Network, request: Request) -> Found | None:
    """The one that `explain` tells of, time allowing. None if the network is not controllable."""
    known = _verified_for(network)
    # Tighter limits may have led to a later strategy.
    question = request.semantics, request.deadline.seconds, request.memory_mb
    if found := known.get(question):
        return found
    if (found := find_strategy(network, request)) is None:
        return None
    if network.has_decisions:
        found = quickest(network, found, request)
    known[question] = require_valid(network, found, request)
    return found


def verified_strategy(network: Network, request: Request) -> Control:
    """For a network that is known to be controllable."""
    return require_valid(network, strategy_of(network, request), request).certificate


def require_valid(network: Network, found: Found, request: Request) -> Found:
    """For a strategy of our own making, so that a rejection is no fault of the input."""
    if not (result := _verification(network, found.certificate, request)):
        raise UndecidedError(Cause.CRASH, rejection_text("auto", result.reason))
    return found


def _verification(network: Network, strategy: Control, request: Request) -> Verification:
    with unless(Cause.TIMEOUT):
        return verify(network, strategy, timeout=request.deadline.allowance())
    raise request.deadline.failure()  # Which names the user's limit, and not what was left of it.
