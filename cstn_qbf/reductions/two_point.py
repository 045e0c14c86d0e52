"""Links as observations: a network is controllable exactly when it is with two durations a link.

A link from A to C, of x to y, becomes a task K = A + x that observes whether the link is short.
Then C = K if it is, and C = K + (y - x) if not. docs/links.md has the proof.
"""

from collections.abc import Mapping

from cstn_qbf.model.columns import common_premise
from cstn_qbf.model.copies import copied
from cstn_qbf.model.instance import Constraint, Instance, Link, Proposition, Task, links_in_order
from cstn_qbf.model.labels import Label, literal

_NO_LINKS = {"anchors": {}, "foresight": {}, "shortness": {}, "link_rows": range(0)}


class TwoPoint(Instance):
    """A network with no links, in which some tasks are nature's: no reaction rule applies to them.

    `anchors` gives each of those the controller's task from which its chain of links starts, and
    `foresight` the propositions of that chain, which are all that it can look ahead to.
    `shortness` has the link that each new proposition stands for. The constraints at `link_rows`
    stand for links. Nature takes no time to react, so those get no slack in any semantics.
    """

    anchors: Mapping[int, int]
    foresight: Mapping[int, tuple[int, ...]]
    shortness: Mapping[int, Link]
    link_rows: range

    @property
    def leader(self) -> int | None:
        """A task of the controller's that a constraint keeps each of her others at or after.

        It can react to nothing, so in the earliest strategy it is at 0. To raise it is to fail.
        """
        labels = self.task_labels
        task = common_premise(self.columns, labels, self.anchors)
        return None if task < 0 or labels[task] or task in self.anchors else task


def two_point(network: Instance) -> TwoPoint:
    """Tasks, propositions and constraints keep their positions."""
    if isinstance(network, TwoPoint):
        return network
    result = copied(TwoPoint, network, _NO_LINKS | {"columns": network.columns})
    if not network.links:
        return result
    tasks, propositions = list(network.tasks), list(network.propositions)
    taken = {each.name for each in tasks} | {each.name for each in propositions}
    constraints = list(network.constraints)
    anchors: dict[int, int] = {}
    foresight: dict[int, tuple[int, ...]] = {}
    shortness: dict[int, Link] = {}

    def fresh(name: str) -> str:
        while name in taken:
            name += "'"
        taken.add(name)
        return name

    for link in links_in_order(network):
        start, end, low, high, line = link
        name, label = tasks[end]
        first = end if low == high else len(tasks)
        anchors[first] = anchors[end] = anchors.get(start, start)
        foresight[first] = foresight.get(start, ())
        constraints.append(Constraint(start, first, low, label, line))
        constraints.append(Constraint(first, start, -low, label, line, at_least=True))
        if low < high:
            is_short = len(propositions)
            tasks.append(Task(fresh(f"{name} (earliest)"), label))
            propositions.append(Proposition(fresh(f"{name} (short)"), first))
            foresight[end], shortness[is_short] = (*foresight[first], is_short), link
            short: Label = (*label, literal(is_short, True))
            long: Label = (*label, literal(is_short, False))
            constraints += (
                Constraint(end, first, 0, label, line, at_least=True),
                Constraint(end, first, low - high, long, line, at_least=True),
                Constraint(first, end, high - low, label, line),
                Constraint(first, end, 0, short, line),
            )
    return result.revised(
        tasks=tuple(tasks), propositions=tuple(propositions), links=(), constraints=constraints,
        anchors=anchors, foresight=foresight, shortness=shortness,
        link_rows=range(len(network.constraints), len(constraints)),
    )  # fmt: skip
