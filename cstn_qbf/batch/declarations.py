"""Other people's checkers, declared in a TOML file, as engines. See docs/batch.md."""

import os
import re
import tomllib
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.engines.registry import NAMES
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import (
    FORMULA_FORMATS,
    NETWORK_FORMATS,
    Problem,
    blaming,
    dumps,
    features_of,
)
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, quoted, suggestion
from cstn_qbf.model.features import Feature
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.semantics import Semantics, semantics_of
from cstn_qbf.processes.children import race
from cstn_qbf.processes.programs import Finished, run_program
from cstn_qbf.translate import encode as encoding


def _cstnu_tool(algorithm: str, *options: str, **settings: object) -> dict[str, object]:
    main = f"it.univr.di.cstnu.algorithms.{algorithm}"
    return {
        "command": ["java", "-cp", "{jar}", main, *options, "{file}"],
        "format": "cstn",
        "yes": {"output": "is Dynamic consistent"},
        "no": {"output": "is not Dynamic consistent"},
        **settings,
    }


# The tool's other algorithms ignore labels on tasks, or add a gap of their own after observations.
PRESETS: dict[str, dict[str, Any]] = {
    "cstnu-2020": _cstnu_tool("CSTNPotential", semantics="instant"),
    "cstnu-2018": _cstnu_tool("CSTNIR3RwoNodeLabels", semantics="instant", labelled_tasks=False),
    "cstnu-standard": _cstnu_tool("CSTN", semantics="standard", labelled_tasks=False),
    "cstnu-epsilon": _cstnu_tool(
        "CSTNEpsilon", "-r", "{reaction_time}", reaction_time=1, labelled_tasks=False
    ),
    "qdimacs": {"format": "qdimacs", "yes": {"exit": 10}, "no": {"exit": 20}},
}
_KEYS = {
    "preset": str, "jar": str, "command": list, "format": str, "semantics": str,
    "reaction_time": int | float | str, "labelled_tasks": bool, "yes": dict, "no": dict,
}  # fmt: skip


class _Sign(NamedTuple):
    """What shows a verdict: every part that is given must match."""

    exit: int | None = None
    output: str | None = None

    def matches(self, finished: Finished) -> bool:
        return self.exit in (None, finished.exit_code) and (
            self.output is None or bool(re.search(self.output, finished.output, re.MULTILINE))
        )


class _Checker(NamedTuple):
    name: str
    command: tuple[str, ...]
    folder: str
    format: str
    labelled_tasks: bool
    yes: _Sign
    no: _Sign


def load_checkers(path: storage.PathLike) -> dict[str, Engine]:
    """The file's checkers by name, to pass wherever an engine's name goes."""
    with blaming(path):
        try:
            document = tomllib.loads(storage.decode_text(storage.read_bytes(path))[0])
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        if document.keys() != {"checkers"} or not isinstance(document["checkers"], dict):
            raise InputError("expected tables named [checkers.NAME], and nothing else")
        engines = {}
        for name, table in document["checkers"].items():
            try:
                engines[name] = _engine(name, table, os.path.dirname(os.path.abspath(path)))
            except InputError as error:
                raise InputError(f"checker {quoted(name)}: {error.cause}") from None
        return engines


def _settings(table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError("expected a table")
    for key, value in table.items():
        if key not in _KEYS:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, _KEYS)}")
        if not isinstance(value, _KEYS[key]):
            hint = ': it is a list like ["checker", "{file}"], and no shell runs it'
            raise InputError(f"{key} has the wrong type{hint if key == 'command' else ''}")
    if table.get("preset") not in (None, *PRESETS):
        raise InputError(f"unknown preset {quoted(table['preset'])}: use {', '.join(PRESETS)}")
    settings = PRESETS.get(table.get("preset", ""), {}) | table
    for key in ("command", "format", "yes", "no"):
        if not settings.get(key):
            raise InputError(f"{key} is missing")
    return settings


def _engine(name: str, table: Any, folder: str) -> Engine:
    if name in NAMES or not re.fullmatch(r"[\w.+-]+", name):
        raise InputError("a name has letters, digits and ._+- and is not a built-in engine's")
    settings = _settings(table)
    file_format = settings["format"].lower().removeprefix(".")
    if file_format not in NETWORK_FORMATS | FORMULA_FORMATS:
        raise InputError(f"unknown format {quoted(file_format)}")
    semantics = None
    if file_format in NETWORK_FORMATS:
        if "semantics" not in settings and "reaction_time" not in settings:
            raise InputError("say what it decides: give semantics or reaction_time")
        semantics = semantics_of(
            settings.get("semantics", "standard"), settings.get("reaction_time")
        )
    checker = _Checker(
        name,
        _command(settings, semantics, folder),
        folder,
        file_format,
        settings.get("labelled_tasks", True),
        _sign(settings["yes"]),
        _sign(settings["no"]),
    )
    decide = partial(_decide, checker)
    takes = features_of(file_format) if semantics else encoding.TAKES
    if semantics and not checker.labelled_tasks:
        takes -= {Feature.LABELLED_TASKS}
    return Engine(
        name, decide, None if semantics else decide, semantics, repr((checker, semantics)), takes
    )


def _command(settings: dict[str, Any], semantics: Semantics | None, folder: str) -> tuple[str, ...]:
    command = settings["command"]
    if not all(isinstance(word, str) and "\0" not in word for word in command):
        raise InputError("command must be a list of strings")
    if "{jar}" in command and "jar" not in settings:
        raise InputError("jar is missing: give the path of the CSTNU Tool's jar")
    jar = os.path.join(folder, os.path.expanduser(settings.get("jar", "")))
    if not os.path.exists(jar):
        raise InputError(f"there is no jar at {jar}")
    reaction = number_text((semantics and semantics.reaction_time) or 0)
    return tuple(w.replace("{jar}", jar).replace("{reaction_time}", reaction) for w in command)


def _sign(table: dict[str, Any]) -> _Sign:
    kinds = {"exit": int, "output": str}
    if any(type(value) is not kinds.get(key) for key, value in table.items()):
        raise InputError('yes and no look like { exit = 10 } or { output = "pattern" }')
    try:
        re.compile(table.get("output", ""))
    except re.error as error:
        raise InputError(f"bad pattern {quoted(table['output'])}: {error}") from None
    return _Sign(**table)


def _decide(checker: _Checker, problem: Problem, request: Request) -> Answer:
    with TemporaryDirectory(prefix="cstnqbf-") as scratch:
        return race([partial(_run, checker, problem, request, scratch)], request.deadline)


def _input_text(checker: _Checker, problem: Problem, request: Request) -> str:
    if isinstance(problem, Formula):
        return dumps(problem, checker.format)
    if checker.format in FORMULA_FORMATS:
        return dumps(encoding.encode(problem, semantics=request.semantics), checker.format)
    try:
        return dumps(problem, checker.format)
    except InputError as error:
        raise UndecidedError(Cause.UNSUPPORTED, error.cause) from None


def _run(checker: _Checker, problem: Problem, request: Request, scratch: str) -> Answer:
    text = _input_text(checker, problem, request)
    path = os.path.join(scratch, f"input.{checker.format}")
    command = [word.replace("{file}", path) for word in checker.command]
    by_file = command != list(checker.command)
    if by_file:
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(text)
    finished = run_program(command, "" if by_file else text, checker.folder)
    yes, no = checker.yes.matches(finished), checker.no.matches(finished)
    if yes == no or finished.exit_code < 0:
        what = "both verdicts" if yes and no else "no verdict"
        raise finished.failure(f"{checker.name} gave {what}")
    return Answer(yes, checker.name)
