"""Arguments and options that several commands take."""

from types import SimpleNamespace
from typing import Annotated

from typer import Argument, Option

from cstn_qbf.cli.output import NEWS_NOTE, warn
from cstn_qbf.engines.interface import Engine
from cstn_qbf.engines.registry import NAMES, find_engine, listed
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import FORMULA_FORMATS, NETWORK_FORMATS, Problem, blaming
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import Semantics, semantics_json, semantics_of
from cstn_qbf.model.times import has_unit

Files = Annotated[
    list[str], Argument(metavar="FILE...", help="Networks or formulas; - is standard input.")
]
NetworkFile = Annotated[str, Argument(metavar="FILE", help="A network; - is standard input.")]
SemanticsName = Annotated[
    str | None,
    Option(
        "--semantics",
        metavar="standard|instant",
        help="A task may react strictly after an observation (standard, the default), or at once.",
    ),
]
ReactionTime = Annotated[
    str | None,
    Option("--reaction-time", metavar="T", help="A task may react only T after an observation."),
]
Timeout = Annotated[
    float | None,
    Option("--timeout", metavar="SECONDS", help="Wall-clock limit for each file and engine."),
]
Memory = Annotated[int, Option("--memory", metavar="MB", help="Memory limit for each engine.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object a line, and nothing else.")]
Checkers = Annotated[
    str | None,
    Option(
        "--checkers",
        metavar="FILE.toml",
        envvar="CSTNQBF_CHECKERS",
        help="Declares external checkers, whose names then work as engines.",
    ),
]
Engines = Annotated[str, Option("--engines", metavar="A,B", help="Names between commas.")]
Output = Annotated[
    str, Option("--output", "-o", metavar="OUT", help="Its extension sets the format.")
]
EditedOutput = Annotated[
    str | None,
    Option("--output", "-o", metavar="OUT", help="Write it here. A .tnet keeps its comments."),
]
Format = Annotated[
    str | None,
    Option("--format", metavar="EXTENSION", help="The format to write, if OUT does not say."),
]
ExpectedTable = Annotated[
    str | None,
    Option("--expected", metavar="TABLE.tsv", help="Grade the verdicts against this table."),
]


def check_certificate_path(path: str, *other_files: str) -> None:
    """An option that is taken for a switch swallows the name of a network."""
    storage.refuse_overwrite(path, *other_files)
    if path == "-" or storage.extension_of(path)[1:] in NETWORK_FORMATS | FORMULA_FORMATS:
        raise InputError("a certificate needs a file of its own, such as proof.json", file=path)


def check_chosen_path(path: str, *other_files: str) -> None:
    storage.refuse_overwrite(path, *other_files)
    if storage.extension_of(path)[1:] not in NETWORK_FORMATS:
        raise InputError("--chosen needs the name of a network, such as chosen.tnet", file=path)


def check_edited_output(output: str | None, file: str) -> None:
    if output == "-":
        raise InputError("the changes go to standard output, so give -o a file")
    if output:
        storage.refuse_overwrite(output, file)


def chosen_semantics(
    name: str | None, reaction_time: str | None, problem: object = None
) -> Semantics:
    return semantics_of((name or "standard").lower(), reaction_time, problem)


def given_semantics(name: str | None, reaction_time: str | None) -> Semantics | None:
    return chosen_semantics(name, reaction_time) if name or reaction_time else None


class Question:
    """What the options ask. A reaction time like 30s is a number only once a file has been read."""

    def __init__(self, name: str | None, reaction_time: str | None) -> None:
        self._options, self.is_given = (name, reaction_time), bool(name or reaction_time)
        # Faults in the options are told before any file is read.
        self.roughly = chosen_semantics(name, reaction_time, SimpleNamespace(unit="seconds"))
        self.json = semantics_json(self.roughly)
        if has_unit(reaction_time):
            self.json["reaction_time"] = None

    def about(self, file: str, problem: Problem) -> Semantics:
        with blaming(file):
            semantics = chosen_semantics(*self._options, problem)
        if semantics.reaction_time and isinstance(problem, Network) and problem.past:
            warn(file, [NEWS_NOTE])
        return semantics


def chosen_engines(names: str, checkers: str | None) -> list[Engine]:
    external = {}
    if checkers:
        from cstn_qbf.checkers.declarations import load_checkers, with_series

        external = with_series(load_checkers(checkers))
    chosen: list[str] = listed(names)
    for name in chosen:
        if name in NAMES and (declared := name.removeprefix("qbf:")) in external:
            warn(str(checkers), [f"{name} is our back end; rename {declared} to ask for yours"])
        if external and name not in (*external, *NAMES):
            raise InputError(
                f"unknown engine {quoted(name)}{suggestion(name, [*external, *NAMES])}"
            )
    return [external.get(name) or find_engine(name) for name in chosen]
