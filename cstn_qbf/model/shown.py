"""What lets a notebook show an object, and the words that its short repr is made of."""

from importlib import import_module


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_html(shown: object) -> str:
    """The one call that goes up the layers: a notebook asks the object itself."""
    html: str = import_module("cstn_qbf.render.notebook").html_of(shown)
    return html


class Shown:
    def _repr_html_(self) -> str:
        return as_html(self)
