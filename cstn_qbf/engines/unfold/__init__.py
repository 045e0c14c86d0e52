"""Links beside a few observations, at a cost that grows with the propositions alone.

If an unfolding is controllable, so is the network. If not, the tasks on its conflict learn the
propositions that the conflict has both ways. When they cannot, the conflicts are a part of the
network that is small enough for `diagram`. docs/unfolding.md has the proofs.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NoReturn

from cstn_qbf.engines import diagram, morris, paths
from cstn_qbf.engines.interface import Answer, Request, trial
from cstn_qbf.engines.unfold.conflicts import Conflicts
from cstn_qbf.engines.unfold.learning import Learner
from cstn_qbf.model.certificate import (
    Derivation,
    Excerpt,
    Selection,
    Strategy,
    Trap,
    Unfolded,
    Waits,
)
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.instance import Instance, all_labels
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of, reactions_per_unit
from cstn_qbf.reductions.unfolding import (
    MAX_SIZE,
    Knowledge,
    Unfolding,
    first_starts,
    flaw,
    knowledge_in,
    unfold,
)
from cstn_qbf.reductions.variants import selected

NAME = "unfold"
TAKES = CSTNU
MAY_UNFOLD = True
# For a copy of a task or of a constraint, in the unfolding and its normal form.
_PART_BYTES = 500
_STEPS_A_PART = 50
# Copies of tasks. So many take a second or two to solve and to verify.
_MOST_FOR_FINER = 3000
# Conflicts that take `diagram` longer are not what this engine is for.
_STEPS_FOR_CONFLICTS = 1 << 22


def decide(
    network: Instance,
    request: Request,
    on_loop: Callable[[Unfolding, Derivation], None] = lambda *_: None,
) -> Answer:
    if flaw(network, {}):
        labelled = [task.name for task in network.tasks if task.label]
        kept = Selection(labelled, long=list(network.links_by_end))
        return _refutation(network, kept, request) or _no_verdict()
    reaction = _reaction(network, request.semantics)
    learner, conflicts = Learner(network, reaction), None
    largest, left = min(MAX_SIZE, request.room // _PART_BYTES), request.steps // _STEPS_A_PART
    while True:
        request.deadline.check()
        unfolding = unfold(network, learner.knowledge, reaction, min(largest, left))
        left -= len(unfolding.originals) + len(unfolding.stnu.columns.bounds)
        if (loop := _loop_in(unfolding.stnu, reaction, request)) is None:
            if reason := flaw(network, learner.knowledge):
                raise RuntimeError(f"the unfolding proves nothing: {reason}")
            wanted = request.certificate
            proof = _strategy(unfolding, learner.knowledge, reaction, request) if wanted else None
            # With no conditions, a network is its own unfolding.
            is_least = not any(all_labels(network))
            return Answer(True, NAME, proof, is_least=is_least, is_unfolded=True)
        on_loop(unfolding, loop)
        conflicts = conflicts or Conflicts(network, learner)
        tasks, torn = conflicts.add(unfolding, loop)
        if learner.learn_forced(tasks, torn):
            continue
        for kept in conflicts.selections():
            if answer := _refutation(network, kept, request):
                return answer
            strategy = _least_strategy(network, kept, request)
            if strategy and learner.learn_from(strategy):
                break
        else:
            return _no_verdict()


def finer(network: Instance, strategy: Unfolded, request: Request) -> Unfolded:
    """One that waits less for work on paper, as tasks know more of what they follow anyway."""
    learner, tasks = Learner(network, strategy.reaction), range(len(network.tasks))
    learner.knowledge, starts = dict(knowledge_in(strategy, network)), first_starts(network)
    for proposition in range(len(network.propositions)):
        request.deadline.check()
        before = dict(learner.knowledge)
        learner.learn_forced(tasks, [proposition])
        if sum(1 << len(learner.knowledge.get(start, ())) for start in starts) > _MOST_FOR_FINER:
            learner.knowledge = before
    with suppress(UndecidedError):
        unfolding = unfold(network, learner.knowledge, strategy.reaction)
        proving = request._replace(certificate=True)
        # Copies of a link end apart, which can be too much for a task that is not split with them.
        if _loop_in(unfolding.stnu, strategy.reaction, request) is None:
            return _strategy(unfolding, learner.knowledge, strategy.reaction, proving)
    return strategy


def _no_verdict() -> NoReturn:
    raise UndecidedError(Cause.UNSUPPORTED, "unfolding led to no verdict: use auto")


def _reaction(network: Instance, semantics: Semantics) -> Number:
    if semantics.name != "standard":
        return semantics.reaction_time or 0
    reacting = len(network.links) + len(network.tasks) * any(all_labels(network))
    return Fraction(grid_of(network, semantics).unit, reactions_per_unit(reacting))


def _reacting(reaction: Number, request: Request) -> Request:
    return request._replace(semantics=Semantics("reaction", reaction)) if reaction else request


def _loop_in(stnu: Instance, reaction: Number, request: Request) -> Derivation | None:
    request = _reacting(reaction, request)._replace(certificate=False)
    # With no links, only `morris` gives a derivation.
    method = paths.decide if stnu.links else morris.decide
    if method(stnu, request).holds:
        return None
    loop = method(stnu, request._replace(certificate=True)).certificate
    assert isinstance(loop, Derivation)
    return loop


def _strategy(
    unfolding: Unfolding, knowledge: Knowledge, reaction: Number, request: Request
) -> Unfolded:
    waits = morris.decide(unfolding.stnu, _reacting(reaction, request)).certificate
    if not isinstance(waits, Waits):
        raise RuntimeError("morris refutes an unfolding that paths had accepted")
    tasks, propositions = unfolding.network.tasks, unfolding.network.propositions
    knows = {
        tasks[task].name: tuple(propositions[each].name for each in known)
        for task, known in sorted(knowledge.items())
    }
    return Unfolded(knows, replace(waits, semantics=request.semantics))


def _on_part(network: Instance, kept: Selection, request: Request) -> Answer | None:
    """None if it is too hard."""
    part = selected(network, kept)
    method = diagram.decide if part.propositions else paths.decide
    return trial(method, part, request, _STEPS_FOR_CONFLICTS)


def _refutation(network: Instance, kept: Selection, request: Request) -> Answer | None:
    if not (answer := _on_part(network, kept, request)) or answer.holds:
        return None
    proof = answer.certificate
    excerpt = Excerpt(kept, proof) if isinstance(proof, Trap | Derivation) else None
    return Answer(False, NAME, excerpt, is_unfolded=True)


def _least_strategy(network: Instance, kept: Selection, request: Request) -> Strategy | None:
    answer = _on_part(network, kept, request._replace(certificate=True))
    return answer.certificate if answer and isinstance(answer.certificate, Strategy) else None
