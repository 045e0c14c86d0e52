"""What earlier releases stored, in today's terms. Nothing else may read meaning into old forms."""

import re
from collections.abc import Mapping
from typing import Any, cast

from cstn_qbf.model.errors import Mishap

_REASONS_OF_NO_RUN = "cannot run |its workers kept dying|.* install "
# By the name of a class: attributes that older pickles lack, and those that they call otherwise.
_ADDED: dict[str, dict[str, Any]] = {
    "Instance": {"decide_in_advance": False},
    "Network": {"distributions": {}, "chances": {}},
    "NetworkBuilder": {"_in_advance": False},
    "Repair": {"cut_short": {}},
    "Executor": {"_past": None, "_midnight": None, "_ours": set()},
    "EarliestPlan": {"_midnight": {}},
}
_RENAMED = {"DiagramPlan": {"_chances": "_shortness"}}
# In the order in which they are pickled.
STATEMENT_COLUMNS = ("at_least", "at_most", "earlier", "fixed", "later", "line", "when", "mark")


class Migrated:
    """For a class whose pickles must load in later releases, though its attributes change."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for kind in type(self).__mro__:
            names = _RENAMED.get(kind.__name__, {})
            state = _ADDED.get(kind.__name__, {}) | {names.get(k, k): v for k, v in state.items()}
        vars(self).update(_with_all_columns(state) if "columns" in state else state)
        # A rest from GraphML had lost `fixed`. Only a whole `Network` has a past.
        if state.get("is_assembled") and "past" not in state and hasattr(type(self), "past"):
            from cstn_qbf.model.network import with_stored_past

            object.__setattr__(self, "__dict__", vars(with_stored_past(cast(Any, self))))


def _with_all_columns(state: dict[str, Any]) -> dict[str, Any]:
    """A network may have four columns beside its constraints, or their types where `fixed` is."""
    table = state["columns"]
    if table.bounds and not (table.fixed and isinstance(table.fixed[0], bool)):
        constraints = map(tuple.__new__, table.fixed, zip(*table[:6], strict=False))
        state.setdefault("constraints", tuple(constraints))
        del state["columns"]
    return state


def with_marks(stored: list[Any]) -> list[Any]:
    """Return the columns of a pickled builder's statements, which once had only their lines."""
    if len(stored) == len(STATEMENT_COLUMNS):
        return stored
    return [*stored, list(stored[STATEMENT_COLUMNS.index("line")])]


def mishap_of_row(row: Mapping[str, Any]) -> str | None:
    """A result row that lacks the key has only its reason to tell by."""
    if "mishap" in row or row["outcome"] == "bad-input":
        return row.get("mishap")
    return Mishap.NOT_RUN if re.match(_REASONS_OF_NO_RUN, str(row.get("reason"))) else None


def with_encodings(row: dict[str, Any]) -> dict[str, Any]:
    """A result row that lacks the key has the engine's name, and a checker's declaration."""
    if "encodings" in row:
        return row
    is_solver = re.search(r'"format": "(q?dimacs|cnf|qcir)"', str(row.get("checker")))
    is_ours = row["engine"].partition(":")[0] == "qbf"
    kind = "exact" if is_solver else "series" if is_ours else None
    return row | {"encodings": kind if row.get("semantics") else None}
