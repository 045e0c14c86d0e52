"""Turns our own decisions back into lines with `or` and `use`, for whoever writes or edits them.

The lines are read from the constraints, so they follow a repair, a rest or a core. Each is expanded
again to make sure. If one does not come out as it was, all our decisions are left as plain ones.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from cstn_qbf.building.expanding import Expander, check_uses, orders_of, span_of
from cstn_qbf.model.columns import at_rows
from cstn_qbf.model.disjunctions import Alternative, Either, Expansion, Use
from cstn_qbf.model.network import Constraint, Network, Task, is_chosen, with_stored_past
from cstn_qbf.model.parts import named_condition
from cstn_qbf.reductions.variants import renumbered

_PLAIN_NOTE = (
    "`expansion` no longer describes the graph, so the decisions that stood for `or` and `use` are "
    "now plain ones, each with a task of its own"
)


class Folded(NamedTuple):
    """The `network` has neither these lines nor any decision of ours."""

    network: Network
    eithers: Sequence[Either] = ()
    uses: Sequence[Use] = ()


class _UnlikeError(Exception):
    """A program has used our decisions in a way that no line can say."""


def folded(network: Network) -> Folded:
    if network.expansion == Expansion():
        return Folded(network)
    try:
        return _folded(network)
    except _UnlikeError:
        return Folded(network.revised(_expansion=Expansion()))


def lines_behind(network: Network) -> Callable[[Constraint], Either | None]:
    """Return what finds the line with `or` that a constraint is part of, if that is still whole."""
    groups, numbers = network.expansion.groups, network.proposition_numbers
    lines, names = Expander(network), network.proposition_names
    own: dict[int, list[Constraint]] = {}
    for each in (each for each in network.constraints if is_chosen(network, each)):
        own.setdefault(groups[names[abs(each.label[-1]) - 1]], []).append(each)

    def line_of(constraint: Constraint) -> Either | None:
        if is_chosen(network, constraint):
            group = groups[names[abs(constraint.label[-1]) - 1]]
            with suppress(_UnlikeError, KeyError):
                decisions = [numbers[name] + 1 for name in network.expansion.decisions[group]]
                return _either(network, lines, decisions, own[group])
        return None

    return line_of


def with_expansion(network: Network, expansion: Expansion) -> Network:
    """Return it with a stored expansion, less the uses of any resource that is no longer whole.

    If the expansion does not describe its decisions, they stay plain ones, and a note says so.
    """
    check_uses(expansion.uses)
    try:
        whole = set(_folded(_marked(network, expansion)).uses)
    except _UnlikeError:
        return network.revised(notes=(*network.notes, _PLAIN_NOTE))
    return network.revised(_expansion=expansion.with_only(whole))


def _marked(network: Network, expansion: Expansion) -> Network:
    """Return it with an expansion from outside, which must be fit to fold by."""
    present = expansion.ours.intersection((*network.task_names, *network.proposition_names))
    bare = {
        name
        for name, task, is_decided in network.propositions
        if is_decided and network.tasks[task] == Task(name) and name != network.clock
    }
    pairs = {each[:2] for each in orders_of(expansion.uses)}
    ordered = {each[1:] for each in expansion.orders if each[0] in expansion.ours}
    has_repeats = len(expansion.ours) < sum(map(len, expansion.decisions))
    if has_repeats or not present <= bare or len(ordered & pairs) < len(expansion.orders):
        raise _UnlikeError
    return network.revised(_expansion=expansion)


def without_ours(network: Network) -> Network:
    """Return it less our tasks and decisions, none of which may be in a constraint."""
    ours = network.expansion.ours
    tasks, propositions = (
        [number for number, name in enumerate(names) if name not in ours]
        for names in (network.task_names, network.proposition_names)
    )
    plain = renumbered(network, tasks, propositions).revised(_expansion=Expansion())
    return with_stored_past(plain) if network.past else plain


def _folded(network: Network) -> Folded:
    expansion, numbers, lines = network.expansion, network.proposition_numbers, Expander(network)
    owners = {numbers[k] + 1: number for k, number in expansion.groups.items() if k in numbers}
    hidden = {network.propositions[each - 1].task for each in owners}
    used = {*network.columns.sources, *network.columns.targets, *network.link_starts}
    if hidden & used or any(abs(lit) in owners for each in network.task_labels for lit in each):
        raise _UnlikeError
    own, plain = dict[int, list[Constraint]](), dict[int, Constraint]()
    for row, each in enumerate(network.constraints):
        if len(groups := {owners[abs(lit)] for lit in each.label if abs(lit) in owners}) > 1:
            raise _UnlikeError
        if groups:
            own.setdefault(groups.pop(), []).append(each)
        else:
            plain[row] = each
    eithers = {}
    for number, constraints in own.items():
        if not all(name in numbers for name in expansion.decisions[number]):
            # A core may keep some alternatives, but then not the constraint that asks for one.
            if any(each.label[-1] < 0 for each in constraints):
                raise _UnlikeError
            continue
        decisions = [numbers[name] + 1 for name in expansion.decisions[number]]
        if either := _either(network, lines, decisions, constraints):
            eithers[expansion.decisions[number][0]] = either
    uses = _take_uses(network, lines, eithers, plain)
    rest = network.revised(columns=at_rows(network.columns, list(plain)))
    return Folded(without_ours(rest), list(eithers.values()), uses)


def _either(
    network: Network, lines: Expander, decisions: list[int], constraints: list[Constraint]
) -> Either | None:
    """Return the line that these constraints say, or None if it says nothing any more."""
    choosing = [decisions[0], -decisions[0]] if len(decisions) == 1 else decisions
    brought: dict[int, list[Constraint]] = {lit: [] for lit in choosing}
    forbidding: list[Constraint] = []
    for each in constraints:
        # Our literals come last in a label.
        brought.get(each.label[-1], forbidding).append(each)
    alternatives = list[Alternative]()
    for first, *others in filter(None, brought.values()):
        later, earlier = first[:2] if first.at_least else (first.target, first.source)
        bounds = {each.at_least: each.bound for each in (first, *others)}
        low = -bounds[True] if True in bounds else None
        alternatives.append(
            (network.tasks[later].name, network.tasks[earlier].name, low, bounds.get(False))
        )
    tasks = {end for each in constraints for end in each[:2]}
    implied = {lit for task in tasks for lit in network.tasks[task].label}
    none = {-lit for lit in decisions}
    if any(a != b or w >= 0 or set(label) - implied != none for a, b, w, label, *_ in forbidding):
        raise _UnlikeError
    chosen = [each for group in brought.values() for each in group]
    if any(-abs(lit) in none for each in chosen for lit in each.label[:-1]):
        raise _UnlikeError
    if len(alternatives) < len(choosing) or not (forbidding or len(decisions) == 1):
        return None
    labels = dict.fromkeys(each.label[:-1] for each in chosen)
    own = ([lit for lit in label if lit not in implied] for label in labels)
    conditions = tuple(tuple(named_condition(network, each).items()) for each in own)
    either = Either(tuple(alternatives), conditions, chosen[0].fixed, chosen[0].line)
    again = _rows_of(lines, either, choosing)
    if {(*row[:4], row[6]) for row in again} != {(*each[:4], each.fixed) for each in chosen}:
        raise _UnlikeError
    return either


def _rows_of(lines: Expander, either: Either, choosing: list[int]) -> list[tuple[Any, ...]]:
    lines.put(either, lines.labels_of(either), choosing)
    return list(zip(*lines.taken(), strict=True))


def _take_uses(
    network: Network, lines: Expander, eithers: dict[str, Either], plain: dict[int, Constraint]
) -> list[Use]:
    """Return the uses of each resource that is still whole, and take out what they stand for."""
    uses, tasks = network.expansion.uses, network.task_numbers
    broken = {use.resource for use in uses if not {use.start, use.end} <= tasks.keys()}
    names = {(first, second): name for name, first, second in network.expansion.orders}
    for first, second, wanted in orders_of(uses):
        if uses[first].resource not in broken:
            found = eithers.get(names.get((first, second), ""))
            # Uses that never run together have no line. A line under their decision is foreign.
            if (found and found[:3]) != (wanted[:3] if lines.labels_of(wanted) else None):
                broken.add(uses[first].resource)
    rows: dict[object, list[int]] = {}
    for row, each in plain.items():
        rows.setdefault((*each, each.fixed), []).append(row)
    spans: dict[int, int] = {}
    for number, use in enumerate(uses):
        if use.resource not in broken:
            for span in _rows_of(lines, span_of(use), []):
                if rows.get(span[:7]):
                    spans[rows[span[:7]].pop()] = number
                else:
                    broken.add(use.resource)
    for row, number in spans.items():
        if uses[number].resource not in broken:
            del plain[row]
    for (first, _), name in names.items():
        if uses[first].resource not in broken:
            eithers.pop(name, None)
    return [use for use in uses if use.resource not in broken]
