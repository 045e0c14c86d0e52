"""The JSON of HEATlab's robot plans, which is only read. See docs/formats.md."""

import json
import re
from itertools import accumulate, chain, repeat
from math import inf
from typing import Any

from cstn_qbf.building.draft import Draft
from cstn_qbf.formats.keys import UnknownKeys
from cstn_qbf.model.distributions import Distribution
from cstn_qbf.model.errors import InputError, link_error, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, exact, number_text
from cstn_qbf.model.order import following

# Its files may use this node without listing it.
_ZERO = "0"
_INFINITIES = {"inf": inf, "+inf": inf, "infinity": inf, "-inf": -inf, "-infinity": -inf}
_OPEN = {"min": "-inf", "max": "inf"}
_WHOLE = re.compile(r"(-?[0-9]+)(?:\.0+)?")
_DOMAIN, _DURATION = ("min_domain", "max_domain"), ("min_duration", "max_duration")
# Keys that may be left out, so that a misspelling would go unnoticed.
_OPTIONAL = (*_DOMAIN, *_DURATION, "type", "distribution")
_KNOWN = {
    "file": {"nodes", "constraints", "num_agents"},
    "node": {"node_id", *_DOMAIN, "owner_id", "local_id", "location", "executed", "start"},
    "constraint": {"first_node", "second_node", *_DURATION, "type", "distribution"},
}
_KINDS = {"N": "normal", "U": "uniform"}
# A distribution's name is in seconds, and all else in milliseconds.
_NAMES_UNIT = 1000
_RANGE_NOTE = (
    "a link with a distribution takes its range from that, and not from min_duration and "
    "max_duration"
)
_NEGATIVE_NOTE = "the link to {} has a negative min_duration, taken as 0 as HEATlab's reader does"


class _Numeral(str):
    """A number of JSON's, kept as text so as to be read exactly."""


def read(text: str) -> Network:
    return _Reader().read(text)


class _Reader:
    def __init__(self) -> None:
        self._draft = Draft()
        self._unknown_keys = UnknownKeys("key", "the type stcu")
        self._notes: dict[str, None] = {}
        self._are_ids_whole = True

    def read(self, text: str) -> Network:
        document, draft = _parse(text), self._draft
        nodes, constraints = (_objects(document, key) for key in ("nodes", "constraints"))
        self._check_keys(document, "file", "the file")
        # A column of pandas turns to floats easily, and then to text. Beside 1.1, 1.0 is a name.
        ids = {self._node(node, "node_id", "a node") for node in nodes}
        self._are_ids_whole = len(ids) == len(nodes) and all(map(_WHOLE.fullmatch, ids))
        for node in nodes:
            draft.task(name := self._node(node, "node_id", "a node"))
            what = f"node {quoted(name)}"
            if node.keys() & _DOMAIN:
                low, high = (_number_at(node, key, what) for key in _DOMAIN)
                if low <= high:
                    # The end of a window is a deadline, and so a statement of its own.
                    draft.constraint(name, _ZERO, at_most=high)
                    high = inf
                draft.constraint(name, _ZERO, at_least=low, at_most=high)
        breaks = (part.count("\n") for part in re.split('"first_node"', text))
        lines = chain(list(accumulate(breaks, initial=1))[1:], repeat(None))
        for number, (entry, line) in enumerate(zip(constraints, lines, strict=False), 1):
            try:
                self._read_constraint(entry, f"constraint {number}", line)
            except InputError as error:
                raise InputError(error.cause, line) from None
        linked = {*draft.links, *(start for start, *_ in draft.links.values())}
        for node, name in zip(nodes, draft.tasks, strict=True):
            self._check_keys(node, "node", f"node {quoted(name)}", name not in linked)
        is_zero_used = _ZERO in (*linked, *draft.statements.later, *draft.statements.earlier)
        if is_zero_used and _ZERO not in draft.tasks:
            draft.task(_ZERO)
        network = draft.build()
        if is_zero_used and (early := _maybe_before_zero(network)):
            self._notes[f"node {quoted(early)} may come before node 0: see its min_domain"] = None
        return network.revised(notes=(*self._notes, *self._unknown_keys.notes, *network.notes))

    def _node(self, entry: dict[str, Any], key: str, what: str) -> str:
        """Ids are numbers, so 0.0 is 0."""
        text = _text(entry, key, what)
        if isinstance(entry[key], _Numeral):
            return number_text(exact(text))
        whole = _WHOLE.fullmatch(text)
        return whole[1] if whole and self._are_ids_whole else text

    def _check_keys(
        self, entry: dict[str, Any], kind: str, what: str, is_ordinary: bool = False
    ) -> None:
        lacking = tuple(key for key in _OPTIONAL if key in _KNOWN[kind] and key not in entry)
        for key, value in entry.items():
            if key not in _KNOWN[kind]:
                try:
                    self._unknown_keys.ignore(key, value, lacking, is_ordinary)
                except InputError as error:
                    raise InputError(f"{what.rstrip(',')}: {error.cause}") from None

    def _read_constraint(self, entry: dict[str, Any], what: str, line: int | None) -> None:
        earlier, later = (self._node(entry, key, what) for key in ("first_node", "second_node"))
        what = f"{what}, from {quoted(earlier)} to {quoted(later)},"
        kind = _text(entry, "type", what).lower() if "type" in entry else "stc"
        self._check_keys(entry, "constraint", what, is_ordinary=kind == "stc")
        low, high = (_number_at(entry, key, what) for key in _DURATION)
        if "distribution" in entry and kind in ("stc", "pstc"):
            self._draft.link(later, earlier, None, None, line, _distribution(entry, later, earlier))
            self._notes[_RANGE_NOTE] = None
        elif not entry.keys() & _DURATION:
            raise InputError(f"{what} has no min_duration or max_duration")
        elif kind == "stcu":
            if -inf < low < 0 <= high:
                low, self._notes[_NEGATIVE_NOTE.format(quoted(later))] = 0, None
            self._draft.link(later, earlier, at_least=low, at_most=high, line=line)
            try:
                if "distribution" in entry:
                    self._draft.distribute(later, _distribution(entry, later, earlier))
            except InputError as error:
                self._notes[f"ignored a distribution: {error.cause}"] = None
        elif kind == "pstc":
            raise InputError(f"{what} has the type pstc, but no distribution")
        elif kind == "stc":
            self._draft.constraint(later, earlier, at_least=low, at_most=high, line=line)
        else:
            raise InputError(f"{what} has the type {quoted(kind)}, which is neither stc nor stcu")


