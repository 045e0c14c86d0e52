"""Asking another program: its input, its scratch folder, and reading its answer."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import mkdtemp
from typing import NamedTuple

from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.formats.files import (
    FORMULA_FORMATS,
    Problem,
    dumps,
)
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


class Checker(NamedTuple):
    name: str
    command: tuple[str, ...]
    folder: str
    format: str
    labelled_tasks: bool
    yes: Sign
    no: Sign
    unknown: Sign | None


def decide(checker: Checker, problem: Problem, request: Request) -> Answer:
    """Both this process and its child clean up, since either may be killed outright."""

    def work() -> Answer:
        with orderly_termination(), _emptied_afterwards(scratch):
            return _run(checker, problem, request, scratch)

    with orderly_termination(), _emptied_afterwards(scratch := mkdtemp(prefix="cstnqbf-")):
        return race([work], request.deadline)


@contextmanager
def _emptied_afterwards(scratch: str) -> Iterator[None]:
    try:
        yield
    finally:
        with stop_signals_held():
            shutil.rmtree(scratch, ignore_errors=True)


def _input_text(checker: Checker, problem: Problem, request: Request) -> str:
    if isinstance(problem, Formula):
        return dumps(problem, checker.format)
    if checker.format in FORMULA_FORMATS:
        return dumps(encoding.encode(problem, semantics=request.semantics), checker.format)
    try:
        return dumps(problem, checker.format)
    except InputError as error:
        raise UndecidedError(Cause.UNSUPPORTED, error.cause) from None


def _run(checker: Checker, problem: Problem, request: Request, scratch: str) -> Answer:
    text = _input_text(checker, problem, request)
    path = os.path.join(scratch, f"input.{checker.format}")
    command = [word.replace("{file}", path) for word in checker.command]
    by_file = command != list(checker.command)
    if by_file:
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(text)
    finished = run_program(command, "" if by_file else text, checker.folder, scratch)
    if checker.unknown and checker.unknown.matches(finished):
        raise UndecidedError(Cause.TIMEOUT, f"{checker.name} says that it did not finish")
    yes, no = checker.yes.matches(finished), checker.no.matches(finished)
    if yes == no or finished.exit_code < 0:
        what = "both verdicts" if yes and no else "no verdict"
        raise finished.failure(f"{checker.name} gave {what}")
    return Answer(yes, checker.name)
