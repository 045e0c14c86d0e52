"""Following a strategy for a split network. Only the tasks that are real come out of it."""

from collections.abc import Callable, Container
from itertools import product
from math import inf
from typing import Any, NamedTuple, Self

from cstn_qbf.execution.by_choice import ChosenPlan
from cstn_qbf.model.certificate import Chosen
from cstn_qbf.model.copies import copied
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.cutting import Piece
from cstn_qbf.reductions.deciding import choice_in
from cstn_qbf.reductions.splitting import split, splits_in


class _Leg(NamedTuple):
    """A `piece` of the link to the task `end`."""

    piece: Piece
    end: int


class SplitPlan:
    """It shows the strategy the run that docs/decisions.md describes. `hidden` tasks pass unseen.

    As in an unfolding, what is on paper is run up to the last real event and no further. Tasks of
    ours that the strategy has run, and that are not known to be on paper, are `_due`.
    """

    def __init__(
        self,
        network: Instance,
        chosen: Chosen,
        plan_of: Callable[[Any], Any],
        hidden: Container[int],
    ) -> None:
        whole, pieces, self._tables = split(network, splits_in(chosen, network), chosen.semantics)
        self._network, self._hidden = network, hidden
        self._plan = ChosenPlan(whole, chosen, plan_of)
        self._choice, self._numbers = choice_in(chosen, whole), whole.proposition_numbers
        self._observed = {each.task: each.name for each in whole.propositions if not each.decided}
        self._decided = {
            each.task: p for p, each in enumerate(network.propositions) if each.decided
        }
        self._leaving: dict[int, list[_Leg]] = {}
        for end, own in pieces.items():
            for piece in own:
                self._leaving.setdefault(piece.link.earlier, []).append(_Leg(piece, end))
        self._running: dict[int, tuple[_Leg, Number]] = {}  # By its own end, with when it started.
        self._seen: set[int] = set()
        self._moved: dict[str, bool] = {}  # What real links' ends have observed, for later.
        self._due: dict[int, Number] = {}
        self._ahead: Self | None = None

    @property
    def is_finished(self) -> bool:
        ahead = self._up_to_a_step()
        return ahead._plan.is_finished and not ahead._due

    def upcoming(self) -> tuple[Number, int] | None:
        return self._up_to_a_step()._real_step()

    def happen(self, task: int, time: Number) -> None:
        self._ahead = None
        if any(leg.end == task for leg, _ in self._running.values()):
            while self._run_next(time, is_strict=True):
                pass
            # The real piece is the first that has not run out.
            pieces = (leg.piece for leg, _ in self._running.values() if leg.end == task)
            piece = next(each for each in pieces if self._may(each.when))
            self._pass(piece.link.later, time, None if piece.is_last else True)
            return
        while not self._is_ready(task) and self._run_next(time):
            pass
        if self._due.pop(task, None) is None:
            self._pass(task, time)

    def observe(self, proposition: str, value: bool) -> None:
        self._ahead, number = None, self._numbers[proposition]
        if self._observed.get(self._network.propositions[number].task) == proposition:
            self._observe(proposition, value)
        else:
            self._moved[proposition] = value

    def decision(self, proposition: str) -> bool:
        """Return its value, which is settled by the time that any task needs it."""
        return max(self._up_to_a_step()._values(self._numbers[proposition]))

    def _may(self, label: Label) -> bool:
        return self._seen.isdisjoint(-lit for lit in label)

    def _values(self, decision: int) -> set[bool]:
        """Return those that it has in the branches that may yet hold."""
        news, literals = self._tables[decision]
        possible = (
            [number for number, labels in enumerate(each.outcomes) if any(map(self._may, labels))]
            for each in news
        )
        return {literals[branch] in self._choice for branch in product(*possible)}

    def _is_real(self, task: int) -> bool | None:
        """For a task that the strategy runs. None if that is not known yet."""
        if task >= len(self._network.tasks) or task in self._hidden:
            return False
        label = (lit for lit in self._network.tasks[task].label if abs(lit) - 1 in self._tables)
        cases = [{each == (lit > 0) for each in self._values(proposition_of(lit))} for lit in label]
        return False if {False} in cases else None if {False, True} in cases else True

    def _up_to_a_step(self) -> Self:
        """Return it as it will be when the next real step is due, unless a real link ends first."""
        if self._ahead is None:
            self._plan.upcoming()  # If it has to solve again, that is then done only once.
            changing = "_plan", "_running", "_seen", "_due"
            own = {name: getattr(self, name).copy() for name in changing}
            self._ahead = ahead = copied(type(self), self, own)
            while not ahead._real_step() and ahead._run_next(inf):
                pass
        return self._ahead

    def _is_ready(self, task: int) -> bool:
        """Under instant semantics, a task may be due before the news of that instant is in."""
        is_known = task in self._due and bool(self._is_real(task))
        return is_known and (
            task not in self._decided or len(self._values(self._decided[task])) < 2
        )

    def _real_step(self) -> tuple[Number, int] | None:
        return next(
            ((time, task) for task, time in self._due.items() if self._is_ready(task)), None
        )

    def _next_end(self) -> tuple[Number | float, int, bool | None]:
        """Return the time and the task at which a piece next ends, unless a real link ends first.

        With whether it has then ended, as its end observes. That is None if only the real link can.
        """
        ends: list[tuple[Number | float, int, bool | None]] = [(inf, -1, None)]
        for task, ((piece, end), start) in self._running.items():
            if not self._may(piece.when) or self._is_real(end) is False:
                ends.append((start + piece.link.at_least, task, True))
            else:
                ends.append((start + piece.link.at_most, task, None if piece.is_last else False))
        return min(ends, key=lambda each: (each[0], each[2] is None))

    def _run_next(self, limit: Number | float, is_strict: bool = False) -> bool:
        """Return False if nothing comes by then, or if a real link must end first."""
        time, task, has_ended = self._next_end()
        is_step = False
        if (step := self._plan.upcoming()) and step[0] < time:
            (time, task), is_step = step, True
        if time > limit or (is_strict and time == limit) or not (is_step or has_ended is not None):
            return False
        assert not isinstance(time, float)
        is_on_paper = not is_step or self._is_real(task) is False
        value = self._moved.get(self._observed.get(task, ""), True) if is_step else has_ended
        self._pass(task, time, value if is_on_paper else None)
        if not is_on_paper:
            self._due[task] = time
        return True

    def _pass(self, task: int, time: Number, value: bool | None = None) -> None:
        """Tell the strategy of an event, and with a `value` of what it observes."""
        self._plan.happen(task, time)
        self._running.pop(task, None)
        self._running |= {leg.piece.link.later: (leg, time) for leg in self._leaving.get(task, ())}
        if value is not None and task in self._observed:
            self._observe(self._observed[task], value)

    def _observe(self, proposition: str, value: bool) -> None:
        self._plan.observe(proposition, value)
        self._seen.add(literal(self._numbers[proposition], value))
        self._due = {k: time for k, time in self._due.items() if self._is_real(k) is not False}