def _distribution(entry: dict[str, Any], later: str, earlier: str) -> Distribution:
    given = entry["distribution"]
    name = given.get("name") if isinstance(given, dict) else given
    letter, *numbers = str(name).strip().split("_")
    try:
        if letter not in _KINDS or len(numbers) != 2:
            raise InputError(f"expected a name like N_9_1 or U_2_5, found {quoted(str(name))}")
        return Distribution(_KINDS[letter], tuple(_NAMES_UNIT * exact(each) for each in numbers))
    except InputError as error:
        raise link_error(later, earlier, f"has a bad distribution: {error.cause}") from None


def _maybe_before_zero(network: Network) -> str | None:
    """Only some of HEATlab's programs put node 0 first. Mostly the file's own bounds do."""
    names = network.task_names
    steps = [(names[c.target], names[c.source]) for c in network.constraints if c.bound <= 0]
    steps += ((names[link.earlier], names[link.later]) for link in network.links)
    placed = following(_ZERO, steps)
    return next((name for name in names if name not in placed), None)


def _parse(text: str) -> Any:
    def filled_in(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            raise InputError("an object has the same key twice")
        # pandas fills an empty cell with null or NaN. For a bound that is still a way to give it.
        empty = [key for key, value in result.items() if value is None or value == "NaN"]
        for key in empty:
            del result[key]
        return result | {key: _OPEN[key[:3]] for key in empty if key in _DURATION}

    try:
        return json.loads(
            text, parse_float=_Numeral, parse_int=_Numeral, parse_constant=str,
            object_pairs_hook=filled_in,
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


def _number_at(entry: dict[str, Any], key: str, what: str) -> Number | float:
    text = _text(entry, key, what) if key in entry else _OPEN[key[:3]]
    try:
        bound = _INFINITIES.get(text.lower()) or exact(text)
    except InputError as error:
        raise InputError(f"{what} has a bad {key}: {error.cause}") from None
    if bound == (inf if key.startswith("min") else -inf):
        raise InputError(f"{what} has an infinite {key} that no time can meet")
    return bound
