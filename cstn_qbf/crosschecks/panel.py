"""Asks several engines one question, side by side and each in a process of its own."""

import os
import sys
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from cstn_qbf.crosschecks.defaults import suiting
from cstn_qbf.crosschecks.opinions import opinion_of
from cstn_qbf.engines.interface import Engine, Request
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.processes.pool import side_by_side
from cstn_qbf.proving import Proof, prove, unproven


@dataclass(frozen=True)
class Panel:
    """Engines, and the question and limits that each is given. No `jobs` means every core.

    If the engines are `chosen_for_user`, none is waited for once it has no way left to answer.
    """

    engines: list[Engine]
    semantics: Semantics
    timeout: float | None
    memory: int
    jobs: int | None = None
    chosen_for_user: bool = False

    def __post_init__(self) -> None:
        if len(self.engines) < 2:
            raise InputError("a cross-check needs at least two engines")
        if self.jobs is not None and not (isinstance(self.jobs, int) and self.jobs > 0):
            raise InputError(f"jobs must be a whole number above 0, not {self.jobs!r}")
        Deadline(self.timeout)

    @property
    def workers(self) -> int:
        return self.jobs or (
            len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        )

    def request(self, is_isolated: bool = False) -> Request:
        return Request(self.semantics, Deadline(self.timeout), self.memory, is_isolated=is_isolated)

    def suited_to(self, problem: Problem) -> "Panel":
        return replace(self, engines=suiting(problem)) if self.chosen_for_user else self

    def answers(
        self, problem: Problem, engines: list[Engine | None]
    ) -> Generator[tuple[int, Result | Proof], None, None]:
        """By position, as they come. None stands for a certificate, made and verified."""

        def work(engine: Engine | None) -> Result | Proof:
            request = self.request()
            if engine is None:
                return prove(problem, request)
            return opinion_of(engine, problem, request, self.chosen_for_user)

        works = [partial(work, engine) for engine in engines]
        with closing(side_by_side(works, self.workers, self.timeout)) as outcomes:
            for position, outcome, seconds in outcomes:
                if not isinstance(outcome, UndecidedError):
                    yield position, outcome
                elif engine := engines[position]:
                    yield position, self.unknown(problem, engine, outcome, seconds)
                else:
                    yield position, unproven(outcome)

    def unknown(
        self, problem: Problem, engine: Engine, failure: UndecidedError, seconds: float = 0
    ) -> Result:
        return Result(
            verdict=Verdict.UNKNOWN,
            semantics=None if isinstance(problem, Formula) else self.semantics,
            engine=engine.name,
            seconds=seconds,
            cause=failure.cause,
            reason=failure.reason,
        )

    def ask(self, engine: Engine | None, problem: Problem) -> Result | Proof:
        ((_, result),) = self.answers(problem, [engine])
        return result
