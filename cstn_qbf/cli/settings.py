"""Options of the form NAME=VALUE."""

from collections.abc import Callable, Collection
from typing import TypeVar

from cstn_qbf.model.errors import InputError, quoted, suggestion

T = TypeVar("T")

_ANSWERS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)


def truth(name: str, word: str) -> bool:
    if word.lower() not in _ANSWERS:
        raise InputError(f"expected true or false for {quoted(name)}, found {quoted(word)}")
    return _ANSWERS[word.lower()]


def by_name(
    settings: list[str] | None,
    known: Collection[str],
    read: Callable[[str, str], T],
    usage: str,
    role: str,
) -> dict[str, T]:
    given: dict[str, T] = {}
    for setting in settings or ():
        for part in [setting] if setting.rpartition("=")[0] in known else setting.split(","):
            name, _, word = part.rpartition("=")
            name, word = name if name in known else name.strip(), word.strip()
            if not name:
                raise InputError(f"{usage}, not {quoted(part)}")
            if name not in known:
                raise InputError(f"no {role} {quoted(name)}{suggestion(name, known)}")
            if given.setdefault(name, value := read(name, word)) != value:
                raise InputError(f"{quoted(name)} is given two different values")
    return given
