"""Several engines on one problem, each in a process of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from time import perf_counter

from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines, questions_for
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json
from cstn_qbf.processes.children import race
from cstn_qbf.solving import solve

DEFAULT_ENGINES = ("recursive", "qbf", "auto")
DEFAULT_TIMEOUT = 60.0


@dataclass(frozen=True)
class CrossCheck:
    """`results` are in the order of the engines."""

    results: tuple[Result, ...]

    @property
    def status(self) -> str:
        """`agree` if at least two answered, all alike; `disagree`; or `inconclusive`."""
        answers = [each.verdict for each in self.results if each.verdict != Verdict.UNKNOWN]
        if len(answers) < 2:
            return "inconclusive"
        return "agree" if len(set(answers)) == 1 else "disagree"

    @property
    def verdict(self) -> Verdict:
        """Unknown unless the engines agree."""
        answers = (each.verdict for each in self.results if each.verdict != Verdict.UNKNOWN)
        return next(answers) if self.status == "agree" else Verdict.UNKNOWN

    def to_json(self) -> dict[str, object]:
        """The object that `crosscheck --json` prints, less the file's name."""
        reasons = {
            "inconclusive": "fewer than two engines answered",
            "disagree": "engines disagree",
        }
        return {
            "verdict": self.verdict.value,
            **semantics_json(self.results[0].semantics),
            "engine": ",".join(each.engine for each in self.results),
            "seconds": round(sum(each.seconds for each in self.results), 6),
            **({"reason": reasons[self.status]} if self.status in reasons else {}),
            "status": self.status,
            "results": [each.to_json() for each in self.results],
        }


@dataclass(frozen=True)
class Panel:
    """Engines, and the question and limits that each is given."""

    engines: list[Engine]
    semantics: Semantics
    timeout: float | None
    memory: int

    def __post_init__(self) -> None:
        if len(self.engines) < 2:
            raise InputError("a cross-check needs at least two engines")

    def check(self, problem: Problem) -> CrossCheck:
        return CrossCheck(tuple(self.ask(engine, problem) for engine in self.engines))

    def ask(self, engine: Engine, problem: Problem, certificate: bool = False) -> Result:
        if engine.name == "auto":
            # On a formula it would only repeat `qbf`, so here it takes the formula's network.
            engine = engine._replace(decide_formula=None)
        work = partial(
            solve, problem, engine=engine, semantics=self.semantics, certificate=certificate,
            timeout=self.timeout, memory=self.memory,
        )  # fmt: skip
        started = perf_counter()
        try:
            return race([work], Deadline(self.timeout))
        except UndecidedError as error:
            return Result(
                verdict=Verdict.UNKNOWN,
                semantics=None if isinstance(problem, Formula) else self.semantics,
                engine=engine.name,
                seconds=perf_counter() - started,
                cause=error.cause,
                reason=error.reason,
            )


def crosscheck(
    problem: Problem,
    *,
    engines: str | Iterable[str | Engine] = DEFAULT_ENGINES,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
) -> CrossCheck:
    """Run the engines in turn. One's crash or timeout is its own `unknown`."""
    chosen = find_engines(engines)
    question = (questions_for(chosen, semantics, reaction_time) or [STANDARD])[0]
    return Panel(chosen, question, timeout, memory).check(problem)
