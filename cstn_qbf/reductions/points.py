"""Puts what an engine found on the normal form into a certificate's terms."""

from collections.abc import Sequence

from cstn_qbf.model.certificate import Derivation
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.normal_form import NormalForm


def point_names(network: Network) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the tasks, and of the links, which go by their ends."""
    names = tuple(task.name for task in network.tasks)
    return names, tuple(names[link.later] for link in network.links)


def derivation(
    network: Network,
    semantics: Semantics,
    form: NormalForm,
    joins: Sequence[tuple[int, int]],
    loop: Sequence[int],
) -> Derivation:
    """With just the steps that the loop rests on.

    Steps are numbered along the edges, the links' short edges, their long edges, and `joins`.
    """
    links = list(enumerate(form.ends, form.task_count))
    leaves = [("edge", *ends) for ends in zip(form.sources, form.targets, strict=True)]
    leaves += [("short", start, end) for start, end in links]
    leaves += [("long", end, start) for start, end in links]
    used, pending = set(), list(loop)
    while pending:
        if (step := pending.pop()) not in used:
            used.add(step)
            pending += joins[step - len(leaves)] if step >= len(leaves) else ()
    numbers = {step: number for number, step in enumerate(sorted(used))}
    steps = []
    for step in numbers:
        if step < len(leaves):
            steps.append(leaves[step])
        else:
            first, second = joins[step - len(leaves)]
            steps.append(("join", numbers[first], numbers[second]))
    return Derivation(semantics, *point_names(network), steps, [numbers[step] for step in loop])
