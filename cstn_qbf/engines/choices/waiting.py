"""Decisions that wait for news, by working from both sides until they meet.

When no choice works in a split network, the situations in its conflicts are tried together. If no
way of deciding serves them, that refutes the network. If one does, it shows a decision that differs
between two of them, which is then split on what tells them apart. docs/decisions.md has more.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from math import prod

from cstn_qbf.engines.choices.failure import Failure
from cstn_qbf.engines.choices.lessons import Layout, Lesson
from cstn_qbf.engines.choices.search import NAME, Conflict, proof_of, searching
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.subsets import minimal_subset
from cstn_qbf.model.certificate import Situations
from cstn_qbf.model.instance import Instance, links_in_order
from cstn_qbf.reductions.situations import Joint, Situation
from cstn_qbf.reductions.splitting import Splits, flaw

# A boundary that no cuts can follow, as between two durations, would be refined for ever.
_MOST_PIECES = 10
_MOST_CUTS_HEEDED = 9
_MOST_BRANCHES = 256
# Each branch takes a conflict to find, and with no links the encoding is then the quicker way.
_MOST_BRANCHES_WITHOUT_LINKS = 32
_MOST_SITUATIONS = 64


def decide(network: Instance, conflicts: Sequence[Conflict], request: Request) -> Answer | None:
    """Go on from the conflicts that rule out each choice in advance. None if it finds no way."""
    layout = Layout(network, Splits(), request.semantics)
    lessons = [Lesson(layout, each, request) for each in conflicts]
    while True:
        with searching(layout.split.network, request._replace(certificate=True)) as search:
            for literals, _ in chain(*(each.clauses(layout) for each in lessons)):
                search.chooser.rule_out(literals)
            if (choice := search.working_choice()) is not None:
                return _success(layout, choice, request)
        lessons += (Lesson(layout, each, request) for each in search.conflicts)
        failure, splits = Failure(layout, search.chooser, lessons, request), None
        while splits is None:
            if len(failure.situations) > _MOST_SITUATIONS:
                return None
            joint = Joint(network, failure.situations, request.semantics)
            if (model := _model_of(joint, request)) is None:
                return Answer(False, NAME, _refutation(network, failure.situations, request))
            splits = next(filter(partial(_is_usable, network), failure.splits(joint, model)), None)
            if splits is None and not failure.widen():
                return None
        layout = Layout(network, splits, request.semantics)


def _is_usable(network: Instance, splits: Splits) -> bool:
    observers = {network.propositions[each].task for each in network.observed}
    outcomes = (
        [(len(splits.cuts.get(task, ())) + 1) << (task in observers) for task in tasks]
        for tasks in splits.heeds.values()
    )
    # A link is copied for each piece of the one that ends at its start.
    pieces: dict[int, int] = {}
    for start, end, *_ in links_in_order(network):
        pieces[end] = pieces.get(start, 1) * (len(splits.cuts.get(end, ())) + 1)
    most = _MOST_BRANCHES if network.links else _MOST_BRANCHES_WITHOUT_LINKS
    cuts = (sum(len(splits.cuts.get(t, ())) for t in tasks) for tasks in splits.heeds.values())
    return (
        max(pieces.values(), default=0) <= _MOST_PIECES
        and max(cuts) <= _MOST_CUTS_HEEDED
        and max(map(prod, outcomes)) <= most
        and not flaw(network, splits)
    )


def _success(layout: Layout, choice: set[int], request: Request) -> Answer:
    splits = layout.splits
    names, decisions = layout.network.task_names, layout.network.proposition_names
    if proof := proof_of(layout.split.network, choice, request):
        cuts = {names[end]: durations for end, durations in splits.cuts.items()}
        heeds = {decisions[d]: tuple(names[t] for t in own) for d, own in splits.heeds.items()}
        proof = replace(proof, cuts=cuts, heeds=heeds)
    return Answer(True, NAME, proof, choice=layout.split.constant(choice))


def _model_of(joint: Joint, request: Request) -> set[int] | None:
    with searching(joint.network, request._replace(certificate=False)) as search:
        return search.chooser.next_choice()


def _refutation(network: Instance, failing: list[Situation], request: Request) -> Situations | None:
    """Return the certificate, if one is asked for. It has no situation that it could do without."""
    if not request.certificate:
        return None
    joint = partial(Joint, network, semantics=request.semantics)
    situations = minimal_subset(failing, lambda some: _model_of(joint(some), request) is None)
    with searching(joint(situations).network, request) as search:
        if search.chooser.next_choice() is not None or not (lemmas := search.lemmas()):
            raise RuntimeError("situations that were refuted have a schedule after all")
    names, propositions = network.task_names, network.proposition_names
    named = [
        (
            tuple(propositions[each] for each in sorted(true)),
            {names[k.later]: t for k, t in zip(network.links, times, strict=True) if t < k.at_most},
        )
        for true, times in situations
    ]
    return Situations(named, lemmas)
