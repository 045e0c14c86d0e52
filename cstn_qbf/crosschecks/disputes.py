"""When engines disagree: who is wrong, and a small file that shows it."""

import hashlib
import os
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cstn_qbf.crosschecks.panel import Panel
from cstn_qbf.crosschecks.shrinking import shrinking
from cstn_qbf.engines.interface import Engine, unless
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.certificate import save_certificate
from cstn_qbf.formats.files import Problem, dumps, loads, save
from cstn_qbf.formats.storage import make_folder
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.circuit import has_circuit
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_options

# Shrinking asks the engines hundreds of times, and has so many times the limit of one answer.
_LIMITS_TO_SHRINK = 10


@dataclass(frozen=True)
class Dispute:
    """`proven` is the verdict of a verified certificate, and `wrong` those who gave the other.

    With no certificate, `proven` is unknown and nobody is blamed. The two engines `between` still
    disagree on `minimal`. Unless it `is_minimal`, shrinking stopped before it could go no further.
    """

    proven: Verdict
    wrong: tuple[str, ...]
    between: tuple[str, str]
    semantics: Semantics
    minimal: Problem
    certificate: Certificate | None
    is_minimal: bool = True


def investigate(
    problem: Problem, opinions: list[tuple[Engine, Result]], proven: Verdict, panel: Panel
) -> Iterator[Dispute]:
    """Yield the dispute as it is, and again as it shrinks. Only the last has a certificate."""
    answers = [(engine, result) for engine, result in opinions if result.verdict != Verdict.UNKNOWN]
    wrong = [e.name for e, result in answers if proven not in (Verdict.UNKNOWN, result.verdict)]
    fastest = {r.verdict: e for e, r in sorted(answers, key=lambda each: -each[1].seconds)}
    if len(fastest) == 1:
        fastest[proven] = find_engine("auto")

    def still_disagree(candidate: Problem) -> bool:
        """And each in the same way, so that the blame carries over."""
        deadline.check()
        ours_first = sorted(fastest.items(), key=lambda each: bool(each[1].definition))
        return all(panel.ask(engine, candidate).verdict == v for v, engine in ours_first)

    first, second = (engine.name for engine in fastest.values())
    dispute = Dispute(proven, tuple(wrong), (first, second), panel.semantics, problem, None, False)
    deadline = Deadline(panel.timeout and _LIMITS_TO_SHRINK * panel.timeout)
    yield dispute
    with unless(Cause.TIMEOUT):
        for smaller in shrinking(problem, still_disagree):
            yield (dispute := replace(dispute, minimal=smaller))
        dispute = replace(dispute, is_minimal=True)
    yield replace(dispute, certificate=panel.ask(None, dispute.minimal).certificate)


def _exact_format(problem: Problem) -> str:
    """QDIMACS has no place for a gate or a tautology, which may be what a solver trips over."""
    if not isinstance(problem, Formula):
        return "tnet"
    return "qcir" if has_circuit(problem) or loads(dumps(problem)) != problem else "qdimacs"


def keep(
    stages: Iterator[Dispute],
    folder: str,
    options: Sequence[str],
    on_interrupt: Callable[[dict[str, Any]], object],
) -> tuple[Dispute, dict[str, Any]]:
    """Save a dispute as it shrinks, so that a file is left however the process ends.

    Return its last stage, and what `crosscheck --json` adds.
    """
    make_folder(folder)
    # Other runs may share the folder, and pass through the same cases.
    unfinished, saved = f"unfinished-{os.urandom(5).hex()}", dict[str, Any]()

    def supersede(dispute: Dispute, name: str) -> None:
        nonlocal saved
        draft, saved = saved.get("minimal"), _save(dispute, os.path.join(folder, name), options)
        if draft and draft != saved["minimal"]:
            with suppress(FileNotFoundError):
                os.remove(draft)

    supersede(dispute := next(stages), unfinished)
    try:
        for dispute in stages:
            supersede(replace(dispute, certificate=None), unfinished)
    except BaseException:
        on_interrupt(saved)
        raise
    supersede(dispute, f"disagreement-{_digest(dispute)}")
    return dispute, saved


def _digest(dispute: Dispute) -> str:
    identity = repr((dumps(dispute.minimal), sorted(dispute.between), dispute.semantics))
    return hashlib.sha256(identity.encode()).hexdigest()[:10]


def _save(dispute: Dispute, stem: str, options: Sequence[str]) -> dict[str, Any]:
    path = f"{stem}.{_exact_format(dispute.minimal)}"
    engines = ["--engines", ",".join(dispute.between), *semantics_options(dispute.semantics)]
    replay = shlex.join(["cstnqbf", "crosscheck", path, *engines, *options])
    save(dispute.minimal, path, header=["Replay the disagreement with:", replay])
    proof = None
    if dispute.certificate:
        save_certificate(dispute.certificate, proof := f"{stem}.certificate.json")
    saved = {"minimal": path, "is_minimal": dispute.is_minimal, "certificate": proof}
    return {"wrong": list(dispute.wrong), **saved, "replay": replay}
