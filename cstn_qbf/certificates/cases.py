"""Checks that every way of deciding leaves a negative cycle of constraints."""

from collections import Counter

from cstn_qbf.certificates.rejection import RejectedError, reject
from cstn_qbf.model.certificate import Cases
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import allow_recursion
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Constraint, Instance
from cstn_qbf.model.labels import literal, proposition_of

_Condition = frozenset[int]


def check_cases(network: Instance, certificate: Cases, deadline: Deadline) -> None:
    decided = {each.name: p for p, each in enumerate(network.propositions) if each.decided}
    between: dict[tuple[str, str], list[Constraint]] = {}
    for each in network.constraints:
        ends = network.tasks[each.source].name, network.tasks[each.target].name
        between.setdefault(ends, []).append(each)
    conditions = []
    for number, (when, tasks) in enumerate(certificate.cases):
        named = [(certificate.propositions[proposition_of(lit)], lit > 0) for lit in when]
        if odd := [name for name, _ in named if name not in decided]:
            reject(f"case {number} rests on {quoted(odd[0])}, which is not a decision")
        conditions.append(frozenset(literal(decided[name], value) for name, value in named))
        names = [certificate.tasks[task] for task in tasks]
        bounds = [
            [each.bound for each in between.get(ends, ()) if conditions[-1].issuperset(each.label)]
            for ends in zip(names, names[1:] + names[:1], strict=True)
        ]
        if not all(bounds) or sum(map(min, bounds)) >= 0:
            reject(f"case {number} is not a negative cycle of constraints that apply")
    allow_recursion(len(decided))
    if (missed := _uncovered(conditions, deadline)) is not None:
        choice = {network.propositions[proposition_of(lit)].name: lit > 0 for lit in missed}
        raise RejectedError("no case covers this way of deciding", choice)


def _uncovered(conditions: list[_Condition], deadline: Deadline) -> list[int] | None:
    """Literals under which none of the conditions holds, or None if there are no such."""
    deadline.check()
    if not conditions:
        return []
    if not (shortest := min(conditions, key=len)):
        return None
    # Any literal would do. The commonest of the shortest condition's keeps the tree small.
    uses = Counter(
        abs(lit) for each in conditions if len(each) <= len(shortest) + 1 for lit in each
    )
    chosen = max(shortest, key=lambda lit: uses[abs(lit)])
    for lit in (chosen, -chosen):
        rest = [each - {lit} if lit in each else each for each in conditions if -lit not in each]
        if (missed := _uncovered(rest, deadline)) is not None:
            return [lit, *missed]
    return None
