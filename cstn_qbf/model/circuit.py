"""A formula as a quantified circuit: the one that it was made from, or else its clauses."""

from collections.abc import Callable
from typing import NamedTuple

from cstn_qbf.model.copies import copied
from cstn_qbf.model.formula import Block, Formula
from cstn_qbf.model.words import counted

_MAKER = "_make_circuit"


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
    """Return the formula, with a way to make a circuit that has the same truth value.

    That is no field, so `dataclasses.replace` leaves it behind, whatever else it changes.
    """
    return copied(Formula, formula, {_MAKER: make})


def has_circuit(formula: Formula) -> bool:
    return _MAKER in vars(formula)


def is_prenex(circuit: Circuit) -> bool:
    return not any(gate.kind in ("exists", "forall") for gate in circuit.gates.values())


def circuit_of(formula: Formula) -> Circuit:
    if has_circuit(formula):
        circuit: Circuit = vars(formula)[_MAKER]()
        return circuit
    first = formula.variable_count + 1
    gates = {number: Gate("or", each) for number, each in enumerate(formula.clauses, first)}
    output = first + len(gates)
    return Circuit(formula.prefix, gates | {output: Gate("and", tuple(gates))}, output)


def circuit_sizes(formula: Formula) -> str:
    prefix, gates, _ = circuit_of(formula)
    sizes = {"variable": sum(len(block.variables) for block in prefix), "gate": len(gates)}
    sizes["quantifier block"] = len(prefix)
    return ", ".join(counted(count, noun) for noun, count in sizes.items())
