"""QCIR-G14 circuits. See docs/formats.md."""

import re
from collections.abc import Sequence
from itertools import count, repeat
from sys import intern

from cstn_qbf.formats.circuit import NamedCircuit, NamedGate, to_formula
from cstn_qbf.model.circuit import circuit_of, is_prenex
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.formula import Formula, name_lines

_STATEMENT = re.compile(r"(\s*+)(?:(\w++)\s*+=\s*+)?(\w++)\s*+\(([^()]*+)\)")
_PLAIN_LITERALS = re.compile(r"-?\w++(?:, -?\w++)*+", re.ASCII)
# Lines that each hold one `and` or `or`, as nearly all of a large file's do. They are taken a few
# hundred at a time, so that what is made on the way stays in the processor's cache.
_PLAIN_RUN = re.compile(
    rf"(?:\n\w++ = (?:and|or)\({_PLAIN_LITERALS.pattern}\)){{1,256}}+", re.ASCII
)
_WIRE = re.compile(r"\s*+([-\u2212]?)\s*+(\w++)\s*+")
_ARITY = {"and": None, "or": None, "xor": 2, "ite": 3, "exists": 1, "forall": 1}
_PREFIX = ("free", "exists", "forall")


def read(text: str) -> Formula:
    circuit = NamedCircuit()
    body = re.sub("#.*", "", text).rstrip()
    position, line, counted, plain_until = 0, 1, 0, 0
    while match := _STATEMENT.match(body, position):
        if match[2] and position >= plain_until and (run := _PLAIN_RUN.match(body, position)):
            line += body.count("\n", counted, position)
            counted, plain_until = position, run.end()
            if _read_plain_gates(circuit, run[0], line):
                position = run.end()
                continue
        blank, name, keyword, arguments = match.groups()
        start = position + len(blank)
        line += body.count("\n", counted, start)
        position, counted = match.end(), start
        try:
            if name:
                _read_gate(circuit, name, keyword.lower(), arguments, line)
            else:
                _read_declaration(circuit, keyword.lower(), arguments, line)
        except InputError as error:
            raise InputError(error.cause, line) from None
    if rest := body[position:].lstrip():
        found = quoted(rest[:100].partition("\n")[0])
        line += body.count("\n", counted, len(body) - len(rest))
        raise InputError(f"expected a statement like `g = and(x, -y)`, found {found}", line)
    return to_formula(circuit)


def _read_plain_gates(circuit: NamedCircuit, run: str, line: int) -> bool:
    """Adds them all, or none if any needs a closer look. `run` starts at the end of `line`."""
    parts = run[1:-1].replace(")\n", "(").replace(" = ", "(").split("(")
    names, kinds, arguments = parts[::3], parts[1::3], parts[2::3]
    fields = zip(
        map(intern, kinds), map(str.split, arguments, repeat(", ")), repeat(()), count(line + 1)
    )
    gates = dict(zip(names, map(tuple.__new__, repeat(NamedGate), fields), strict=True))
    if len(gates) < len(names) or any(
        not gates.keys().isdisjoint(each.keys()) for each in (circuit.gates, circuit.variables)
    ):
        return False
    circuit.gates |= gates
    return True


def _literals(text: str) -> list[str]:
    if _PLAIN_LITERALS.fullmatch(text):
        return text.split(", ")
    literals = []
    for part in text.split(",") if text.strip() else ():
        match = _WIRE.fullmatch(part)
        if not match:
            raise InputError(f"expected a name or -name, found {quoted(part.strip())}")
        literals.append("-" * len(match[1]) + match[2])
    return literals


def _variables(text: str) -> tuple[str, ...]:
    literals = _literals(text)
    if any(each[0] == "-" for each in literals):
        raise InputError("a quantifier binds variables, not negated ones")
    return tuple(literals)


def _read_declaration(circuit: NamedCircuit, keyword: str, arguments: str, line: int) -> None:
    if keyword == "output":
        wires = _literals(arguments)
        if circuit.output or len(wires) != 1:
            raise InputError("a circuit has exactly one output")
        circuit.output = NamedGate("and", wires, (), line)
    elif keyword in _PREFIX:
        for name in _variables(arguments):
            if name in circuit.variables or name in circuit.gates:
                raise InputError(f"{quoted(name)} is declared twice")
            circuit.variables[name] = keyword
    else:
        hint = suggestion(keyword, (*_PREFIX, "output"))
        raise InputError(f"unknown statement {quoted(keyword)}{hint}")


def _read_gate(circuit: NamedCircuit, name: str, kind: str, arguments: str, line: int) -> None:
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
    inputs = _literals(arguments)
    if _ARITY[kind] not in (None, len(inputs)):
        raise InputError(f"{kind} takes {_ARITY[kind]} input(s), not {len(inputs)}")
    first = circuit.gates.setdefault(name, NamedGate(kind, inputs, bound, line))
    if (first.kind, first.literals, first.bound) != (kind, inputs, bound):
        raise InputError(f"{quoted(name)} is declared twice, and differently on line {first.line}")


def write(formula: Formula, header: Sequence[str]) -> tuple[str, list[str]]:
    """Every name is a number. With no quantifier gate, that is the format's cleansed form."""
    prefix, gates, output = circuit = circuit_of(formula)
    largest = max([*gates, *(max(block.variables) for block in prefix)])
    lines = [f"#QCIR-G14 {largest}" if is_prenex(circuit) else "#QCIR-G14"]
    lines += (f"# {line}".rstrip() for line in (*header, *formula.comments, *name_lines(formula)))
    lines += (f"{'forall' if k.universal else 'exists'}({_listed(k.variables)})" for k in prefix)
    lines.append(f"output({output})")
    lines += (
        f"{number} = {kind}({f'{_listed(bound)}; ' if kind in _PREFIX else ''}{_listed(inputs)})"
        for number, (kind, inputs, bound) in gates.items()
    )
    return "\n".join(lines) + "\n", []


def _listed(literals: Sequence[int]) -> str:
    return ", ".join(map(str, literals))
