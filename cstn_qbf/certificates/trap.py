"""Checks that a trap's cells push each other later without end."""

from fractions import Fraction
from math import ceil

from cstn_qbf.certificates.cells import CellCheck
from cstn_qbf.certificates.rejection import reject
from cstn_qbf.certificates.sets import ALL, EMPTY
from cstn_qbf.model.certificate import Trap
from cstn_qbf.model.diagram import NOWHERE
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.labels import literal
from cstn_qbf.reductions.grid import grid_of


class TrapCheck(CellCheck):
    def run(self, trap: Trap) -> list[tuple[int, int, int | None]]:
        """Return the rules that it needed: the task pushed, its pusher, and a constraint's row."""
        self._check_epsilon(trap.epsilon * self.tick)
        if all(time == NOWHERE for time in self.times):
            reject("the trap is empty")
        sets = self.sets
        runs = [self.where(task.label) for task in self.network.tasks]
        unsupported = [sets.domain(time) for time in self.times]
        for name, cells, region in zip(self.names, unsupported, runs, strict=True):
            fault = f"the trap holds task {quoted(name)} where it does not run"
            self.require_empty(sets.without(cells, region), fault)
        is_instant = self.semantics.name == "instant"
        slack = len(self.network.propositions) * trap.epsilon if is_instant else 0
        needed: list[tuple[int, int, int | None]] = []
        for row, (source, target, bound, label, *_) in enumerate(self.network.constraints):
            if (cells := unsupported[source]) != EMPTY:
                weight = ceil(-bound / self.tick) - (0 if row in self.network.link_rows else slack)
                below = sets.less(self.times[source], self.times[target], weight)
                pushed = sets.both(below, self.where(label))
                unsupported[source] = sets.without(cells, pushed)
                needed += [(source, target, row)] * (unsupported[source] != cells)
        for task, cells in enumerate(unsupported):
            self.forest.deadline.check()
            for number in () if task in self.network.anchors else self.forest.order:
                if (before := cells) != EMPTY:
                    cells = sets.without(cells, self._reacting(task, number, runs, trap.epsilon))
                    observer = self.network.propositions[number].task
                    needed += [(task, observer, None)] * (cells != before)
            fault = f"no rule pushes task {quoted(self.names[task])} above its value in the trap"
            self.require_empty(cells, fault)
        return needed

    def _check_epsilon(self, epsilon: Fraction) -> None:
        if epsilon <= 0:
            reject("epsilon must be positive")
        if self.semantics.name == "instant":
            return
        unit = grid_of(self.network, self.semantics).unit
        limit = self.semantics.reaction_time or Fraction(unit, max(self.network.cell_count, 1))
        if epsilon > limit:
            reject(f"epsilon is too coarse for {self.semantics} on this network")

    def _reacting(self, task: int, proposition: int, runs: list[int], epsilon: int) -> int:
        """Where the cell is below both premises of a reaction rule. Not running is infinite."""
        sets, time = self.sets, self.times[task]
        observer = self.network.propositions[proposition].task
        label = self.network.tasks[task].label
        if literal(proposition, True) in label or literal(proposition, False) in label:
            below_mirror = ALL
        else:
            below_mirror = sets.less(time, sets.flipped(time, proposition))
        if below_mirror == EMPTY:
            return EMPTY
        below_observer = sets.less(time, self.times[observer], epsilon)
        return sets.both(
            below_mirror, sets.either(below_observer, sets.without(ALL, runs[observer]))
        )
