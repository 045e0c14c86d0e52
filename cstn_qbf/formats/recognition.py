"""Telling a file's format from its content."""

import re

from cstn_qbf.formats import storage
from cstn_qbf.model.errors import InputError

# Tried in order; what matches none is .tnet. No pattern matches a line of valid .tnet.
_SIGNATURES = (
    ("dtp", r"\A\s*+[0-9]{1,18}[^\S\n]++[0-9]{1,18}[^\S\n]*+\n\s*+\S++[^\S\n]++[cu][^\S\n]*+$"),
    ("plain", r"\A(?:\s*+#.*+)*+\s*+STNU?[^\S\n]*(?:#|$)"),
    ("qdimacs", r"^[^\S\n]*p[^\S\n]+cnf\b"),
    ("qcir", r"\A\s*#QCIR-G?1|^[^\S\n]*output[^\S\n]*\("),
    ("esse", r"^[^\S\n]*(?:Propositions|TimePoints|Constraints)\s*\{"),
    # With no header, but a whole quantifier block or clause to start with.
    ("qdimacs", r"\A(?:\s*+c\b.*+)*+\s*+(?:[ae][^\S\n]++)?(?:-?[1-9][0-9]*+\s++)++0[^\S\n]*+$"),
)
_FIRST_STATEMENT = r"(?m)^[^\S\n]*+(?![#%]|c\b)\S.*"
_SURE_OPENINGS = (
    ("tnet", r"task \w|unit (?:second|minute|hour|day)s\b"),
    ("esse", r"Propositions \{"),
    ("qcir", r"(?:exists|forall)\("),
)
_OPENING = (
    r"(?i)\s*(?:p\s+cnf\b|(?:free|exists|forall|output)\s*\(|(?:Propositions|TimePoints)\s*(?:\{|$)"
    r"|unit\s+(?:second|minute|hour|day)s?\s*(?:#.*)?$|clock\s+\S+\s*(?:#.*)?$"
    r"|use\s+\S+\s+from\s+\S+\s+to\s+\S+\s*(?:#.*)?$|decide\s+in\s+advance\s*(?:#.*)?$"
    r"|(?:task|fixed|contingent)\s+\S+(?:\s+(?:observes|decides|if|#|-|[<>]?=).*)?\s*$"
    r"|\w+\s*-\s*\w+\s*(?:[<>=]|in\s*\[)|-?[0-9.]+\s*[<>]=\s*\w+\s*-\s*\w)"
)
# A format is only a guess for text that lacks its sign.
_SIGNS = {
    "tnet": r"(?im)^[^\w\n#]*+(?:task|fixed|contingent|unit|clock|use|decide)[^\S\n]++\S",
    "qdimacs": r"(?im)^[^\S\n]*+p[^\S\n]++cnf\b",
}
# JSON, XML, a comment of C's, or a row of numbers.
_PLAINLY_NO_TNET = r"(?:\s*+#.*+)*+\s*+(?:[<{\[/]|[0-9]++[^\S\n]++[0-9])"
_WE_READ = ".tnet, GraphML, ESSE, HEATlab's JSON, Hunsberger's plain text, DTP, QDIMACS and QCIR"

# Problems of other kinds, which would otherwise get a puzzling message about their syntax.
_DIMACS = r"(?:\s*+c\b.*+)*+\s*+p[^\S\n]++"
_OTHER_KINDS = {
    _DIMACS + r"sp[^\S\n]++[0-9]": "a DIMACS shortest-path graph",
    _DIMACS + r"(?:edge|col|max|min|asn|tw)[^\S\n]++[0-9]": "a DIMACS graph",
    r"(?:\s*+[#;].*+)*+\s*+(?!STNU?\b)[A-Z]{0,3}STN[A-Z]{0,3}[^\S\n]*+$": (
        "Hunsberger's plain text for a CSTN or some other kind of network"
    ),
}


def format_of(text: str) -> str:
    opening = text.lstrip()[:1]
    if opening == "<":
        return "graphml"
    if opening == "{":
        if re.search(r'"constraints"\s*:\s*\[', text):
            return "heatlab"
        if re.search(r'"nodes"\s*:\s*\[', text) and re.search(r'"(?:links|edges)"\s*:\s*\[', text):
            raise InputError(
                "this is node-link JSON, which does not say what its edges mean: load it with "
                "networkx, and pass the graph to cstn_qbf.from_networkx"
            )
        raise InputError("this is JSON, perhaps a certificate or results: not a network or formula")
    # Searching a large file for every signature would take longer than reading it.
    first = re.search(_FIRST_STATEMENT, text)
    for name, opening in _SURE_OPENINGS:
        if first and re.match(opening, first[0]):
            return name
    flags = re.IGNORECASE | re.MULTILINE
    for opening, kind in _OTHER_KINDS.items():
        if re.match(opening, text, flags):
            raise InputError(f"this is {kind}, which cstnqbf does not read")
    return next((name for name, pattern in _SIGNATURES if re.search(pattern, text, flags)), "tnet")


def unless_unrecognised(error: InputError, text: str, format: str) -> InputError:
    """Return what to say of text that failed to be read in a format which may be a mere guess."""
    if format not in _SIGNS or re.search(_SIGNS[format], text):
        return error
    cause = f"the format was not recognised: we read {_WE_READ}"
    if format == "tnet" and re.match(_PLAINLY_NO_TNET, text):
        return InputError(cause)
    return InputError(
        f"{error.cause}. That is as .{format}, since {cause}", error.line, more=error.more
    )


def text_of(content: str | bytes) -> tuple[str, list[str]]:
    text, notes = storage.decode_text(content) if isinstance(content, bytes) else (content, [])
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff"), notes


def is_tidy_xml(content: str | bytes) -> bool:
    """Whether `text_of` would change nothing in it, provided that it is UTF-8."""
    if not (type(content) is bytes and content.startswith(b"<") and content[-1] != 0x1A):
        return False
    # A return, a NUL, or the start of a byte-order mark. Numbers are sought faster than bytes.
    return not (
        0x0D in content or 0 in content or 0xEF in content or storage.declared_encoding(content)
    )


def holds_formula(content: bytes) -> bool:
    """Without parsing it. False if it is not even text."""
    try:
        return format_of(text_of(content)[0]) in ("qdimacs", "qcir")
    except InputError:
        return False


def opens_like_a_problem(content: bytes) -> bool:
    """Stricter than `format_of`, so that a page which only quotes a network does not count."""
    text = text_of(content)[0]
    if (name := format_of(text)) in ("heatlab", "plain", "dtp"):
        return True
    if name == "graphml":
        return bool(re.search(r"(?i)<(?:\w+:)?graphml\b", text))
    first = re.search(_FIRST_STATEMENT, text)
    return bool(first and re.match(_OPENING, first[0]))
