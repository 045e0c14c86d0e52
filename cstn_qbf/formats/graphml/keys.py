"""GraphML's keys. What a dialect calls each is worked out once, and not for every element."""

import cython

from cstn_qbf.model.errors import InputError

MAX_DEFAULTS = 100
# Each element reads the defaults again, so a small file could ask for any amount of work.
MAX_REPEATED_TEXT, FREE_DEFAULT_TEXT = 20_000_000, 100
# The keys under which an editor's own XML, and the text that it shows, are filed.
DRAWING, CAPTION = "drawing", "caption"
CASE_KEYS = ("lowercaselabeledvalues", "uppercaselabeledvalues", "labeledvalue")
NODE_KEYS = ("obs", "label", "potential", "x", "y")
EDGE_KEYS = ("type", "value", "labeledvalues", "optimized", *CASE_KEYS)
# The keys whose values we read, by the kind of element on which they mean something.
VALUED = {
    "node": frozenset(("obs", "label", "parameter", "lognormaldistribution", "id", "name")),
    "edge": frozenset(EDGE_KEYS) - {"optimized"},
    "graph": frozenset(("networktype",)),
    "graphml": frozenset[str](),
}
_KNOWN = VALUED | {"node": VALUED["node"].union(NODE_KEYS), "edge": frozenset(EDGE_KEYS)}
_ANYWHERE = frozenset[str]().union(*_KNOWN.values())
# What a key is for, its identifier, its name and its default.
Declaration = tuple[str, str, str, str]


@cython.cfunc
@cython.inline
def is_missing(value: str) -> cython.bint:
    """How networkx and igraph write a value that is not there."""
    return 3 <= len(value) <= 4 and value[0] in "Nn" and value in ("None", "NaN", "nan")


@cython.final
@cython.no_gc
@cython.cclass
class Key:
    """`name` is in lower case. `holder` is the last element that had it, one of this `kind`."""

    name: str
    default: str
    holder: cython.long
    kind: str


@cython.final
@cython.cclass
class Keys:
    """Those of one kind of element that have a default, or were met so far.

    General GraphML tools number their keys, and keep the name in `attr.name`.
    """

    kind: str
    written: dict[str, str]
    by_identifier: dict[str, Key]
    by_name: dict[str, Key]
    defaults: dict[str, str]
    declares_capital_label: cython.bint
    has_capital_label: cython.bint

    def __init__(self, kind: str, declared: list[Declaration]) -> None:
        self.kind = kind
        own = [each for each in declared if each[0] == kind or each[0] == "all"]
        self.written, self.by_identifier, self.by_name, self.defaults = {}, {}, {}, {}
        for _, identifier, name, _ in own:
            self.written[identifier.lower()] = name
        for _, identifier, name, _ in own:
            self.written[identifier] = name
        self.declares_capital_label = self.has_capital_label = "Label" in self.written.values()
        for owner, identifier, name, default in own:
            # One for all kinds, such as a Value, has its default only where it means something.
            is_misplaced = owner != kind and name.lower() in _ANYWHERE - _KNOWN[kind]
            if default and not (is_missing(default) or is_misplaced):
                key = self.key(identifier)
                key.default = self.defaults[key.name] = default
        if len(self.defaults) > MAX_DEFAULTS:
            raise InputError(f"more than the limit of {MAX_DEFAULTS} {kind} keys with defaults")

    @cython.cfunc
    def key(self, identifier: str) -> Key:
        key: Key | None = self.by_identifier.get(identifier)
        if key is not None:
            return key
        bare = identifier.strip()
        written = self.written.get(bare) or self.written.get(bare.lower(), bare)
        self.has_capital_label |= written == "Label"
        name = CAPTION if written == "label" and self.declares_capital_label else written.lower()
        if (key := self.by_name.get(name)) is None:
            key = self.by_name[name] = Key.__new__(Key)
            key.name, key.default, key.holder, key.kind = name, "", -1, self.kind
        self.by_identifier[identifier] = key
        return key

    @cython.cfunc
    def limit_defaults(self, elements: int) -> cython.void:
        length: cython.longlong = 0
        for default in self.defaults.values():
            length += len(default)
        if (length - FREE_DEFAULT_TEXT) * elements > MAX_REPEATED_TEXT:
            limit = f"{MAX_REPEATED_TEXT:,} characters"
            raise InputError(f"the keys' defaults repeat more than the limit of {limit}")

    @cython.cfunc
    def has_others(self, known: frozenset[str]) -> cython.bint:
        return not known.issuperset(self.by_name)
