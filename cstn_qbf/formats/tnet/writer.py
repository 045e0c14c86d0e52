"""A network's parts as .tnet text."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby, islice

from cstn_qbf.formats.tnet.conditions import MAX_LABELS
from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.disjunctions import Either, Use
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.instance import own_literals
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import clock_text, span_text

TAKES = CSTNU_PLUS


def condition_text(network: Network, literals: Iterable[int]) -> str:
    return conjunction_text(
        (network.propositions[proposition_of(lit)].name, lit > 0) for lit in literals
    )


def if_text(network: Network, literals: Sequence[int]) -> str:
    return f" if {condition_text(network, literals)}" if literals else ""


def range_text(
    later: str,
    earlier: str,
    low: Number | None,
    high: Number | None,
    unit: str | None = None,
    clock: str | None = None,
) -> str:
    subject, spelt = f"{name_text(later)} - {name_text(earlier)}", partial(span_text, unit=unit)
    # The reader refuses an empty window of clock times, which is most often a slip.
    if unit and earlier == clock and (low is None or high is None or low <= high):
        subject, spelt = name_text(later), partial(clock_text, unit=unit)
    if low is not None and high is not None:
        return f"{subject} in [{spelt(low)}, {spelt(high)}]"
    return f"{subject} <= {spelt(high or 0)}" if low is None else f"{subject} >= {spelt(low)}"


def constraint_text(
    network: Network,
    constraint: Constraint,
    alternatives: Iterable[Constraint] = (),
    in_units: bool = False,
) -> str:
    """The way round that it was written, less our own literals and those that its tasks imply.

    The labels of the `alternatives` join its condition.
    """
    ours, propositions = network.expansion.ours, network.propositions
    conditions = [
        [k for k in own_literals(network, each) if propositions[proposition_of(k)].name not in ours]
        for each in (constraint, *alternatives)
    ]
    spelling = (network.unit, network.clock) if in_units else (None, None)
    return _line(network, [constraint], conditions, *spelling)


def statement_lines(network: Network, parts: Sequence[Constraint]) -> list[str]:
    """Return lines that read as just these constraints, in this order: one, if that can be."""

    def unlabelled(sides: Sequence[Constraint]) -> object:
        # No alternative can stand for a constraint that always holds.
        return [each._replace(label=()) for each in sides] if sides[0].label else object()

    if len(parts) == 1:
        return [constraint_text(network, parts[0], in_units=True)]
    lines = []
    for _, group in groupby(_ranges(parts), unlabelled):
        while alternatives := list(islice(group, MAX_LABELS)):
            sides, is_one = alternatives[0], len(alternatives) == 1
            # An alternative that its tasks imply must still be named.
            own = [own_literals(network, c) or c.label * (not is_one) for c, *_ in alternatives]
            lines.append(_line(network, sides, own, network.unit, network.clock))
    return lines


def _ranges(parts: Sequence[Constraint]) -> list[list[Constraint]]:
    """Return each constraint alone, or with the lower bound that makes it a range."""
    found: list[list[Constraint]] = []
    for each in parts:
        upper = each._replace(source=each.target, target=each.source, bound=0, at_least=False)
        if each.at_least and found and [c._replace(bound=0) for c in found[-1]] == [upper]:
            found[-1].append(each)
        else:
            found.append([each])
    return found


def _line(
    network: Network,
    sides: list[Constraint],
    conditions: Sequence[Sequence[int]],
    *spelling: str | None,
) -> str:
    """Return the line for one bound, or for an upper and then a lower one."""
    first, last = sides[0], sides[-1]
    ends = (first.source, first.target) if first.at_least else (first.target, first.source)
    later, earlier = (network.tasks[end].name for end in ends)
    low, high = -last.bound if last.at_least else None, None if first.at_least else first.bound
    text = "fixed " * first.fixed + range_text(later, earlier, low, high, *spelling)
    texts = [condition_text(network, each) for each in conditions]
    return f"{text} if {' | '.join(texts)}" if all(texts) else text


def either_text(network: Network, either: Either) -> str:
    bounds = " or ".join(
        range_text(*each, network.unit, network.clock) for each in either.alternatives
    )
    conditions = [conjunction_text(each) for each in either.conditions]
    ending = f" if {' | '.join(conditions)}" if all(conditions) else ""
    return "fixed " * either.fixed + bounds + ending


def use_text(use: Use) -> str:
    return "use {} from {} to {}".format(*map(name_text, use[:3]))


def link_text(network: Network, link: Link, in_units: bool = False) -> str:
    later, earlier = (network.tasks[end].name for end in (link.later, link.earlier))
    spelling = (network.unit, network.clock) if in_units else (None, None)
    text = range_text(later, earlier, link.at_least, link.at_most, *spelling)
    distribution = network.distributions.get(later)
    return f"contingent {text}" + f" ~ {distribution}" * bool(distribution)


def part_text(network: Network, part: Constraint | Link, in_units: bool = False) -> str:
    if isinstance(part, Link):
        return link_text(network, part, in_units)
    return constraint_text(network, part, in_units=in_units)
