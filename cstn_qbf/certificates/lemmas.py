"""Checks that lemmas leave no way to decide. docs/decisions.md says why that refutes a network."""

from collections.abc import Callable, Sequence
from itertools import chain

from cstn_qbf.certificates.rejection import RejectedError, reject
from cstn_qbf.model.certificate import Lemmas, Refutation
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Instance, links_in_order
from cstn_qbf.model.labels import Label, literal, proposition_of
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.deciding import under
from cstn_qbf.reductions.early import free_to_wait


def check_lemmas(
    network: Instance,
    certificate: Lemmas,
    deadline: Deadline,
    refute: Callable[[Instance, Refutation], None],
) -> None:
    """`refute` checks the proof that goes with a conflict."""
    decisions = {each.name: p for p, each in enumerate(network.propositions) if each.decided}
    if odd := [name for name in certificate.decisions if name not in decisions]:
        reject(f"it rests on {quoted(odd[0])}, which is not a decision")
    # From the certificate's literals to the network's.
    own = {
        literal(number, value): literal(decisions[name], value)
        for number, name in enumerate(certificate.decisions)
        for value in (True, False)
    }
    lemmas = (*certificate.cycles, *certificate.conflicts)
    if not own.keys() >= {*chain(*certificate.twins, *(when for when, _ in lemmas))}:
        reject("a literal is out of range")
    leaders = _leaders(network, [[own[lit] for lit in each] for each in certificate.twins])
    _check_cycles(network, certificate, own, leaders, deadline)
    for number, (when, proof) in enumerate(certificate.conflicts):
        deadline.check()
        choice = {own[lit] for lit in when}
        if not network.decide_in_advance and not choice.isdisjoint(leaders):
            reject(f"conflict {number} rests on a twin, whose value may differ between runs")
        choice.update([lit for lit, leader in leaders.items() if leader in choice])
        try:
            refute(under(network, choice), proof)
        except RejectedError as rejection:
            reject(f"conflict {number} is not proven: {rejection.args[0]}")
    constant = {proposition_of(own[lit]) for when, _ in certificate.conflicts for lit in when}
    if (late := free_to_wait(network, constant, certificate.semantics, deadline)) is not None:
        reject(f"a conflict rests on {quoted(network.propositions[late].name)}, which can wait")
    _check_steps([[-lit for lit in when] for when, _ in lemmas], certificate.steps, deadline)


def _leaders(network: Instance, twins: list[list[int]]) -> dict[int, int]:
    """Return the literal that stands for each literal of a twin: that of the first in its group.

    All of a group may be made true when one is, if that brings in no other constraint or task.
    """
    brought: dict[int, set[object]] = {lit: set() for group in twins for lit in group}
    if len(brought) < sum(map(len, twins)) or min(brought, default=1) < 0:
        reject("twins must be different decisions, each in one group")
    if any(abs(lit) in brought for label in network.task_labels for lit in label):
        reject("a twin is in the condition of a task")
    for source, target, bound, label in zip(*network.columns[:4], strict=True):
        if len(label) == 1 and label[0] in brought:
            brought[label[0]].add((source, target, bound))
        elif any(lit in brought for lit in label):
            reject("a twin shares a constraint's condition with another literal")
    if any(brought[lit] != brought[group[0]] for group in twins for lit in group):
        reject("twins do not bring in the same constraints")
    return {sign * lit: sign * group[0] for group in twins for lit in group for sign in (1, -1)}


def _check_cycles(
    network: Instance,
    certificate: Lemmas,
    own: dict[int, int],
    leaders: dict[int, int],
    deadline: Deadline,
) -> None:
    """In one situation: the certificate's scenario, with every link long."""
    true, numbers = set(certificate.scenario), network.task_numbers
    seen = {literal(p, network.propositions[p].name in true) for p in network.observed}
    if odd := [name for name in certificate.tasks if name not in numbers]:
        reject(f"the network has no task {quoted(odd[0])}")
    tasks = [numbers[name] for name in certificate.tasks]
    starts, delays = list(range(len(numbers))), list[Number]([0] * len(numbers))
    for start, end, _, longest, _ in links_in_order(network):
        starts[end], delays[end] = starts[start], delays[start] + longest
    between: dict[tuple[int, int], list[tuple[Number, Label]]] = {}
    for source, target, bound, label in zip(*network.columns[:4], strict=True):
        rest = tuple(leaders.get(lit, lit) for lit in label if lit not in seen)
        between.setdefault((source, target), []).append((bound, rest))
    for number, (when, pairs) in enumerate(certificate.cycles):
        holds, weight = {own[lit] for lit in when}.issuperset, list[Number]()
        if not all(0 <= end < len(tasks) for pair in pairs for end in pair):
            reject(f"cycle {number} has a task that is out of range")
        ends = [(tasks[source], tasks[target]) for source, target in pairs]
        for source, target in ends:
            deadline.check()
            bounds = [bound for bound, label in between.get((source, target), ()) if holds(label)]
            if not bounds:
                reject(f"cycle {number} has a step for which no constraint applies")
            weight.append(min(bounds) + delays[source] - delays[target])
        # Steps that leave each task as often as they reach it make cycles, in any order.
        if sorted(starts[a] for a, _ in ends) != sorted(starts[b] for _, b in ends):
            reject(f"cycle {number} does not close")
        if sum(weight) >= 0:
            reject(f"cycle {number} is not negative")


def _check_steps(
    clauses: list[Sequence[int]],
    steps: Sequence[tuple[Sequence[int], Sequence[int]]],
    deadline: Deadline,
) -> None:
    """If a step's clause were false, each of its hints would force a literal, until one fails."""
    for number, (clause, hints) in enumerate(steps):
        false, forced = set(clause), {0}
        for hint in hints:
            deadline.check()
            if not 0 <= hint < len(clauses):
                reject(f"step {number} has a hint that does not come before it")
            if not (forced := set(clauses[hint]) - false):
                break
            if len(forced) > 1:
                reject(f"step {number} has a hint that forces nothing")
            false.update(-lit for lit in forced)
        if forced:
            reject(f"step {number} does not follow from its hints")
        clauses.append(clause)
    if all(clauses):
        reject("its steps do not rule out every way of deciding")
