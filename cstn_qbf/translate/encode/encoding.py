"""The game between controller and nature, as clauses.

There is one round for each observed proposition. Before it, the controller picks the proposition
and commits some tasks to their times; then a universal variable gives the value. A task that runs
and was not committed must wait for that observation. The final times meet every constraint whose
label holds. A task's time thus depends only on rounds that it waited for, which is what dynamic
means; and a dynamic strategy can play by picking its next observation and committing the tasks
that come too soon to use it.

Nature's tasks are never committed, since the constraints of their links place them. When one of
them observes, it is the controller's task at the start of those links that must be committed.
"""

from itertools import accumulate, product
from typing import NamedTuple

from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.reductions.two_point import TwoPoint
from cstn_qbf.translate.encode.clauses import CONSTANT_ZERO, FALSE, TRUE, Binary, Clauses
from cstn_qbf.translate.encode.distances import Length
from cstn_qbf.translate.encode.grids import Times
from cstn_qbf.translate.encode.plan import Plan, label_waits

_MAX_TABLE_BITS = 8


class Round(NamedTuple):
    """`picks` by proposition and `commits` by task are literals; `value` is the universal.

    `times` are those that the tasks are committed to.
    """

    group: int
    picks: dict[int, int]
    commits: dict[int, int]
    value: int
    times: dict[int, Binary]


class Observation(NamedTuple):
    """Uncommitted tasks wait for `time` if `made`. If `blind`, nothing is left to wait for."""

    time: Binary
    made: int
    blind: int


