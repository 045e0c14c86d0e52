from typing import Any

from cstn_qbf.model.network import Network

def read(text: str | bytes) -> Network: ...

class Name:
    """Of a tag or an attribute, given in lower case. It matches in any case."""

    def __init__(self, letters: bytes) -> None: ...

class Tree:
    """Well-formed XML. Elements are numbered as they open, from 0 for the root.

    Prefixes stay on the tags, declared or not. Text comes without the space around it. Unless it
    `may_mix_namespaces`, no tag has a prefix and only the root declares a default namespace.
    """

    may_mix_namespaces: bool
    def __init__(self, data: bytes, skipped_lines: int) -> None:
        """`data` is to be UTF-8, and must have no carriage returns."""
    def line(self, element: int) -> int: ...
    def end(self, element: int) -> int:
        """The number after those of its descendants, and so that of its next sibling."""
    def tag(self, element: int) -> str: ...
    def is_a(self, element: int, tag: Name) -> bool:
        """Whatever its prefix."""
    def twin(self, element: int) -> int:
        """An earlier element whose opening tag is the same bytes, if that is at hand; or else 0."""
    def text(self, element: int) -> str:
        """What comes before its first child."""
    def whole(self, element: int) -> int | None:
        """Of a text that is a small whole number."""
    def single_pair(self, element: int) -> tuple[int, str] | None:
        """Of a text like `{(-5, ¬pq) }`, with a small number, and in the label no byte below A."""
    def single_case(self, element: int) -> tuple[bool, str, int, str] | None:
        """The case value of a text like `UC(C_1):-5`, with a small number and a name in ASCII."""
    def tail(self, element: int) -> str:
        """What comes after its closing tag."""
    def attribute(self, element: int, name: Name) -> str | None: ...
    def remember(self, element: int, name: Name, meaning: object) -> None:
        """What the value of this attribute stands for, in any other attribute too."""
    def recall(self, element: int, name: Name) -> Any:
        """None unless that was remembered for the same bytes. It may also have been forgotten."""
    def has(self, element: int, name: Name) -> bool: ...
    def attribute_count(self, element: int) -> int: ...
    def attributes(self, element: int) -> dict[str, str]: ...
    def may_say(self, element: int, letter: bytes) -> bool:
        """False only if no descendant has this ASCII letter, in its text or in an attribute."""
    def last_line(self) -> int: ...
    def line_of_text(self, text: str, after: int) -> int:
        """Where a piece of text comes next, from an element's line on."""
