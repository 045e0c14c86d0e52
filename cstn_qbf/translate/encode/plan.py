"""What every strategy has in common, and so need not be left to the solver."""

from collections.abc import Iterator
from typing import NamedTuple

from cstn_qbf.model.instance import Instance, incoherent_propositions
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.distances import Arc, Graph, Length, best, consistent


class Plan(NamedTuple):
    """Groups of propositions are revealed one after another, each in an order left open.

    - `precedences`: (p, q) in one group, where p is revealed before q.
    - `moot`: propositions that no label tells apart where their task does not run. Their round
      can pass unseen, at any point after that is known.
    - `last_group[task]`: the first group that the task's time cannot depend on, nor on later ones.
    - `waits_for[task]`: groups that the constraints already make it wait for.
    """

    groups: list[list[int]]
    precedences: list[tuple[int, int]]
    moot: set[int]
    last_group: list[int]
    waits_for: list[set[int]]
    earliest: list[Length]
    latest: list[Length | None]


def plain_plan(network: TwoPoint) -> Plan:
    groups, count = [network.observed] if network.observed else [], len(network.tasks)
    nothing: list[set[int]] = [set() for _ in range(count)]
    return Plan(groups, [], set(), [len(groups)] * count, nothing, [(0, 0)] * count, [None] * count)


def tuned_plan(network: TwoPoint, semantics: Semantics) -> Plan:
    """With decisions, which tasks run is itself a choice, and nothing is assumed."""
    return tuned_plans(network, semantics)[0]


def tuned_plans(network: TwoPoint, semantics: Semantics) -> list[Plan]:
    """The exact plan and, if it leaves an order open, one that fixes it: a restriction."""
    if network.has_decisions:
        return [plain_plan(network)]
    analysis = _Analysis(network, semantics)
    groups = analysis.groups()
    exact = analysis.plan(groups)
    is_order_open = any(len(group) > 1 for group in groups)
    if not is_order_open or network.anchors or incoherent_propositions(network):
        return [exact]

    def soonest(proposition: int) -> tuple[Length, int]:
        task = network.propositions[proposition].task
        return exact.earliest[task], len(network.tasks[task].label)

    return [exact, analysis.plan([[p] for group in groups for p in sorted(group, key=soonest)])]


def label_waits(network: Instance) -> Iterator[tuple[int, int]]:
    """(observer, task) where the task's label makes it wait, in every scenario that runs it."""
    for number, task in enumerate(network.tasks):
        for lit in task.label:
            proposition = network.propositions[proposition_of(lit)]
            observer = network.tasks[proposition.task]
            if not proposition.decided and set(observer.label).issubset(task.label):
                yield proposition.task, number


