"""`narrow`: bounds inside the links' own that are controllable, and how likely they are to hold."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from cstn_qbf.chance import require_extra
from cstn_qbf.chance.cuts import Bounds, bounds_of, links_within
from cstn_qbf.chance.probability import probability
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.engines.timing import stopwatch
from cstn_qbf.execution.choosing import verified_strategy
from cstn_qbf.formats.tnet.writer import link_text
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Control
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, InputError, UndecidedError
from cstn_qbf.model.network import Network, with_links
from cstn_qbf.model.numbers import Number, NumberLike
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.model.times import span_argument
from cstn_qbf.model.words import counted
from cstn_qbf.reductions.steady import steadied

DEFAULT_TIMEOUT = 60.0
# Of the time left. The rest is for the certificate.
_SHARE_FOR_BOUNDS = 0.7


class NarrowedLink(NamedTuple):
    """The link that ends at `later` went from `text` to `narrowed`, which has these bounds."""

    line: int | None
    text: str
    narrowed: str
    later: str
    at_least: Number
    at_most: Number


@dataclass(frozen=True, repr=False)
class Narrowing:
    """`result` is for the network as given. `strategy` was verified for the narrowed `network`.

    There is neither if no bounds help. If the search `was_cut_short`, more time may find better.
    """

    result: Result
    network: Network | None = None
    probability: float = 0.0
    changes: tuple[NarrowedLink, ...] = ()
    strategy: Control | None = None
    was_cut_short: bool = False

    def __repr__(self) -> str:
        found = f"{counted(len(self.changes), 'change')}, probability {self.probability:g}"
        return f"<Narrowing: {found if self.network else 'none can help'}>"

    def to_json(self) -> dict[str, object]:
        """The object that `narrow --json` prints, less the file's name."""
        changes = [{"line": c.line, "text": c.text, "narrowed": c.narrowed} for c in self.changes]
        return self.result.to_json() | {"probability": self.probability, "changes": changes}


@checked
def narrow(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    step: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
) -> Narrowing:
    """Narrow links until the network is controllable, keeping as much probability as it can.

    New bounds are multiples of `step`, which by default is about a thousandth of a link's spread.
    """
    request = Request(semantics_of(semantics, reaction_time, network), Deadline(timeout), memory)
    size = None if step is None else span_argument("step", step, network.unit)
    if size is not None and size <= 0:
        raise InputError("the step must be above 0")
    result, narrowed, was_cut_short = _verdict(network, request), network, False
    if result.verdict != Verdict.DC:
        bounds, was_cut_short = likely_bounds(network, request, size)
        if bounds is None:
            return Narrowing(result)
        narrowed = with_links(network, links_within(network, bounds))
    return certified(network, Narrowing(result, narrowed, was_cut_short=was_cut_short), request)


def _verdict(network: Network, request: Request) -> Result:
    """Where decisions leave it unknown, narrower bounds may still have one."""
    auto = find_engine("auto")
    seconds, result = stopwatch(auto, network), partial(Result, semantics=request.semantics)
    try:
        holds, engine, *_ = auto.decide(network, request)
    except UndecidedError as error:
        if error.cause != Cause.UNSUPPORTED or not (network.has_decisions and network.links):
            raise
        unknown = partial(result, verdict=Verdict.UNKNOWN, cause=error.cause, reason=error.reason)
        return unknown(engine="auto", seconds=seconds())
    return result(verdict=Verdict.DC if holds else Verdict.NOT_DC, engine=engine, seconds=seconds())


def certified(network: Network, found: Narrowing, request: Request) -> Narrowing:
    """Fills in all that follows from its `network`."""
    narrowed = found.network
    assert narrowed is not None
    strategy = verified_strategy(narrowed, request)
    changes = tuple(
        NarrowedLink(
            old.line,
            link_text(network, old),
            link_text(narrowed, new),
            network.tasks[old.later].name,
            new.at_least,
            new.at_most,
        )
        for old, new in zip(network.links, narrowed.links, strict=True)
        if old != new
    )
    chance = probability(network, bounds_of(narrowed))
    return replace(found, probability=chance, changes=changes, strategy=strategy)


def likely_bounds(
    network: Network, request: Request, step: Number | None = None
) -> tuple[Bounds | None, bool]:
    """For a network that is not controllable. And whether a limit cut the search short."""
    require_extra()
    from cstn_qbf.chance.search import Search

    part = request.deadline.within(_SHARE_FOR_BOUNDS * request.deadline.remaining())
    search = Search(steadied(network, request.semantics), request._replace(deadline=part), step)
    try:
        search.run()
    except UndecidedError as error:
        if search.best is None or error.cause == Cause.CRASH:
            raise
        return search.best, True
    return search.best, False
