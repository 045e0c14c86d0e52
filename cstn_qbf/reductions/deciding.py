"""What is left of a network once decisions are made in advance. See docs/decisions.md."""

from collections.abc import Iterable

from cstn_qbf.model.certificate import Chosen
from cstn_qbf.model.columns import at_rows, holding, joined, plain_columns
from cstn_qbf.model.instance import AnyInstance, Constraint, Instance, Task
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.reductions.variants import renumbered


def under(network: AnyInstance, choice: Iterable[int]) -> AnyInstance:
    """Return what is sure to apply when these literals of decisions hold in every run.

    It has no decisions. If the choice gives each of them a value, it is controllable just when
    that choice works. Otherwise it is a relaxation of every way to go on.
    """
    return traced(network, choice)[0]


def traced(network: AnyInstance, choice: Iterable[int]) -> tuple[AnyInstance, list[int], list[int]]:
    """Return what `under` does, and the positions that its tasks and its constraints had."""
    possible, labels = set(choice), network.task_labels
    observers = {p: labels[network.propositions[p].task] for p in network.observed}
    unseen = {p for p, label in observers.items() if any(-lit in possible for lit in label)}
    possible.update(literal(p, value) for p in observers for value in (True, False))
    # What may or may not be observed goes, with all that mentions it.
    seen = [p for p in observers if p not in unseen]
    while doubtful := {p for p in seen if not possible.issuperset(observers[p])}:
        possible.difference_update(literal(p, value) for p in doubtful for value in (True, False))
        seen = [p for p in seen if p not in doubtful]
    tasks, rows = holding(labels, possible), holding(network.columns.labels, possible)
    table = at_rows(network.columns, rows)
    if unseen and (blind := [t for t in tasks if _mentions(labels[t], unseen)]):
        # Such a task cannot know whether to run, so it is made to come before itself.
        count, conditions = len(blind), [labels[task] for task in blind]
        table = joined(
            table, plain_columns(blind, blind, [-1] * count, conditions, [False] * count)
        )
    return renumbered(network.revised(columns=table), tasks, seen), tasks, rows


def choice_in(chosen: Chosen, network: Instance) -> set[int]:
    numbers = network.proposition_numbers
    return {literal(numbers[name], value) for name, value in chosen.values.items()}


def values_of(choice: set[int], network: Instance) -> dict[str, bool]:
    names = network.proposition_names
    return {names[proposition_of(lit)]: lit > 0 for lit in sorted(choice, key=abs)}


def _mentions(label: Label, propositions: set[int]) -> bool:
    return not propositions.isdisjoint(map(proposition_of, label))


def literals_behind(network: Instance, choice: set[int], labels: Iterable[Label]) -> set[int]:
    """Return enough of the choice for `under` to keep the parts that have these labels."""
    needed, pending = set[int](), {lit for label in labels for lit in label}
    while pending:
        needed |= pending
        further = set[int]()
        for lit in pending - choice:
            label = network.tasks[network.propositions[proposition_of(lit)].task].label
            # One decision that switches the observer off is enough.
            further.update([-each for each in label if -each in choice][:1] or label)
        pending = further - needed
    return needed & choice


def decided_first(network: AnyInstance) -> AnyInstance:
    """Return a network with the same verdict, whose constraints put its decisions in advance.

    Each moves to a new task, which comes before all others. All parts keep their positions.
    """
    if not network.decide_in_advance:
        return network
    tasks, propositions, added = list(network.tasks), list(network.propositions), []
    prefix, first = (
        "(" * max((len(name) for name, _ in tasks if name[0] == "("), default=1),
        len(tasks),
    )
    for number, each in enumerate(propositions):
        if each.decided:
            propositions[number] = each._replace(task=len(tasks))
            added.append(Constraint(first, len(tasks), 0))
            tasks.append(Task(f"{prefix}deciding {number})"))
    if added:  # A tie would not do, since one may react at once.
        gap = min((max(bound, -bound) for bound in network.all_bounds if bound), default=1)
        added += (Constraint(n, first, -gap, task.label) for n, task in enumerate(network.tasks))
    return network.revised(
        tasks=tuple(tasks),
        propositions=tuple(propositions),
        constraints=(*network.constraints, *added),
        decide_in_advance=False,
    )
