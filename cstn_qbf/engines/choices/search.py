"""The outer loop: another engine decides what each choice leaves, and a failure gives a clause."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cstn_qbf.engines.choices.chooser import Chooser
from cstn_qbf.engines.core import core_of
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.portfolio import WITHOUT_DECISIONS, first_answer
from cstn_qbf.engines.sat import sat_solver
from cstn_qbf.engines.subsets import minimal_subset
from cstn_qbf.model.certificate import AnyStrategy, Chosen, Lemmas, Refutation
from cstn_qbf.model.instance import Constraint, Instance
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.reductions.deciding import literals_behind, traced, under, values_of
from cstn_qbf.reductions.early import free_to_wait
from cstn_qbf.reductions.variants import sub_network

NAME = "choices"


class Conflict(NamedTuple):
    """The `core` is not controllable, and is part of what these `literals` of decisions leave."""

    literals: set[int]
    core: Instance


def decide_left(left: Instance, request: Request) -> Answer:
    return first_answer(WITHOUT_DECISIONS, left, request)


@contextmanager
def searching(network: Instance, request: Request) -> Iterator["Search"]:
    with sat_solver() as solver:
        yield Search(network, request, Chooser(network, request, solver))


class Search:
    """Looks for a choice that works in every run. The `conflicts` are those that it has met."""

    def __init__(self, network: Instance, request: Request, chooser: Chooser) -> None:
        self.network, self.chooser, self._request = network, chooser, request
        self.conflicts: list[Conflict] = []

    def working_choice(self) -> set[int] | None:
        """Return a literal of each decision, or None if no choice is left."""
        while (choice := self.chooser.next_choice()) is not None:
            self._request.deadline.check()
            if (conflict := self._conflict_in(choice)) is None:
                return choice
            # One that rests on no decision needs none of the others.
            self.conflicts = [*self.conflicts, conflict] if conflict.literals else [conflict]
            self.chooser.rule_out(conflict.literals)
        return None

    def tighten(self, network: Instance, inner: Instance) -> None:
        """Go on with tighter bounds on the same constraints. The inner loop gets `inner`."""
        self.network = network
        self.chooser.tighten(inner)

    def _conflict_in(self, choice: set[int]) -> Conflict | None:
        network, request = self.network, self._request._replace(certificate=False)
        left, tasks, rows = traced(network, choice)
        # A core keeps each constraint's line, so the row that it came from goes in place of that.
        lines: list[int | None] = [*rows, *[None] * (len(left.columns.lines) - len(rows))]
        marked = left.revised(columns=left.columns._replace(lines=lines))
        if (core := core_of(marked, request, decide_left)) is None:
            return None
        if core.propositions:
            core = self._shrunk(core, request)
        numbers = left.task_numbers
        labels = [network.tasks[tasks[numbers[name]]].label for name in core.task_names]
        labels += (network.columns.labels[row] for row in core.columns.lines if row is not None)
        return Conflict(literals_behind(network, choice, labels), core)

    def _shrunk(self, core: Instance, request: Request) -> Instance:
        """A trap often covers more scenarios than it needs, and so blames too many decisions."""
        labels, groups = self.network.columns.labels, dict[Label, list[Constraint]]()
        for each in core.constraints:
            groups.setdefault(() if each.line is None else labels[each.line], []).append(each)
        plain, labelled = groups.pop((), []), [t for t, k in enumerate(core.task_labels) if k]

        def part(some: list[Label]) -> Instance:
            kept = (each for label in some for each in groups[label])
            return sub_network(core, (*plain, *kept), labelled)

        return part(minimal_subset([*groups], lambda k: not decide_left(part(k), request).holds))

    def is_refutation(self) -> bool:
        """Whether having no choice left also rules out decisions that wait for news."""
        if not self.conflicts:
            return True
        clause = self.chooser.clause_for(set[int]().union(*(k.literals for k in self.conflicts)))
        used, request = map(proposition_of, self.chooser.against(clause)), self._request
        return free_to_wait(self.network, used, request.semantics, request.deadline) is None

    def lemmas(self) -> Lemmas | None:
        """Return the proof that no choice is left, or None if some conflict has no proof."""
        from cstn_qbf.engines.choices.proof import trimmed_proof

        network, request, chooser = self.network, self._request, self.chooser
        found, table = chooser.cycles, network.columns
        conflicts = [chooser.clause_for(each.literals) for each in self.conflicts]
        used, steps = trimmed_proof([clause for clause, _ in found] + conflicts, request)
        cycles, proven = [], []
        for place in used:
            if place < len(found):
                clause, rows = found[place]
                ends = tuple((table.sources[row], table.targets[row]) for row in rows)
                cycles.append((tuple(-lit for lit in clause), ends))
                continue
            clause = conflicts[place - len(found)]
            proof = decide_left(under(network, chooser.against(clause)), request).certificate
            if not isinstance(proof, Refutation):
                return None
            proven.append((tuple(-lit for lit in clause), proof))
        # The solver's variables keep their numbers, and the other twins come after them.
        decisions, groups = list(chooser.firsts), dict[int, list[int]]()
        for proposition, variable in enumerate(chooser.numbers):
            if variable and decisions[variable - 1] != proposition:
                decisions.append(proposition)
                groups.setdefault(variable, [variable]).append(len(decisions))
        names = network.proposition_names
        return Lemmas(
            request.semantics,
            tasks=tuple(network.task_names),
            decisions=tuple(names[each] for each in decisions),
            scenario=tuple(names[each] for each in sorted(chooser.scenario)),
            twins=list(map(tuple, groups.values())),
            cycles=cycles,
            conflicts=proven,
            steps=steps,
        )


def proof_of(network: Instance, choice: set[int], request: Request) -> Chosen | None:
    """Return the certificate of a choice that works, if one is asked for and can be had."""
    if not request.certificate:
        return None
    strategy = decide_left(under(network, choice), request).certificate
    return (
        Chosen(values_of(choice, network), strategy) if isinstance(strategy, AnyStrategy) else None
    )
