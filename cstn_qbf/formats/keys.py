"""Keys that a reader does not know. Any of them might have been meant to say something."""

import re
from collections.abc import Callable

from cstn_qbf.model.errors import InputError, quoted, suggestion

_TRUE: tuple[str, ...] = ("true", "yes", "1")
_FALSE = ("false", "no", "0", "0.0")
_NATURES = "contingent|uncontrollable|uncertain|stcu"
_LINK_VALUE = re.compile(rf"(?:{_NATURES})(?:[ _-]?(?:link|edge|constraint|node|duration))?")


def _link_test(key: str) -> Callable[[str], bool]:
    """Whether a value marks a link. A key may be long, so it is looked at only once."""
    if "contingent" in key:
        return lambda value: value not in _FALSE
    marks = _TRUE if re.fullmatch(rf"(?:is_?)?(?:{_NATURES}|link)", key) else ()
    marks += _FALSE if key.endswith("controllable") else ()
    return lambda value: value in marks or bool(_LINK_VALUE.fullmatch(value))


class UnknownKeys:
    """One that looks misspelt, or that seems to mark a link, is refused. The rest get a note."""

    def __init__(self, noun: str, how_to_link: str, likeness: float = 0.75) -> None:
        self._noun, self._how_to_link, self._likeness = noun, how_to_link, likeness
        self._ignored: dict[tuple[str, tuple[str, ...]], Callable[[str], bool]] = {}

    def ignore(self, key: str, value: object, known: tuple[str, ...], is_ordinary: bool) -> None:
        """`is_ordinary` says that the key is on a node or an edge that no link has."""
        if (key, known) not in self._ignored:
            if hint := suggestion(key, known, self._likeness):
                raise InputError(f"unknown {self._noun} {quoted(key)}{hint}")
            self._ignored[key, known] = _link_test(key.lower())
        if is_ordinary and self._ignored[key, known](str(value).strip().lower()):
            fault = f"seems to mark a link, but only {self._how_to_link} does that"
            raise InputError(f"the unknown {self._noun} {quoted(key)} {fault}")

    @property
    def notes(self) -> list[str]:
        keys = dict.fromkeys(key for key, _ in self._ignored)
        return [f"ignored the unknown {self._noun} {quoted(key)}" for key in keys]
