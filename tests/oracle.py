"""Slow references, written from the definitions and sharing no code with the engines."""

from fractions import Fraction
from itertools import combinations, product

import z3


def holds(label, scenario):
    return all(scenario[abs(lit) - 1] == (lit > 0) for lit in label)


def scenarios(network):
    """Of the observed propositions; a decided one stays False as a placeholder."""
    return list(product(*[(False,) if p.decided else (False, True) for p in network.propositions]))


def _real(number):
    return z3.RealVal(str(number))


class Definition:
    """The paper's viable and dynamic strategy, as a Z3 problem over the reals."""

    def __init__(self, network, semantics):
        self.network, self.semantics = network, semantics
        self.scenarios = scenarios(network)
        cells = list(product(range(len(network.tasks)), self.scenarios))
        self.time = {cell: z3.Real(f"time{cell}") for cell in cells}
        self.rank = {cell: z3.Real(f"rank{cell}") for cell in cells}
        self.value = {
            (p, s): z3.Bool(f"choice{p, s}") if each.decided else z3.BoolVal(s[p])
            for p, each in enumerate(network.propositions)
            for s in self.scenarios
        }

    def applies(self, label, s):
        return z3.And([self.value[abs(lit) - 1, s] == (lit > 0) for lit in label])

    def runs(self, task, s):
        return self.applies(self.network.tasks[task].label, s)

    def viable(self):
        return [
            z3.Implies(
                self.applies(c.label, s),
                self.time[c.target, s] - self.time[c.source, s] <= _real(c.bound),
            )
            for c in self.network.constraints
            for s in self.scenarios
        ]

    def in_history(self, p, s, at):
        """Whether p is known in scenario s at the moment of the cell `at`."""
        observer = self.network.propositions[p].task
        seen, now = self.time[observer, s], self.time[at]
        if self.semantics.name == "instant":
            before = z3.Or(seen < now, z3.And(seen == now, self.rank[observer, s] < self.rank[at]))
        elif self.semantics.name == "standard":
            before = seen < now
        else:
            before = seen + _real(self.semantics.reaction_time) <= now
        return z3.And(self.runs(observer, s), before)

    def dynamic(self):
        propositions = self.network.propositions
        observed = [p for p, each in enumerate(propositions) if not each.decided]
        decides = {each.task: p for p, each in enumerate(propositions) if each.decided}
        rules = []
        for s, other in product(self.scenarios, repeat=2):
            differing = [p for p in observed if s[p] != other[p]]
            for task in range(len(self.network.tasks)) if differing else ():
                same_history = z3.And(
                    [z3.Not(self.in_history(p, s, (task, s))) for p in differing]
                    + [
                        self.in_history(p, s, (task, s)) == self.in_history(p, other, (task, s))
                        for p in observed
                    ]
                )
                same = [self.runs(task, other), self.time[task, s] == self.time[task, other]]
                if self.semantics.name == "instant":
                    same.append(self.rank[task, s] == self.rank[task, other])
                if task in decides:
                    same.append(self.value[decides[task], s] == self.value[decides[task], other])
                    unseen = [z3.Not(self.runs(propositions[p].task, s)) for p in differing]
                    rules.append(z3.Implies(z3.And(unseen), same[-1]))
                rules.append(z3.Implies(z3.And(self.runs(task, s), same_history), z3.And(same)))
        return rules


def _satisfiable(rules):
    solver = z3.SimpleSolver()
    solver.add(rules)
    outcome = solver.check()
    assert outcome != z3.unknown
    return outcome == z3.sat


def dynamically_controllable(network, semantics):
    definition = Definition(network, semantics)
    return _satisfiable(definition.viable() + definition.dynamic())


def consistent(network, constraints):
    times = [z3.Real(f"t{task}") for task in range(len(network.tasks))]
    return _satisfiable([times[c.target] - times[c.source] <= _real(c.bound) for c in constraints])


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
            rank = strategy.ranks and strategy.forest.value(strategy.ranks[task.name], true)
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
        for pair in combinations(plans, 2)
        for a, b in (pair, pair[::-1])
        for task, now in plans[a].items()
        if history(a, now) == history(b, now)
    )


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
