"""A network's parts as .tnet text."""

from collections.abc import Iterable, Sequence
from functools import partial

from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Link, Network, own_literals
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
    if unit and earlier == clock:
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
    """The way round that it was written, less the literals that its tasks imply.

    The labels of the `alternatives` join its condition.
    """
    source, target = network.tasks[constraint.source].name, network.tasks[constraint.target].name
    conditions = [
        condition_text(network, own_literals(network, each)) for each in (constraint, *alternatives)
    ]
    spelling = (network.unit, network.clock) if in_units else (None, None)
    if constraint.at_least:
        text = range_text(source, target, -constraint.bound, None, *spelling)
    else:
        text = range_text(target, source, None, constraint.bound, *spelling)
    ending = f" if {' | '.join(conditions)}" if all(conditions) else ""
    return f"{'fixed ' * constraint.fixed}{text}{ending}"


def statement_text(network: Network, parts: Sequence[Constraint]) -> str | None:
    """Return one line that reads as just these constraints, in this order, if there is one."""
    first, *others = parts
    if not others:
        return constraint_text(network, first, in_units=True)
    is_range = not first.at_least and others[0].at_least
    sides = parts[: 1 + is_range]
    labels = [each.label for each in parts[:: len(sides)]]
    if list(parts) != [side._replace(label=label) for label in labels for side in sides]:
        return None
    if is_range and (first[:2], first.fixed) != (sides[1][1::-1], sides[1].fixed):
        return None
    literals = [own_literals(network, first._replace(label=label)) for label in labels]
    if len(labels) > 1:  # An alternative that its tasks imply must still be named.
        literals = [own or list(label) for own, label in zip(literals, labels, strict=True)]
        if not all(literals):
            return None
    later, earlier = (network.tasks[end].name for end in (first.target, first.source))
    low = -sides[1].bound if is_range else None
    high: Number | None = first.bound
    if first.at_least:
        later, earlier, low, high = earlier, later, -first.bound, None
    text = range_text(later, earlier, low, high, network.unit, network.clock)
    condition = " | ".join(condition_text(network, each) for each in literals)
    return f"{'fixed ' * first.fixed}{text}" + f" if {condition}" * bool(condition)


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
