"""Boolean conditions of .tnet, turned into labels."""

from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

from cstn_qbf.formats.tokens import Tokens
from cstn_qbf.model.builder import Literals
from cstn_qbf.model.errors import InputError

MAX_NESTING = 50
MAX_LABELS = 1024


class _Gate(NamedTuple):
    is_and: bool
    inputs: tuple["_Expression", ...]


# Negations are pushed down to the literals while parsing.
_Expression = _Gate | tuple[str, bool]


def read_condition(tokens: Tokens) -> tuple[Literals, ...]:
    """Conjunctions of which one holds just where the condition does. They name all its names."""
    expression = _gate(tokens, "|", positive=True, depth=0)
    count = _label_count(expression)
    if count > MAX_LABELS:
        raise InputError(f"the condition expands to more than the limit of {MAX_LABELS} labels")
    return (_literals(expression),) if count == 1 else _expand(expression)


def _gate(tokens: Tokens, operator: str, positive: bool, depth: int) -> _Expression:
    inputs: list[_Expression] = []
    while not inputs or tokens.accept(operator):
        inputs.append(
            _gate(tokens, "&", positive, depth)
            if operator == "|"
            else _factor(tokens, positive, depth)
        )
    return inputs[0] if len(inputs) == 1 else _Gate((operator == "&") == positive, tuple(inputs))


def _factor(tokens: Tokens, positive: bool, depth: int) -> _Expression:
    while tokens.accept("!"):
        positive = not positive
    if not tokens.accept("("):
        return tokens.name("a proposition"), positive
    if depth == MAX_NESTING:
        raise InputError(f"brackets are nested deeper than the limit of {MAX_NESTING}")
    inner = _gate(tokens, "|", positive, depth + 1)
    tokens.expect(")")
    return inner


def _label_count(expression: _Expression) -> int:
    if not isinstance(expression, _Gate):
        return 1
    counts = map(_label_count, expression.inputs)
    return min(prod(counts) if expression.is_and else sum(counts), MAX_LABELS + 1)


def _literals(expression: _Expression) -> Literals:
    if not isinstance(expression, _Gate):
        return (expression,)
    return tuple(lit for each in expression.inputs for lit in _literals(each))


@lru_cache(maxsize=256)
def _expand(expression: _Expression) -> tuple[Literals, ...]:
    from sympy import And, Or, Symbol
    from sympy.logic.boolalg import to_dnf

    # One symbol a literal: sympy then only distributes, and no name vanishes unchecked.
    literals = list(dict.fromkeys(_literals(expression)))
    symbols = {lit: Symbol(str(index)) for index, lit in enumerate(literals)}

    def build(each: _Expression) -> Any:
        if not isinstance(each, _Gate):
            return symbols[each]
        return (And if each.is_and else Or)(*map(build, each.inputs))

    terms = Or.make_args(to_dnf(build(expression)))
    numbered = sorted(sorted(int(symbol.name) for symbol in And.make_args(t)) for t in terms)
    return tuple(tuple(literals[index] for index in term) for term in numbered)
