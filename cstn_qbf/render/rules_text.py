"""A strategy's rules in words."""

from fractions import Fraction
from itertools import combinations

from cstn_qbf.analysis.explanation import Explanation
from cstn_qbf.analysis.plain_rules import constant_times, plain_rules
from cstn_qbf.analysis.rules import Rule, TaskRules
from cstn_qbf.analysis.telling import choice_case, condition_words
from cstn_qbf.analysis.timetable import Case, decision_cases, timetable, when_text
from cstn_qbf.certificates.choices import left_by
from cstn_qbf.certificates.steady import clock_time
from cstn_qbf.execution.strategies import LATE_NOTE, found_in
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.certificate import Strategy, reaction_of
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.network import Network, dial_of
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.order import free_of_the_clock
from cstn_qbf.model.times import Dial, span_text
from cstn_qbf.model.words import counted
from cstn_qbf.render.text import scenario_text

# A task, and when it runs: one phrase, or an opening and then the terms.
Row = tuple[str, list[str]]


class RulesText:
    """`dial` tells the strategy's own times, by the clock if there is one."""

    def __init__(self, network: Network, explanation: Explanation) -> None:
        assert explanation.strategy is not None
        self.network, self.explanation = network, explanation
        found = found_in(explanation.strategy)
        self._strategy, self._chosen = found.strategy, found.chosen
        self.dial = Dial(network.unit, midnight := clock_time(network, explanation.strategy))
        self._rules = [
            # Whatever else the clock's task waits for has come by then.
            each._replace(rules=(Rule(None, midnight),))
            if each.task == network.clock and midnight is not None
            else each
            for each in plain_rules(network, explanation.rules, reaction_of(self._strategy))
        ]
        self._constant = constant_times(self._rules)
        done = network.past.times if network.past else {}
        self._done = {network.tasks[task].name for task in done}

    @Lazy
    def is_clock_free(self) -> bool:
        network = self.network
        return bool(
            network.clock and not self._done and free_of_the_clock(network, network.expansion.ours)
        )

    def _amount(self, delay: Number) -> str:
        """Under standard semantics, what lies between two multiples of the unit is reactions."""
        whole = round(Fraction(delay, self.explanation.unit)) * self.explanation.unit
        reactions = (delay - whole) / self._strategy.tick
        if self.explanation.semantics.name != "standard" or not reactions:
            return span_text(delay, self.network.unit)
        steps = f" ({abs(reactions)} steps)" if abs(reactions) > 1 else ""
        if not whole:
            return f"just{steps}"
        side = "over" if reactions > 0 else "under"
        return f"just{steps} {side} {span_text(whole, self.network.unit)}"

    def _time(self, rule: Rule) -> str:
        if self.dial.midnight is not None and rule.after in self._constant:
            time = self._constant[rule.after] + rule.delay
            return when_text(time, self._strategy, self.explanation.unit, self.dial)
        amount = self._amount(rule.delay)
        if rule.after is None:
            return f"{amount} after 0" if amount.endswith(("just", ")")) else f"at {amount}"
        after = name_text(rule.after)
        return f"{amount} after {after}" if rule.delay else f"with {after}"

    def _term(self, rule: Rule) -> str:
        if rule.unless is None:
            return self._time(rule)
        reaction = self.explanation.semantics.reaction_time or 0
        wait = f"until {span_text(reaction, self.network.unit)} after" if reaction else "for"
        text, link = f"wait {wait} {name_text(rule.unless)}", self.network.named.links[rule.unless]
        if rule.after == link.earlier and rule.delay >= link.at_most + reaction:
            # Even at its upper bound, the end then has to be seen first.
            is_strict = rule.delay > link.at_most and self.explanation.semantics.name == "standard"
            return f"just after {name_text(rule.unless)}" if is_strict else text
        if (cap := self._time(rule)).startswith("at "):
            return f"{text}, but no later than {cap.removeprefix('at ')}"
        return f"{text}, but no longer than {cap}"

    @Lazy
    def _timetable(self) -> tuple[Case, ...]:
        chosen = self._chosen
        if (
            self.network.unit
            and isinstance(self._strategy, Strategy)
            and not (chosen and chosen.is_split)
        ):
            left = left_by(self.network, chosen) if chosen else self.network
            return timetable(left, self._strategy, self.explanation.unit, self.dial)
        return self.explanation.timetable

    def _row(self, each: TaskRules) -> Row:
        """The task's own condition goes with its rule if it has just one."""
        name, given = name_text(each.task), dict(each.condition)
        if len(each.rules) != 1 and given:
            name, given = f"{name}, if {scenario_text(given)}", {}
        terms = []
        for rule in each.rules:
            condition = given | dict(rule.condition)
            words = condition_words(self.network, condition, self.explanation._endings)
            terms.append(self._term(rule) + f", if {words}" * bool(words))
        if not terms:
            terms = [_case_text(case) for case in self._timetable if case.subject == each.task]
            if terms and isinstance(self._strategy, Strategy) and self._strategy.links:
                terms.append("that is with links at their bounds, and `cstnqbf run` tells the rest")
        if not terms:
            has_timeline = not (self._chosen and self._chosen.is_split)
            others = "`cstnqbf run` " + ("and the timeline tell" if has_timeline else "tells")
            terms = [f"it depends on too much for a few rules; {others}"]
        overlap = not all(_exclusive(*pair) for pair in combinations(each.rules, 2))
        return name, ["the latest of" if overlap else "one of"] * (len(terms) > 1) + terms

    def rows(self) -> list[Row]:
        """Tasks with one condition stay together, but after what they rest on. Then decisions."""
        groups: list[list[TaskRules]] = []
        place: dict[str | None, int] = {}
        latest: dict[frozenset[tuple[str, bool]], int] = {}
        unsaid = self._done | self.network.expansion.ours
        for each in (each for each in self._rules if each.task not in unsaid):
            key = frozenset(each.condition.items())
            needed = max((place.get(rule.after, -1) for rule in each.rules), default=-1)
            if latest.get(key, -2) < (needed if key else len(groups) - 1):
                latest[key] = len(groups)
                groups.append([])
            groups[latest[key]].append(each)
            place[each.task] = latest[key]
        decisions = decision_cases(self._strategy) if isinstance(self._strategy, Strategy) else []
        endings = self.explanation._endings
        decisions += (choice_case(self.network, k, endings) for k in self.explanation._choices)
        rows = [self._row(each) for group in groups for each in group]
        told = (each for each in decisions if each.subject not in unsaid)
        rows += ((name_text(each.subject), [_case_text(each)]) for each in told)
        orders = (self.explanation.orders or {}).items()
        return rows + [
            (f"Order on {name_text(k)}", [", ".join(map(name_text, v))]) for k, v in orders
        ]

    def notes(self) -> list[str]:
        notes, tasks = [], self.network.tasks
        if past := self.network.past:
            first, present = (name_text(tasks[each].name) for each in (past.first, past.present))
            now, done = dial_of(self.network).time(past.now), counted(len(past.times) - 2, "task")
            notes.append(f"{present} is at {now}, with {done} done.")
            if past.start < 0 and self.dial.midnight is None:
                notes.append(f"The finishing time and the page's timeline count from {first}.")
        if self.explanation.semantics.name == "instant":
            notes.append("At one instant, a task comes after the observations that it depends on.")
        return notes + [LATE_NOTE] * self.explanation.may_be_late


def _case_text(case: Case) -> str:
    return f"{case.when}, if {case.condition}" if case.condition else case.when


def _exclusive(first: Rule, second: Rule) -> bool:
    return any(second.condition.get(name, v) != v for name, v in first.condition.items())
