"""XML text as a tree of elements, each of which knows its line."""

import re
from functools import cached_property
from itertools import accumulate, islice, repeat
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from cstn_qbf.model.errors import InputError, quoted

MAX_NESTING = 50
_CHUNK_BYTES = 1 << 20
# In well-formed XML, a "<" that starts no tag is inside one of these.
_NOT_MARKUP = re.compile(r"<(?:!--.*?-->|!\[CDATA\[.*?]]>|\?.*?\?>)", re.DOTALL)


class Tree:
    """`top` holds the root. Prefixes stay on the tags, declared or not."""

    def __init__(self, text: str) -> None:
        self._text = text
        builder = TreeBuilder()
        self.top = builder.start("", {})
        self._lines: dict[Element, int] = {}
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

    def line(self, element: Element) -> int:
        """The n-th start of its tag in the text is the n-th element with that tag."""
        if element not in self._lines:
            starts = re.split(rf"<{re.escape(element.tag)}(?=[\s/>])", self._markup)
            lines = accumulate(map(str.count, starts, repeat("\n")), initial=1)
            self._lines.update(
                zip(self.top.iter(element.tag), islice(lines, 1, None), strict=False)
            )
        return self._lines[element]

    def lines(self, elements: list[Element]) -> list[int]:
        known = self._lines
        return [known.get(element) or self.line(element) for element in elements]

    @cached_property
    def _markup(self) -> str:
        return _NOT_MARKUP.sub(lambda match: "\n" * match[0].count("\n"), self._text)

    def _check_open_elements(self) -> None:
        element = self.top
        for _ in range(MAX_NESTING + 1):
            if not len(element):
                return
            element = element[-1]
        raise too_deep(self.line(element))

    def line_of_text(self, text: str, after: Element) -> int:
        """Where a piece of text comes next, from an element's line on."""
        line = self.line(after)
        rest = self._text.split("\n", line - 1)[-1]
        return line + rest.count("\n", 0, max(rest.find(text), 0))


def too_deep(line: int) -> InputError:
    return InputError(f"XML nested deeper than the limit of {MAX_NESTING}", line)
