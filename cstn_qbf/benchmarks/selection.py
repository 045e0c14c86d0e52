"""Which engines a report shows, in what order, and by what names."""

from collections.abc import Iterable, Mapping

from cstn_qbf.benchmarks.families import BEST
from cstn_qbf.benchmarks.results import Row
from cstn_qbf.engines.registry import listed
from cstn_qbf.model.errors import InputError, quoted, suggestion


def _present(rows: list[Row], names: Iterable[object]) -> set[str]:
    """The rows' engines, which must include these."""
    engines = {row["engine"] for row in rows}
    for name in names:
        if not isinstance(name, str) or name not in engines:
            hint = suggestion(str(name), engines)
            raise InputError(f"no row is of the engine {quoted(str(name))}{hint}")
    return engines


def selected(rows: list[Row], engines: str | Iterable[str]) -> list[str]:
    names: list[str] = listed(engines)
    _present(rows, names or [""])
    return names


def renamed(rows: list[Row], names: Mapping[str, str]) -> list[Row]:
    engines = _present(rows, names)
    for old, new in names.items():
        others = [BEST, *(names.get(each, each) for each in engines - {old})]
        if not (isinstance(new, str) and new.strip() and new.isprintable()) or new in others:
            raise InputError(f"{quoted(old)} needs a name of its own, not {quoted(str(new))}")
    return [row | {"engine": names.get(row["engine"], row["engine"])} for row in rows]
