"""What the CSTNU Tool assumes of every file, beside that Z comes first: labels are complete."""

from collections import Counter

import cython

if not cython.compiled:
    from cstn_qbf.building.draft import Draft

from cstn_qbf.building.resolver import MAX_LITERALS
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.instance import all_labels
from cstn_qbf.model.labels import Label, conjoin, proposition_of
from cstn_qbf.model.network import Network, Task


@cython.cfunc
def _completed(label: tuple[int, ...], needs: dict[int, Label]) -> Label | None:
    """`needs` has, for each literal, the label of the task that observes it."""
    literals, pending = set(label), list(label)
    while pending:
        for lit in cython.cast(tuple, needs[pending.pop()]):
            if lit not in literals:
                literals.add(lit)
                pending.append(lit)
    return label if len(literals) == len(label) else conjoin(literals)


def complete_labels(network: Network, draft: Draft) -> Network:
    """Add to each label those of the tasks that observe its propositions (WD2, WD3)."""
    observers = [network.tasks[each.task].label for each in network.propositions]
    if not any(observers):
        return network
    needs = {lit: label for number, label in enumerate(observers, 1) for lit in (number, -number)}
    complete, literals = {}, 0
    for each in all_labels(network):
        complete[each] = _completed(each, needs)
        if (literals := literals + len(complete[each] or ())) > MAX_LITERALS:
            raise InputError(f"completing the labels passes the limit of {MAX_LITERALS:,} literals")
    needing_themselves = [lit for lit in needs if lit in needs[lit]]
    if list(complete) == list(complete.values()) and not needing_themselves:
        return network
    changed: Counter[str] = Counter()
    observed_by = {each.task: number for number, each in enumerate(network.propositions)}
    tasks, constraints, notes = [], [], list(network.notes)
    for number, task in enumerate(network.tasks):
        label = complete[task.label]
        if label is None or observed_by.get(number, -1) in map(proposition_of, label):
            fault = "contradicts" if label is None else "needs its own proposition, through"
            raise InputError(
                f"the label of node {quoted(task.name)} {fault} the labels of the nodes that "
                "observe its propositions",
                draft.tasks[task.name][3],
            )
        changed["node"] += label != task.label
        tasks.append(Task(task.name, label))
    for constraint in network.constraints:
        label = complete[constraint.label]
        if label == constraint.label:
            constraints.append(constraint)
        elif label is None:
            notes.append(
                f"line {constraint.line}: a constraint can never apply: its label contradicts "
                "the labels of the nodes that observe its propositions"
            )
        else:
            changed["constraint"] += 1
            constraints.append(constraint._replace(label=label))
    notes += (
        f"completed {count} {kind} label(s) with the labels of their observation nodes (WD2, WD3)"
        for kind, count in changed.items()
        if count
    )
    return network.revised(tasks=tuple(tasks), constraints=tuple(constraints), notes=tuple(notes))
