"""QRP, in which DepQBF traces its search. See docs/certificates.md.

Most steps of a trace are of no use to its last one. So it is read from the end, and of a step that
nothing cites, only the number is read.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from cstn_qbf.formats.clause_lines import MAX_VARIABLE_DIGITS
from cstn_qbf.model.certificate import Literals, Resolution
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.formula import Block

# The gates of a circuit are numbered after its largest variable.
_MAX_DIGITS = MAX_VARIABLE_DIGITS + 1
_START = re.compile(r"\s*+(?:c[^\r\n]*+\s*+)*+p[ \t]++qrp\b", re.IGNORECASE)
_NUMBER = re.compile(rf"-?[0-9]{{1,{_MAX_DIGITS}}}")
# The second form is what DepQBF prints with --qdo.
_RESULT = re.compile(r"r\s++(?:(sat|s\s++cnf\s++1\b.*+)|unsat|s\s++cnf\s++0\b.*+)", re.IGNORECASE)


def is_qrp(text: str) -> bool:
    return bool(_START.match(text))


def read(text: str, variables: Sequence[int] | None = None) -> Resolution:
    """Return the steps that the last one rests on. `variables` has another number for each."""
    lines = [
        (line, content)
        for line, raw in enumerate(text.splitlines(), 1)
        if (content := raw.strip()) and content[0] not in "cCV"
    ]
    if not (result := _RESULT.fullmatch(lines[-1][1])):
        raise InputError("it does not end in `r SAT` or `r UNSAT`: is it cut off?", lines[-1][0])
    first = next(place for place in range(1, len(lines)) if lines[place][1][0] not in "ae")
    reader = _Reader(variables)
    prefix = tuple(reader.block(*each) for each in lines[1:first])
    return Resolution(bool(result[1]), prefix, [*reader.needed_steps(lines[first:-1])][::-1])


def _number(word: str) -> int:
    if not _NUMBER.fullmatch(word):
        limit = f"of up to {_MAX_DIGITS} digits"
        raise InputError(f"expected a whole number {limit}, found {quoted(word)}")
    return int(word)


class _Reader:
    def __init__(self, variables: Sequence[int] | None) -> None:
        def literal(word: str) -> int:
            lit = _number(word)
            return lit if variables is None else variables[abs(lit)] * (1 if lit > 0 else -1)

        # Each literal is then checked once, and takes memory once.
        self._literal = cache(literal)

    def _literals(self, words: list[str]) -> Literals:
        if 0 in (literals := tuple(map(self._literal, words))):
            raise InputError("a line has one step or one quantifier block, but this has more")
        return literals

    def block(self, line: int, content: str) -> Block:
        kind, *words = content.split()
        try:
            if len(kind) > 1 or words[-1:] != ["0"] or "-" in content:
                raise InputError(f"expected a block like `e 1 2 0`, found {quoted(content)}")
            return Block(kind == "a", self._literals(words[:-1]))
        except InputError as error:
            raise InputError(error.cause, line) from None

    def needed_steps(
        self, lines: list[tuple[int, str]]
    ) -> Iterator[tuple[int, Literals, Literals]]:
        """Yield them from the last. One that is cited but missing is for the checker to tell."""
        needed: set[str] | None = None
        for line, content in reversed(lines):
            number = content.split(None, 1)[0]
            if needed is None or number in needed or not number.isdigit():
                try:
                    yield (step := self._step(content))
                except InputError as error:
                    raise InputError(error.cause, line) from None
                needed = needed or set()
                needed.discard(number)
                needed.update(map(str, step[2]))

    def _step(self, content: str) -> tuple[int, Literals, Literals]:
        number, *words = content.split()
        if not number.isdigit() or words[-1:] != ["0"] or words.count("0") != 2:
            example = "`9 1 -2 0 4 7 0`"
            raise InputError(f"expected one step like {example}, found {quoted(content)}")
        end = words.index("0")
        cited = tuple(map(_number, words[end + 1 : -1]))
        return _number(number), self._literals(words[:end]), cited


def write(proof: Resolution) -> str:
    largest = max((v for block in proof.prefix for v in block.variables), default=0)
    rows = [
        ("p qrp", largest, len(proof.steps)),
        *(("a" if each.universal else "e", *each.variables, 0) for each in proof.prefix),
        *((number, *literals, 0, *cited, 0) for number, literals, cited in proof.steps),
        ("r", "SAT" if proof.holds else "UNSAT"),
    ]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
