"""The QBF solvers behind one call, and safe from their faults.

pyqbf's solvers misjudge tautologies and free variables, abort or hang on empty clauses and
matrices, and cannot be interrupted through its Python module. So they only ever see a cleaned
formula, as programs, and pyqbf itself is never imported. Its wrappers on the PATH are avoided too:
killing one leaves the solver running.
"""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cstn_qbf.engines.qbf.expansion import Expansion
from cstn_qbf.engines.sat import pysat_module, sat_solver
from cstn_qbf.formats import qdimacs, qrp, storage
from cstn_qbf.model.certificate import Resolution
from cstn_qbf.model.errors import Cause, Mishap, UndecidedError, install_hint
from cstn_qbf.model.formula import Formula, cleaned
from cstn_qbf.processes.programs import run_program
from cstn_qbf.translate.encode.recovery import Skolem

_ARGUMENTS = {
    "rareqs": ["/dev/stdin"],
    "caqe": ["--qdo", "/dev/stdin"],
    "depqbf": ["--qdo", "--no-dynamic-nenofex"],
    "qute": ["--partial-certificate"],
    "qfun": ["/dev/stdin"],
}
# Without the last three, a trace has steps that are no resolution.
_TRACING = (
    "--trace", "--dep-man=simple", "--no-lazy-qpup", "--no-qbce-dynamic",
    "--no-dynamic-nenofex", "--no-trivial-truth", "--no-trivial-falsity",
)  # fmt: skip


class Outcome(NamedTuple):
    """`hint` is what the solver claims for the outermost block. Some claim wrongly."""

    holds: bool
    hint: tuple[int, ...] = ()


def program_path(backend: str) -> str | None:
    paths = (os.path.join(each, "cmeel.prefix", "bin", f"pyqbf_{backend}") for each in sys.path)
    return next((os.path.abspath(path) for path in paths if os.access(path, os.X_OK)), None)


def require(backend: str) -> None:
    if backend == "sat":
        pysat_module("solvers")
    elif program_path(backend) is None:
        reason = f"qbf:{backend} is not installed; {install_hint('qbf')}"
        raise UndecidedError(Cause.UNSUPPORTED, reason, Mishap.NOT_RUN)


def _way_out() -> tuple[str, Mishap | None]:
    """Return advice for a formula that is too large to expand, and any lack of a solver."""
    if installed := next(filter(program_path, _ARGUMENTS), None):
        return f"raise --memory, or name a real QBF solver, such as qbf:{installed}", None
    return f"raise --memory, or for a real QBF solver {install_hint('qbf')}", Mishap.NOT_RUN


def decide_formula(formula: Formula, backend: str, memory_mb: int) -> Outcome:
    clean, old = cleaned(formula)
    if not clean.clauses or () in clean.clauses:
        return Outcome(not clean.clauses)
    holds, hint = _expand(clean, memory_mb) if backend == "sat" else _run(clean, backend)
    known = [lit for lit in hint if 0 < abs(lit) < len(old)]
    return Outcome(holds, tuple(old[lit] if lit > 0 else -old[-lit] for lit in known))


def _expand(clean: Formula, memory_mb: int) -> Outcome:
    expansion = Expansion(clean, memory_mb, *_way_out())
    if not expansion.solve():
        return Outcome(False)
    outermost = () if clean.prefix[0].universal else clean.prefix[0].variables
    return Outcome(True, tuple(v if expansion.value(v, ()) else -v for v in outermost))


def _run(clean: Formula, backend: str) -> Outcome:
    command = [str(program_path(backend)), *_ARGUMENTS[backend]]
    code, output = finished = run_program(command, qdimacs.write(clean, ())[0])
    if code not in (10, 20):
        raise finished.failure(f"{backend} gave no verdict")
    lines = re.findall(r"^[Vv]? *([-\d][-\d ]*)$", output, re.MULTILINE)
    return Outcome(code == 10, tuple(map(int, re.findall(r"-?\d+", " ".join(lines)))))


def resolution_proof(formula: Formula, memory_mb: int) -> Resolution:
    """Return DepQBF's proof of either verdict, in the formula's own variables and clauses."""
    clean, old = cleaned(formula, reduce=False)
    if not clean.clauses or () in clean.clauses:
        return Resolution(not clean.clauses, formula.prefix, [(1, (), ())])
    require("depqbf")
    # Reading a trace takes about four times its size.
    most_bytes = min(storage.MAX_BYTES, memory_mb << 18)
    command, text = [str(program_path("depqbf")), *_TRACING], qdimacs.verbatim(clean)
    finished = run_program(command, text, most_bytes=most_bytes)
    if finished.exit_code not in (10, 20):
        raise finished.failure("depqbf gave no proof")
    return replace(qrp.read(finished.output, old), prefix=formula.prefix)


def _model(formula: Formula) -> Skolem | None:
    """With nothing to expand, cleaning would take longer than solving."""
    with sat_solver() as solver:
        solver.append_formula(formula.clauses)
        if not solver.solve():
            return None
        true = set(solver.get_model())
    return lambda variable, _: variable in true


def winning_strategy(formula: Formula, memory_mb: int) -> Skolem | None:
    """Each existential variable's value from the universals before it, or None if false.

    Only the expansion has these: the programs tell at most the outermost block.
    """
    is_compact = formula.variable_count <= len(formula.clauses) and () not in formula.clauses
    if is_compact and not any(block.universal for block in formula.prefix):
        return _model(formula)
    clean, old = cleaned(formula)
    if () in clean.clauses:
        return None
    expansion = Expansion(clean, memory_mb, *_way_out())
    if not expansion.solve():
        return None
    new = {variable: number for number, variable in enumerate(old)}
    universals = [v for block in formula.prefix if block.universal for v in block.variables]
    kept = [index for index, variable in enumerate(universals) if variable in new]

    def value(variable: int, play: Sequence[bool]) -> bool:
        return variable in new and expansion.value(
            new[variable], [play[index] for index in kept if index < len(play)]
        )

    return value
