"""When engines disagree: who is wrong, and a small file that shows it."""

import hashlib
import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cstn_qbf.batch.crosscheck import CrossCheck, Panel
from cstn_qbf.batch.shrinking import shrink
from cstn_qbf.certificates.checker import verify
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.formats.certificate import save_certificate
from cstn_qbf.formats.files import Problem, dumps, loads, save
from cstn_qbf.formats.storage import PathLike, make_folder
from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import Semantics, semantics_options
from cstn_qbf.translate.decode import decode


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


def _proof(problem: Problem, panel: Panel) -> tuple[Verdict, Certificate | None]:
    result = panel.ask(find_engine("auto"), problem, certificate=True)
    network = decode(problem) if isinstance(problem, Formula) else problem
    if result.certificate is not None:
        try:
            checked = verify(
                network, result.certificate, semantics=result.semantics, timeout=panel.timeout
            )
        except UndecidedError:
            return Verdict.UNKNOWN, None
        if checked.valid:
            as_formula = Verdict.TRUE if checked.verdict == Verdict.DC else Verdict.FALSE
            return checked.verdict if network is problem else as_formula, result.certificate
    return Verdict.UNKNOWN, None


def investigate(problem: Problem, check: CrossCheck, panel: Panel) -> Dispute:
    """For a cross-check that ended in `disagree`."""
    proven, _ = _proof(problem, panel)
    answers = [
        (engine, result)
        for engine, result in zip(panel.engines, check.results, strict=True)
        if result.verdict != Verdict.UNKNOWN
    ]
    wrong = [e.name for e, result in answers if proven not in (Verdict.UNKNOWN, result.verdict)]
    fastest = {r.verdict: e for e, r in sorted(answers, key=lambda each: -each[1].seconds)}
    duel = replace(panel, engines=list(fastest.values()))

    def still_disagree(candidate: Problem) -> bool:
        """And each in the same way, so that the blame carries over."""
        return all(duel.ask(e, candidate).verdict == verdict for verdict, e in fastest.items())

    minimal = shrink(problem, still_disagree)
    first, second = (engine.name for engine in duel.engines)
    certificate = _proof(minimal, panel)[1]
    return Dispute(proven, tuple(wrong), (first, second), panel.semantics, minimal, certificate)


def _exact_format(problem: Problem) -> str:
    """QDIMACS has no place for a tautology, which may be just what a solver trips over."""
    if not isinstance(problem, Formula):
        return "tnet"
    return "qdimacs" if loads(dumps(problem)) == problem else "qcir"


def save_dispute(dispute: Dispute, folder: PathLike, options: Sequence[str]) -> dict[str, object]:
    """Write the minimal problem and its certificate. Returns what `crosscheck --json` adds."""
    identity = repr((dumps(dispute.minimal), sorted(dispute.between), dispute.semantics))
    stem = os.path.join(
        folder, f"disagreement-{hashlib.sha256(identity.encode()).hexdigest()[:10]}"
    )
    path = f"{stem}.{_exact_format(dispute.minimal)}"
    engines = ["--engines", ",".join(dispute.between), *semantics_options(dispute.semantics)]
    replay = shlex.join(["cstnqbf", "crosscheck", path, *engines, *options])
    make_folder(folder)
    save(dispute.minimal, path, header=["Replay the disagreement with:", replay])
    proof = None
    if dispute.certificate:
        save_certificate(dispute.certificate, proof := f"{stem}.certificate.json")
    blame = {"proven": dispute.proven.value, "wrong": list(dispute.wrong)}
    return {**blame, "minimal": path, "certificate": proof, "replay": replay}
