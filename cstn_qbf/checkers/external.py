"""Asking another program: its input, its scratch folder, and reading its answer."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from tempfile import mkdtemp
from time import perf_counter
from typing import NamedTuple

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.formats.files import FORMULA_FORMATS, Problem, dumps
from cstn_qbf.model.circuit import circuit_of, is_prenex
from cstn_qbf.model.errors import Cause, InputError, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.processes.children import race
from cstn_qbf.processes.programs import Finished, run_program
from cstn_qbf.processes.signals import orderly_termination, stop_signals_held
from cstn_qbf.translate import encode as encoding


class Sign(NamedTuple):
    """What shows a verdict: every part that is given must match."""

    exit: int | None = None
    output: str | None = None

    def matches(self, finished: Finished) -> bool:
        return self.exit in (None, finished.exit_code) and (
            self.output is None or bool(re.search(self.output, finished.output, re.MULTILINE))
        )


class Program(NamedTuple):
    name: str
    command: tuple[str, ...]
    folder: str
    format: str
    labelled_tasks: bool
    yes: Sign
    no: Sign
    unknown: Sign | None
    seconds: str | None


def decide(program: Program, problem: Problem, request: Request) -> Answer:
    """Both this process and its child clean up, since either may be killed outright."""

    def work() -> Answer:
        with orderly_termination(), _emptied_afterwards(scratch):
            return _run(program, problem, request, scratch)

    with orderly_termination(), _emptied_afterwards(scratch := mkdtemp(prefix="cstnqbf-")):
        return race([work], request.deadline)


@contextmanager
def _emptied_afterwards(scratch: str) -> Iterator[None]:
    try:
        yield
    finally:
        with stop_signals_held():
            shutil.rmtree(scratch, ignore_errors=True)


def _input_text(program: Program, problem: Problem, request: Request) -> str:
    if program.format in FORMULA_FORMATS and not isinstance(problem, Formula):
        problem = encoding.encode(problem, semantics=request.semantics)
    elif (
        program.format == "qcir"
        and isinstance(problem, Formula)
        and not is_prenex(circuit_of(problem))
    ):
        problem = replace(problem)  # Few solvers take quantifier gates, so it gets the clauses.
    try:
        return dumps(problem, program.format)
    except InputError as error:
        raise UndecidedError(Cause.UNSUPPORTED, error.cause) from None


def _run(program: Program, problem: Problem, request: Request, scratch: str) -> Answer:
    text = _input_text(program, problem, request)
    path = os.path.join(scratch, f"input.{program.format}")
    command = [word.replace("{file}", path) for word in program.command]
    by_file = command != list(program.command)
    if by_file:
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(text)
    started = perf_counter()
    finished = run_program(command, "" if by_file else text, program.folder, scratch)
    whole = perf_counter() - started
    if program.unknown and program.unknown.matches(finished):
        raise UndecidedError(Cause.TIMEOUT, f"{program.name} says that it did not finish")
    yes, no = program.yes.matches(finished), program.no.matches(finished)
    if yes == no or finished.exit_code < 0:
        what = "both verdicts" if yes and no else "no verdict"
        raise finished.failure(f"{program.name} gave {what}")
    own = _reported_seconds(program, finished.output)
    seconds, timed = (whole, "run") if own is None else (own, "check")
    answer = Answer(yes, program.name, seconds=seconds, timed=timed, run_seconds=whole)
    if request.first_move and isinstance(problem, Formula) and program.format != "qcir":
        return answer._replace(first_move=_claimed_move(problem, yes, finished.output))
    return answer


def _claimed_move(formula: Formula, holds: bool, output: str) -> tuple[int, ...] | None:
    """Return what its `V` lines say of the outermost block, unchecked. None if it has none."""
    if not formula.prefix or formula.prefix[0].universal == holds:
        return ()
    lines = " ".join(re.findall(r"(?m)^[Vv][ \t]([-0-9 \t]*+)\r?$", output))
    outermost = set(formula.prefix[0].variables)
    literals = map(int, re.findall(r"(?<!\S)-?[0-9]{1,18}(?!\S)", lines))
    return tuple(dict.fromkeys(lit for lit in literals if abs(lit) in outermost)) or None


def _reported_seconds(program: Program, output: str) -> float | None:
    """The last that it gives."""
    found = re.findall(program.seconds, output, re.MULTILINE) if program.seconds else []
    try:
        seconds = float(found[-1])
    except (IndexError, ValueError):
        return None
    return seconds if 0 <= seconds < inf else None
