"""When engines disagree: who is wrong, and a small file that shows it."""

import hashlib
import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from cstn_qbf.crosschecks.panel import Panel
from cstn_qbf.crosschecks.shrinking import shrink
from cstn_qbf.engines.interface import Engine
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.certificate import save_certificate
from cstn_qbf.formats.files import Problem, dumps, loads, save
from cstn_qbf.formats.storage import PathLike, make_folder
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.circuit import has_circuit
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_options


@dataclass(frozen=True)
class Dispute:
    """`proven` is the verdict of a verified certificate, and `wrong` those who gave the other.

    With no certificate, `proven` is unknown and nobody is blamed. The two engines `between` still
    disagree on `minimal`.
    """

    proven: Verdict
    wrong: tuple[str, ...]
    between: tuple[str, str]
    semantics: Semantics
    minimal: Problem
    certificate: Certificate | None


def investigate(
    problem: Problem, opinions: list[tuple[Engine, Result]], proven: Verdict, panel: Panel
) -> Dispute:
    """For results that disagree with each other, or with what is `proven`."""
    answers = [(engine, result) for engine, result in opinions if result.verdict != Verdict.UNKNOWN]
    wrong = [e.name for e, result in answers if proven not in (Verdict.UNKNOWN, result.verdict)]
    fastest = {r.verdict: e for e, r in sorted(answers, key=lambda each: -each[1].seconds)}
    if len(fastest) == 1:
        fastest[proven] = find_engine("auto")

    def still_disagree(candidate: Problem) -> bool:
        """And each in the same way, so that the blame carries over."""
        ours_first = sorted(fastest.items(), key=lambda each: bool(each[1].definition))
        return all(panel.ask(engine, candidate).verdict == v for v, engine in ours_first)

    minimal = shrink(problem, still_disagree)
    first, second = (engine.name for engine in fastest.values())
    certificate = panel.ask(None, minimal).certificate
    return Dispute(proven, tuple(wrong), (first, second), panel.semantics, minimal, certificate)


def _exact_format(problem: Problem) -> str:
    """QDIMACS has no place for a gate or a tautology, which may be what a solver trips over."""
    if not isinstance(problem, Formula):
        return "tnet"
    return "qcir" if has_circuit(problem) or loads(dumps(problem)) != problem else "qdimacs"


def save_dispute(dispute: Dispute, folder: PathLike, options: Sequence[str]) -> dict[str, object]:
    """Write the minimal problem and its certificate. Returns what `crosscheck --json` adds."""
    identity = repr((dumps(dispute.minimal), sorted(dispute.between), dispute.semantics))
    digest = hashlib.sha256(identity.encode()).hexdigest()
    stem = os.path.join(folder, f"disagreement-{digest[:10]}")
    path = f"{stem}.{_exact_format(dispute.minimal)}"
    engines = ["--engines", ",".join(dispute.between), *semantics_options(dispute.semantics)]
    replay = shlex.join(["cstnqbf", "crosscheck", path, *engines, *options])
    make_folder(folder)
    save(dispute.minimal, path, header=["Replay the disagreement with:", replay])
    proof = None
    if dispute.certificate:
        save_certificate(dispute.certificate, proof := f"{stem}.certificate.json")
    return {"wrong": list(dispute.wrong), "minimal": path, "certificate": proof, "replay": replay}
