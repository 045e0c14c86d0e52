"""What the self-contained pages share. All text goes through `escape`."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

# Nothing can be fetched, so a page works offline and cannot leak what it shows.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def element(tag: str, text: object, attributes: str = "") -> str:
    return f"<{tag} {attributes}>".replace(" >", ">") + f"{escape(str(text))}</{tag}>"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(element("th", name) for name in header)
    body = "\n".join(f"<tr>{''.join(element('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead>\n{body}</table>"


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
