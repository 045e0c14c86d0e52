"""Checks that a strategy is viable and dynamic, without listing scenarios."""

from math import ceil, floor

from cstn_qbf.certificates.cells import CellCheck
from cstn_qbf.certificates.rejection import reject
from cstn_qbf.certificates.sets import ALL, EMPTY
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import EVERYWHERE, Edge
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Constraint
from cstn_qbf.model.times import span_text


class StrategyCheck(CellCheck):
    def run(self, strategy: Strategy, unit: str | None) -> None:
        """A rejection gives times in the `unit`."""
        decisions = self._check_decisions(strategy)
        is_instant = self.semantics.name == "instant"
        self._ranks = self.functions(strategy.ranks, self.names) if is_instant else self.times
        for number, (name, label) in enumerate(self.network.tasks):
            name, runs = quoted(name), self.where(label)
            timed, ranked = (self.sets.domain(each[number]) for each in (self.times, self._ranks))
            self.require_empty(self.sets.without(runs, timed), f"task {name} is missing: no time")
            self.require_empty(
                self.sets.without(timed, runs), f"task {name} runs against its label"
            )
            self.require_empty(self.sets.without(runs, ranked), f"task {name} has no rank")
        for constraint in self.network.constraints:
            self._check_constraint(constraint, unit)
        self._check_links(decisions)
        ours = [each for each in enumerate(self.names) if each[0] not in self.network.anchors]
        for number in self.forest.order:
            self.forest.deadline.check()
            for task, name in ours:
                for function in {self.times[task], self._ranks[task]}:
                    self._check_waits(f"task {quoted(name)}", function, task, number)
            for decided, function in decisions.items():
                name, task, _ = self.network.propositions[decided]
                self._check_waits(f"the decision {quoted(name)}", function, task, number)

    def _check_links(self, decisions: dict[int, Edge]) -> None:
        """What lets the strategy be stretched to the durations between the bounds."""
        for task, anchor in self.network.anchors.items():
            if self.semantics.name == "instant" and self._ranks[task] != self._ranks[anchor]:
                reject(f"task {quoted(self.names[task])} is nature's, but has a rank of its own")
        for decided, function in decisions.items():
            self.forest.deadline.check()
            if any(self.sets.flipped(function, p) != function for p in self.network.shortness):
                name = quoted(self.network.propositions[decided].name)
                reject(f"the decision {name} depends on how long a link lasts")

    def _check_decisions(self, strategy: Strategy) -> dict[int, Edge]:
        decided = {each.name: p for p, each in enumerate(self.network.propositions) if each.decided}
        if odd := sorted(decided.keys() ^ strategy.decisions.keys()):
            reject(f"{quoted(odd[0])} is a decision in only one of network and certificate")
        functions = self.functions(strategy.decisions, list(decided))
        for (name, number), function in zip(decided.items(), functions, strict=True):
            self._decided_true[number] = self.sets.less(EVERYWHERE, function)
            undefined = self.sets.without(ALL, self.sets.domain(function))
            self.require_empty(undefined, f"the decision {quoted(name)} is missing")
            if self.network.decide_in_advance and self._decided_true[number] not in (ALL, EMPTY):
                reject(f"the decision {quoted(name)} is not made in advance")
        return dict(zip(decided.values(), functions, strict=True))

    def _check_constraint(self, constraint: Constraint, unit: str | None) -> None:
        source, target, bound, label, line, at_least = constraint
        too_far = self.sets.less(self.times[source], self.times[target], -floor(bound / self.tick))
        first, second = self.names[source], self.names[target]
        text = f"{second} - {first} <= {span_text(bound, unit)}"
        place = f" (line {line})" if line else ""
        if at_least:
            text = f"{first} - {second} >= {span_text(-bound, unit)}"

        def told(task: int, true: set[int]) -> str:
            return span_text((self.forest.value(self.times[task], true) or 0) * self.tick, unit)

        self.require_empty(
            too_far if too_far == EMPTY else self.sets.both(too_far, self.where(label)),
            lambda true: (
                f"the constraint {text}{place} is broken: {first} is at "
                f"{told(source, true)} and {second} at {told(target, true)}"
            ),
        )

    def _unseen(self, task: int, proposition: int) -> int:
        """Where the task comes too early to know the proposition, or nobody observes it."""
        sets, (_, observer, decided) = self.sets, self.network.propositions[proposition]
        if decided:
            return ALL
        time, seen = self.times[task], self.times[observer]
        if self.semantics.name == "instant":
            not_later = sets.less(self._ranks[task], self._ranks[observer], 1)
            tied = sets.less(time, seen, 1)
            early = tied if tied == EMPTY else sets.both(tied, not_later)
            early = sets.either(sets.less(time, seen), early)
        else:
            early = sets.less(
                time, seen, ceil((self.semantics.reaction_time or self.tick) / self.tick)
            )
        return sets.either(early, sets.without(ALL, sets.domain(seen)))

    def _check_waits(self, what: str, function: Edge, task: int, proposition: int) -> None:
        mirror = self.sets.flipped(function, proposition)
        if mirror != function:
            unseen = self.sets.both(self._unseen(task, proposition), self.sets.domain(function))
            if unseen != EMPTY:
                name = quoted(self.network.propositions[proposition].name)
                self.require_empty(
                    self.sets.both(unseen, self.sets.differs(function, mirror)),
                    f"{what} looks ahead: it depends on {name} before that can be known",
                )
