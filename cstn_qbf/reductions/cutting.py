"""Links cut into pieces, so that "it has ended by now" becomes a proposition.

Each piece is a link of its own from the same start. One of them is *real* in a run, and the
controller runs the others on paper. docs/decisions.md has the proof that this is a restriction.
"""

from collections.abc import Mapping
from itertools import pairwise, product
from typing import NamedTuple

from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.instance import Constraint, Instance, Link, Proposition, Task, links_in_order
from cstn_qbf.model.labels import Label, conjoin
from cstn_qbf.model.numbers import Number

# By a link's end: rising durations that are strictly between its bounds.
Cuts = Mapping[int, tuple[Number, ...]]
MAX_SIZE = 1_000_000  # Tasks, propositions, constraints and the literals of their labels.


class Piece(NamedTuple):
    """The `link` is real where `when` holds, and is the piece with this `number` of its own link.

    Unless it `is_last`, its end observes the last literal of `when`: that the link has ended.
    """

    link: Link
    when: Label
    number: int
    is_last: bool


class Additions:
    """A network's tasks and propositions, which keep their positions, with new parts after them."""

    def __init__(self, network: Instance) -> None:
        self.tasks, self.propositions = list(network.tasks), list(network.propositions)
        self.constraints: list[Constraint] = []
        self._taken, self._size = {*network.task_names, *network.proposition_names}, 0

    def spend(self, parts: int) -> None:
        self._size += parts
        if self._size > MAX_SIZE:
            reason = f"the split network would have over {MAX_SIZE:,} parts"
            raise UndecidedError(Cause.MEMORY, reason)

    def _name(self, wish: str) -> str:
        self.spend(1)
        while wish in self._taken:
            wish += "'"
        self._taken.add(wish)
        return wish

    def task(self, name: str, label: Label) -> int:
        self.tasks.append(Task(self._name(name), label))
        return len(self.tasks) - 1

    def proposition(self, name: str, task: int, is_decided: bool) -> int:
        """Add one, and return its positive literal."""
        self.propositions.append(Proposition(self._name(name), task, is_decided))
        return len(self.propositions)

    def constraint(self, source: int, target: int, bound: Number, *literals: Label) -> None:
        """Add one, unless its literals contradict each other."""
        self.spend(1 + sum(map(len, literals)))
        if (label := conjoin(*literals)) is not None:
            self.constraints.append(Constraint(source, target, bound, label))

    def built(self, network: Instance) -> Instance:
        tasks, propositions = tuple(self.tasks), tuple(self.propositions)
        return network.revised(tasks=tasks, propositions=propositions, constraints=self.constraints)


def cut(network: Instance, cuts: Cuts) -> tuple[Instance, dict[int, list[Piece]]]:
    """Return the network with these cuts, and the pieces of each link, by its end.

    A link that starts at the end of another is copied for each piece of that.
    """
    additions, pieces = Additions(network), dict[int, list[Piece]]()

    def copies(task: int) -> list[tuple[int, Label]]:
        return [(each.link.later, each.when) for each in pieces.get(task, ())] or [(task, ())]

    for start, end, low, high, _ in links_in_order(network):
        (name, label), own = network.tasks[end], list[Piece]()
        for earlier, running in copies(start):
            for number, bounds in enumerate(pairwise((low, *cuts.get(end, ()), high))):
                later, when = additions.task(f"{name}/{len(own)}", label) if own else end, running
                if not (is_last := bounds[1] == high):
                    has_ended = additions.proposition(f"{name}/{len(own)} (ended)", later, False)
                    when, running = (*running, has_ended), (*running, -has_ended)
                additions.spend(len(when))
                own.append(Piece(Link(earlier, later, *bounds), when, number, is_last))
        pieces[end] = own
    for source, target, bound, label in zip(*network.columns[:4], strict=True):
        for (one, when), (other, also) in product(copies(source), copies(target)):
            additions.constraint(one, other, bound, label, when, also)
    # What a link's end observes is left to a task of ours, which comes after the real piece.
    for number, proposition in enumerate(network.propositions):
        if len(ends := copies(proposition.task)) > 1:
            name, label = network.tasks[proposition.task]
            observer = additions.task(f"{name} (observing)", label)
            additions.propositions[number] = proposition._replace(task=observer)
            for end, when in ends:
                additions.constraint(observer, end, 0, label, when)
    links = (each.link for own in pieces.values() for each in own)
    return additions.built(network).revised(links=links), pieces
