"""The rules of a strategy for a split network, among real tasks and links alone.

What runs on paper comes a fixed time after what it rests on, once it is known how the news turns
out. So each rule is worked out case by case, with only as many cases as it asks about.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple, TypeVar

from cstn_qbf.analysis.rules import MAX_RULES, NumberedRule, Rule, TaskRules
from cstn_qbf.analysis.unfolded_rules import UntoldError, shortest_conditions, simplified
from cstn_qbf.formats.tnet.writer import range_text
from cstn_qbf.model.certificate import Chosen, reaction_of
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.parts import named_condition
from cstn_qbf.reductions.cutting import Piece
from cstn_qbf.reductions.deciding import choice_in
from cstn_qbf.reductions.splitting import split, splits_in

T = TypeVar("T")
_MAX_CASES, _MAX_TERMS = 300, 1000


class Ending(NamedTuple):
    """The condition that the link to the task `end` lasts at most a `duration`."""

    end: str
    duration: Number


class _OpenError(Exception):
    """The case has yet to say whether this literal holds."""


class SplitTeller:
    """Its conditions have the network's observed propositions, and the names of its `endings`.

    `constant` has the literals of decisions that hold in every run.
    """

    def __init__(self, network: Network, chosen: Chosen) -> None:
        self._network, self._reaction = network, reaction_of(chosen.strategy)
        self._split = split(network, splits_in(chosen, network), chosen.semantics)
        self._whole, pieces, _ = self._split
        self._choice = choice_in(chosen, self._whole)
        self.constant = self._split.constant(self._choice)
        self._pieces = {k.link.later: (k, end) for end, own in pieces.items() for k in own}
        self._names = network.proposition_names
        self.endings: dict[str, Ending] = {}
        self._asking: dict[Ending, int] = {}
        for end, durations in chosen.cuts.items():
            for ending in (Ending(end, each) for each in durations):
                name = range_text(end, network.named.links[end].earlier, None, ending.duration)
                self.endings[name] = ending
                self._names.append(name)
                self._asking[ending] = len(self._names)
        self._never = [
            (self._asking[one], -self._asking[other])
            for one, other in combinations(self._asking, 2)
            if one.end == other.end
        ]
        self._case: Label = ()

    def _cases(self, work: Callable[[], T]) -> Iterator[tuple[T, Label]]:
        """Yield what the work gives in each case that it tells apart."""
        pending: list[Label] = [()]
        while pending:
            self._case = pending.pop()
            try:
                yield work(), tuple(sorted(self._case, key=abs))
            except _OpenError as error:
                pending += ((*self._case, sign * error.args[0]) for sign in (1, -1))

    def _ask(self, lit: int) -> bool:
        if lit not in self._case and -lit not in self._case:
            raise _OpenError(lit)
        return lit in self._case

    def _holds(self, label: Sequence[int]) -> bool:
        """For literals of the split network."""
        return all(self._value(proposition_of(lit)) == (lit > 0) for lit in label)

    def _value(self, proposition: int) -> bool:
        _, task, is_decided = self._whole.propositions[proposition]
        if is_decided:
            return literal(proposition, True) in self._choice
        if proposition < len(self._network.propositions):
            is_made_up = not self._is_real(self._network.propositions[proposition].task)
            return is_made_up or self._ask(literal(proposition, True))
        piece, end = self._pieces[task]
        ending = Ending(self._network.tasks[end].name, piece.link.at_most)
        return not self._is_reached(piece, end) or self._ask(self._asking[ending])

    def _is_reached(self, piece: Piece, end: int) -> bool:
        """Whether the real link lasts as far as this piece."""
        return self._is_real(end) and self._holds(
            piece.when[: len(piece.when) - (not piece.is_last)]
        )

    def _decision(self, decision: int) -> bool:
        news, literals = self._split.tables[decision]
        branch = (
            next(n for n, labels in enumerate(each.outcomes) if any(map(self._holds, labels)))
            for each in news
        )
        return literals[tuple(branch)] in self._choice

    def _is_real(self, task: int) -> bool:
        """For a task that the strategy runs."""
        if task >= len(self._network.tasks):
            return False
        label = (
            lit for lit in self._network.tasks[task].label if abs(lit) - 1 in self._split.tables
        )
        return all(self._decision(proposition_of(lit)) == (lit > 0) for lit in label)

    def _length(self, task: int) -> Number | None:
        """Return how long the piece that ends here takes on paper, or None if it is real."""
        piece, end = self._pieces[task]
        if not self._is_reached(piece, end):
            return piece.link.at_least
        return None if self._holds(piece.when) else piece.link.at_most

    def _terms(self, told: Mapping[str, TaskRules], task: int) -> set[NumberedRule]:
        tasks, found = self._whole.task_numbers, set[NumberedRule]()
        propositions = self._whole.proposition_numbers

        def own(task: int, later: Number) -> Iterator[NumberedRule]:
            if not (rules := told[self._whole.tasks[task].name].rules):
                raise UntoldError
            for name, delay, condition, lapse in rules:
                after, unless = (None if each is None else tasks[each] for each in (name, lapse))
                label = [literal(propositions[each], value) for each, value in condition.items()]
                if self._holds(label) and (
                    after is None or self._holds(self._whole.tasks[after].label)
                ):
                    if unless is not None and (length := self._length(unless)) is not None:
                        delay, unless = min(delay, length + self._reaction), None
                    if unless is not None and later:
                        raise UntoldError  # It is a fixed time after the end of a wait.
                    yield after, delay + later, unless

        pending = list(own(task, 0))
        for after, delay, unless in pending:
            if len(pending) > _MAX_TERMS:
                raise UntoldError
            if after in self._pieces and (length := self._length(after)) is not None:
                pending.append((self._pieces[after][0].link.earlier, delay + length, None))
            elif after is None or after in self._pieces or self._is_real(after):
                real = [self._pieces[k][1] if k in self._pieces else k for k in (after, unless)]
                found.add((real[0], delay, real[1]))
            else:
                pending += own(after, delay)
        return found

    def rules(self, told: Sequence[TaskRules]) -> tuple[TaskRules, ...]:
        """Return rules for the network, from those `told` of what the split network leaves."""
        by_name, numbers = {each.task: each for each in told}, self._network.task_numbers
        return tuple(self._rules_of(by_name, numbers[k.task]) for k in told if k.task in numbers)

    def _rules_of(self, told: Mapping[str, TaskRules], task: int) -> TaskRules:
        (name, label), found = self._network.tasks[task], dict[NumberedRule, set[Label]]()

        def terms() -> set[NumberedRule]:
            runs = self._holds(self._whole.tasks[task].label) and self._is_real(task)
            return self._terms(told, task) if runs else set()

        rules: list[Rule] = []
        with suppress(UntoldError):
            for count, (own, case) in enumerate(self._cases(terms)):
                if count == _MAX_CASES:
                    raise UntoldError
                for term in own:
                    found.setdefault(term, set()).add(tuple(k for k in case if k not in label))
            rules = [self._rule(*each) for each in simplified(found, self._never)]
        kept = tuple(rules) if len(rules) <= MAX_RULES else ()
        return TaskRules(name, named_condition(self._network, label), kept)

    def _named(self, case: Label) -> dict[str, bool]:
        return {self._names[proposition_of(lit)]: lit > 0 for lit in case}

    def _rule(self, term: NumberedRule, case: Label) -> Rule:
        after, unless = (None if t is None else self._network.tasks[t].name for t in term[::2])
        return Rule(after, simplest(term[1]), self._named(case), unless)

    def conditions(self, decision: int) -> dict[bool, list[dict[str, bool]]]:
        """Return for each value that a decision takes the conditions under which it does."""
        found: dict[bool, set[Label]] = {}
        for value, case in self._cases(partial(self._decision, decision)):
            found.setdefault(value, set()).add(case)
        return {
            k: [*map(self._named, shortest_conditions(found[k], self._never))]
            for k in sorted(found)
        }
