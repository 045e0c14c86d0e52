"""Checks a strategy for an unfolding, which it makes for itself from what the tasks know."""

from cstn_qbf.certificates.rejection import reject
from cstn_qbf.certificates.waits import WaitsCheck
from cstn_qbf.model.certificate import Unfolded
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Instance
from cstn_qbf.reductions.unfolding import flaw, knowledge_in, unfold


def check_unfolded(network: Instance, strategy: Unfolded, deadline: Deadline) -> None:
    try:
        knowledge = knowledge_in(strategy, network)
    except KeyError as error:
        reject(f"{quoted(error.args[0])} is not in the network")
    if reason := flaw(network, knowledge):
        reject(reason)
    waits = strategy.waits
    # One of 0 could hold up an observer, within an instant, for a task that needs to hear from it.
    if any(ticks <= 0 for *_, ticks in (*waits.terms, *waits.waits)):
        reject("a term or a wait is not above 0")
    # That check sees to it that the reaction time fits the semantics.
    WaitsCheck(unfold(network, knowledge, strategy.reaction).stnu, waits, deadline).run()
