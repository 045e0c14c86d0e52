"""From a quantified circuit, as a file names it, to prenex CNF.

Negations are pushed to the variables, so the circuit is monotone in each gate. A quantifier gate
can then move to the prefix, with fresh variables for each scope and polarity in which it is
used, and a gate's variable need only imply its definition.
"""

import re
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count, groupby
from operator import attrgetter
from typing import NamedTuple

from cstn_qbf.model.circuit import Circuit, Gate, with_circuit
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.formula import Block, Clause, Formula, merged_blocks

Wire = tuple[str, bool]

MAX_NESTING = 200
MAX_EXTRA_WIRES = 1_000_000


def _wire(literal: str) -> Wire:
    return literal.lstrip("-"), literal[0] != "-"


class NamedGate(NamedTuple):
    """`literals` are spelt `name` or `-name`."""

    kind: str
    literals: list[str]
    bound: tuple[str, ...]
    line: int

    @property
    def inputs(self) -> list[Wire]:
        return list(map(_wire, self.literals))


@dataclass
class NamedCircuit:
    """`variables` maps each name of the prefix, in order, to `free`, `exists` or `forall`."""

    variables: dict[str, str] = field(default_factory=dict)
    gates: dict[str, NamedGate] = field(default_factory=dict)
    output: NamedGate | None = None


@dataclass
class _Scope:
    variables: dict[str, int]
    outer: "_Scope | None" = None
    depth: int = 0
    literals: dict[Wire, int] = field(default_factory=dict)


# A gate's translation asks for the literals of its inputs, so that depth costs no recursion.
_Steps = Generator[tuple[Wire, _Scope, int], int, int]


def to_formula(circuit: NamedCircuit) -> Formula:
    if circuit.output is None:
        raise InputError("the circuit has no output(...): is the file cut off?")
    return _Translation(circuit).run(circuit.output)


