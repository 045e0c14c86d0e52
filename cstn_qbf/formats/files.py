"""Loading and saving networks and formulas. Input is known by content, output by extension."""

import gc
import importlib
import os
import re
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import cast

from cstn_qbf.formats import storage
from cstn_qbf.formats.recognition import format_of, is_tidy_xml, text_of, unless_unrecognised
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.copies import copied
from cstn_qbf.model.dispatchable import Dispatchable
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.features import CSTN, STNU, Features
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import refusal
from cstn_qbf.model.network import Network
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.model.words import counted

Problem = Network | Formula
Writable = Problem | Dispatchable

# Each is a module here with `read(text)` and `write(problem, header) -> (text, notes)`. One for
# networks also has `TAKES`, the features that it can hold.
NETWORK_FORMATS = {
    "tnet": "tnet",
    **dict.fromkeys(("cstn", "stn", "cstnu", "stnu", "graphml"), "graphml"),
    **dict.fromkeys(("esse", "cstnud", "stnud"), "esse"),
}
# The checkers that take these extensions would misread anything more.
_NARROWER = {"cstn": CSTN, "stn": CSTN, "stnu": STNU}
FORMULA_FORMATS = {"qdimacs": "qdimacs", "cnf": "qdimacs", "dimacs": "qdimacs", "qcir": "qcir"}

_DOUBTFUL_BREAKS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029"


class blaming:  # noqa: N801
    """Name the file in any input error that names none. A generator would be slower."""

    def __init__(self, file: PathLike | None) -> None:
        self._file = file

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, InputError):
            name = error.file or (None if self._file is None else os.fspath(self._file))
            raise InputError(error.cause, error.line, name, error.more) from None


