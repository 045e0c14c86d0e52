"""What the self-contained pages share. All text goes through `escape`."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

# Nothing can be fetched, so a page works offline and cannot leak what it shows.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
# Steps below a day between the marks of an axis.
ROUND_SECONDS = [size * count for size in (1, 60) for count in (1, 2, 5, 10, 15, 30)]
ROUND_SECONDS += (3600 * count for count in (1, 2, 3, 6, 12))


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def element(tag: str, text: object, attributes: str = "") -> str:
    return f"<{tag} {attributes}>".replace(" >", ">") + f"{escape(str(text))}</{tag}>"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(element("th", name) for name in header)
    body = "\n".join(f"<tr>{''.join(element('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead>\n{body}</table>"


def quoted_table(rows: Sequence[tuple[str, str, str]]) -> str:
    """Of places, lines of .tnet, and remarks."""
    body = (
        f"<tr>{element('td', place)}<td>{element('code', text)}</td>{element('td', remark)}</tr>"
        for place, text, remark in rows
    )
    return f'<table class="quoted">{"".join(body)}</table>' if rows else ""


def prose(text: str, tag: str = "p", attributes: str = "") -> str:
    """A sentence of ours, with each command in it set as code."""
    return re.sub(r"`((?:cstnqbf|pip) [^`]*)`", r"<code>\1</code>", element(tag, text, attributes))


def note(text: str) -> str:
    return prose(text, "p", 'class="note"')


def facts(rows: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(element('dt', name) + prose(text, 'dd') for name, text in rows)}</dl>"


def inline_svg(document: str) -> str:
    return document[document.index("<svg") :]


def page(title: str, parts: Iterable[str]) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            element("title", title),
            f"<style>\n{asset('page.css')}</style></head><body>",
            element("h1", title),
            *parts,
            "</body></html>\n",
        ]
    )
