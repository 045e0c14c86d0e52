"""Networks with no propositions, in polynomial time, by Morris's recursion on the normal form."""

from fractions import Fraction
from functools import partial

from cstn_qbf.engines.interface import Answer, Request, outgrown
from cstn_qbf.engines.morris import _search
from cstn_qbf.engines.native import kernel
from cstn_qbf.model.certificate import Waits
from cstn_qbf.model.features import STNU
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.grid import reactions_per_unit
from cstn_qbf.reductions.normal_form import normal_form
from cstn_qbf.reductions.points import derivation, point_names

NAME = "morris"
TAKES = STNU


def decide(network: Instance, request: Request) -> Answer:
    semantics = request.semantics
    form = normal_form(network, semantics, reactions_per_unit(len(network.links)))
    start = partial(kernel(_search, form.far).Searches, form, request.deadline.check)
    try:
        searches = start(False, request.room)
        holds = searches.solve()
        if not request.certificate:
            return Answer(holds, NAME)
        if holds:
            names, tick = point_names(network), Fraction(form.tick)
            strategy = Waits(semantics, *names, tick, form.reaction, *searches.table.strategy())
            return Answer(True, NAME, strategy, is_least=True)
        searches = start(True, request.room)
        searches.solve()
    except MemoryError:
        raise outgrown("the derived edges", request) from None
    return Answer(False, NAME, derivation(network, semantics, form, searches.joins, searches.loop))