class Encoding:
    def __init__(
        self, network: TwoPoint, times: Times, plan: Plan, blind_choices: bool = False
    ) -> None:
        """`blind_choices` restricts the game: no decision may depend on a link's duration."""
        self.network, self.times, self.plan = network, times, plan
        self._cnf = Clauses(sum(map(len, plan.groups)))
        self._comments: list[str] = []
        self._first_round = list(accumulate(map(len, plan.groups), initial=0))
        self.rounds: list[Round] = []
        self.values: dict[int, int] = {}
        self._reveal_propositions()
        self.runs = [self._cnf.conjunction(self._literals(task.label)) for task in network.tasks]
        self.last_stage = [self._first_round[group] for group in plan.last_group]
        self.final = [self._final_time(task) for task in range(len(network.tasks))]
        self._require_constraints()
        self._require_waiting()
        if blind_choices:
            self._tabulate_decisions()
        self.formula = self._cnf.formula((*self._legend(), *self._comments))

    def _literals(self, label: Label) -> list[int]:
        return [self.values[proposition_of(lit)] * (1 if lit > 0 else -1) for lit in label]

    def _reveal_propositions(self) -> None:
        cnf, propositions = self._cnf, self.network.propositions
        for number, group in enumerate(self.plan.groups):
            stages = range(self._first_round[number], self._first_round[number + 1])
            if len(group) == 1:
                self.values[group[0]] = cnf.universals[stages[0]]
                self.rounds.append(Round(number, {group[0]: TRUE}, {}, self.values[group[0]], {}))
                continue
            self.values |= {proposition: cnf.variable(stages.stop) for proposition in group}
            for stage in stages:
                picks = {proposition: cnf.variable(stage) for proposition in group}
                self.rounds.append(Round(number, picks, {}, cnf.universals[stage], {}))
                cnf.exactly_one(list(picks.values()))
                for proposition, pick in picks.items():
                    # Just one round picks it.
                    value, universal = self.values[proposition], cnf.universals[stage]
                    with cnf.defining(value, (pick, universal)):
                        cnf.equal_if(pick, [value], [universal])
                    self._say(pick, f"round {stage + 1} reveals {propositions[proposition].name!r}")
            self._order_picks(group, self.rounds[stages.start :])
        for number, (name, _, decided) in enumerate(propositions):
            if decided:
                self.values[number] = cnf.variable(len(self.rounds))
            self._say(self.values[number], f"proposition {name!r} is true")

    def _order_picks(self, group: list[int], rounds: list[Round]) -> None:
        for proposition in group:
            self._cnf.exactly_one([each.picks[proposition] for each in rounds])
        for first, second in self.plan.precedences:
            if first in group:
                for index, each in enumerate(rounds):
                    earlier = (previous.picks[first] for previous in rounds[:index])
                    self._cnf.add(-each.picks[second], *earlier)

    def _ticks(self, length: Length) -> int:
        return length[0] * self.times.per_unit + length[1]

    def _final_time(self, task: int) -> Binary:
        latest = self.plan.latest[task]
        low = self.times.first + self._ticks(self.plan.earliest[task])
        high = self.times.last if latest is None else min(self.times.last, self._ticks(latest))
        time = self._cnf.binary(low, high, self.last_stage[task])
        self._cnf.add(-self.runs[task], self._cnf.at_least(CONSTANT_ZERO, time, -high))
        self._say_time(time, f"the time of {self.network.tasks[task].name!r}")
        return time

    def _require_constraints(self) -> None:
        cnf, final = self._cnf, self.final
        for each, bound in zip(self.network.constraints, self.times.bounds, strict=True):
            unless = [-lit for lit in self._literals(each.label)]
            cnf.add(*unless, cnf.at_least(final[each.source], final[each.target], -bound))
        # Implied by the game, but the plan leaves out checks on the strength of them.
        for observer, task in label_waits(self.network):
            waits = cnf.at_least(final[task], final[observer], self.times.epsilon)
            cnf.add(-self.runs[task], waits)

    def _observation(self, stage: int) -> Observation:
        cnf, picks = self._cnf, self.rounds[stage].picks
        observers = {p: self.network.propositions[p].task for p in picks}
        missable = [p for p in picks if p not in self.plan.moot and self.runs[observers[p]] != TRUE]
        if len(picks) == 1:
            (task,) = observers.values()
            blind = -self.runs[task] if missable else FALSE
            return Observation(self.final[task], self.runs[task], blind)
        finals = [self.final[task] for task in observers.values()]
        low = min(time.offset for time in finals)
        high = max(time.offset + (1 << len(time.bits)) - 1 for time in finals)
        time = cnf.binary(low, min(high, self.times.last), stage)
        always = all(self.runs[task] == TRUE for task in observers.values())
        made = TRUE if always else cnf.variable(stage)
        blind = cnf.variable(stage) if missable else FALSE
        self._say_time(time, f"the time of the observation of round {stage + 1}")
        if not always:
            self._say(made, f"tasks wait for the observation of round {stage + 1}")
        if missable:
            self._say(blind, f"the observer of round {stage + 1} may not run, so nothing waits")
        for proposition, task in observers.items():
            cnf.add(-picks[proposition], -self.runs[task], made)
            cnf.add(-picks[proposition], -self.runs[task], cnf.at_least(time, self.final[task], 0))
            if proposition in missable:
                cnf.add(-picks[proposition], self.runs[task], blind)
        return Observation(time, made, blind)

    def _require_waiting(self) -> None:
        self.observations = [self._observation(stage) for stage in range(len(self.rounds))]
        anchors = self.network.anchors
        revealed: dict[int, list[int]] = {}
        for number, each in enumerate(self.network.propositions):
            revealed.setdefault(anchors.get(each.task, each.task), []).append(number)
        for task in range(len(self.network.tasks)):
            if task not in anchors:
                self._commit_or_wait(task, revealed.get(task, []))
        for number, proposition in enumerate(self.network.propositions):
            if proposition.decided:
                self._freeze_decision(self.values[number], proposition.task)

    def _commit_or_wait(self, task: int, propositions: list[int]) -> None:
        cnf, runs, final = self._cnf, self.runs[task], self.final[task]
        later_bits, later_commit = final.bits, runs
        for stage in reversed(range(self.last_stage[task])):
            this, observation = self.rounds[stage], self.observations[stage]
            if this.group in self.plan.waits_for[task]:
                continue
            commit = this.commits[task] = cnf.variable(stage)
            bits = tuple(cnf.variable(stage) for _ in final.bits)
            name = self.network.tasks[task].name
            self._say(commit, f"{name!r} is committed before round {stage + 1}")
            this.times[task] = Binary(final.offset, bits, stage)
            self._say_time(this.times[task], "the time it is committed to")
            cnf.add(-commit, later_commit)
            cnf.equal_if(commit, bits, later_bits)
            waits = cnf.at_least(final, observation.time, self.times.epsilon)
            cnf.add(commit, -runs, -observation.made, waits)
            cnf.add(commit, -runs, -observation.blind)
            for proposition in filter(this.picks.__contains__, propositions):
                cnf.add(commit, -runs, -this.picks[proposition])
            later_bits, later_commit = bits, commit

    def _freeze_decision(self, value: int, task: int) -> None:
        """A decision is fixed with its task; if that never runs, once nothing more is seen."""
        cnf = self._cnf
        for stage in reversed(range(len(self.rounds))):
            earlier = cnf.variable(stage)
            self._say(earlier, f"the value of {value} if that is decided before round {stage + 1}")
            cnf.equal_if(self.rounds[stage].commits[task], [earlier], [value])
            cnf.equal_if(self.observations[stage].blind, [earlier], [value])

    def _tabulate_decisions(self) -> None:
        """Each decision is looked up, by the observations alone, in a table made at the start."""
        cnf, network = self._cnf, self.network
        seen = [self.values[p] for p in network.observed if p not in network.shortness]
        for row in product(*((lit, -lit) for lit in seen[:_MAX_TABLE_BITS])):
            applies = cnf.conjunction(row)
            for number, proposition in enumerate(network.propositions):
                if proposition.decided:
                    cnf.equal_if(applies, [cnf.variable(0)], [self.values[number]])

    def _say(self, variable: int, meaning: str) -> None:
        self._comments.append(f"{variable}: {meaning}")

    def _say_time(self, time: Binary, meaning: str) -> None:
        if time.bits:
            self._comments.append(f"{time.bits[0]}..{time.bits[-1]}: {meaning}, less {time.offset}")
        else:
            self._comments.append(f"no variables: {meaning} is {time.offset}")

    def _legend(self) -> list[str]:
        times, rounds = self.times, len(self.rounds)
        return [
            f"True exactly when the network is dynamically controllable under {times.semantics}.",
            f"Times are {times.first} to {times.last} ticks of {times.tick}, lowest bit first.",
            f"Each of {rounds} rounds reveals a proposition; variable r is its value in round r.",
            "A task that is not committed before a round waits for that round's observation.",
            "Numbers that are not listed below are parts of comparisons and conjunctions.",
        ]
