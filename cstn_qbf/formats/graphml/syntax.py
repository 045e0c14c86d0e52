"""The parts of XML that few files use, and what is wrong with those that are not XML."""

import re

from cstn_qbf.model.errors import InputError, quoted

MAX_NESTING = 50
_DECLARATION = re.compile(
    rb"""<\?xml version=(["'])1\.0\1(?: encoding=(["'])[A-Za-z][\w.-]*+\2)?"""
    rb"""(?: standalone=(["'])(?:yes|no)\3)? ?\?>"""
)
_ESCAPE = r"(?s)&(#x|#|)([^;]*+);|<!\[CDATA\[(.*?)]]>|<!--.*?-->|<\?.*?\?>"
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


def nested_too_deep(line: int) -> InputError:
    return InputError(f"XML nested deeper than the limit of {MAX_NESTING}", line)


def usual_declaration(data: bytes) -> int:
    """The length of an opening that is surely well-formed, or 0."""
    return match.end() if (match := _DECLARATION.match(data)) else 0


def require_well_formed(data: bytes, skipped_lines: int, is_final: bool) -> None:
    """Unless it `is_final`, more may follow."""
    from xml.parsers import expat

    def refuse_doctype(_name: str, system: str | None, _public: object, subset: bool) -> None:
        if subset or system:
            raise InputError(
                "a DOCTYPE can define entities, which are never expanded or fetched: remove it",
                parser.CurrentLineNumber + skipped_lines,
            )

    parser = expat.ParserCreate("utf-8")
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(data, is_final)
    except expat.ExpatError as error:
        line = data.split(b"\n", error.lineno)[error.lineno - 1].decode(errors="replace")
        near = line[error.offset :][:30]
        cause = f"not well-formed XML: {expat.ErrorString(error.code)} at {quoted(near)}"
        raise InputError(cause, error.lineno + skipped_lines) from None


def unescaped(written: str, is_text: bool) -> str:
    """What well-formed text, or else the value of an attribute, stands for."""
    if is_text:
        return re.sub(_ESCAPE, _meaning, written).strip()
    return re.sub(_ESCAPE, _meaning, written.replace("\n", " ").replace("\t", " "))


def _meaning(escape: re.Match[str]) -> str:
    base, name, literal = escape.groups("")
    if base:
        return chr(int(name.lstrip("0"), 10 if base == "#" else 16))
    return _ENTITIES.get(name, literal)
