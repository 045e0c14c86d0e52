"""XML text as a tree of elements, each of which knows its line."""

import re
from itertools import accumulate, repeat
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from cstn_qbf.model.errors import InputError, quoted

MAX_NESTING = 50
_CHUNK_BYTES = 1 << 20
# In well-formed XML, a "<" that starts no tag is inside one of these.
_NOT_MARKUP = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>", re.DOTALL)
_START_TAG = re.compile(r"<(?![/!])")


class Tree:
    """`top` holds the root. Prefixes stay on the tags, declared or not."""

    def __init__(self, text: str) -> None:
        self._text = text
        builder = TreeBuilder()
        self.top = builder.start("", {})
        # XML allows nothing before its declaration, but people leave blank lines there.
        body = text.lstrip()
        skipped_lines = text.count("\n", 0, len(text) - len(body))

        def refuse_doctype(_name: str, system: str | None, _public: object, subset: bool) -> None:
            if subset or system:
                raise InputError(
                    "a DOCTYPE can define entities, which are never expanded or fetched: remove it",
                    parser.CurrentLineNumber + skipped_lines,
                )

        # The handlers are the builder's own, so no Python runs for an element.
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = builder.start
        parser.EndElementHandler = builder.end
        parser.CharacterDataHandler = builder.data
        parser.StartDoctypeDeclHandler = refuse_doctype
        data = body.encode(errors="replace")
        try:
            for start in range(0, len(data), _CHUNK_BYTES):
                parser.Parse(data[start : start + _CHUNK_BYTES], False)
                self._check_open_elements()
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            near = body.split("\n", error.lineno)[error.lineno - 1][error.offset :][:30]
            cause = f"not well-formed XML: {expat.ErrorString(error.code)} at {quoted(near)}"
            raise InputError(cause, error.lineno + skipped_lines) from None
        self.lines = self._lines()

    def _lines(self) -> dict[Element, int]:
        """The n-th start tag of the text is the n-th element of the tree."""
        text = _NOT_MARKUP.sub(lambda match: "\n" * match[0].count("\n"), self._text)
        breaks = map(str.count, _START_TAG.split(text), repeat("\n"))
        return dict(zip(self.top.iter(), accumulate(breaks, initial=1), strict=False))

    def _check_open_elements(self) -> None:
        element = self.top
        for _ in range(MAX_NESTING + 1):
            if not len(element):
                return
            element = element[-1]
        raise too_deep(self._lines()[element])

    def line_of_text(self, text: str, after: Element) -> int:
        """Where a piece of text comes next, from an element's line on."""
        line = self.lines[after]
        rest = self._text.split("\n", line - 1)[-1]
        return line + rest.count("\n", 0, max(rest.find(text), 0))


def too_deep(line: int) -> InputError:
    return InputError(f"XML nested deeper than the limit of {MAX_NESTING}", line)
