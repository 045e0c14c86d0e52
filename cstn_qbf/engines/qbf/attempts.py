"""The encodings of a network's game, from small to exact."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.semantics import INSTANT, Semantics
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.encoding import Encoding
from cstn_qbf.translate.encode.grids import tight_times
from cstn_qbf.translate.encode.plan import tuned_plan, tuned_plans
from cstn_qbf.translate.encode.recovery import Skolem, recover_strategy

# Up to this, the exact encoding is as quick as any other.
FEW_PROPOSITIONS = 2


class Attempt(NamedTuple):
    """An encoding, the truth values that settle the matter, and the way back to a strategy."""

    encoding: Encoding
    conclusive: tuple[bool, ...]
    recover: Callable[[Encoding, Skolem], Strategy] = recover_strategy


def game_attempts(game: TwoPoint, semantics: Semantics) -> Iterator[Attempt]:
    plan, *restrictions = tuned_plans(game, semantics)
    # Durations between the bounds are served by mixing two-point strategies, which must then
    # agree on their decisions.
    blind = game.has_decisions and bool(game.shortness)
    whole_units, exact = tight_times(game, semantics, 1), tight_times(game, semantics)
    for restriction in restrictions if len(game.propositions) > FEW_PROPOSITIONS else ():
        yield Attempt(Encoding(game, whole_units, restriction), (True,))
    if exact.per_unit > 1:
        yield Attempt(Encoding(game, whole_units, plan, blind), (True,))
        instant = tight_times(game, INSTANT)
        yield Attempt(Encoding(game, instant, tuned_plan(game, INSTANT)), (False,))
    if blind:
        yield Attempt(Encoding(game, exact, plan, blind), (True,))
    yield Attempt(Encoding(game, exact, plan), (False,) if blind else (True, False))
