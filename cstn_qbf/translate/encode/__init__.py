"""From a network to a formula of polynomial size, with one universal variable a proposition.

`grids` chooses the discrete times, `plan` works out what is known beforehand, `encoding` writes
the game as clauses, and `recovery` reads a strategy from a winning play of it.
"""

from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, quoted
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import require_features
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.reductions.deciding import decided_first
from cstn_qbf.reductions.steady import steadied
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.translate.encode.encoding import Encoding
from cstn_qbf.translate.encode.grids import paper_times, tight_times
from cstn_qbf.translate.encode.plan import plain_plan, tuned_plan

TAKES = CSTNU_PLUS


@checked
def encode(
    network: Network,
    *,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    grid: str = "tight",
) -> Formula:
    """A formula that is true exactly when the network is dynamically controllable.

    The `paper` grid is the paper's own (mu, M), with none of the analysis that shrinks `tight`.
    """
    require_features(network, TAKES, "the encoding")
    if network.links and network.has_decisions and not network.decide_in_advance:
        reason = "no one formula is known to be exact for decisions that may wait for links"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
    chosen = semantics_of(semantics, reaction_time, network)
    game = two_point(steadied(decided_first(network), chosen))
    if grid == "paper":
        return Encoding(game, paper_times(game, chosen), plain_plan(game)).formula
    if grid != "tight":
        raise InputError(f"unknown grid {quoted(grid)}: use tight or paper")
    return Encoding(game, tight_times(game, chosen), tuned_plan(game, chosen)).formula
