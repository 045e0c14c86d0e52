"""The XML of a GraphML file, reduced to its nodes and edges with their data."""

from typing import NamedTuple
from xml.parsers import expat

from cstn_qbf.model.errors import InputError, quoted

MAX_NESTING = 50
MAX_DEFAULTS = 100
_PARENTS = {
    "graphml": (None,),
    "key": ("graphml", "graph"),
    "default": ("key",),
    "graph": ("graphml",),
    "node": ("graph",),
    "edge": ("graph",),
    "data": ("graphml", "graph", "node", "edge"),
}


class Element(NamedTuple):
    """Attribute names and data keys are in lower case. `data` includes the keys' defaults."""

    attributes: dict[str, str]
    data: dict[str, str]
    line: int


class Document:
    def __init__(self, text: str) -> None:
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
        self._graphs: list[Element] = []
        self._keys: list[Element] = []
        self._open: list[tuple[str, Element]] = []
        self._text: list[str] = []
        # XML allows nothing before its declaration, but people leave blank lines there.
        body = text.lstrip()
        self._skipped_lines = text.count("\n", 0, len(text) - len(body))
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(body.encode(errors="replace"), True)
        except expat.ExpatError as error:
            near = body.split("\n", error.lineno)[error.lineno - 1][error.offset :][:30]
            cause = f"not well-formed XML: {expat.ErrorString(error.code)} at {quoted(near)}"
            raise InputError(cause, error.lineno + self._skipped_lines) from None
        if len(self._graphs) != 1:
            raise InputError(f"expected one <graph>, found {len(self._graphs)}", self._line())
        self._apply_keys("node", self.nodes)
        self._apply_keys("edge", self.edges)
        self.undirected = self._graphs[0].attributes.get("edgedefault", "").lower() == "undirected"

    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _doctype(self, _name: str, system: str | None, _public: str | None, subset: bool) -> None:
        if subset or system:
            raise InputError(
                "a DOCTYPE can define entities, which are never expanded or fetched: remove it",
                self._line(),
            )

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = qualified.rpartition(":")[2].lower()
        parent = self._open[-1][0] if self._open else None
        if len(self._open) == MAX_NESTING:
            raise InputError(f"XML nested deeper than the limit of {MAX_NESTING}", self._line())
        if parent in ("data", "default", "desc", "foreign"):
            tag = "foreign"  # Editors keep their drawing styles here.
            self._text.append("<>")
        elif parent not in _PARENTS.get(tag, ()) and (tag != "desc" or parent is None):
            place = f"inside <{parent}>" if parent else "as the root; GraphML has <graphml>"
            raise InputError(f"unexpected element {quoted(qualified)} {place}", self._line())
        else:
            self._text.clear()
        element = Element({name.lower(): v for name, v in attributes.items()}, {}, self._line())
        self._open.append((tag, element))
        kinds = {"node": self.nodes, "edge": self.edges, "graph": self._graphs, "key": self._keys}
        if tag in kinds:
            kinds[tag].append(element)

    def _characters(self, text: str) -> None:
        self._text.append(text)
        if self._open[-1][0] in ("graph", "node", "edge") and not text.isspace():
            raise InputError(f"stray text {quoted(text.strip())} outside <data>", self._line())

    def _end(self, _qualified: str) -> None:
        tag, element = self._open.pop()
        if tag in ("data", "default"):
            key = element.attributes.get("key", tag).strip().lower()
            data = self._open[-1][1].data
            value = "".join(self._text).strip()
            if data.setdefault(key, value) != value:
                raise InputError(f"two different values for the key {quoted(key)}", element.line)

    def _apply_keys(self, kind: str, elements: list[Element]) -> None:
        """General GraphML tools number their keys, and keep the name in `attr.name`."""
        names, defaults = {}, {}
        for key in self._keys:
            if key.attributes.get("for", "all").strip().lower() in (kind, "all"):
                identifier = key.attributes.get("id", "").strip().lower()
                name = names[identifier] = key.attributes.get("attr.name", identifier).lower()
                if key.data.get("default"):
                    defaults[name] = key.data["default"]
        if len(defaults) > MAX_DEFAULTS:
            raise InputError(f"more than the limit of {MAX_DEFAULTS} {kind} keys with defaults")
        for element in elements:
            given = {names.get(key, key): value for key, value in element.data.items()}
            if len(given) != len(element.data):
                raise InputError("two keys here have the same name", element.line)
            element.data.clear()
            element.data.update(defaults | given)
