"""The JSON of HEATlab's robot plans, which is only read. See docs/formats.md."""

import json
import re
from itertools import accumulate, chain, repeat
from math import inf
from typing import Any

from cstn_qbf.building.draft import Draft, link_error
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, exact

# Its files may use this node without listing it.
_ZERO = "0"
_INFINITIES = {"inf": inf, "+inf": inf, "infinity": inf, "-inf": -inf, "-infinity": -inf}


def read(text: str) -> Network:
    document = _parse(text)
    nodes, constraints = (_objects(document, key) for key in ("nodes", "constraints"))
    draft = Draft()
    names = [_text(node, "node_id", "a node") for node in nodes]
    for name in names:
        draft.task(name)
    uses_zero = False
    for node, name in zip(nodes, names, strict=True):
        if "min_domain" in node or "max_domain" in node:
            low, high = (_bound(node, f"{end}_domain", f"node {name}") for end in ("min", "max"))
            draft.constraint(name, _ZERO, at_least=low, at_most=high)
            uses_zero = True
    breaks = (part.count("\n") for part in re.split('"first_node"', text))
    lines = chain(list(accumulate(breaks, initial=1))[1:], repeat(None))
    for number, (entry, line) in enumerate(zip(constraints, lines, strict=False), 1):
        try:
            uses_zero |= _ZERO in _read_constraint(draft, entry, f"constraint {number}", line)
        except InputError as error:
            raise InputError(error.cause, line) from None
    if uses_zero and _ZERO not in names:
        draft.task(_ZERO)
    return draft.build()


def _read_constraint(
    draft: Draft, entry: dict[str, Any], what: str, line: int | None
) -> tuple[str, str]:
    earlier, later = (_text(entry, key, what) for key in ("first_node", "second_node"))
    what = f"{what}, from {quoted(earlier)} to {quoted(later)},"
    kind = _text(entry, "type", what).lower()
    low, high = (_bound(entry, key, what) for key in ("min_duration", "max_duration"))
    if kind == "stcu":
        draft.link(later, earlier, at_least=low, at_most=high, line=line)
    elif "distribution" in entry:
        raise link_error(later, earlier, "is probabilistic: give it bounds and the type stcu")
    elif kind == "stc":
        draft.constraint(later, earlier, at_least=low, at_most=high, line=line)
    else:
        raise InputError(f"{what} has the type {quoted(kind)}, which is neither stc nor stcu")
    return earlier, later


def _parse(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            raise InputError("an object has the same key twice")
        return result

    try:
        # Numbers stay text, to be read exactly.
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str,
            object_pairs_hook=without_repeats,
        )  # fmt: skip
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    entries = document.get(key)
    if not (isinstance(entries, list) and all(isinstance(each, dict) for each in entries)):
        raise InputError(f"{key} must be a list of objects")
    return entries


def _text(entry: dict[str, Any], key: str, what: str) -> str:
    if not isinstance(value := entry.get(key), str):
        raise InputError(f"{what} has no {key}")
    return value.strip()


def _bound(entry: dict[str, Any], key: str, what: str) -> Number | float:
    text = _text(entry, key, what)
    try:
        bound = _INFINITIES.get(text.lower()) or exact(text)
    except InputError as error:
        raise InputError(f"{what} has a bad {key}: {error.cause}") from None
    if bound == (inf if key.startswith("min") else -inf):
        raise InputError(f"{what} has an infinite {key} that no time can meet")
    return bound
