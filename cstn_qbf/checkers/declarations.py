"""Other people's checkers, declared in a TOML file, as engines. See docs/batch.md."""

import json
import os
import re
import tomllib
from functools import partial
from typing import Any

from cstn_qbf.checkers import external
from cstn_qbf.checkers.external import Program, Sign
from cstn_qbf.checkers.fingerprint import fingerprint
from cstn_qbf.checkers.presets import PRESETS
from cstn_qbf.engines.interface import Engine
from cstn_qbf.engines.registry import NAMES
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import FORMULA_FORMATS, NETWORK_FORMATS, blaming, features_of
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.features import Feature
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.semantics import Semantics, semantics_json, semantics_of
from cstn_qbf.translate import encode as encoding

_KEYS = {
    "preset": str, "jar": str, "command": list, "format": str, "semantics": str,
    "reaction_time": int | float | str, "labelled_tasks": bool, "yes": dict, "no": dict,
    "depends": list, "links": bool, "unknown": dict, "seconds": str,
}  # fmt: skip


class _Checkers(dict[str, Engine]):
    """`qbf:NAME` is made on demand, so that a loop over the checkers meets each only once."""

    def __missing__(self, name: str) -> Engine:
        if not (engine := with_series(self).get(name)):
            raise KeyError(name)
        return engine


def with_series(checkers: dict[str, Engine]) -> dict[str, Engine]:
    """Return the checkers, and `qbf:NAME` for each QBF solver, unless we have one of that name."""
    solvers = {f"qbf:{name}": each for name, each in checkers.items() if each.decide_formula}
    if not solvers:
        return dict(checkers)
    from cstn_qbf.engines import qbf

    return checkers | {
        name: each._replace(
            name=name, method=partial(qbf.decide_with, each), encodings=qbf.ENCODINGS, timed="check"
        )
        for name, each in solvers.items()
        if name not in NAMES
    }


@checked
def load_checkers(path: storage.PathLike) -> dict[str, Engine]:
    """Return the file's checkers by name, to pass wherever an engine's name goes.

    For a QBF solver, `checkers["qbf:NAME"]` gets the same series of encodings as our back ends.
    """
    with blaming(path):
        try:
            document = tomllib.loads(storage.decode_text(storage.read_bytes(path))[0])
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        if document.keys() != {"checkers"} or not isinstance(document["checkers"], dict):
            raise InputError("expected tables named [checkers.NAME], and nothing else")
        engines = _Checkers()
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
    program = Program(
        name,
        _command(settings, semantics, folder),
        folder,
        file_format,
        settings.get("labelled_tasks", True),
        _sign(settings["yes"]),
        _sign(settings["no"]),
        _sign(settings["unknown"]) if settings.get("unknown") else None,
        settings.get("seconds") or None,
    )
    if program.seconds and _pattern(program.seconds).groups != 1:
        raise InputError("seconds needs one group, around the number, as in 'took ([0-9.]+) s'")
    decide = partial(external.decide, program)
    takes = features_of(file_format) if semantics else encoding.TAKES
    if semantics and not program.labelled_tasks:
        takes -= {Feature.LABELLED_TASKS}
    # A checker that knows no links would take them for constraints, so it has to ask for them.
    if semantics and not settings.get("links", file_format.endswith(("stnu", "stnud"))):
        takes -= {Feature.LINKS}
    definition = json.dumps(program._asdict() | semantics_json(semantics))
    depends = settings.get("depends", [])
    if not all(isinstance(each, str) and "\0" not in each for each in depends):
        raise InputError("depends must be a list of paths")
    build = partial(fingerprint, program.command, depends, folder)
    on_formulas, timed = None if semantics else decide, "check" if program.seconds else "run"
    return Engine(
        name, decide, on_formulas, semantics, definition, takes, build,
        timed=timed, encodings=None if semantics else "exact",
    )  # fmt: skip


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


def _sign(table: dict[str, Any]) -> Sign:
    kinds = {"exit": int, "output": str}
    if any(type(value) is not kinds.get(key) for key, value in table.items()):
        raise InputError('yes and no look like { exit = 10 } or { output = "pattern" }')
    _pattern(table.get("output", ""))
    return Sign(**table)


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"bad pattern {quoted(text)}: {error}") from None