@cache
def _module(format: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{format}")


def _read(text: str | bytes, format: str) -> Problem:
    """Readers make millions of objects and no cycles, so collecting garbage only slows them."""
    module = _module(format)
    if was_collecting := gc.isenabled():  # If not, another thread may be about to turn it back on.
        gc.disable()
    try:
        problem: Problem = module.read(text)
        return problem
    finally:
        if was_collecting:
            gc.enable()


def _refuse_doubtful_line_breaks(text: str) -> None:
    """Only some editors break a line at these, so a comment might or might not end there."""
    if any(each in text for each in _DOUBTFUL_BREAKS):
        for line, content in enumerate(text.split("\n"), 1):
            if found := re.search(f"[{_DOUBTFUL_BREAKS}]", content.strip()):
                code = f"U+{ord(found[0]):04X}"
                raise InputError(f"{code} may or may not end the line: use a line feed", line)


@checked
def loads(content: str | bytes) -> Problem:
    """A network or formula from the contents of a file, in any format that we read."""
    return _problem_in(content)


def _problem_in(content: str | bytes) -> Problem:
    notes: list[str] = []
    try:
        if is_tidy_xml(content):
            try:
                return _read(content, "graphml")
            except InputError:  # It may be in another encoding, so the long way decides.
                pass
        text, notes = text_of(content)
        if not text or text.isspace():
            raise InputError("the input is empty")
        problem = _recognised(text)
    except InputError as error:
        # A guessed encoding may be the real cause.
        raise InputError("; ".join([error.cause, *notes]), error.line, more=error.more) from None
    except MemoryError:
        raise InputError("there is not enough memory to read it") from None
    if not notes:
        return problem
    all_notes = (*notes, *problem.notes)
    if isinstance(problem, Network):
        return problem.revised(notes=all_notes)
    return copied(Formula, problem, {"notes": all_notes})  # This keeps a circuit's gates.


def _recognised(text: str) -> Problem:
    name = format_of(text)
    try:
        if name not in ("graphml", "heatlab"):
            _refuse_doubtful_line_breaks(text)
        return _read(text, name)
    except InputError as error:
        raise unless_unrecognised(error, text, name) from None


@checked
def load(path: PathLike) -> Problem:
    """Read a network or formula, compressed or not. `-` is standard input."""
    with blaming(path):
        return _problem_in(storage.read_bytes(path))


def render(problem: Writable, format: str, header: Sequence[str]) -> tuple[str, list[str]]:
    """The text, and notes on what had to be renamed."""
    name, lines = format.lower().removeprefix("."), [x for h in header for x in h.splitlines()]
    if isinstance(problem, Dispatchable):
        check_dispatchable_format(format)
        from cstn_qbf.formats.graphml.dispatchable import write

        text, notes = write(problem, lines)
        return text, notes + _dropped(problem.given)
    kind, formats, others, translator = (
        ("network", NETWORK_FORMATS, FORMULA_FORMATS, "encode")
        if isinstance(problem, Network)
        else ("formula", FORMULA_FORMATS, NETWORK_FORMATS, "decode")
    )
    if name not in formats:
        hint = f", or translate it with `cstnqbf {translator}`" if name in others else ""
        known = ", ".join(f".{each}" for each in formats)
        raise InputError(f"cannot write a {kind} as {quoted(format)}: use {known}{hint}")
    module = _module(formats[name])
    if isinstance(problem, Network) and (reason := refusal(problem, features_of(name), f".{name}")):
        raise InputError(f"{reason}: use .tnet{', .cstnu' * (not problem.has_decisions)} or .esse")
    if name == "tnet" or isinstance(problem, Formula):
        return cast(tuple[str, list[str]], module.write(problem, lines))
    _require_a_steady_clock(problem, name)
    if problem.decide_in_advance and problem.has_decisions and (problem.links or problem.observed):
        raise InputError(
            f".{name} cannot say `decide in advance`, so a decision could wait for news and change "
            "the verdict: use .tnet"
        )
    text, notes = module.write(problem, lines)
    if any(problem.columns.fixed):
        notes.append("only .tnet can say which constraints are fixed")
    if problem.expansion.ours:
        notes.append("lines with `or` and `use` became decisions and constraints")
    notes += _dropped(problem)
    if name == "stn" and problem.propositions:
        notes.append("it has propositions, which no STN checker reads: .cstn is the name for it")
    return text, notes


def _require_a_steady_clock(network: Network, format: str) -> None:
    if news := news_before_the_clock(network):
        source, clock = quoted(network.tasks[news[0]].name), quoted(network.clock or "")
        raise InputError(
            f".{format} has no clock, so news from {source} could put off {clock} and change the "
            "verdict: use .tnet, or keep the tasks after the clock with bounds like `>= 00:00`"
        )


def _dropped(network: Network) -> list[str]:
    counts = {"distribution": len(network.distributions), "chance": len(network.chances)}
    dropped = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    notes = [f"dropped {dropped}, which only .tnet can hold"] * bool(dropped)
    since = f", and that {quoted(network.clock)} is at 00:00" if network.clock else ""
    return notes + [f"only .tnet can say that times are {network.unit}{since}"] * bool(network.unit)


def features_of(format: str) -> Features:
    """What a format of networks can hold."""
    takes: Features = _module(NETWORK_FORMATS[format]).TAKES
    return _NARROWER.get(format, takes)


def check_dispatchable_format(format: str) -> None:
    if format.lower().removeprefix(".") not in ("stnu", "cstnu", "graphml"):
        raise InputError("only GraphML can hold waits: use .stnu or .graphml")


def _default_format(problem: Writable) -> str:
    if isinstance(problem, Dispatchable):
        return "stnu"
    return "tnet" if isinstance(problem, Network) else "qdimacs"


@checked
def dumps(problem: Writable, format: str | None = None, *, header: Sequence[str] = ()) -> str:
    """The text of a file. `format` is an extension: by default `tnet` or `qdimacs`."""
    return render(problem, format or _default_format(problem), header)[0]


@checked
def save(
    problem: Writable, path: PathLike, format: str | None = None, *, header: Sequence[str] = ()
) -> list[str]:
    """Write atomically, with `header` as comments. Returns notes on what had to be renamed."""
    with blaming(path):
        format = format or (_default_format(problem) if path == "-" else storage.extension_of(path))
        text, notes = render(problem, format, header)
        storage.write_file(path, text)
    return notes


@checked
def convert(source: PathLike, target: PathLike, format: str | None = None) -> list[str]:
    """Change format, keeping the verdict in every semantics, or refuse. Returns notes."""
    storage.refuse_overwrite(target, source)
    problem = load(source)
    return [*problem.notes, *save(problem, target, format)]