class _Translation:
    def __init__(self, circuit: NamedCircuit) -> None:
        self._gates = circuit.gates
        names = list(circuit.variables)
        keep_numbers = all(map(re.compile(r"[1-9][0-9]{0,17}").fullmatch, names))
        numbers = {name: int(name) if keep_numbers else i for i, name in enumerate(names, 1)}
        self._top = _Scope(numbers)
        self._fresh = count(max(numbers.values(), default=0) + 1)
        self._free = [name for name in names if circuit.variables[name] == "free"]
        self._prefix = [("e", [numbers[name] for name in self._free])] + [
            ("a" if kind == "forall" else "e", [numbers[name] for name in block])
            for kind, block in groupby(names, circuit.variables.__getitem__)
            if kind != "free"
        ]
        self._gate_variables: list[int] = []
        self._clauses: list[Clause] = []
        wires = chain.from_iterable(map(attrgetter("literals", "bound"), circuit.gates.values()))
        self._budget = MAX_EXTRA_WIRES + 4 * (sum(map(len, wires)) + len(circuit.gates))

    def run(self, output: NamedGate) -> Formula:
        prefix = merged_blocks((kind == "a", variables) for kind, variables in self._prefix)
        self._assert(output)
        formula = Formula.of([*self._prefix, ("e", self._gate_variables)], self._clauses)
        note = f"{len(self._free)} free variable(s) count as existential and outermost"
        names = {number: name for name, number in self._top.variables.items()}
        formula = replace(formula, names=names, notes=(note,) if self._free else ())
        return with_circuit(formula, partial(_numbered, prefix, names, self._gates, output))

    def _assert(self, output: NamedGate) -> None:
        """An `and` of `or`s at the top is already clauses, and needs no new variables."""
        name, positive = output.inputs[0]
        gate = self._gates.get(name)
        top = gate if gate and gate.kind == "and" and positive else output
        numbers = self._top.variables
        number = (numbers | {f"-{name}": -each for name, each in numbers.items()}).__getitem__
        defined = iter(self._gates.items())
        for text in dict.fromkeys(top.literals):
            # Most files list the gates as they define them, which saves a look-up in a huge table.
            name, gate = next(defined, ("", None))
            if name != text:
                gate = self._gates.get(text)
            if gate is None or gate.kind != "or":
                self._clauses.append((self._literal(_wire(text), top.line),))
                continue
            try:
                self._clauses.append(tuple(map(number, gate.literals)))
            except KeyError:
                self._clauses.append(tuple(self._literal(each, gate.line) for each in gate.inputs))

    def _literal(self, wire: Wire, line: int) -> int:
        scope = self._top
        stack: list[tuple[Wire, _Scope, _Steps]] = []
        open_gates: set[str] = set()
        while True:
            answer = self._known(wire, scope, line)
            if answer is None:
                if wire[0] in open_gates:
                    raise InputError(f"gate {quoted(wire[0])} depends on itself", line)
                open_gates.add(wire[0])
                stack.append((wire, scope, self._translate(self._gates[wire[0]], wire[1], scope)))
            while stack:
                try:
                    steps = stack[-1][2]
                    wire, scope, line = next(steps) if answer is None else steps.send(answer)
                    break
                except StopIteration as finished:
                    wire, scope, _ = stack.pop()
                    open_gates.remove(wire[0])
                    answer = scope.literals[wire] = finished.value
            else:
                assert answer is not None
                return answer

    def _known(self, wire: Wire, scope: _Scope, line: int) -> int | None:
        name, positive = wire
        if name in self._gates:
            return scope.literals.get(wire)
        visible: _Scope | None = scope
        while visible:
            if name in visible.variables:
                return visible.variables[name] if positive else -visible.variables[name]
            visible = visible.outer
        hint = suggestion(name, [*self._gates, *self._top.variables])
        raise InputError(f"{quoted(name)} is neither a gate nor a variable bound here{hint}", line)

    def _translate(self, gate: NamedGate, positive: bool, scope: _Scope) -> _Steps:
        self._budget -= len(gate.literals) + len(gate.bound) + 1
        if self._budget < 0:
            limit = f"{MAX_EXTRA_WIRES:,} extra wires"
            raise InputError(
                f"quantifier gates expand to more than the limit of {limit}", gate.line
            )
        if gate.kind in ("exists", "forall"):
            name, sign = gate.inputs[0]
            return (yield (name, sign == positive), self._bind(gate, positive, scope), gate.line)
        clauses = []
        for wires in _definition(gate, positive):
            clause = []
            for wire in wires:
                clause.append((yield wire, scope, gate.line))
            clauses.append(clause)
        variable = next(self._fresh)
        self._gate_variables.append(variable)
        self._clauses += ((-variable, *clause) for clause in clauses)
        return variable

    def _bind(self, gate: NamedGate, positive: bool, scope: _Scope) -> _Scope:
        if scope.depth == MAX_NESTING:
            raise InputError(f"quantifier gates nest beyond the limit of {MAX_NESTING}", gate.line)
        for name in gate.bound:
            if name in self._gates:
                raise InputError(f"{quoted(name)} is a gate, so it cannot be bound", gate.line)
        variables = {name: next(self._fresh) for name in gate.bound}
        kind = "e" if (gate.kind == "exists") == positive else "a"
        self._prefix.append((kind, list(variables.values())))
        return _Scope(variables, scope, scope.depth + 1)


def _definition(gate: NamedGate, positive: bool) -> list[list[Wire]]:
    """The gate, or its negation, as clauses over its inputs."""
    signed = [(name, sign == positive) for name, sign in gate.inputs]
    if gate.kind in ("and", "or"):
        return [[wire] for wire in signed] if (gate.kind == "and") == positive else [signed]
    test = gate.inputs[0]
    otherwise = signed[-1]
    then = signed[1] if gate.kind == "ite" else (otherwise[0], not otherwise[1])
    return [[(test[0], not test[1]), then], [test, otherwise]]


def _numbered(
    prefix: tuple[Block, ...], names: dict[int, str], named: dict[str, NamedGate], output: NamedGate
) -> Circuit:
    """Return the gates that the output depends on. Their translation has found no fault in them."""
    numbers = {name: number for number, name in names.items()}
    fresh, gates = count(max(names, default=0) + 1), dict[int, Gate]()

    def number(name: str, positive: bool = True) -> int:
        if name not in numbers:
            numbers[name] = next(fresh)
        return numbers[name] if positive else -numbers[name]

    # A gate is met once to list its inputs, and again when they are done.
    pending = [(output.inputs[0][0], False)]
    while pending:
        name, is_ready = pending.pop()
        if (gate := named.get(name)) is None or name in numbers:
            continue
        if is_ready:
            inputs = tuple(number(*wire) for wire in gate.inputs)
            bound = tuple(map(number, gate.bound))
            gates[number(name)] = Gate(gate.kind, inputs, bound)
        else:
            pending += (name, True), *((each, False) for each, _ in reversed(gate.inputs))
    if (last := number(*output.inputs[0])) not in gates:  # Qute takes no other output than a gate.
        gates[wrapper := next(fresh)] = Gate("and", (last,))
        last = wrapper
    return Circuit(prefix, gates, last)
