"""Slow references, written from the definitions and sharing no code with the engines."""

import hashlib
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from math import gcd, inf, lcm
from pathlib import Path

import z3

_MEMOS = Path(__file__).parent.parent / ".oracle_cache"


def holds(label, scenario):
    return all(scenario[abs(lit) - 1] == (lit > 0) for lit in label)


def scenarios(network):
    """Of the observed propositions; a decided one stays False as a placeholder.

    Then comes a duration for each link: either bound, or one that is well between them.
    """
    values = [(False,) if p.decided else (False, True) for p in network.propositions]
    for _, _, low, high, _ in network.links:
        values.append(sorted({low, low + Fraction(2, 5) * (high - low), high}))
    return list(product(*values))


def durations(network, scenario):
    return zip(network.links, scenario[len(network.propositions) :], strict=True)


def _real(number):
    return f"(/ (- {max(number.numerator, 0)} {max(-number.numerator, 0)}) {number.denominator})"


def _all(parts):
    return f"(and true {' '.join(parts)})"


def _satisfiable(rules):
    """Rules are SMT-LIB text, over reals named |real ...| and Booleans named |bool ...|."""
    text = _all(rules)
    # Z3 takes most of the suite's time, and each worker asks it the same questions.
    memo = _MEMOS / hashlib.sha256(text.encode()).hexdigest()
    if not memo.is_symlink():
        _MEMOS.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            memo.symlink_to(str(_ask_z3(text)))
    return memo.readlink().name == "True"


def _ask_z3(text):
    names = set(re.findall(r"\|(real|bool)([^|]*)\|", text))
    declared = (f"(declare-const |{sort}{name}| {sort.title()})" for sort, name in sorted(names))
    solver = z3.SimpleSolver()
    solver.from_string(f"{' '.join(declared)} (assert {text})")
    outcome = solver.check()
    assert outcome != z3.unknown
    return outcome == z3.sat


def _time(task, s):
    return f"|real time {task} {s}|"


def _rank(task, s):
    return f"|real rank {task} {s}|"


def _met(constraint, s):
    difference = f"(- {_time(constraint.target, s)} {_time(constraint.source, s)})"
    return f"(<= {difference} {_real(constraint.bound)})"


def _lasts(link, duration, s):
    return f"(= (- {_time(link.later, s)} {_time(link.earlier, s)}) {_real(duration)})"


class Definition:
    """The paper's viable and dynamic strategy, as a Z3 problem over the reals."""

    def __init__(self, network, semantics):
        self.network, self.semantics = network, semantics
        self.scenarios = scenarios(network)
        # A two-point network says which of its tasks are nature's, and whose links they follow.
        self.anchors = getattr(network, "anchors", {})
        self.observers = [p.task for p in network.propositions] + [k.later for k in network.links]

    def value(self, p, s):
        if not self.network.propositions[p].decided:
            return str(s[p]).lower()
        return f"|bool {p}|" if self.network.decide_in_advance else f"|bool {p} {s}|"

    def applies(self, label, s):
        return _all(f"(= {self.value(abs(lit) - 1, s)} {str(lit > 0).lower()})" for lit in label)

    def runs(self, task, s):
        return self.applies(self.network.tasks[task].label, s)

    def viable(self):
        for constraint, s in product(self.network.constraints, self.scenarios):
            yield f"(=> {self.applies(constraint.label, s)} {_met(constraint, s)})"
        for s in self.scenarios:
            for link, duration in durations(self.network, s):
                yield _lasts(link, duration, s)
                yield f"(= {_rank(link.later, s)} {_rank(link.earlier, s)})"
            for task, anchor in self.anchors.items():
                yield f"(= {_rank(task, s)} {_rank(anchor, s)})"

    def in_history(self, p, s, at):
        """Whether part p of scenario s is known at the moment of the cell `at`."""
        observer = self.observers[p]
        seen, now = _time(observer, s), _time(*at)
        before = f"(< {seen} {now})"
        if self.semantics.name == "instant":
            before = f"(or {before} (and (= {seen} {now}) (< {_rank(observer, s)} {_rank(*at)})))"
        elif self.semantics.name == "reaction":
            before = f"(<= (+ {seen} {_real(self.semantics.reaction_time)}) {now})"
        return _all([self.runs(observer, s), before])

    def dynamic(self, pairs=None):
        propositions = self.network.propositions
        observed = [p for p, each in enumerate(propositions) if not each.decided]
        observed += range(len(propositions), len(self.observers))
        ours = set(range(len(self.network.tasks))) - {link.later for link in self.network.links}
        ours -= self.anchors.keys()
        decides = {each.task: p for p, each in enumerate(propositions) if each.decided}
        for (s, other), task in product(pairs or permutations(self.scenarios, 2), ours):
            differing = [p for p in observed if s[p] != other[p]]
            here, there = (
                {p: self.in_history(p, x, (task, s)) for p in observed} for x in (s, other)
            )
            same_history = [f"(= {here[p]} {there[p]})" for p in observed]
            same_history += (f"(not {here[p]})" for p in differing)
            same = [self.runs(task, other), f"(= {_time(task, s)} {_time(task, other)})"]
            if self.semantics.name == "instant":
                same.append(f"(= {_rank(task, s)} {_rank(task, other)})")
            if task in decides:
                same.append(
                    f"(= {self.value(decides[task], s)} {self.value(decides[task], other)})"
                )
                unseen = (f"(not {self.runs(self.observers[p], s)})" for p in differing)
                yield f"(=> {_all(unseen)} {same[-1]})"
            yield f"(=> {_all([self.runs(task, s), *same_history])} {_all(same)})"

    def steady(self):
        """That the clock, if there is one, has one time in all scenarios."""
        clocks = (n for n, task in enumerate(self.network.tasks) if task.name == self.network.clock)
        return _all(f"(= {_time(n, s)} {_time(n, '')})" for n in clocks for s in self.scenarios)


