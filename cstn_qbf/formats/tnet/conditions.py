"""Boolean conditions of .tnet, turned into labels."""

from functools import lru_cache
from typing import Any, NamedTuple

from cstn_qbf.building.draft import Literals
from cstn_qbf.formats.tokens import Tokens
from cstn_qbf.model.errors import InputError

MAX_NESTING = 50
MAX_LABELS = 1024


class _Gate(NamedTuple):
    is_and: bool
    inputs: tuple["_Expression", ...]


# Negations are pushed down to the literals while parsing.
_Expression = _Gate | tuple[str, bool]


class Condition(NamedTuple):
    """Parsed but not yet expanded, so that limits can be checked before the costly step."""

    expression: _Expression
    label_count: int
    literal_count: int

    def labels(self) -> tuple[Literals, ...]:
        """Conjunctions of which one holds just where the condition does."""
        root = self.expression
        terms = root.inputs if isinstance(root, _Gate) and not root.is_and else (root,)
        return tuple(map(_literals, terms)) if len(terms) == self.label_count else _expand(root)


ALWAYS = Condition(_Gate(True, ()), 1, 0)


def read_condition(tokens: Tokens) -> Condition:
    expression = _gate(tokens, "|", positive=True, depth=0)
    return Condition(expression, *_expanded_size(expression))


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


def _expanded_size(expression: _Expression) -> tuple[int, int]:
    """The labels, and the literals in them all."""
    if not isinstance(expression, _Gate):
        return 1, 1
    labels, literals = int(expression.is_and), 0
    for count, size in map(_expanded_size, expression.inputs):
        if expression.is_and:
            labels, literals = labels * count, literals * count + size * labels
        else:
            labels, literals = labels + count, literals + size
        if labels > MAX_LABELS:
            raise InputError(f"the condition expands to more than the limit of {MAX_LABELS} labels")
    return labels, literals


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
