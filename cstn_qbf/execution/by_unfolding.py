"""The times of a strategy for an unfolding. Only the copies that are real come out of it."""

from heapq import heappop, heappush
from math import inf

from cstn_qbf.execution.by_waits import WaitsPlan
from cstn_qbf.model.certificate import Unfolded
from cstn_qbf.model.copies import copied
from cstn_qbf.model.instance import Instance, links_by_start
from cstn_qbf.model.labels import literal
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.unfolding import unfolding_for


class UnfoldedPlan:
    """A link on paper is as short as it can be.

    Copies are run up to the last real event and no further, since a real link may yet end and bring
    them forward. Those that have been run but are not known to be on paper are `_due`.
    """

    def __init__(self, network: Instance, strategy: Unfolded) -> None:
        self._unfolding = unfolding = unfolding_for(strategy, network)
        self._plan = WaitsPlan(unfolding.stnu, strategy.waits)
        self._leaving = links_by_start(unfolding.stnu)
        self._numbers = network.proposition_numbers
        self._seen: set[int] = set()
        self._due: dict[int, Number] = {}
        self._paper_ends: list[tuple[Number, int]] = []
        self._ahead: UnfoldedPlan | None = None

    def copy(self) -> "UnfoldedPlan":
        changing = "_plan", "_seen", "_due", "_paper_ends"
        return copied(UnfoldedPlan, self, {name: getattr(self, name).copy() for name in changing})

    @property
    def is_finished(self) -> bool:
        ahead = self._up_to_a_step()
        return ahead._plan.is_finished and not ahead._due

    def upcoming(self) -> tuple[Number, int] | None:
        return self._up_to_a_step()._real_step()

    def happen(self, task: int, time: Number) -> None:
        self._ahead = None
        while self._run_next(time):
            pass
        known = enumerate(self._unfolding.split[task])
        bits = sum(1 << k for k, proposition in known if literal(proposition, True) in self._seen)
        if self._due.pop(copy := self._unfolding.first[task] + bits, None) is None:
            self._plan.happen(copy, time)

    def observe(self, proposition: str, value: bool) -> None:
        self._ahead = None
        self._seen.add(literal(self._numbers[proposition], value))
        for copy in list(self._due):
            self._file(copy, self._due.pop(copy))

    def _up_to_a_step(self) -> "UnfoldedPlan":
        """As it will be when the next real step is due, unless a real link ends first."""
        if self._ahead is None:
            self._ahead = ahead = self.copy()
            while not ahead._real_step() and ahead._run_next(inf):
                pass
        return self._ahead

    def _real_step(self) -> tuple[Number, int] | None:
        for copy, time in self._due.items():
            if self._seen.issuperset(self._unfolding.case(copy)):
                return time, self._unfolding.originals[copy]
        return None

    def _run_next(self, limit: Number | float) -> bool:
        """False if no copy comes by then."""
        step, ends = self._plan.upcoming(), self._paper_ends
        if ends and ends[0][0] <= (min(step[0], limit) if step else limit):
            time, copy = heappop(ends)
        elif step and step[0] <= limit:
            time, copy = step
        else:
            return False
        self._plan.happen(copy, time)
        self._file(copy, time)
        return True

    def _file(self, copy: int, time: Number) -> None:
        if self._seen.isdisjoint(-lit for lit in self._unfolding.case(copy)):
            self._due[copy] = time
        else:
            for link in self._leaving.get(copy, ()):
                heappush(self._paper_ends, (time + link.at_least, link.later))
