"""Tables as Markdown, LaTeX and CSV. In each, a name stays text."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence

from cstn_qbf.render.report_tables import Table

_LATEX = {
    **{symbol: f"\\{symbol}" for symbol in "#$%&_{}"},
    # Braces keep these from joining a line break or a ligature.
    **{symbol: f"{{{symbol}}}" for symbol in "[]*-"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßøØłŁ", ("ss", *"oOlL"), strict=True)},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327",
                    "`'^~=u.\"rvc", strict=True))  # fmt: skip


def _latex_character(character: str) -> str:
    """What pdfLaTeX has no glyph for is named by its number."""
    base, *marks = list(unicodedata.normalize("NFD", character))
    if len(marks) == 1 and base.isascii() and base.isalpha() and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    is_plain = character.isascii() and character.isprintable()
    return _LATEX.get(character, character if is_plain else f"(U+{ord(character):04X})")


def _latex_text(text: str) -> str:
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def latex(tables: Iterable[Table], note: str) -> str:
    lines = [r"% Needs \usepackage{booktabs}.", f"% {note}"]
    for caption, header, rows in tables:
        head, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in (header, *rows))
        lines += [
            "",
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{_latex_text(caption)}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _markdown_text(text: str) -> str:
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return re.sub(r"[\\`*_\[\]<>|&~$#!@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", shown)


def markdown(tables: Iterable[Table], note: str) -> str:
    lines = []
    for caption, header, rows in tables:
        head, *body = (f"| {' | '.join(map(_markdown_text, row))} |" for row in (header, *rows))
        rule = "|---|" + "--:|" * (len(header) - 1)
        lines += [f"### {_markdown_text(caption)}", "", head, rule, *body, ""]
    return "\n".join([*lines, note, ""])


def _cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; a leading quote keeps it text."""
    if isinstance(value, dict | list | bool):
        return json.dumps(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def spreadsheet(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([header, *(map(_cell, row) for row in rows)])
    return buffer.getvalue()
