"""`cstnqbf verify`."""

from typing import Annotated

from typer import Argument

from cstn_qbf.certificates import verification
from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, read, say, say_json, working_on
from cstn_qbf.formats.certificate import load_certificate
from cstn_qbf.formats.files import blaming
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.semantics import semantics_json
from cstn_qbf.render.text import scenario_text, verdict_text


def verify(
    file: Annotated[str, Argument(metavar="FILE", help="A network or a formula.")],
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="From solve --certificate, or a QRP trace.")
    ],
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> Exit:
    """Check a certificate, with no engine.

    It is judged under the semantics that it names. Give a semantics to insist on that one.
    """
    question = options.Question(semantics, reaction_time)

    with working_on(file, as_json, {"valid": False}):
        problem = read(file)
        asked = question.about(file, problem) if question.is_given else None
        proof = load_certificate(certificate)
        with blaming(file):
            found = verification.verify(problem, proof, semantics=asked, timeout=timeout)
        claim, under = found.verdict, None if isinstance(problem, Formula) else found.semantics
        if as_json:
            fields = {"verdict": claim if found.valid else "unknown", **semantics_json(under)}
            failure = {} if found.valid else {"reason": found.reason, "scenario": found.scenario}
            say_json(file, fields | {"valid": found.valid, "claim": claim} | failure)
        elif found.valid:
            unit = None if isinstance(problem, Formula) else problem.unit
            say([f"{file}: verified: {verdict_text(claim, under, unit=unit)}"])
        else:
            where = [f"  in the scenario {scenario_text(found.scenario)}"] if found.scenario else []
            say([f"{file}: certificate rejected: {found.reason}", *where])
        return Exit.OK if found.valid else Exit.REJECTED