def dynamically_controllable(network, semantics):
    definition = Definition(network, semantics)
    return _satisfiable([*definition.viable(), *definition.dynamic(), definition.steady()])


def holds_on_a_grid(network, semantics, step, times_in=lambda _: {}):
    """For durations that are `step` apart. Situations next to each other are enough to compare.

    The strategy must also have the `times_in` each situation, by name, which spares Z3 a search.
    """
    definition = Definition(network, semantics)
    values = [(False,) if p.decided else (False, True) for p in network.propositions]
    for _, _, low, high, _ in network.links:
        values.append([*(low + k * step for k in range(-((low - high) // step))), high])
    definition.scenarios = list(product(*values))
    pairs = [
        pair
        for s, (place, own) in product(definition.scenarios, enumerate(values))
        for following in own[own.index(s[place]) + 1 :][:1]
        for pair in permutations((s, (*s[:place], following, *s[place + 1 :])))
    ]
    names = [task.name for task in network.tasks]
    given = (
        f"(= {_time(names.index(name), s)} {_real(time)})"
        for s in definition.scenarios
        for name, time in times_in(s).items()
    )
    rules = [*given, *definition.viable(), *definition.dynamic(pairs), definition.steady()]
    return _satisfiable(rules)


def holds_in(network, semantics, situations):
    """For just these situations, each with the propositions that are true, and the durations."""
    definition, propositions = Definition(network, semantics), range(len(network.propositions))
    definition.scenarios = [(*(p in true for p in propositions), *k) for true, k in situations]
    return _satisfiable([*definition.viable(), *definition.dynamic()])


def can_move_the_clock(network, semantics):
    """Whether some strategy does, when the clock is taken for an ordinary task."""
    definition = Definition(network, semantics)
    clock = [task.name for task in network.tasks].index(network.clock)
    first = f"(= {_time(clock, '')} {_time(clock, definition.scenarios[0])})"
    moves = [first, f"(not {definition.steady()})"]
    return _satisfiable([*definition.viable(), *definition.dynamic(), *moves])


def is_the_earliest(network, semantics, runs):
    """Whether these times by name, for each scenario, are a strategy that none from 0 on beats."""
    definition, names = Definition(network, semantics), [task.name for task in network.tasks]
    cells = [(_time(names.index(n), s), _real(t)) for s in runs for n, t in runs[s].items()]
    rules = [*definition.viable(), *definition.dynamic(), *(f"(>= {cell} 0)" for cell, _ in cells)]
    same, sooner = ([f"({sign} {cell} {time})" for cell, time in cells] for sign in "=<")
    return _satisfiable(rules + same) and not _satisfiable([*rules, f"(or {' '.join(sooner)})"])


def can_go_on(network, semantics, now, done, observed, until):
    """In the scenarios that are still possible, with the past known to all. Times go by name."""
    number = {task.name: position for position, task in enumerate(network.tasks)}
    past, links = {number[name]: time for name, time in done.items()}, []
    for link in (each for each in network.links if each.later not in past):
        if (start := past.get(link.earlier)) is not None:
            latest = until[network.tasks[link.later].name]
            link = link._replace(at_least=max(link.at_least, now - start), at_most=latest - start)
        links.append(link)
    definition = Definition(replace(network, links=tuple(links)), semantics)
    names = [each.name for each in network.propositions]
    definition.scenarios = [
        s for s in definition.scenarios if observed.items() <= set(zip(names, s, strict=False))
    ]
    open_ = [c for c in network.constraints if {*c[:2]} - past.keys()]
    definition.network = replace(definition.network, constraints=tuple(open_))
    rules = [*definition.viable(), *definition.dynamic()]
    for task, s in product(range(len(number)), definition.scenarios):
        if task in past:
            rules.append(f"(= {_time(task, s)} {_real(past[task])})")
        elif all(link.later != task for link in links):
            rules.append(f"(>= {_time(task, s)} {_real(now)})")
    return _satisfiable(rules)


def consistent(constraints):
    return _satisfiable(_met(each, "") for each in constraints)


def has_schedule(network, scenario):
    """For some values of the decided propositions."""
    applies = Definition(network, None).applies
    rules = (f"(=> {applies(c.label, scenario)} {_met(c, '')})" for c in network.constraints)
    lasting = (_lasts(link, duration, "") for link, duration in durations(network, scenario))
    return _satisfiable([*rules, *lasting])


def strongly_controllable(network):
    """The controller's tasks have the same times whatever happens."""
    everywhere = scenarios(network)
    ours = set(range(len(network.tasks))) - {link.later for link in network.links}
    rules = [_met(each, s) for each in network.constraints for s in everywhere]
    rules += (_lasts(*each, s) for s in everywhere for each in durations(network, s))
    rules += (f"(= {_time(task, s)} {_time(task, '')})" for task in ours for s in everywhere)
    return _satisfiable(rules)


def applying(network, scenario):
    return [each for each in network.constraints if holds(each.label, scenario)]


def schedule(network, strategy, scenario):
    """(time, rank) of each task that the strategy runs."""
    names = {p.name for p, value in zip(network.propositions, scenario, strict=True) if value}
    true = {index for index, name in enumerate(strategy.propositions) if name in names}
    result = {}
    for number, task in enumerate(network.tasks):
        ticks = strategy.forest.value(strategy.times.get(task.name, (0, 1)), true)
        if ticks is not None:
            ranks = getattr(strategy, "ranks", None)
            rank = ranks and strategy.forest.value(ranks[task.name], true)
            result[number] = (Fraction(ticks) * strategy.tick, rank or 0)
    return result


def is_viable_and_dynamic(network, strategy):
    """By listing every pair of scenarios. For networks without decisions."""
    plans = {s: schedule(network, strategy, s) for s in scenarios(network)}
    semantics = strategy.semantics

    def known(seen, now):
        if semantics.name == "instant":
            return seen < now
        return (
            seen[0] + semantics.reaction_time <= now[0]
            if semantics.reaction_time
            else seen[0] < now[0]
        )

    def history(s, now):
        observers = enumerate(each.task for each in network.propositions)
        return {p: s[p] for p, task in observers if task in plans[s] and known(plans[s][task], now)}

    for s, plan in plans.items():
        if plan.keys() != {x for x, task in enumerate(network.tasks) if holds(task.label, s)}:
            return False
        if any(plan[c.target][0] - plan[c.source][0] > c.bound for c in applying(network, s)):
            return False
    return all(
        plans[b].get(task) == now
        for a, b in permutations(plans, 2)
        for task, now in plans[a].items()
        if history(a, now) == history(b, now)
    )


def is_trap(network, trap):
    """By listing every cell and rule, as docs/certificates.md gives them."""
    everywhere, count = scenarios(network), len(network.propositions)
    values = {s: schedule(network, trap, s) for s in everywhere}
    epsilon, name = trap.epsilon * trap.tick, trap.semantics.name
    slack = count * epsilon if name == "instant" else 0

    def value(task, s):
        if not holds(network.tasks[task].label, s):
            return inf
        return values[s][task][0] if task in values[s] else -inf

    def pushes(task, s):
        for each in applying(network, s):
            if each.source == task:
                yield value(each.target, s) - each.bound - slack
        for p, each in enumerate(network.propositions):
            flipped = (*s[:p], not s[p], *s[p + 1 :])
            yield min(value(task, flipped), value(each.task, s) + epsilon)

    cells = [(task, s) for s in everywhere for task in values[s]]
    scale = lcm(*(each.bound.denominator for each in network.constraints))
    unit = Fraction(gcd(*(int(each.bound * scale) for each in network.constraints)) or 1, scale)
    finest = trap.semantics.reaction_time or unit / max(len(network.tasks) << count, 1)
    return (
        bool(cells)
        and epsilon > 0
        and (name == "instant" or epsilon <= finest)
        and all(any(value(*cell) < push for push in pushes(*cell)) for cell in cells)
    )


def proves(network, certificate):
    check = is_trap if hasattr(certificate, "epsilon") else is_viable_and_dynamic
    return check(network, certificate)


def is_true(formula, fixed=()):
    """A formula's value by trying every play, with the literals `fixed` set first."""
    order = [(v, block.universal) for block in formula.prefix for v in block.variables]
    order = [(v, universal) for v, universal in order if v not in map(abs, fixed)]

    def value(depth, true):
        if any(all(-lit in true for lit in clause) for clause in formula.clauses):
            return False
        if depth == len(order):
            return True
        variable, universal = order[depth]
        sides = (value(depth + 1, true | {lit}) for lit in (variable, -variable))
        return all(sides) if universal else any(sides)

    return value(0, set(fixed))
