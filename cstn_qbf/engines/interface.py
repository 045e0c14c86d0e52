"""What an engine is asked, and what it answers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import ldexp
from typing import NamedTuple

from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, Mishap, UndecidedError
from cstn_qbf.model.features import CSTN, Feature, Features
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import Instance, require_features
from cstn_qbf.model.semantics import Semantics

DEFAULT_MEMORY_MB = 1024
_LONGEST_WAIT = 1e6


class Request(NamedTuple):
    """`certificate` asks for the verdict's proof, and `first_move` for a formula's first move.

    `steps` bounds the work of an engine that counts it, which then gives up as on a timeout. If
    `is_isolated`, the caller is a child process that will be stopped, so no other is needed.
    An engine tells `too_large` when size shows that it is unlikely to finish, with the reason and
    how many more seconds it deserves. It goes on regardless.
    `auto` asks `unfold` only if it `may_unfold`.
    """

    semantics: Semantics
    deadline: Deadline
    memory_mb: int = DEFAULT_MEMORY_MB
    certificate: bool = False
    steps: int = 1 << 62
    is_isolated: bool = False
    too_large: Callable[[str, float], object] | None = None
    may_unfold: bool = True
    first_move: bool = False

    @property
    def room(self) -> int:
        """The memory limit in bytes, for a kernel that raises MemoryError beyond it."""
        return int(min(1 << 30, self.memory_mb)) << 20


def outgrown(what: str, request: Request) -> UndecidedError:
    return UndecidedError(Cause.MEMORY, f"{what} outgrew {request.memory_mb} MB: raise --memory")


def is_hopeless(rounds: int, seconds_a_play: float, request: Request) -> bool:
    """Whether all plays of these rounds take longer than is left, or than anyone waits."""
    return seconds_a_play > ldexp(min(request.deadline.remaining(), _LONGEST_WAIT), -rounds)


@contextmanager
def unless(cause: Cause) -> Iterator[None]:
    """Carry on after the block if it gives up for this cause."""
    try:
        yield
    except UndecidedError as error:
        if error.cause != cause:
            raise


def trial(method: "Method", network: Instance, request: Request, steps: int) -> "Answer | None":
    """Return the method's answer if it has one within these steps. Only the deadline raises."""
    with suppress(UndecidedError):
        return method(network, request._replace(steps=min(steps, request.steps)))
    request.deadline.check()
    return None


def not_built(name: str, error: object) -> UndecidedError:
    reason = f"{name} cannot be loaded ({error}); if this is a clone, pip install it first"
    return UndecidedError(Cause.UNSUPPORTED, reason, Mishap.NOT_RUN)


def misguided() -> UndecidedError:
    return UndecidedError(Cause.UNSUPPORTED, "guidance led to no verdict")


class Answer(NamedTuple):
    """`holds` means controllable, or true. An engine that cannot tell raises `UndecidedError`.

    A checker that is not timed from outside gives its own `seconds`, and says what they `timed`.
    If it `is_least`, no strategy acts earlier than this engine's. One that `is_unfolded` rests on
    an unfolding, so its certificate would too. A `choice` has a literal of each decision that
    has one value in every run of its strategy.
    """

    holds: bool
    engine: str
    certificate: Certificate | None = None
    first_move: tuple[int, ...] | None = None
    guided: bool = False
    seconds: float | None = None
    timed: str | None = None
    run_seconds: float | None = None
    is_least: bool = False
    is_unfolded: bool = False
    choice: set[int] | None = None


Method = Callable[[Instance, Request], Answer]


class Engine(NamedTuple):
    """`method` is only ever called through `decide`, with the features that it `takes`.

    A formula goes to `decide` as its network if there is no `decide_formula`. `only_semantics` is
    set by an external checker, which has no choice. Its answers depend on its `definition`, and
    on the files that `fingerprint` hashes. `guided` may answer with the help of a certificate that
    it does not trust; None says that this was no help, but that it may yet finish alone. Random
    networks made to test it have only the features `fuzzed`. `prepare` loads code, which is no part
    of the time that an answer is said to take. `inline` stands for `method` in a process that is
    watched, and serves only this call. If it `may_unfold`, an unfolding can answer for it. If it
    `borrows_for_formulas`, its `decide_formula` is only another engine's. Unless it
    `decides_in_advance`, constraints are added to make it, where a network asks for that. A QBF
    solver's `encodings` of a network are the one `exact` formula, or our `series` of smaller ones.
    """

    name: str
    method: Method
    decide_formula: Callable[[Formula, Request], Answer] | None = None
    only_semantics: Semantics | None = None
    definition: str = ""
    takes: Features = CSTN
    fingerprint: Callable[[], str] | None = None
    guided: Callable[[Instance, Request, Certificate], Answer | None] | None = None
    fuzzed: Features = frozenset(Feature)
    prepare: Callable[[Instance | Formula], None] | None = None
    inline: Method | None = None
    timed: str = "check"
    may_unfold: bool = False
    borrows_for_formulas: bool = False
    decides_in_advance: bool = False
    encodings: str | None = None

    def __repr__(self) -> str:
        return f"<Engine {self.name}>"

    def decide(self, network: Instance, request: Request) -> Answer:
        if not network.features <= self.takes:
            require_features(network, self.takes, self.name, ": use auto")
        # An engine may finish an easy network without a look, and be asked thousands of times.
        request.deadline.check()
        if network.decide_in_advance and not self.decides_in_advance:
            from cstn_qbf.engines import advance

            return advance.decide(self.decide, network, request)
        if network.clock is None:
            return self.method(network, request)
        from cstn_qbf.engines import steady

        return steady.decide(self.method, network, request)
