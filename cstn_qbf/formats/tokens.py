"""The words of one line of .tnet or ESSE text."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from math import inf

from cstn_qbf.building.draft import Literals
from cstn_qbf.formats.memo import Memo
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.numbers import NUMBER_PATTERN, Number
from cstn_qbf.model.times import CLOCK_PATTERN, SPAN_PATTERN, refuse_bare_m, span_of

# What word processors and papers put in place of our symbols.
SYMBOLS = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys(("≤", "⩽", "≦", "=<"), "<="),
    **dict.fromkeys(("≥", "⩾", "≧"), ">="),
    **dict.fromkeys(("∧", "&&"), "&"),
    **dict.fromkeys(("\u2228", "||"), "|"),
    **dict.fromkeys("¬~", "!"),
    "==": "=",
    "∈": "in",
    "∞": "inf",
}
_SPECIAL = r"\s\u200b\u2060#\"'“”„\u2018\u2019()\[\]{}<>=!&|,:;?+\-/.*\\~" + "".join(
    symbol for symbol in SYMBOLS if len(symbol) == 1
)
_TOKEN = rf"""\#.*
  | "(?:[^"\\]|\\.)*+"? | '[^']*+'? | [“„][^“”]*+[”“]? | \u2018[^\u2019]*+\u2019?
  | {CLOCK_PATTERN} | {SPAN_PATTERN} | {NUMBER_PATTERN}
  | [^{_SPECIAL}]+ | <= | >= | =< | == | && | \|\| | [^\s\u200b\u2060]"""
_LOOK_AHEAD = 8
PLAIN_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_CLOSING_QUOTES = {'"': '"', "'": "'", "“": "”“", "„": "”“", "\u2018": "\u2019"}


@cache
def _tokeniser() -> re.Pattern[str]:
    """Compiling it takes longer than reading a small file, whose lines may not need it."""
    return re.compile(_TOKEN, re.VERBOSE)


def conjunctions(separator: str | None) -> Memo[str | None, Literals]:
    """Reads text like `p & !q`, in which every name is plain."""
    literals = Memo(_plain_literal)
    return Memo(
        lambda text: tuple(map(literals.__getitem__, text.split(separator))) if text else ()
    )


def _plain_literal(word: str) -> tuple[str, bool]:
    if not re.fullmatch(PLAIN_NAME, name := word.removeprefix("!")):
        raise InputError(f"{quoted(word)} is not a literal")
    return name, name == word


def is_plain_name(name: str) -> bool:
    """Whether the name reads back as itself without quotes."""
    return (
        name.isidentifier()
        and unicodedata.is_normalized("NFC", name)
        and _tokeniser().findall(name) == [name]
        and "\ufeff" not in name
    )


def name_text(name: str) -> str:
    if is_plain_name(name):
        return name
    import json

    escaped = (c if c.isprintable() and c not in '"\\' else json.dumps(c)[1:-1] for c in name)
    return f'"{"".join(escaped)}"'


def conjunction_text(literals: Iterable[tuple[str, bool]]) -> str:
    return " & ".join("!" * (not value) + name_text(name) for name, value in literals)


def split(line: str) -> list[str]:
    words = _tokeniser().findall(line)
    if words and words[-1].startswith("#"):
        words.pop()
    return [SYMBOLS.get(word, word) for word in words]


def spans(line: str) -> list[tuple[int, int]]:
    """Where the words of `split` are, and then any comment."""
    return [match.span() for match in _tokeniser().finditer(line)]


class Tokens:
    """A cursor over words. Past the last one it sees the empty string.

    `unit` and `clock` are those that the file names. If it `takes_or`, that word may end a bound.
    """

    takes_or = False

    def __init__(self, words: list[str], unit: str | None = None, clock: str | None = None) -> None:
        self.unit, self.clock = unit, clock
        self.words = [*words, *[""] * _LOOK_AHEAD]
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        return self.words[self.position + ahead]

    def accept(self, word: str) -> bool:
        """Step over a symbol, or a keyword in any letter case, if it is next."""
        found = self.words[self.position].lower() == word
        self.position += found
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.unexpected(quoted(word))

    def unexpected(self, wanted: str) -> InputError:
        for first in self.position - 1, self.position:  # 90m comes as two words.
            refuse_bare_m("".join(self.words[first : first + 2]))
        found = quoted(self.peek()) if self.peek() else "nothing more"
        return InputError(f"expected {wanted}, found {found}")

    def name(self, what: str) -> str:
        word = self.words[self.position]
        if word.isidentifier():
            name = unicodedata.normalize("NFC", word)
        elif word[:1] in _CLOSING_QUOTES:
            if len(word) < 2 or word[-1] not in _CLOSING_QUOTES[word[0]]:
                raise InputError("a quote is not closed")
            import json  # Few files need it, and it delays the start.

            try:
                name = json.loads(word, strict=False) if word[0] == '"' else word[1:-1]
            except ValueError:
                raise InputError(f"bad escape in {quoted(word)}; write \\\\ for \\") from None
        else:
            raise self.unexpected(what)
        self.position += 1
        return name

    def bound(self, side: int) -> Number | float:
        """A lower (-1), upper (1) or exact (0) bound. It may be infinite if that leaves room."""
        sign = -1 if self.accept("-") else 1
        if sign == 1:
            self.accept("+")
        if self.accept("inf") or self.accept("infinity"):
            if sign != side:
                raise InputError("no time can meet this infinite bound; check its sign")
            return sign * inf
        if not self.peek() or self.peek()[0] not in "0123456789.":
            raise self.unexpected("a number")
        self.position += 1
        return sign * span_of(self.words[self.position - 1], self.unit)

    def over(self, words: list[str]) -> "Tokens":
        """Other words of the same file."""
        return Tokens(words, self.unit, self.clock)

    def refuse_decimal_comma(self) -> None:
        if self.peek() == "," and self.peek(1)[:1].isdigit():
            raise InputError(
                "a comma in a number could be a decimal comma or a thousands separator: "
                "write 1.5 or 1500"
            )
