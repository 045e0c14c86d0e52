"""`dispatchable`: an STNU in the form that other programs execute."""

from dataclasses import replace

from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.morris.dispatchable import dispatchable_form
from cstn_qbf.execution.past import marks_of_the_past
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.dispatchable import Dispatchable
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Constraint, Network, with_constraints
from cstn_qbf.model.semantics import INSTANT
from cstn_qbf.model.words import first_few

_MAX_NAMES = 5


@checked
def dispatchable(
    network: Network, *, timeout: float | None = None, memory: int = DEFAULT_MEMORY_MB
) -> Dispatchable | None:
    """For instant reaction. None if the network is not controllable so."""
    if names := [quoted(each.name) for each in network.propositions]:
        raise InputError(
            "a dispatchable network has no propositions, and this one has "
            f"{first_few(names, _MAX_NAMES)}: `run` and `Executor` can execute it"
        )
    form = dispatchable_form(network, Request(INSTANT, Deadline(timeout), memory))
    if form is None or not (marks := marks_of_the_past(network)):
        return form
    # A dispatcher has no need of these, but without them a task to come could pass for done.
    marks.sort(key=lambda each: -each.bound)
    edges = {each[:2]: Constraint(*each[:3]) for each in (*marks, *form.network.constraints)}
    return replace(form, network=with_constraints(form.network, edges.values()))
