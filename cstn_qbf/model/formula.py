"""A quantified Boolean formula in prenex conjunctive normal form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.words import counted

Clause = tuple[int, ...]


class Block(NamedTuple):
    universal: bool
    variables: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Formula:
    """Made by `Formula.of` or a reader.

    Invariant: blocks are non-empty and alternate, and bind every variable of the clauses once.
    `variable_count` is at least the largest variable. `names` are those of a circuit's variables.
    `header` has the counts of variables and of clauses that a QDIMACS file declared.
    """

    prefix: tuple[Block, ...]
    clauses: tuple[Clause, ...]
    variable_count: int
    comments: tuple[str, ...] = field(default=(), compare=False)
    names: Mapping[int, str] = field(default_factory=dict, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    header: tuple[int, int] | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<Formula: {formula_sizes(self)}>"

    @staticmethod
    @checked
    def of(
        prefix: Iterable[tuple[str, Iterable[int]]], clauses: Iterable[Iterable[int]]
    ) -> "Formula":
        """From blocks like `("e", [1, 2])` and `("a", [3])`. Free variables become outermost."""
        matrix = tuple(map(tuple, clauses))
        blocks = [(kind, tuple(variables)) for kind, variables in prefix]
        bound = list(chain.from_iterable(variables for _, variables in blocks))
        used = set(map(abs, set(chain.from_iterable(matrix))))
        if any(kind not in ("e", "a") for kind, _ in blocks):
            raise InputError("a quantifier is 'e' or 'a'")
        if 0 in used or min(bound, default=1) < 1:
            raise InputError("variables are numbered from 1")
        if len(set(bound)) != len(bound):
            raise InputError("a variable is quantified twice")
        free = sorted(used.difference(bound))
        notes = (
            f"{len(free)} free variable(s), the first being {free[0]}, "
            "count as existential and outermost",
        ) if free else ()  # fmt: skip
        merged = merged_blocks([(False, free), *((kind == "a", each) for kind, each in blocks)])
        return Formula(merged, matrix, max(chain(bound, free), default=0), notes=notes)


def merged_blocks(blocks: Iterable[tuple[bool, Iterable[int]]]) -> tuple[Block, ...]:
    merged: list[tuple[bool, list[int]]] = []
    for universal, variables in blocks:
        if listed := list(variables):
            if not merged or merged[-1][0] != universal:
                merged.append((universal, []))
            merged[-1][1].extend(listed)
    return tuple(Block(universal, tuple(variables)) for universal, variables in merged)


def substitute(formula: Formula, literals: Iterable[int]) -> Formula:
    """The formula with these literals true, and their variables gone."""
    true = set(literals)
    gone = set(map(abs, true))
    return replace(
        formula,
        prefix=merged_blocks(
            (block.universal, (v for v in block.variables if v not in gone))
            for block in formula.prefix
        ),
        clauses=tuple(
            tuple(lit for lit in clause if -lit not in true)
            for clause in formula.clauses
            if true.isdisjoint(clause)
        ),
    )


def cleaned(formula: Formula, reduce: bool = True) -> tuple[Formula, list[int]]:
    """An equivalent formula that no solver trips over, and the old number of each variable.

    It has no tautology, repeated literal or unused variable, and its variables count up from 1
    along the prefix. To `reduce` is also to drop universal literals that are innermost in a clause.
    """
    order = [variable for block in formula.prefix for variable in block.variables]
    position = {variable: index for index, variable in enumerate(order)}
    position.update({-variable: index for variable, index in position.items()})
    universal = {v for block in formula.prefix if block.universal for v in block.variables}
    clauses = []
    for clause in formula.clauses:
        literals = sorted(set(clause), key=position.__getitem__)
        if len(set(map(abs, literals))) == len(literals):
            while reduce and literals and abs(literals[-1]) in universal:
                literals.pop()
            clauses.append(literals)
    used = set(map(abs, chain.from_iterable(clauses)))
    old = [0, *(variable for variable in order if variable in used)]
    new = {sign * variable: sign * index for index, variable in enumerate(old) for sign in (1, -1)}
    prefix = merged_blocks((variable in universal, (new[variable],)) for variable in old[1:])
    matrix = tuple(tuple(map(new.__getitem__, clause)) for clause in clauses)
    return Formula(prefix, matrix, len(used)), old


def name_lines(formula: Formula) -> list[str]:
    """Return the comments that give a circuit's names, for a file that has only numbers."""
    return [f"variable {v} is {name}" for v, name in formula.names.items() if name != str(v)]


def formula_sizes(formula: Formula) -> str:
    sizes = {"variable": formula.variable_count, "clause": len(formula.clauses)}
    sizes["quantifier block"] = len(formula.prefix)
    return ", ".join(counted(count, noun) for noun, count in sizes.items())
