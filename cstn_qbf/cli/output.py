"""Exit codes, messages, and the loop over files that most commands share."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import IntEnum

import typer

from cstn_qbf.formats import storage
from cstn_qbf.formats.files import Problem, blaming, load, loads, save
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.render.text import IN_ADVANCE_NOTE, sizes_text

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
    content = storage.read_bytes(file)
    return read_network(file, content), content


def write(
    problem: Problem, path: str, file_format: str | None, header: list[str], quiet: bool = False
) -> None:
    warn(path, save(problem, path, file_format, header=header))
    if not quiet and path != "-":
        from cstn_qbf.model.circuit import circuit_sizes

        is_circuit = (file_format or storage.extension_of(path)).lower().lstrip(".") == "qcir"
        sizes = circuit_sizes(problem) if is_circuit and isinstance(problem, Formula) else None
        say([f"{path}: {sizes or sizes_text(problem)}"])


def check_output(output: str, source: str, as_json: bool) -> None:
    if as_json and output == "-":
        raise InputError("--json needs standard output to itself: write to a file")
    storage.refuse_overwrite(output, source)


def gravest(codes: Collection[int]) -> int:
    """Return the gravest code: bad input, then a rejection, then unknown."""
    grave = (code for code in (Exit.BAD_INPUT, Exit.REJECTED, Exit.UNKNOWN) if code in codes)
    return next(grave, max(codes, default=Exit.OK))


def _tell_failure(
    file: str, error: InputError | UndecidedError, as_json: bool, fields: Mapping[str, object]
) -> Exit:
    code = report_failure(error)
    if isinstance(error, UndecidedError) and error.fails_in_advance:
        print(f"  {IN_ADVANCE_NOTE}", file=sys.stderr)
        fields = {**fields, "in_advance": "not-dc"}
    if as_json:
        verdict = "error" if isinstance(error, InputError) else "unknown"
        say_json(file, {"verdict": verdict, **fields, "reason": str(error)})
    return code


@contextmanager
def working_on(file: str, as_json: bool, on_failure: Mapping[str, object]) -> Iterator[None]:
    """If the block fails, the file gets its message and its line of JSON, and the command exits."""
    try:
        yield
    except (InputError, UndecidedError) as error:
        raise typer.Exit(_tell_failure(file, error, as_json, on_failure)) from None


def for_each_file(
    files: list[str], as_json: bool, handle: Callable[[str], int], on_failure: Mapping[str, object]
) -> int:
    """A file that fails gets its message, and its line of JSON, and the rest still run."""
    codes = []
    for file in files:
        try:
            codes.append(handle(file))
        except (InputError, UndecidedError) as error:
            codes.append(_tell_failure(file, error, as_json, on_failure))
    return gravest(codes)
