"""The two ways in which a call can end without an answer."""

from collections.abc import Iterable, Sequence
from enum import StrEnum

MAX_ERRORS = 20


class InputError(ValueError):
    """Input or usage that is refused. Prints as `file:line: cause`, and then any `more` faults."""

    missing: str | None = None  # The task or proposition, if the fault is that it is not declared.

    def __init__(
        self,
        cause: str,
        line: int | None = None,
        file: str | None = None,
        more: Sequence["InputError"] = (),
    ) -> None:
        super().__init__(cause, line, file, more)
        self.more = tuple(more)
        self.cause = cause
        self.line = line
        self.file = file

    def __str__(self) -> str:
        return "\n".join(each._message(self.file) for each in (self, *self.more))

    def _message(self, file: str | None) -> str:
        if file is None:
            return self.cause if self.line is None else f"line {self.line}: {self.cause}"
        place = file if self.line is None else f"{file}:{self.line}"
        return f"{place}: {self.cause}"


def link_error(later: str, earlier: str, fault: str, line: int | None = None) -> InputError:
    return InputError(f"the link from {quoted(earlier)} to {quoted(later)} {fault}", line)


def all_at_once(errors: Sequence[InputError]) -> InputError:
    """In the order of their lines, and no more than a reader of them can use."""
    unique = {(each.line, each.cause): each for each in errors}
    first, *more = sorted(unique.values(), key=lambda each: each.line or 0)
    if len(errors) >= MAX_ERRORS:
        more = [*more[: MAX_ERRORS - 1], InputError("there may be more errors after these")]
    whole = InputError(first.cause, first.line, more=more)
    whole.missing = first.missing
    return whole


class Cause(StrEnum):
    """Why there is no verdict."""

    TIMEOUT = "timeout"
    MEMORY = "out-of-memory"
    UNSUPPORTED = "unsupported"
    CRASH = "crash"


class Mishap(StrEnum):
    """A failure that lies with the machine, and says nothing of the engine."""

    KILLED = "killed"  # By the system, most likely for its size.
    NOT_RUN = "not-run"  # It is not installed, or could not be started.


class UndecidedError(Exception):
    """The input is fine, but a limit or a missing feature stands in the way."""

    fails_in_advance = False  # Whether it is known that no choice made in advance works.

    def __init__(self, cause: Cause, reason: str, mishap: str | None = None) -> None:
        super().__init__(cause, reason)
        self.cause = cause
        self.reason = reason
        self.mishap = mishap

    def __str__(self) -> str:
        return self.reason


def as_undecided(error: Exception) -> UndecidedError:
    if isinstance(error, UndecidedError):
        return error
    if isinstance(error, MemoryError):
        return UndecidedError(Cause.MEMORY, "out of memory")
    return UndecidedError(Cause.CRASH, f"crashed: {type(error).__name__}: {error}")


def quoted(text: str) -> str:
    """A piece of input, short and printable enough for a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """`; did you mean X?` for the nearest known name, or nothing."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=likeness)
    return f"; did you mean {quoted(by_folded[close[0]])}?" if close else ""


def install_hint(extra: str) -> str:
    return f'install the extra: pip install ".[{extra}]" in a clone of cstnqbf'
