"""`crosscheck`: several engines on one problem, compared, and the verdict proven."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from cstn_qbf.crosschecks.defaults import DEFAULT_ENGINES
from cstn_qbf.crosschecks.disputes import Dispute, investigate
from cstn_qbf.crosschecks.panel import Panel
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import FAMILIES, find_engines, questions_for
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.hooks import Displayed
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import STANDARD, Semantics, semantics_json
from cstn_qbf.proving import Proof
from cstn_qbf.translate.decode import has_a_small_network

DEFAULT_TIMEOUT = 60.0
_REASONS = {
    "inconclusive": "fewer than two different engines answered",
    "disagree": "engines disagree",
}


@dataclass(frozen=True, repr=False)
class CrossCheck(Displayed):
    """`results` are in the order of the engines."""

    results: tuple[Result, ...]
    _proof: Proof
    _problem: Problem = field(compare=False)
    _panel: Panel = field(compare=False)

    @property
    def proven(self) -> Verdict:
        """By a verified certificate."""
        return self._proof.verdict

    @property
    def rejected(self) -> str | None:
        """Why our own certificate did not verify. It is never so, but by a fault of ours."""
        return self._proof.rejected

    @property
    def lacking(self) -> str | None:
        """Why no certificate was made, or its check was not finished."""
        return self._proof.lacking

    @property
    def status(self) -> str:
        """`agree` if at least two engines answered, all alike; `disagree`; or `inconclusive`."""
        if len({self.proven, *(each.verdict for each in self.results)} - {Verdict.UNKNOWN}) > 1:
            return "disagree"
        return "agree" if len(self.methods) > 1 else "inconclusive"

    @property
    def opinions(self) -> list[tuple[Engine, Result]]:
        return list(zip(self._panel.engines, self.results, strict=True))

    @property
    def methods(self) -> set[str]:
        """Those that answered. On a network, a back end counts apart only if it was named."""
        answered = [(e.name, result.engine) for e, result in self.opinions if result.cause is None]
        if isinstance(self._problem, Formula):
            return {by for _, by in answered}
        chosen_for_us = {FAMILIES.get(by) for asked, by in answered if asked != by} - {None}
        return {FAMILIES[by] if FAMILIES.get(by) in chosen_for_us else by for _, by in answered}

    @property
    def verdict(self) -> Verdict:
        """Unknown unless the engines agree."""
        answers = (each.verdict for each in self.results if each.verdict != Verdict.UNKNOWN)
        return next(answers) if self.status == "agree" else Verdict.UNKNOWN

    @property
    def certified(self) -> bool:
        return self.verdict == self.proven != Verdict.UNKNOWN

    @Lazy
    def dispute(self) -> Dispute | None:
        """After a disagreement: who is wrong, and a minimal problem. Worked out when first read."""
        return [*stages_of(self)][-1] if self.status == "disagree" else None

    @property
    def summary(self) -> str:
        if self.rejected or self.certified:
            return f"{self.status}, {'CERTIFICATE REJECTED' if self.rejected else 'certified'}"
        return self.status + f", proven {self.proven}" * (self.proven != Verdict.UNKNOWN)

    def __repr__(self) -> str:
        answers = ", ".join(f"{each.engine}: {each.verdict}" for each in self.results)
        return f"<CrossCheck {self.summary} ({answers})>"

    def to_json(self) -> dict[str, object]:
        """The object that `crosscheck --json` prints, less the file's name."""
        return {
            "verdict": self.verdict.value,
            **semantics_json(self.results[0].semantics),
            "engine": ",".join(each.engine for each in self.results),
            "seconds": round(sum(each.seconds for each in self.results), 6),
            **({"reason": _REASONS[self.status]} if self.status in _REASONS else {}),
            "status": self.status,
            "certified": self.certified,
            "proven": self.proven.value,
            **({"lacking": self.lacking} if self.lacking else {}),
            **({"rejected": self.rejected} if self.rejected else {}),
            "results": [each.to_json() | {"guided": each.guided} for each in self.results],
        }


def check(
    problem: Problem, panel: Panel, on_answer: Callable[[Engine, Result], object] | None = None
) -> CrossCheck:
    results, proof, panel = dict[int, Result](), Proof(), panel.suited_to(problem)
    # Whether a solver finishes a large formula is a matter of luck, so two answers will do.
    two_will_do = (
        panel.chosen_for_user and isinstance(problem, Formula) and not has_a_small_network(problem)
    )

    def note(position: int, result: Result) -> None:
        results[position] = result
        if on_answer:
            on_answer(panel.engines[position], result)

    with closing(panel.answers(problem, [*panel.engines, None])) as answers:
        for position, outcome in answers:
            if isinstance(outcome, Proof):
                proof = outcome
            else:
                note(position, outcome)
            if two_will_do and proof.certificate and sum(not k.cause for k in results.values()) > 1:
                break
    for position, engine in enumerate(panel.engines):
        if position not in results:
            spare = UndecidedError(Cause.UNSUPPORTED, "not waited for, as two others had answered")
            note(position, panel.unknown(problem, engine, spare))
    return CrossCheck(tuple(map(results.__getitem__, sorted(results))), proof, problem, panel)


def stages_of(check: CrossCheck) -> Iterator[Dispute]:
    """Yield ever smaller forms of a disagreement, for a caller that keeps each as it comes."""
    return investigate(check._problem, check.opinions, check.proven, check._panel)


def warned(check: CrossCheck) -> CrossCheck:
    """A program that reads only the status must still hear of a rejection."""
    if check.rejected:
        warnings.warn(check.rejected, RuntimeWarning, stacklevel=2)
    return check


@checked
def crosscheck(
    problem: Problem,
    *,
    engines: str | Iterable[str | Engine] | None = None,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
    jobs: int | None = None,
) -> CrossCheck:
    """Run the engines side by side, by default on every core. A crash or a timeout is `unknown`.

    With no `engines`, takes those that suit the problem.
    """
    chosen = find_engines(DEFAULT_ENGINES if engines is None else engines)
    question = (questions_for(chosen, semantics, reaction_time, problem) or [STANDARD])[0]
    return warned(check(problem, Panel(chosen, question, timeout, memory, jobs, engines is None)))
