"""What the CSTNU Tool assumes of every file, beside that Z comes first: labels are complete."""

from collections import Counter
from dataclasses import replace

from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.labels import Label, conjoin, proposition_of
from cstn_qbf.model.network import Network, Task, all_labels, observer_label


def _completed(network: Network, label: Label) -> Label | None:
    literals, pending = set(label), list(label)
    if all(literals.issuperset(observer_label(network, lit)) for lit in label):
        return label
    while pending:
        new = set(observer_label(network, pending.pop())) - literals
        literals |= new
        pending += new
    return conjoin(literals)


def complete_labels(network: Network, lines: list[int | None]) -> Network:
    """Add to each label those of the tasks that observe its propositions (WD2, WD3)."""
    if not any(network.tasks[each.task].label for each in network.propositions):
        return network
    complete = {label: _completed(network, label) for label in all_labels(network)}
    if all(label == each for label, each in complete.items()) and not any(
        number in map(proposition_of, network.tasks[each.task].label)
        for number, each in enumerate(network.propositions)
    ):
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
                lines[number],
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
    return replace(network, tasks=tuple(tasks), constraints=tuple(constraints), notes=tuple(notes))
