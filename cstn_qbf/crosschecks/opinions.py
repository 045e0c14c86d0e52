"""One engine's opinion in a cross-check, guided if need be.

It goes on alone while it is guided, so that guidance never costs it an answer.
"""

from collections.abc import Callable
from functools import partial
from math import inf
from multiprocessing import Pipe
from time import monotonic
from typing import cast

from cstn_qbf.engines.interface import Answer, Engine, Method, Request, misguided, unless
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.result import Result
from cstn_qbf.processes.children import Child, nursery, readable
from cstn_qbf.processes.watched import WATCH_SECONDS
from cstn_qbf.solving import answer

# An engine that can be guided first has this share of its time alone, or this long.
_SHARE_ALONE = 1 / 10
_SECONDS_ALONE = 1


def opinion_of(
    engine: Engine, problem: Problem, request: Request, may_give_up: bool = False
) -> Result:
    """If it `may_give_up`, an engine that is too small for the problem is not waited for."""
    if engine.borrows_for_formulas:
        # It would only repeat that engine, so here it takes the formula's network.
        engine = engine._replace(decide_formula=None)
    if engine.guided and not request.is_isolated:
        engine = engine._replace(method=partial(_with_guidance, engine, may_give_up))
    return answer(problem, engine, request)


class _Try:
    """One way to an answer, in a child. Its `doubt` is why it failed, or says that it will."""

    def __init__(
        self, work: Callable[[Request], Answer | None], request: Request, owner: list[Child]
    ) -> None:
        self._warnings, writer = Pipe(duplex=False)
        request = request._replace(too_large=lambda *warning: writer.send(warning))
        self.child = Child(partial(work, request), owner, request.deadline.remaining())
        self._writer = writer  # While it is open, the pipe is readable only for a warning.
        self.is_running, self.hope_ends = True, inf
        self.doubt: UndecidedError | None = None

    def answer(self, ready: list[Child]) -> Answer | None:
        while self._warnings.poll():
            reason, seconds = self._warnings.recv()
            self.hope_ends = min(self.hope_ends, monotonic() + seconds)
            self.doubt = UndecidedError(Cause.TIMEOUT, f"{reason}; name it in --engines to try")
        if self.child in ready and self.child.receive():
            self.is_running = False
            try:
                found: Answer | None = self.child.result()
                return found
            except UndecidedError as failure:
                self.doubt, self.hope_ends = failure, 0
        return None


def _guided(engine: Engine, network: Network, request: Request) -> Answer | None:
    """None leaves hope that the engine will finish alone, as does a verdict that nobody knows."""
    proving = request._replace(certificate=True, too_large=None)
    found = answer(network, find_engine("auto"), proving)
    if found.cause:
        return None
    if found.certificate is None or engine.guided is None:
        raise misguided()
    led = engine.guided(network, request, found.certificate)
    return led and led._replace(guided=True)


def guided_first(engine: Engine) -> Engine:
    """Return the engine as it suits a watched process, where guidance is known to be quicker."""

    def decide(network: Network, request: Request) -> Answer:
        with unless(Cause.UNSUPPORTED):
            if found := _guided(engine, network, request):
                return found
        return engine.method(network, request)

    return engine._replace(method=cast(Method, decide))


def _with_guidance(engine: Engine, may_give_up: bool, network: Network, request: Request) -> Answer:
    patience_ends = monotonic() + min(_SHARE_ALONE * request.deadline.seconds, _SECONDS_ALONE)
    # Alone, the encoding says nothing of a decision that waits for a duration.
    hopeful = [Cause.TIMEOUT, Cause.MEMORY, *[Cause.UNSUPPORTED] * network.has_decisions]
    with nursery() as children:
        tries = [alone := _Try(partial(engine.method, network), request, children)]
        while True:
            request.deadline.check()
            if len(tries) == 1 and (alone.doubt or monotonic() > patience_ends):
                tries.append(_Try(partial(_guided, engine, network), request, children))
            running = [each for each in tries if each.is_running]
            if not running or (may_give_up and all(e.hope_ends <= monotonic() for e in tries)):
                break
            ready = readable([each.child for each in running], WATCH_SECONDS)
            for each in running:
                if found := each.answer(ready):
                    return found
            if alone.doubt and alone.doubt.cause not in hopeful:
                break
    doubts = [each.doubt for each in tries if each.doubt]
    raise next((each for each in doubts if each.cause == Cause.CRASH), doubts[0])
