"""`dispatchable`: an STNU in the form that other programs execute."""

from cstn_qbf.analysis.choice import left_in_advance
from cstn_qbf.certificates.steady import steady_times
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.morris.dispatchable import dispatchable_form
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.engines.steady import led_by_its_first
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import AnyStrategy
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.dispatchable import Dispatchable, Wait
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Constraint, Network, first_task, posing, with_stored_past
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.model.past import Past
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.model.words import first_few

_MAX_NAMES = 5


@checked
def dispatchable(
    network: Network, *, timeout: float | None = None, memory: int = DEFAULT_MEMORY_MB
) -> Dispatchable | None:
    """Return the dispatchable form of an STNU, or None if instant reaction cannot control it.

    Any decisions are made in advance first, and the form is of the network that they leave.
    """
    request = Request(INSTANT, Deadline(timeout), memory)
    if names := [quoted(network.propositions[each].name) for each in network.observed]:
        raise InputError(
            "a dispatchable network observes no propositions, and this one has "
            f"{first_few(names, _MAX_NAMES)}: `run` and `Executor` can execute it"
        )
    if network.has_decisions:
        auto = find_engine("auto")
        if (choice := auto.decide(network.revised(decide_in_advance=True), request).choice) is None:
            if not auto.decide(network, request).holds:
                return None
            raise InputError(
                "a dispatcher makes no decisions, and here they must wait for news: "
                "`run` and `Executor` can execute it"
            )
        network = left_in_advance(network, choice)
    steady = _tied_to_its_clock(network, request) if news_before_the_clock(network) else network
    if steady is None or (form := dispatchable_form(steady, request)) is None:
        return None
    result = posing(steady, form[0]).revised(notes=(), had_waits=False)
    if network.past:
        result = _with_its_past(result, network, network.past)
    return Dispatchable(result, tuple(map(Wait._make, form[1])), steady)


def _with_its_past(form: Network, network: Network, past: Past) -> Network:
    """Return the form with the constraints that tell a reader what is done and what is to come."""
    marks = [each for each in network.constraints if {past.first, past.present} & {*each[:2]}]
    # A link of one duration has become constraints, so its end is now a task like any other.
    former_ends = sorted({*network.link_ends}.difference(form.link_ends))
    marks += (Constraint(end, past.present, 0) for end in former_ends)
    origin = first_task(network, (past.first, past.present))
    if origin is not None and origin not in past.times:  # A later rest must see that it leads.
        others = set(range(len(network.tasks))) - {origin, *past.times}
        marks += (Constraint(task, origin, 0) for task in sorted(others))
    marks.sort(key=lambda each: -each.bound)
    # The marks pin what is done. A tie to the present would make it pass for a task to come.
    done = past.times.keys() - {past.first}
    kept = (k for k in form.constraints if not (past.present in k[:2] and done.issuperset(k[:2])))
    edges = {each[:2]: Constraint(*each[:3]) for each in (*marks, *kept)}
    return with_stored_past(form.revised(constraints=edges.values()))


def _tied_to_its_clock(network: Network, request: Request) -> Network | None:
    """A dispatcher knows no clock, so constraints have to keep it from putting that off."""
    proof = find_engine("morris").decide(network, request._replace(certificate=True)).certificate
    if not isinstance(proof, AnyStrategy):
        return None
    return led_by_its_first(network, steady_times(network, proof)).revised(clock=network.clock)
