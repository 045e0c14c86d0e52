"""New names for those that a format cannot hold."""

from collections.abc import Callable, Iterable, Sequence

from cstn_qbf.model.errors import quoted


def renamed(
    kind: str, names: Sequence[str], fits: Callable[[str], bool], spare: Iterable[str]
) -> tuple[list[str], list[str]]:
    """The names with each misfit replaced by an unused spare one, and a note on each change."""
    kept = set(filter(fits, names))
    unused = (name for name in spare if name not in kept)
    result = [name if name in kept else next(unused) for name in names]
    changes = [(old, new) for old, new in zip(names, result, strict=True) if old != new]
    return result, [f"{kind} {quoted(old)} is written as {new}" for old, new in changes]
