"""QCIR-G14 circuits. See docs/formats.md."""

import re
from collections.abc import Sequence

from cstn_qbf.formats.circuit import Circuit, Gate, Wire, to_formula
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.formula import Formula

_STATEMENT = re.compile(r"\s*+(?:(\w++)\s*+=\s*+)?(\w++)\s*+\(([^()]*+)\)")
_WIRE = re.compile(r"([-\u2212]?)\s*(\w+)")
_ARITY = {"and": None, "or": None, "xor": 2, "ite": 3, "exists": 1, "forall": 1}
_PREFIX = ("free", "exists", "forall")


def read(text: str) -> Formula:
    circuit = Circuit()
    body = "\n".join(line.partition("#")[0] for line in text.split("\n")).rstrip()
    position, line, counted = 0, 1, 0
    while position < len(body):
        match = _STATEMENT.match(body, position)
        start = (
            match.start(1 if match[1] else 2)
            if match
            else len(body) - len(body[position:].lstrip())
        )
        line += body.count("\n", counted, start)
        counted = start
        try:
            if not match:
                found = quoted(body[start : start + 100].partition("\n")[0])
                raise InputError(f"expected a statement like `g = and(x, -y)`, found {found}")
            if match[1]:
                _read_gate(circuit, match[1], match[2].lower(), match[3], line)
            else:
                _read_declaration(circuit, match[2].lower(), match[3], line)
        except InputError as error:
            raise InputError(error.cause, line) from None
        position = match.end()
    return to_formula(circuit)


def _wires(text: str) -> tuple[Wire, ...]:
    wires = []
    for part in text.split(",") if text.strip() else ():
        match = _WIRE.fullmatch(part.strip())
        if not match:
            raise InputError(f"expected a name or -name, found {quoted(part.strip())}")
        wires.append((match[2], not match[1]))
    return tuple(wires)


def _variables(text: str) -> tuple[str, ...]:
    wires = _wires(text)
    if not all(positive for _, positive in wires):
        raise InputError("a quantifier binds variables, not negated ones")
    return tuple(name for name, _ in wires)


def _read_declaration(circuit: Circuit, keyword: str, arguments: str, line: int) -> None:
    if keyword == "output":
        wires = _wires(arguments)
        if circuit.output or len(wires) != 1:
            raise InputError("a circuit has exactly one output")
        circuit.output = Gate("and", wires, (), line)
    elif keyword in _PREFIX:
        for name in _variables(arguments):
            if name in circuit.variables or name in circuit.gates:
                raise InputError(f"{quoted(name)} is declared twice")
            circuit.variables[name] = keyword
    else:
        hint = suggestion(keyword, (*_PREFIX, "output"))
        raise InputError(f"unknown statement {quoted(keyword)}{hint}")


def _read_gate(circuit: Circuit, name: str, kind: str, arguments: str, line: int) -> None:
    if kind not in _ARITY:
        raise InputError(f"unknown gate {quoted(kind)}: use one of {', '.join(_ARITY)}")
    if name in circuit.variables:
        raise InputError(f"{quoted(name)} is declared twice")
    bound: tuple[str, ...] = ()
    if kind in _PREFIX:
        variables, semicolon, arguments = arguments.partition(";")
        if not semicolon:
            raise InputError(f"write a quantifier gate as {kind}(variables; literal)")
        bound = _variables(variables)
    inputs = _wires(arguments)
    if _ARITY[kind] not in (None, len(inputs)):
        raise InputError(f"{kind} takes {_ARITY[kind]} input(s), not {len(inputs)}")
    first = circuit.gates.setdefault(name, Gate(kind, inputs, bound, line))
    if (first.kind, first.inputs, first.bound) != (kind, inputs, bound):
        raise InputError(f"{quoted(name)} is declared twice, and differently on line {first.line}")


def write(formula: Formula, header: Sequence[str]) -> tuple[str, list[str]]:
    """In the format's cleansed form: every name is a number."""
    output = formula.variable_count + len(formula.clauses) + 1
    gates = range(formula.variable_count + 1, output)
    lines = [f"#QCIR-G14 {output}"]
    lines += (f"# {line}".rstrip() for line in (*header, *formula.comments))
    lines += (
        f"{'forall' if block.universal else 'exists'}({', '.join(map(str, block.variables))})"
        for block in formula.prefix
    )
    lines.append(f"output({output})")
    lines += (
        f"{gate} = or({', '.join(map(str, clause))})"
        for gate, clause in zip(gates, formula.clauses, strict=True)
    )
    lines.append(f"{output} = and({', '.join(map(str, gates))})")
    return "\n".join(lines) + "\n", []
