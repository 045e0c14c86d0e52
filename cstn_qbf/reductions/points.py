"""Puts what an engine found on the normal form into a certificate's terms."""

from collections.abc import Sequence

from cstn_qbf.model.certificate import Derivation
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.normal_form import NormalForm


def point_names(network: Instance) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the tasks, and of the links, which go by their ends."""
    names = tuple(network.task_names)
    return names, tuple(map(names.__getitem__, network.link_ends))


def derivation(
    network: Instance,
    semantics: Semantics,
    form: NormalForm,
    joins: Sequence[tuple[int, int]],
    loop: Sequence[int],
) -> Derivation:
    """With just the steps that the loop rests on.

    Steps are numbered along the edges, the links' short edges, their long edges, and `joins`.
    """
    edges, links = len(form.sources), len(form.ends)
    leaves = edges + 2 * links
    used, pending = set(), list(loop)
    while pending:
        if (step := pending.pop()) not in used:
            used.add(step)
            pending += joins[step - leaves] if step >= leaves else ()
    numbers = {step: number for number, step in enumerate(sorted(used))}
    steps = []
    for step in numbers:
        if step < edges:
            steps.append(("edge", form.sources[step], form.targets[step]))
        elif step < leaves:
            is_long, link = divmod(step - edges, links)
            start, end = form.task_count + link, form.ends[link]
            steps.append(("long", end, start) if is_long else ("short", start, end))
        else:
            first, second = joins[step - leaves]
            steps.append(("join", numbers[first], numbers[second]))
    return Derivation(semantics, *point_names(network), steps, [numbers[step] for step in loop])
