"""What the reader tells the user that it repaired or ignored."""

import cython

if not cython.compiled:
    from cstn_qbf.formats.graphml._reader import Tree
    from cstn_qbf.formats.graphml.keys import CAPTION, DRAWING

from cstn_qbf.formats.keys import UnknownKeys
from cstn_qbf.model.errors import InputError, quoted

# What general tools add, or only other kinds of network have. None is taken for a misspelling.
FOREIGN_KEYS = frozenset(
    (
        "parameter",
        "lognormaldistribution",
        "id",
        "name",
        CAPTION,
        DRAWING,
        "edgelabel",
        "edge label",
    )
)


@cython.final
@cython.cclass
class Notes:
    """`repairs` are counted by their wording, which has a place for the count."""

    repairs: dict[str, int]
    unknown_keys: UnknownKeys | None

    def __init__(self) -> None:
        self.repairs, self.unknown_keys = {}, None

    @cython.cfunc
    def count(self, repair: str, times: int = 1) -> cython.void:
        if times:
            self.repairs[repair] = self.repairs.get(repair, 0) + times

    @cython.cfunc
    def check_keys(
        self, data: dict[str, str], known: tuple[str, ...], is_ordinary: cython.bint
    ) -> cython.void:
        """A misspelt key would lose a constraint or a label, so it is refused."""
        if self.unknown_keys is None:
            self.unknown_keys = UnknownKeys("key", "the Type contingent", likeness=0.6)
        for key, value in data.items():
            if value and key not in known and key not in FOREIGN_KEYS:
                self.unknown_keys.ignore(key, value, known, is_ordinary)

    @cython.cfunc
    def lines(self) -> list[str]:
        counted = [repair.format(count) for repair, count in self.repairs.items()]
        return counted + self.unknown_keys.notes if self.unknown_keys else counted


@cython.cfunc
def check_attributes(tree: Tree, element: cython.long, known: tuple[str, ...]) -> cython.void:
    for name in map(str.lower, tree.attributes(element)):
        if name in known and len(name) > 1:
            raise InputError(f"{quoted(name)} belongs in <data>, not in an attribute")
