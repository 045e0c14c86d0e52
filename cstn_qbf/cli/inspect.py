"""`cstnqbf verify`, `info` and `engines`."""

import json
from typing import Annotated

from typer import Argument

from cstn_qbf.analysis import summary
from cstn_qbf.certificates import checker
from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, for_each_file, read, say, say_json
from cstn_qbf.engines.registry import EngineInfo, list_engines
from cstn_qbf.formats.certificate import load_certificate
from cstn_qbf.formats.files import load
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import STANDARD, semantics_json
from cstn_qbf.render.text import aligned, scenario_text, verdict_text
from cstn_qbf.translate.decode import decode


def verify(
    file: Annotated[str, Argument(metavar="FILE", help="A network, or a formula for its network.")],
    certificate: Annotated[str, Argument(metavar="CERTIFICATE", help="From solve --certificate.")],
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Check a certificate, with no engine.

    It is judged under the semantics that it names. Give a semantics to insist on that one.
    """
    asked = (
        options.chosen_semantics(semantics, reaction_time) if semantics or reaction_time else None
    )

    def handle(file: str) -> int:
        problem = read(file)
        if isinstance(problem, Formula) and asked not in (None, STANDARD):
            raise InputError("a formula's network is judged under standard semantics", file=file)
        network, required = (
            (decode(problem), STANDARD) if isinstance(problem, Formula) else (problem, asked)
        )
        found = checker.verify(
            network, load_certificate(certificate), semantics=required, timeout=timeout
        )
        claim, under = found.verdict, None if isinstance(problem, Formula) else found.semantics
        if under is None:
            claim = Verdict.TRUE if claim == Verdict.DC else Verdict.FALSE
        if as_json:
            fields = {"verdict": claim if found.valid else "unknown", **semantics_json(under)}
            failure = {} if found.valid else {"reason": found.reason, "scenario": found.scenario}
            say_json(file, fields | {"valid": found.valid, "claim": claim} | failure)
        elif found.valid:
            say([f"{file}: verified: {verdict_text(claim, under)}"])
        else:
            where = [f"  in the scenario {scenario_text(found.scenario)}"] if found.scenario else []
            say([f"{file}: certificate rejected: {found.reason}", *where])
        return Exit.OK if found.valid else Exit.REJECTED

    for_each_file([file], as_json, handle, {"valid": False})


def info(files: options.Files, as_json: options.Json = False) -> None:
    """Show sizes, the grid, and what reading repaired."""

    def handle(file: str) -> int:
        facts = summary.info(problem := load(file))
        if as_json:
            say_json(file, facts)
            return Exit.OK
        lines = [f"{file}: a {facts.pop('kind')}"]
        for key, value in facts.items():
            if key != "notes" and value != []:
                shown = ", ".join(value) if isinstance(value, list) else value
                lines.append(f"  {key.replace('_', ' ') + ':':22} {shown}")
        say([*lines, *(f"  note: {note}" for note in problem.notes)])
        return Exit.OK

    for_each_file(files, as_json, handle)


def engines(checkers: options.Checkers = None, as_json: options.Json = False) -> None:
    """List the engines, what each supports, and what is missing."""
    found = list_engines() + (_external(checkers) if checkers else [])
    if as_json:
        say(json.dumps({**each._asdict(), "available": not each.missing}) for each in found)
        return
    rows = [("engine", "semantics", "certificates", "CSTN+", "what it is")] + [
        (
            each.name,
            "all three" if len(each.semantics) == 3 else each.semantics[0],
            ", ".join(each.certificates) or "none",
            "yes" if each.decisions else "no",
            each.missing or each.summary,
        )
        for each in found
    ]
    say(aligned(rows))


def _external(checkers: str) -> list[EngineInfo]:
    from cstn_qbf.batch.external import load_checkers

    listed = []
    for name, engine in load_checkers(checkers).items():
        entry = EngineInfo(name, "external checker", certificates=(), decisions=True)
        if engine.only_semantics:
            entry = entry._replace(semantics=(engine.only_semantics.name,), decisions=False)
        listed.append(entry)
    return listed
