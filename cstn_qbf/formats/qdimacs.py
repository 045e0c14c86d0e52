"""QDIMACS, and the liberties that real files take with it. See docs/formats.md."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from cstn_qbf.formats.clause_lines import MAX_VARIABLE_DIGITS, plain_clauses
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.formula import Clause, Formula, name_lines, substitute

_DIGITS = rf"[0-9]{{1,{MAX_VARIABLE_DIGITS}}}"
_HEADER = re.compile(rf"p\s+cnf\s+({_DIGITS})\s+({_DIGITS})(?:\s+c(?:\s.*)?)?", re.IGNORECASE)
_LITERAL = re.compile(rf"[-+]?{_DIGITS}")
_WHOLE_CLAUSE = re.compile(rf"(?:-?[1-9][0-9]{{0,{MAX_VARIABLE_DIGITS - 1}}}+[ \t]++)*+0")
_PADDING = "variable {} is always true; it only keeps this file within QDIMACS 1.1"


def read(text: str) -> Formula:
    return _unpadded(_Reader().read(text), text)


def _split_off_plain_clauses(text: str) -> tuple[str, list[Clause]]:
    """If the file ends in nothing but one clause a line, those are read all at once."""
    start = first.start() + 1 if (first := re.search(r"\n[-1-9]", text)) else len(text)
    clauses = plain_clauses(text[start:].rstrip().encode(errors="replace") + b"\n")
    return (text[:start], clauses) if clauses else (text, [])


class _Reader:
    def __init__(self, in_bulk: bool = True) -> None:
        self._in_bulk = in_bulk
        self._header: tuple[int, int] | None = None
        self._prefix: list[tuple[str, list[int]]] = []
        self._bound: set[int] = set()
        self._clauses: list[Clause] = []
        self._in_block = False
        self._literals: list[int] = []
        self._ended = False

    def read(self, text: str) -> Formula:
        last_line = 0
        head, plain = _split_off_plain_clauses(text) if self._in_bulk else (text, [])
        for line, raw in enumerate(head.split("\n"), 1):
            content = raw.strip()
            if not content or content[0] in "cC":
                continue
            last_line = line
            between = self._header and not (self._literals or self._in_block or self._ended)
            if between and _WHOLE_CLAUSE.fullmatch(content):
                self._clauses.append(tuple(map(int, content.split()[:-1])))
                continue
            if between and not self._clauses and self._read_whole_block(content):
                continue
            try:
                self._read_line(content)
            except InputError as error:
                raise InputError(error.cause, line) from None
        if plain and (self._literals or self._in_block or self._ended or not self._header):
            return _Reader(in_bulk=False).read(text)
        self._clauses += plain
        if self._literals or self._in_block:
            what = "quantifier block" if self._in_block else "clause"
            raise InputError(f"the last {what} has no closing 0: is the file cut off?", last_line)
        return self._finish()

    def _read_whole_block(self, content: str) -> bool:
        if (
            content[:2] not in ("a ", "e ")
            or "-" in content
            or not _WHOLE_CLAUSE.fullmatch(content, 2)
        ):
            return False
        variables = list(map(int, content.split()[1:-1]))
        if len(set(variables)) < len(variables) or not self._bound.isdisjoint(variables):
            return False
        self._bound.update(variables)
        self._prefix.append((content[0], variables))
        return True

    def _read_line(self, content: str) -> None:
        if self._header is None:
            header = _HEADER.fullmatch(content)
            if not header:
                raise InputError(
                    f"expected the header `p cnf VARIABLES CLAUSES`, found {quoted(content)}"
                )
            self._header = int(header[1]), int(header[2])
            return
        for word in content.replace("\u2212", "-").lower().split():
            if word == "c":
                break
            if self._ended and word != "0":
                raise InputError(f"{quoted(word)} comes after the closing %")
            if word == "%" or self._ended:
                self._ended = True
            elif word in ("a", "e"):
                self._open_block(word)
            elif _LITERAL.fullmatch(word):
                (self._read_variable if self._in_block else self._read_literal)(int(word))
            elif word == "p":
                raise InputError("a second header: a file holds one formula")
            else:
                limit = f"of up to {MAX_VARIABLE_DIGITS} digits"
                raise InputError(f"expected a whole number {limit}, found {quoted(word)}")

    def _open_block(self, kind: str) -> None:
        if self._in_block:
            raise InputError("the quantifier block before this one has no closing 0")
        if self._clauses or self._literals:
            raise InputError("a quantifier block comes after a clause")
        self._prefix.append((kind, []))
        self._in_block = True

    def _read_variable(self, variable: int) -> None:
        if variable == 0:
            self._in_block = False
        elif variable < 0:
            raise InputError(f"a quantifier block cannot hold {variable}: is its 0 missing?")
        elif variable in self._bound:
            raise InputError(f"variable {variable} is quantified twice")
        else:
            self._bound.add(variable)
            self._prefix[-1][1].append(variable)

    def _read_literal(self, lit: int) -> None:
        if lit:
            self._literals.append(lit)
        else:
            self._clauses.append(tuple(self._literals))
            self._literals.clear()

    def _finish(self) -> Formula:
        if self._header is None:
            raise InputError("there is no header `p cnf VARIABLES CLAUSES`")
        variables, clauses = self._header
        formula = Formula.of(self._prefix, self._clauses)
        notes = list(formula.notes)
        if clauses != len(self._clauses):
            notes.append(f"the header says {clauses} clauses; all {len(self._clauses)} were read")
        if variables < formula.variable_count:
            notes.append(
                f"the header says {variables} variables, but {formula.variable_count} occurs"
            )
        count = max(variables, formula.variable_count)
        return replace(formula, variable_count=count, notes=tuple(notes), header=self._header)


def _strict(formula: Formula) -> tuple[Formula, list[str]]:
    """The same formula within the rules of QDIMACS 1.1, and notes on what it lost.

    Those allow no tautology or repeated literal, which are dropped. Nor do they allow an empty
    clause or matrix, a variable in no clause, or a last block that is universal. One more variable,
    innermost and forced to be true, mends all those.
    """
    clauses = [
        clause if len(set(map(abs, clause))) == len(clause) else _without_repeats(clause)
        for clause in formula.clauses
    ]
    kept = [clause for clause in clauses if clause is not None]
    dropped = len(clauses) - len(kept)
    notes = [f"left out {dropped} clause(s) that are always true"] * bool(dropped)
    used = set(map(abs, chain.from_iterable(kept)))
    unused = [v for block in formula.prefix for v in block.variables if v not in used]
    if kept and all(kept) and not unused and not formula.prefix[-1].universal:
        return replace(formula, clauses=tuple(kept)), notes
    true = formula.variable_count + 1
    blocks = [("a" if block.universal else "e", block.variables) for block in formula.prefix]
    padding = [(true,), (*unused, true)] if unused else [(true,)]
    padded = Formula.of([*blocks, ("e", [true])], [*(c or (-true,) for c in kept), *padding])
    comments = (*formula.comments, _PADDING.format(true))
    return replace(padded, comments=comments, names=formula.names), notes


def _without_repeats(clause: Clause) -> Clause | None:
    """None for a tautology."""
    literals = tuple(dict.fromkeys(clause))
    return literals if len(set(map(abs, literals))) == len(literals) else None


def _unpadded(formula: Formula, text: str) -> Formula:
    """Undoes `_strict`. The unit clause makes that sound, whoever wrote the comment."""
    true = formula.variable_count
    if f"c {_PADDING.format(true)}" not in text or (true,) not in formula.clauses:
        return formula
    if formula.prefix[-1].universal or true not in formula.prefix[-1].variables:
        return formula
    return replace(substitute(formula, [true]), variable_count=true - 1)


def write(formula: Formula, header: Sequence[str]) -> tuple[str, list[str]]:
    formula, notes = _strict(formula)
    names = name_lines(formula)
    comments = (f"c {line}".rstrip() + "\n" for line in (*header, *formula.comments, *names))
    return "".join(comments) + verbatim(formula), notes


def verbatim(formula: Formula) -> str:
    """Return the text of just these blocks and clauses, whatever liberties they take."""
    lines = [f"p cnf {formula.variable_count} {len(formula.clauses)}"]
    lines += (
        f"{'a' if block.universal else 'e'} {' '.join(map(str, block.variables))} 0"
        for block in formula.prefix
    )
    lines += (" ".join(map(str, (*clause, 0))) for clause in formula.clauses)
    return "\n".join(lines) + "\n"
