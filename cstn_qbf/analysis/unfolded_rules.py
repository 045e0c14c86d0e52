"""The rules of a strategy for an unfolding, among real tasks alone.

A copy on paper comes a fixed time after what it rests on, so a rule that cites one is replaced by
that copy's own rules, for the scenarios in which it is on paper.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from operator import and_, or_

from cstn_qbf.analysis.rules import MAX_RULES, NumberedRule, Rule, TaskRules, numbered_rules
from cstn_qbf.model.certificate import Unfolded
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.labels import Label, conjoin
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.parts import named_condition
from cstn_qbf.reductions.unfolding import unfolding_for

_MAX_STEPS = 5000
_MAX_PROPOSITIONS = 12


class UntoldError(Exception):
    """The task depends on more than a few rules can say."""


def unfolded_rules(
    network: Network, strategy: Unfolded, deadline: Deadline
) -> tuple[TaskRules, ...]:
    """In the network's order. Past the deadline, no rules."""
    teller, natures = _Teller(network, strategy, deadline), set(network.link_ends)
    return tuple(teller.rules(task) for task in range(len(network.tasks)) if task not in natures)


class _Teller:
    def __init__(self, network: Network, strategy: Unfolded, deadline: Deadline) -> None:
        self._network, self._reaction, self._deadline = network, strategy.reaction, deadline
        self._unfolding = unfolding = unfolding_for(strategy, network)
        self._terms = numbered_rules(unfolding.stnu, strategy.waits)
        self._arriving = {link.later: link for link in unfolding.stnu.links}

    def rules(self, task: int) -> TaskRules:
        name, label = self._network.tasks[task]
        found: dict[NumberedRule, set[Label]] = {}
        try:
            for term, case in self._real_terms(task):
                found.setdefault(term, set()).add(tuple(lit for lit in case if lit not in label))
            rules = [self._rule(term, case) for term, case in simplified(found)]
        except UntoldError:
            rules = []
        told = tuple(rules) if len(rules) <= MAX_RULES else ()
        return TaskRules(name, named_condition(self._network, label), told)

    def _real_terms(self, task: int) -> Iterator[tuple[NumberedRule, Label]]:
        """Each with the scenarios in which it applies."""
        unfolding, originals = self._unfolding, self._unfolding.originals
        first = unfolding.first[task]
        pending: list[tuple[NumberedRule, Number, Label]] = [
            (term, 0, conjoin(unfolding.case(copy)) or ())
            for copy in range(first, first + (1 << len(unfolding.split[task])))
            for term in self._terms[copy]
        ]
        met = set()
        while pending:
            if (entry := pending.pop()) in met:
                continue
            met.add(entry)
            if len(met) > _MAX_STEPS or self._deadline.remaining() < 0:
                raise UntoldError
            (after, delay, unless), later, case = entry
            if after is None:
                yield (None, delay + later, None), case
                continue
            own = unfolding.case(after)
            if (real := conjoin(case, own)) is not None:
                if unless is not None and later:
                    raise UntoldError  # It is a fixed time after the end of a wait.
                end = None if unless is None else originals[unless]
                yield (originals[after], delay + later, end), real
            if unless is not None:
                delay = min(delay, self._arriving[unless].at_least + self._reaction)
            link = self._arriving.get(after)
            terms = [(link.earlier, link.at_least, None)] if link else self._terms[after]
            apart = [case] if real is None else [conjoin(case, [-lit]) for lit in own]
            pending += [
                (t, later + delay, each) for each in apart if each is not None for t in terms
            ]

    def _rule(self, term: NumberedRule, case: Label) -> Rule:
        after, unless = (None if t is None else self._network.tasks[t].name for t in term[::2])
        return Rule(after, simplest(term[1]), named_condition(self._network, case), unless)


def shortest_conditions(cases: set[Label], never: Sequence[Label]) -> list[Label]:
    """Return fewer and shorter labels, one of which holds just where one of these does."""
    with suppress(UntoldError):
        return [case for _, case in simplified({(None, 0, None): cases}, never)]
    return sorted(cases)


def simplified(
    found: dict[NumberedRule, set[Label]], never: Sequence[Label] = ()
) -> Iterator[tuple[NumberedRule, Label]]:
    """Yield the same rules under fewer and shorter conditions, given labels that `never` hold.

    Sets of scenarios are bits of an int.
    """
    mentioned = sorted({abs(lit) for cases in found.values() for case in cases for lit in case})
    if len(mentioned) > _MAX_PROPOSITIONS:
        raise UntoldError
    everywhere, where = (1 << (1 << len(mentioned))) - 1, {}
    for place, lit in enumerate(mentioned):
        where[-lit] = everywhere // ((1 << (1 << place)) + 1)
        where[lit] = everywhere ^ where[-lit]

    def region(case: Label) -> int:
        return reduce(and_, map(where.__getitem__, case), everywhere)

    moot = reduce(or_, (region(each) for each in never if where.keys() >= {*each}), 0)
    regions = {term: reduce(or_, map(region, cases)) for term, cases in found.items()}
    for term, cases in sorted(found.items(), key=lambda each: (each[0][0] or 0, each[0][1])):
        after, delay, _ = term
        # A longer delay after the same task says more.
        longer = (r for (a, d, u), r in regions.items() if a == after and d > delay and u is None)
        allowed = regions[term] | (told := reduce(or_, longer, moot))
        for case in sorted(cases):
            if region(case) & ~told:
                for lit in case:
                    if not region(shorter := tuple(x for x in case if x != lit)) & ~allowed:
                        case = shorter
                told |= region(case)
                yield term, case
