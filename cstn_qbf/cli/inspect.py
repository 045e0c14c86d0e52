"""`cstnqbf info` and `engines`."""

import json

from cstn_qbf.analysis import summary
from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, for_each_file, say, say_json
from cstn_qbf.engines.registry import EngineInfo, described, list_engines
from cstn_qbf.formats.files import load
from cstn_qbf.render.text import aligned


def info(files: options.Files, as_json: options.Json = False) -> int:
    """Show sizes, the bounds' common divisor, and the reader's warnings."""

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

    return for_each_file(files, as_json, handle, {})


def engines(checkers: options.Checkers = None, as_json: options.Json = False) -> None:
    """List the engines, what each supports, and what is missing."""
    found = list_engines() + (_external(checkers) if checkers else [])
    if as_json:
        say(json.dumps({**each._asdict(), "available": not each.missing}) for each in found)
        return
    rows = [("engine", "semantics", "certificates", "CSTN+", "links", "what it is")] + [
        (
            each.name,
            "all three" if len(each.semantics) == 3 else each.semantics[0],
            ", ".join(each.certificates) or "none",
            "yes" if each.decisions else "no",
            "yes" if each.links else "no",
            each.missing or each.summary,
        )
        for each in found
    ]
    say(aligned(rows))


def _external(checkers: str) -> list[EngineInfo]:
    from cstn_qbf.checkers.declarations import load_checkers, with_series

    listed = []
    for name, engine in with_series(load_checkers(checkers)).items():
        is_series = engine.encodings == "series"
        what = "external solver, given our series of encodings" if is_series else "external checker"
        entry = described(EngineInfo(name, what, certificates=("strategy",) * is_series), engine)
        if engine.only_semantics:
            entry = entry._replace(semantics=(engine.only_semantics.name,))
        listed.append(entry)
    return listed
