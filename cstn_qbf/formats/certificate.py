"""The JSON form of a certificate, and the way to QRP. See docs/certificates.md."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cstn_qbf.formats import qrp, storage
from cstn_qbf.formats.files import blaming
from cstn_qbf.formats.storage import PathLike
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import (
    AnyStrategy,
    Cases,
    Certificate,
    Chosen,
    CycleCase,
    Derivation,
    Excerpt,
    Lemmas,
    Refutation,
    Resolution,
    Selection,
    Situations,
    Steadied,
    Strategy,
    Trap,
    Unfolded,
    Waits,
    claims_success,
    given,
)
from cstn_qbf.model.diagram import ABSENT, EVERYWHERE, NOWHERE, ZERO, Edge, Forest, shifted
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.formula import Block
from cstn_qbf.model.numbers import Number, exact, number_text, numbers_json, simplest
from cstn_qbf.model.result import VERDICTS
from cstn_qbf.model.semantics import Semantics, semantics_json

FORMAT = "cstnqbf-certificate"
# Each kind keeps the version that brought it, so that the releases since then can read it.
VERSIONS = (1, 2, 3, 4, 5, 6)
_LATER_KINDS = {
    Unfolded: 3,
    Excerpt: 3,
    Steadied: 4,
    Chosen: 5,
    Lemmas: 5,
    Situations: 5,
    Resolution: 6,
}


def to_json(certificate: Certificate) -> dict[str, Any]:
    kind, version = _kind_of(certificate), _LATER_KINDS.get(type(certificate), 2)
    return {
        "format": FORMAT,
        **({"version": version, "kind": kind} if kind else {"version": 1}),
        "verdict": VERDICTS[
            not isinstance(certificate, Resolution), claims_success(certificate)
        ].value,
        **semantics_json(certificate.semantics),
        **_body(certificate),
    }


def _kind_of(certificate: Certificate) -> str | None:
    if isinstance(certificate, Strategy | Trap):
        return "two-point" if certificate.links else None
    return type(certificate).__name__.lower()


def _body(certificate: Certificate) -> dict[str, Any]:
    if isinstance(certificate, Strategy | Trap):
        return _cells_json(certificate)
    if isinstance(certificate, Unfolded):
        return {"knows": certificate.knows, **_body(certificate.waits)}
    if isinstance(certificate, Excerpt):
        kept = {key: list(names) for key, names in certificate.kept._asdict().items()}
        return {**kept, "proof": to_json(certificate.proof)}
    if isinstance(certificate, Steadied):
        return {"lead": certificate.lead.as_integer_ratio(), "proof": to_json(certificate.proof)}
    if isinstance(certificate, Chosen):
        cuts = {end: list(map(number_text, each)) for end, each in certificate.cuts.items()}
        splits = {"cuts": cuts, "heeds": {k: list(v) for k, v in certificate.heeds.items()}}
        body: dict[str, Any] = {key: value for key, value in splits.items() if value}
        return body | {
            "values": dict(certificate.values),
            "strategy": to_json(certificate.strategy),
        }
    if isinstance(certificate, Situations):
        situations = [[list(true), numbers_json(each)] for true, each in certificate.situations]
        return {"situations": situations, "proof": to_json(certificate.proof)}
    if isinstance(certificate, Resolution):
        prefix = [("a" if each.universal else "e", each.variables) for each in certificate.prefix]
        return {"prefix": prefix, "steps": certificate.steps}
    body = {key: value for key, value in vars(certificate).items() if key != "semantics"}
    if isinstance(certificate, Waits):
        body["tick"] = certificate.tick.as_integer_ratio()
    if isinstance(certificate, Lemmas):
        body["conflicts"] = [(when, to_json(proof)) for when, proof in certificate.conflicts]
    return body


def _cells_json(certificate: Strategy | Trap) -> dict[str, Any]:
    forest = certificate.forest
    sections = {"times": certificate.times}
    if isinstance(certificate, Strategy):
        optional = {"ranks": certificate.ranks, "decisions": certificate.decisions}
        sections |= {key: edges for key, edges in optional.items() if edges}
    used = forest.reachable(edge for edges in sections.values() for edge in edges.values())
    numbers = {old: new for new, old in enumerate([ZERO, ABSENT, *used])}

    def edge_json(edge: Edge) -> list[int]:
        return [edge[0], numbers[edge[1]]]

    return {
        "tick": [certificate.tick.numerator, certificate.tick.denominator],
        **({"epsilon": certificate.epsilon} if isinstance(certificate, Trap) else {}),
        "propositions": [certificate.propositions[each] for each in forest.order],
        **{k: {name: edge_json(e) for name, e in edges.items()} for k, edges in sections.items()},
        "nodes": [
            [level, *edge_json(if_false), *edge_json(if_true)]
            for level, if_false, if_true in map(forest.nodes.__getitem__, used)
        ],
    }


@checked
def save_certificate(certificate: Certificate | None, path: PathLike) -> None:
    """Write it as JSON, or a `Resolution` as QRP if the path ends in `.qrp`."""
    if isinstance(certificate, Resolution) and storage.extension_of(path) == ".qrp":
        storage.write_file(path, qrp.write(certificate))
        return
    data = to_json(given(certificate))
    try:
        lines = [
            f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}"
            for key, value in data.items()
        ]
    except ValueError:
        raise InputError("the certificate has numbers of over 4,300 digits") from None
    storage.write_file(path, "{" + ",\n ".join(lines) + "}\n")


@checked
def load_certificate(path: PathLike) -> Certificate:
    """Read a certificate in JSON, or a trace in QRP, of which only the proof is kept."""
    with blaming(path):
        if (content := storage.read_bytes(path)).startswith(b"p bqrp"):
            raise InputError("this is binary QRP: have DepQBF write text, with --trace=qrp")
        text, _ = storage.decode_text(content)
        if not text.strip():
            raise InputError(
                "it is empty; if it is a trace, the solver may have refused its options"
            )
        if qrp.is_qrp(text):
            return qrp.read(text)
        try:
            return from_json(json.loads(text, object_pairs_hook=_without_repeats))
        except InputError:
            raise
        except json.JSONDecodeError as error:
            raise InputError(f"not a certificate: bad JSON ({error.msg})", error.lineno) from None
        except (ValueError, RecursionError, MemoryError):
            raise InputError("not a certificate: a number or the nesting is too large") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    _require(len(result) == len(pairs), "an object repeats a key")
    return result


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InputError(f"malformed certificate: {fault}")


def _is_list(value: Any, kind: type, length: int | None = None) -> bool:
    return (
        isinstance(value, list)
        and length in (None, len(value))
        and all(type(item) is kind for item in value)
    )


def from_json(data: Any) -> Certificate:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'not a certificate: it lacks "format": "{FORMAT}"')
    _require(type(data.get("version")) is int, "version must be an integer")
    _require(isinstance(data.get("semantics"), str), "it names no semantics")
    if data["version"] not in VERSIONS:
        found = quoted(str(data.get("version")))
        raise InputError(f"certificate version {found} is unknown; this release reads 1 to 6")
    if data["version"] == _LATER_KINDS[Resolution]:
        return _read_resolution(data)
    reaction_time = data.get("reaction_time")
    semantics = Semantics(
        str(data.get("semantics")), None if reaction_time is None else exact(str(reaction_time))
    )
    _require(data.get("verdict") in ("dc", "not-dc"), "verdict must be dc or not-dc")
    if data["version"] == 1:
        return _read_cells(data, semantics)
    kind = data.get("kind"), data["verdict"]
    if data["version"] == _LATER_KINDS[Steadied]:
        _require(kind == ("steadied", "not-dc"), "its kind is unknown, or is not for this version")
        return _read_steadied(data, semantics)
    if data["version"] == _LATER_KINDS[Lemmas]:
        if kind == ("chosen", "dc"):
            return _read_chosen(data, semantics)
        if kind == ("situations", "not-dc"):
            return _read_situations(data, semantics)
        _require(kind == ("lemmas", "not-dc"), "its kind is unknown, or is not for this version")
        return _read_lemmas(data, semantics)
    if kind[0] == "two-point":
        return replace(_read_cells(data, semantics), links=True)
    if kind == ("waits", "dc"):
        return _read_waits(data, semantics)
    if kind == ("unfolded", "dc"):
        knows: Any = data.get("knows")
        _require(isinstance(knows, dict), "knows must be an object")
        named = {task: _read_names(knows, task, "propositions") for task in knows}
        return Unfolded(named, _read_waits(data, semantics))
    if kind == ("excerpt", "not-dc"):
        return _read_excerpt(data, semantics)
    if kind == ("cases", "not-dc"):
        return _read_cases(data, semantics)
    _require(kind == ("derivation", "not-dc"), "its kind is unknown, or is not for this verdict")
    return _read_derivation(data, semantics)


def _read_ratio(data: Mapping[str, Any], key: str) -> Fraction:
    ratio: Any = data.get(key)
    _require(_is_list(ratio, int, 2) and min(ratio) > 0, f"{key} must be two positive integers")
    return Fraction(*ratio)


def _read_names(data: Mapping[str, Any], key: str, what: str = "") -> tuple[str, ...]:
    names: Any = data.get(key)
    _require(_is_list(names, str) and len(set(names)) == len(names), f"bad list of {what or key}")
    return tuple(names)


def _read_waits(data: Mapping[str, Any], semantics: Semantics) -> Waits:
    tasks, links = _read_names(data, "tasks"), _read_names(data, "links")
    _require(type(data.get("reaction")) is int, "reaction must be an integer")
    sections, points = [], range(len(tasks) + len(links))
    for key in ("terms", "waits", "bounds"):
        _require(_is_list(data.get(key), list), f"{key} must be a list")
        for row in data[key]:
            valid = _is_list(row, int, 3) and row[0] in points and row[1] in points
            _require(valid, f"each of {key} must be [point, point, ticks]")
        sections.append([(point, on, amount) for point, on, amount in data[key]])
    return Waits(semantics, tasks, links, _read_ratio(data, "tick"), data["reaction"], *sections)


def _read_derivation(data: Mapping[str, Any], semantics: Semantics) -> Derivation:
    tasks, links = _read_names(data, "tasks"), _read_names(data, "links")
    steps: Any = data.get("steps")
    _require(_is_list(steps, list), "steps must be a list")
    for number, step in enumerate(steps):
        limit = number if step[:1] == ["join"] else len(tasks) + len(links)
        valid = _is_list(step[1:], int, 2) and step[0] in ("edge", "short", "long", "join")
        valid = valid and 0 <= min(step[1:]) <= max(step[1:]) < limit
        _require(valid, f"step {number} must be a rule, and two points or earlier steps")
    loop: Any = data.get("loop")
    _require(_is_list(loop, int) and set(loop) <= {*range(len(steps))}, "loop must list steps")
    return Derivation(semantics, tasks, links, [(rule, a, b) for rule, a, b in steps], loop)


def _read_excerpt(data: Mapping[str, Any], semantics: Semantics) -> Excerpt:
    tasks, short, long = (_read_names(data, key) for key in ("tasks", "short", "long"))
    pairs: Any = data.get("constraints")
    is_valid = _is_list(pairs, list) and all(_is_list(pair, str, 2) for pair in pairs)
    _require(is_valid, "each of constraints must be [task, task]")
    proof = _read_inner(data.get("proof"), Trap | Derivation, "a trap or derivation", semantics)
    return Excerpt(Selection(tasks, [(one, other) for one, other in pairs], short, long), proof)


def _read_inner(data: Any, kinds: Any, wanted: str, semantics: Semantics) -> Any:
    inner = from_json(data)
    is_right = isinstance(inner, kinds) and inner.semantics == semantics
    _require(is_right, f"proof must be {wanted} for its semantics")
    return inner


def _read_steadied(data: Mapping[str, Any], semantics: Semantics) -> Steadied:
    proof = _read_inner(data.get("proof"), Refutation, "a refutation", semantics)
    return Steadied(simplest(_read_ratio(data, "lead")), proof)


def _read_chosen(data: Mapping[str, Any], semantics: Semantics) -> Chosen:
    values: Any = data.get("values")
    is_valid = isinstance(values, dict) and _is_list(list(values.values()), bool)
    _require(is_valid, "values must give each decision true or false")
    cuts, heeds = data.get("cuts", {}), data.get("heeds", {})
    _require(isinstance(cuts, dict) and isinstance(heeds, dict), "cuts and heeds must be objects")
    return Chosen(
        values,
        _read_inner(data.get("strategy"), AnyStrategy, "a strategy", semantics),
        {end: _read_durations(durations) for end, durations in cuts.items()},
        {decision: _read_names(heeds, decision, "tasks") for decision in heeds},
    )


def _read_durations(texts: Any) -> tuple[Number, ...]:
    _require(_is_list(texts, str), "durations must be numbers in strings")
    return tuple(map(exact, texts))


def _read_situations(data: Mapping[str, Any], semantics: Semantics) -> Situations:
    _require(_is_list(data.get("situations"), list), "situations must be a list")
    situations = []
    for each in data["situations"]:
        is_valid = len(each) == 2 and _is_list(each[0], str) and isinstance(each[1], dict)
        _require(is_valid, "a situation must be a list of propositions and an object of durations")
        durations = _read_durations(list(each[1].values()))
        situations.append((tuple(each[0]), dict(zip(each[1], durations, strict=True))))
    return Situations(situations, _read_inner(data.get("proof"), Lemmas, "lemmas", semantics))


def _read_lemmas(data: Mapping[str, Any], semantics: Semantics) -> Lemmas:
    tasks, decisions, scenario = (_read_names(data, k) for k in ("tasks", "decisions", "scenario"))

    def numbers(value: Any, what: str, length: int | None = None) -> Any:
        _require(_is_list(value, int, length), f"{what} must be a list of integers")
        return tuple(value)

    def literals(value: Any) -> tuple[int, ...]:
        found: tuple[int, ...] = numbers(value, "a set of literals")
        _require(all(0 < abs(lit) <= len(decisions) for lit in found), "a literal is out of range")
        return found

    def steps_round(value: Any) -> tuple[tuple[int, int], ...]:
        _require(isinstance(value, list), "a cycle must be a list")
        pairs = tuple(numbers(each, "a step of a cycle", 2) for each in value)
        _require(all(0 <= end < len(tasks) for k in pairs for end in k), "a task is out of range")
        return pairs

    def section(key: str, read: Callable[[Any], Any]) -> list[Any]:
        rows: Any = data.get(key)
        is_valid = _is_list(rows, list) and all(len(row) == 2 for row in rows)
        _require(is_valid, f"each of {key} must be a pair that starts with literals")
        return [(literals(first), read(second)) for first, second in rows]

    _require(isinstance(data.get("twins"), list), "twins must be a list")
    return Lemmas(
        semantics,
        tasks,
        decisions,
        scenario,
        list(map(literals, data["twins"])),
        section("cycles", steps_round),
        section("conflicts", lambda each: _read_inner(each, Refutation, "a refutation", semantics)),
        section("steps", lambda each: numbers(each, "a step's hints")),
    )


def _read_resolution(data: Mapping[str, Any]) -> Resolution:
    is_known = data.get("kind") == "resolution" and data.get("verdict") in ("true", "false")
    _require(is_known, "its kind is unknown, or is not for this verdict")
    for key in ("prefix", "steps"):
        _require(_is_list(data.get(key), list), f"{key} must be a list of lists")
    for block in data["prefix"]:
        valid = len(block) == 2 and block[0] in ("a", "e") and _is_list(block[1], int)
        _require(valid, 'each of prefix must be "a" or "e", and a list of variables')
    for step in data["steps"]:
        valid = len(step) == 3 and type(step[0]) is int and all(_is_list(k, int) for k in step[1:])
        _require(valid, "each of steps must be [number, literals, numbers]")
    return Resolution(
        data["verdict"] == "true",
        tuple(Block(kind == "a", tuple(variables)) for kind, variables in data["prefix"]),
        [(number, tuple(literals), tuple(cited)) for number, literals, cited in data["steps"]],
    )


def _read_cases(data: Mapping[str, Any], semantics: Semantics) -> Cases:
    tasks, propositions = _read_names(data, "tasks"), _read_names(data, "propositions")
    _require(_is_list(data.get("cases"), list), "cases must be a list")
    for number, case in enumerate(data["cases"]):
        valid = _is_list(case, list, 2) and all(_is_list(part, int) for part in case)
        valid = valid and all(0 < abs(lit) <= len(propositions) for lit in case[0])
        valid = valid and all(0 <= task < len(tasks) for task in case[1])
        _require(valid, f"case {number} must be a list of literals and a list of tasks")
    cases = [CycleCase(tuple(when), tuple(cycle)) for when, cycle in data["cases"]]
    return Cases(semantics, tasks, propositions, cases)


def _read_cells(data: Mapping[str, Any], semantics: Semantics) -> Strategy | Trap:
    tick, names = _read_ratio(data, "tick"), _read_names(data, "propositions")
    forest = Forest(range(len(names)))
    nodes = _read_nodes(data.get("nodes"), forest)
    common = semantics, names, forest, tick, _read_edges(data, "times", nodes)
    if data.get("verdict") == "dc":
        _require(
            semantics.name == "instant" or not data.get("ranks"), "ranks need instant semantics"
        )
        data = {"ranks": {}, "decisions": {}, **data}
        return Strategy(*common, *(_read_edges(data, key, nodes) for key in ("ranks", "decisions")))
    _require(type(data.get("epsilon")) is int, "epsilon must be an integer")
    return Trap(*common, data["epsilon"])


def _read_nodes(rows: Any, forest: Forest) -> list[Edge]:
    """Rebuilding them reduces them, so the checker can rely on that."""
    _require(isinstance(rows, list), "nodes must be a list")
    nodes = [EVERYWHERE, NOWHERE]
    for number, row in enumerate(rows, 2):
        _require(_is_list(row, int, 5), f"node {number} must be five integers")
        level, children = row[0], (row[2], row[4])
        _require(all(0 <= c < number for c in children), f"node {number} needs earlier children")
        below = min(forest.nodes[nodes[child][1]].level for child in children)
        _require(0 <= level < below, f"node {number} breaks the order of the propositions")
        branches = shifted(nodes[row[2]], row[1]), shifted(nodes[row[4]], row[3])
        nodes.append(forest.node(level, *branches))
    return nodes


def _read_edges(data: Mapping[str, Any], key: str, nodes: list[Edge]) -> dict[str, Edge]:
    _require(isinstance(data.get(key), dict), f"{key} must be an object")
    for name, edge in data[key].items():
        valid = _is_list(edge, int, 2) and 0 <= edge[1] < len(nodes)
        _require(valid, f"{key} of {quoted(name)} must be [weight, node]")
    return {name: shifted(nodes[node], weight) for name, (weight, node) in data[key].items()}
