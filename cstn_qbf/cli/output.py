"""Exit codes, messages, and the loop over files that most commands share."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NoReturn

import typer

from cstn_qbf.formats import storage
from cstn_qbf.formats.files import Problem, blaming, load, loads
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.network import Network

_MAX_NOTES = 10
NEWS_NOTE = (
    "a rest takes all news so far as usable at once, so with a reaction time it may be "
    "controllable where the plan is not"
)


class Exit(IntEnum):
    OK = 0
    REJECTED = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def say(lines: Iterable[str]) -> None:
    print("\n".join(lines), flush=True)


def say_json(file: str, fields: Mapping[str, object], notes: Sequence[str] = ()) -> None:
    import json

    say([json.dumps({"file": file, **fields} | ({"notes": notes} if notes else {}))])


def warn(file: str, notes: Sequence[str]) -> None:
    more = [f"and {len(notes) - _MAX_NOTES} more"] if len(notes) > _MAX_NOTES else []
    for note in (*notes[:_MAX_NOTES], *more):
        print(f"cstnqbf: warning: {file}: {note}", file=sys.stderr)


def report_failure(error: InputError | UndecidedError) -> Exit:
    is_input = isinstance(error, InputError)
    print(f"cstnqbf: {'error' if is_input else 'gave up'}: {error}", file=sys.stderr)
    return Exit.BAD_INPUT if is_input else Exit.UNKNOWN


def read(file: str, content: bytes | None = None) -> Problem:
    with blaming(file):
        problem = load(file) if content is None else loads(content)
    warn(file, problem.notes)
    return problem


def read_network(file: str, content: bytes | None = None) -> Network:
    problem = read(file, content)
    if not isinstance(problem, Network):
        raise InputError("this is a formula; `cstnqbf decode` makes a network of it", file=file)
    return problem


def read_with_content(file: str) -> tuple[Network, bytes]:
    with blaming(file):
        content = storage.read_bytes(file)
    return read_network(file, content), content


def check_output(output: str, source: str, as_json: bool) -> None:
    if as_json and output == "-":
        raise InputError("--json needs standard output to itself: write to a file")
    storage.refuse_overwrite(output, source)


def leave(codes: Iterable[int]) -> NoReturn:
    """With the gravest code: bad input, then a rejection, then unknown."""
    seen = set(codes)
    gravest = (code for code in (Exit.BAD_INPUT, Exit.REJECTED, Exit.UNKNOWN) if code in seen)
    raise typer.Exit(int(next(gravest, max(seen, default=0))))


def for_each_file(
    files: Sequence[str],
    as_json: bool,
    handle: Callable[[str], int],
    on_failure: Mapping[str, object] | None = None,
) -> NoReturn:
    """A file that fails gets its message, and its line of JSON, and the rest still run."""
    codes = []
    for file in files:
        try:
            codes.append(handle(file))
        except (InputError, UndecidedError) as error:
            codes.append(report_failure(error))
            if as_json:
                verdict = "error" if isinstance(error, InputError) else "unknown"
                say_json(file, {"verdict": verdict, **(on_failure or {}), "reason": str(error)})
    leave(codes)
