"""Our own text format for networks. See docs/formats.md."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from cstn_qbf.formats.conditions import ALWAYS, Condition, read_condition
from cstn_qbf.formats.tokens import Tokens, name_text, split
from cstn_qbf.model.builder import NetworkBuilder, link_error
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import Constraint, Link, Network
from cstn_qbf.model.numbers import Number, number_text

TAKES = CSTNU_PLUS
MAX_ADDED_LITERALS = 1_000_000


class _Statement(NamedTuple):
    later: str
    earlier: str
    low: Number | float | None
    high: Number | float | None
    condition: Condition


def read(text: str) -> Network:
    builder = NetworkBuilder()
    statements: dict[int, _Statement] = {}
    added_literals = 0
    for line, content in enumerate(text.split("\n"), 1):
        tokens = Tokens(split(content))
        try:
            if tokens.peek(1) != "-" and tokens.accept("task"):
                _read_task(tokens, builder, line)
            elif tokens.peek(1) != "-" and tokens.accept("contingent"):
                _read_link(tokens, builder, line)
            elif tokens.peek():
                statements[line] = _read_constraint(tokens)
                added_literals += max(statements[line].condition.literal_count - tokens.position, 0)
            if added_literals > MAX_ADDED_LITERALS:
                limit = f"{MAX_ADDED_LITERALS:,} literals"
                raise InputError(f"expanding the conditions adds more than the limit of {limit}")
        except InputError as error:
            raise InputError(error.cause, line) from None
    for line, (later, earlier, low, high, condition) in statements.items():
        for when in condition.labels():
            builder.constraint(later, earlier, at_least=low, at_most=high, when=when, line=line)
    network = builder.build()
    return network if network.tasks else replace(network, notes=("the network has no tasks",))


def _read_task(tokens: Tokens, builder: NetworkBuilder, line: int) -> None:
    name = tokens.name("a task's name")
    observes = tokens.name("a proposition") if tokens.accept("observes") else None
    decides = tokens.name("a proposition") if tokens.accept("decides") else None
    if tokens.peek() and tokens.peek().lower() != "if":
        hint = suggestion(tokens.peek(), ("observes", "decides"))
        raise InputError(
            f"{tokens.unexpected('observes, decides, if or the end of the line')}"
            f"{hint or '; put a name with spaces or symbols in quotes'}"
        )
    condition = _read_ending(tokens)
    if condition.label_count > 1:
        raise InputError("a task's condition must be a conjunction: it cannot have alternatives")
    builder.task(name, observes=observes, decides=decides, when=condition.labels()[0], line=line)


def _read_link(tokens: Tokens, builder: NetworkBuilder, line: int) -> None:
    later, earlier, low, high, condition = _read_constraint(tokens)
    if condition != ALWAYS:
        raise link_error(later, earlier, "cannot have a condition: put that on both its tasks")
    if low is None or high is None:
        raise link_error(later, earlier, "needs two bounds, as in [20, 35]")
    builder.link(later, earlier, at_least=low, at_most=high, line=line)


def _read_constraint(tokens: Tokens) -> _Statement:
    expected = "a line like `task X` or `Y - X <= 5`"
    later = tokens.name(expected)
    if not tokens.accept("-"):
        hint = suggestion(later, ["task"])
        raise InputError(f"expected {expected}, but no '-' follows {quoted(later)}{hint}")
    earlier = tokens.name("a task's name")
    low, high = _read_relation(tokens)
    tokens.refuse_decimal_comma()
    return _Statement(later, earlier, low, high, _read_ending(tokens))


def _read_relation(tokens: Tokens) -> tuple[Number | float | None, Number | float | None]:
    if tokens.accept("<="):
        return None, tokens.bound(1)
    if tokens.accept(">="):
        return tokens.bound(-1), None
    if tokens.accept("="):
        value = tokens.bound(0)
        return value, value
    if tokens.peek() in ("<", ">"):
        raise InputError("a CSTN has no strict bounds: use <= or >=")
    if not tokens.accept("in"):
        raise tokens.unexpected("<=, >=, = or in")
    tokens.expect("[")
    low = tokens.bound(-1)
    tokens.expect(",")
    high = tokens.bound(1)
    if tokens.peek() == ";":
        raise InputError("write a range as [low, high], with a decimal point and no decimal comma")
    tokens.refuse_decimal_comma()
    tokens.expect("]")
    return low, high


def _read_ending(tokens: Tokens) -> Condition:
    if not tokens.peek():
        return ALWAYS
    if not tokens.accept("if"):
        raise tokens.unexpected("'if' or the end of the line")
    condition = read_condition(tokens)
    if tokens.peek():
        raise tokens.unexpected("the end of the line (a condition comes last, and uses &, | and !)")
    return condition


def condition_text(network: Network, literals: Iterable[int]) -> str:
    return " & ".join(
        ("" if lit > 0 else "!") + name_text(network.propositions[proposition_of(lit)].name)
        for lit in literals
    )


def _if(network: Network, literals: Sequence[int]) -> str:
    return f" if {condition_text(network, literals)}" if literals else ""


def constraint_text(network: Network, constraint: Constraint) -> str:
    """One constraint the way round that it was written, less the literals that its tasks imply."""
    source, target = network.tasks[constraint.source], network.tasks[constraint.target]
    own = [lit for lit in constraint.label if lit not in source.label and lit not in target.label]
    first, second = name_text(source.name), name_text(target.name)
    if constraint.at_least:
        return f"{first} - {second} >= {number_text(-constraint.bound)}{_if(network, own)}"
    return f"{second} - {first} <= {number_text(constraint.bound)}{_if(network, own)}"


def link_text(network: Network, link: Link) -> str:
    later, earlier = (name_text(network.tasks[end].name) for end in (link.later, link.earlier))
    bounds = f"[{number_text(link.at_least)}, {number_text(link.at_most)}]"
    return f"contingent {later} - {earlier} in {bounds}"


def write(network: Network, header: Sequence[str]) -> tuple[str, list[str]]:
    roles = {
        each.task: f" {'decides' if each.decided else 'observes'} {name_text(each.name)}"
        for each in network.propositions
    }
    lines = [f"# {line}".rstrip() for line in header]
    lines += (
        f"task {name_text(task.name)}{roles.get(number, '')}{_if(network, task.label)}"
        for number, task in enumerate(network.tasks)
    )
    lines += (link_text(network, each) for each in network.links)
    lines += (constraint_text(network, each) for each in network.constraints)
    return "\n".join(lines or ["# A network with no tasks."]) + "\n", []
