"""A formula as a quantified circuit: the one that it was made from, or else its clauses."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from cstn_qbf.model.formula import Block, Formula


class Gate(NamedTuple):
    """Its `kind` is one of QCIR's. A quantifier gate has the variables that are `bound` by it."""

    kind: str
    inputs: tuple[int, ...]
    bound: tuple[int, ...] = ()


class Circuit(NamedTuple):
    """Variables have the formula's numbers, and `gates` others. Each comes after its inputs."""

    prefix: tuple[Block, ...]
    gates: dict[int, Gate]
    output: int


def with_circuit(formula: Formula, make: Callable[[], Circuit]) -> Formula:
    """Return the formula, with a way to make a circuit that has the same truth value."""
    return replace(formula, _circuit=(formula.prefix, formula.clauses, make))


def has_circuit(formula: Formula) -> bool:
    """A copy with other blocks or clauses still has the field, which must then be ignored."""
    return formula._circuit is not None and formula._circuit[:2] == (
        formula.prefix,
        formula.clauses,
    )


def circuit_of(formula: Formula) -> Circuit:
    if formula._circuit and has_circuit(formula):
        circuit: Circuit = formula._circuit[2]()
        return circuit
    first = formula.variable_count + 1
    gates = {number: Gate("or", each) for number, each in enumerate(formula.clauses, first)}
    output = first + len(gates)
    return Circuit(formula.prefix, gates | {output: Gate("and", tuple(gates))}, output)