class _Analysis:
    def __init__(self, network: TwoPoint, semantics: Semantics) -> None:
        grid = grid_of(network, semantics)
        self._epsilon: Length = (grid.reaction, semantics.name == "standard")
        self._labels = labels = [frozenset(task.label) for task in network.tasks]
        self._observers = [proposition.task for proposition in network.propositions]
        self._anchors, self._foresight = network.anchors, network.foresight
        self._moot = set(range(len(self._observers))) - incoherent_propositions(network)
        arcs: list[Arc] = [
            (each.target, each.source, (-bound, 0), frozenset(each.label))
            for each, bound in zip(network.constraints, grid.bounds, strict=True)
        ]
        arcs += ((a, b, self._epsilon, labels[b]) for a, b in label_waits(network))
        self._forward = Graph(len(labels), arcs)
        self._backward = Graph(len(labels), ((b, a, length, on) for a, b, length, on in arcs))
        self._since = [self._forward.longest_from({t: labels[t]}) for t in self._observers]
        self._until = [self._backward.longest_from({t: labels[t]}) for t in self._observers]
        from_start = self._forward.longest_from(dict(enumerate(labels)))
        self._earliest = [best(*pair) or (0, 0) for pair in zip(from_start, labels, strict=True)]
        self._latest_times = self._latest()

    def plan(self, groups: list[list[int]]) -> Plan:
        tasks = range(len(self._labels))
        return Plan(
            groups,
            [(p, q) for group in groups for p in group for q in group if self._precedes(p, q)],
            self._moot,
            [self._last_group(task, groups) for task in tasks],
            [
                {g for g, group in enumerate(groups) if all(self._waits(task, p) for p in group)}
                for task in tasks
            ],
            self._earliest,
            self._latest_times,
        )

    def _exclusive(self, task: int, proposition: int) -> bool:
        return not consistent(self._labels[task] | self._labels[self._observers[proposition]])

    def _in_label(self, proposition: int, task: int) -> bool:
        return proposition + 1 in self._labels[task] or -proposition - 1 in self._labels[task]

    def _cannot_use(self, task: int, proposition: int) -> bool:
        """Whether the task always runs too early to know the proposition."""
        if self._in_label(proposition, task):
            return False
        observer = self._observers[proposition]
        lead = best(self._until[proposition][task], self._labels[task] | self._labels[observer])
        too_early = lead is not None and lead > (-self._epsilon[0], -self._epsilon[1])
        is_own = task == self._anchors.get(observer, observer)
        return is_own or too_early or self._exclusive(task, proposition)

    def _waits(self, task: int, proposition: int) -> bool:
        """Whether the task may use the proposition's round without a check of its own."""
        observer = self._observers[proposition]
        if task == self._anchors.get(observer, observer):
            return False
        if proposition not in self._moot and not self._labels[observer] <= self._labels[task]:
            return False
        lag = best(self._since[proposition][task], self._labels[task] | self._labels[observer])
        return (lag is not None and lag >= self._epsilon) or self._exclusive(task, proposition)

    def _lead(self, p: int, q: int) -> Length | None:
        """How long at least q is observed after p, where both are."""
        first, second = self._observers[p], self._observers[q]
        return best(self._since[p][second], self._labels[first] | self._labels[second])

    def _precedes(self, p: int, q: int) -> bool:
        first, second = self._observers[p], self._observers[q]
        if p == q or self._in_label(p, second):
            return p != q
        return self._labels[first] <= self._labels[second] and (self._lead(p, q) or (0, 0)) > (0, 0)

    def _may_come_first(self, p: int, q: int) -> bool:
        """Whether some strategy may need p's round before q's."""
        if self._in_label(p, self._observers[q]) or q not in self._moot:
            return True
        if self._exclusive(self._observers[p], q):
            return False
        lead = self._lead(q, p)
        # If reacting takes time, simultaneous observations can be revealed in either order.
        return lead is None or lead < (0, 0) or (lead == (0, 0) and self._epsilon == (0, 0))

    def groups(self) -> list[list[int]]:
        """The strongly connected components of `_may_come_first`, in order."""
        everyone = range(len(self._observers))
        before = [{p for p in everyone if p == q or self._may_come_first(p, q)} for q in everyone]
        for middle in everyone:
            for earlier in before:
                if middle in earlier:
                    earlier |= before[middle]
        groups: dict[frozenset[int], list[int]] = {}
        for proposition in sorted(everyone, key=lambda each: len(before[each])):
            groups.setdefault(frozenset(before[proposition]), []).append(proposition)
        return list(groups.values())

    def _last_group(self, task: int, groups: list[list[int]]) -> int:
        if task in self._anchors:
            # Nature's task is as late as its anchor and its links make it, however soon that is.
            foreseen = set(self._foresight[task])
            needed = (number + 1 for number, group in enumerate(groups) if foreseen & set(group))
            return max([self._last_group(self._anchors[task], groups), *needed])
        last = len(groups)
        while last and all(self._cannot_use(task, p) for p in groups[last - 1]):
            last -= 1
        return last

    def _latest(self) -> list[Length | None]:
        """If one task always comes first, put it at 0; that bounds the tasks tied to it."""
        labels, earliest = self._labels, self._earliest
        candidates = [t for t, label in enumerate(labels) if not label and earliest[t] == (0, 0)]
        for origin in sorted(candidates, key=self._forward.degree, reverse=True)[:3]:
            since = self._forward.longest_from({origin: labels[origin]})
            if all((best(*pair) or (-1, 0)) >= (0, 0) for pair in zip(since, labels, strict=True)):
                until = self._backward.longest_from({origin: labels[origin]})
                leads = [best(*pair) for pair in zip(until, labels, strict=True)]
                return [lead and (-lead[0], -lead[1]) for lead in leads]
        return [None] * len(labels)
