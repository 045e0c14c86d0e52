"""Tables as Markdown, LaTeX and CSV. In each, a name stays text."""

import csv
import io
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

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


def _latex_character(character: str) -> str | None:
    """None if pdfLaTeX has no glyph for it."""
    base, *marks = list(unicodedata.normalize("NFD", character))
    if len(marks) == 1 and base.isascii() and base.isalpha() and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    is_plain = character.isascii() and character.isprintable()
    return _LATEX.get(character, character if is_plain else None)


def latex(tables: Sequence[Table], note: str, label: str) -> tuple[str, set[str]]:
    """The text, and the characters that it has to give by their numbers."""
    lacking: set[str] = set()

    def text(plain: str) -> str:
        spelt = [(each, _latex_character(each)) for each in unicodedata.normalize("NFC", plain)]
        lacking.update(each for each, way in spelt if way is None)
        return "".join(way or f"(U+{ord(each):04X})" for each, way in spelt)

    lines = [r"% Needs booktabs. With graphicx, a wide table shrinks to fit.", f"% {note}"]
    labels = Counter[str]()
    for caption, header, rows, key, names in tables:
        own = "-".join([label, *re.findall("[a-z0-9]+", key.lower() * (len(tables) > 1))])
        labels[own] += 1
        lines += [
            "",
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{text(caption)}}}",
            rf"\label{{{own}{f'.{labels[own]}' * (labels[own] > 1)}}}",
            r"\providecommand{\resizebox}[3]{#3}%",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(header) - names)}}}",
            r"\toprule",
        ]
        for number, row in enumerate((header, *rows)):
            # A group's name gets a line, since a column for it would not fit a paper's.
            if number and names > 1 and row[0]:
                lines += (
                    r"\midrule",
                    rf"\multicolumn{{{len(row) - 1}}}{{l}}{{\emph{{{text(row[0])}}}}} \\",
                )
            elif number == 1:
                lines.append(r"\midrule")
            lines.append(" & ".join(map(text, row[names - 1 :])) + r" \\")
        lines += r"\bottomrule", r"\end{tabular}}", r"\end{table}"
    return "\n".join(lines) + "\n", lacking


def _markdown_text(text: str) -> str:
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return re.sub(r"[\\`*_\[\]<>|&~$#!@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", shown)


def markdown(tables: Iterable[Table], note: str) -> str:
    lines = []
    for caption, header, rows, _, names in tables:
        head, *body = (f"| {' | '.join(map(_markdown_text, row))} |" for row in (header, *rows))
        rule = "|" + "---|" * names + "--:|" * (len(header) - names)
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
    csv.writer(buffer).writerows(map(_cell, row) for row in chain([header], rows))
    return buffer.getvalue()
