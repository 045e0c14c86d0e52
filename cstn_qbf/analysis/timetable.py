"""A strategy in words: for each task, its times and the short conditions under which they hold."""

from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.certificate import AnyStrategy, Strategy
from cstn_qbf.model.diagram import ABSENT, ZERO, Edge
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import Dial
from cstn_qbf.model.words import first_few

_MAX_PATHS = 16
_MAX_SIMPLIFIED_PROPOSITIONS = 7

Path = tuple[tuple[int, bool], ...]


class Case(NamedTuple):
    """`subject` happens `when` (or is decided so) if `condition`, which is empty for always."""

    subject: str
    when: str
    condition: str


def _time_text(time: Number, strategy: AnyStrategy, unit: Number, dial: Dial) -> str:
    """Under standard semantics, what lies between two multiples of the unit is a few reactions."""
    reactions = Fraction(time % unit) / strategy.tick
    if strategy.semantics.name != "standard" or not reactions:
        return dial.time(time)
    step = "" if reactions == 1 else f" (step {reactions})"
    return f"just after {dial.time(time - time % unit)}{step}"


def when_text(time: Number, strategy: AnyStrategy, unit: Number, dial: Dial) -> str:
    text = _time_text(time, strategy, unit, dial)
    return text if text.startswith("just") else f"at {text}"


def timetable(network: Network, strategy: Strategy, unit: Number, dial: Dial) -> tuple[Case, ...]:
    """The controller's tasks by their earliest time, and then the decisions."""
    cases = []
    by_time = sorted(strategy.times, key=lambda t: (strategy.times[t][0], strategy.ranks.get(t)))
    ours = set(network.task_names).difference(network.links_by_end)
    for name in filter(ours.__contains__, by_time):
        edge = strategy.times[name]
        paths = _paths(strategy, edge)
        if paths is None:
            first, last = (
                _time_text(ticks * strategy.tick, strategy, unit, dial)
                for ticks in (edge[0], edge[0] + strategy.forest.largest[edge[1]])
            )
            cases.append(Case(name, f"from {first} to {last}, {_depending(strategy, edge)}", ""))
            continue
        for ticks, group in sorted(paths.items()):
            when = when_text(ticks * strategy.tick, strategy, unit, dial)
            cases.append(Case(name, when, _condition(strategy, group)))
    return (*cases, *decision_cases(strategy))


def decision_cases(strategy: Strategy) -> list[Case]:
    cases = []
    for name, edge in strategy.decisions.items():
        paths = _paths(strategy, edge)
        if paths is None:
            cases.append(Case(name, f"is chosen {_depending(strategy, edge)}", ""))
        for value, group in sorted((paths or {}).items()):
            when = f"is chosen {'true' if value > 0 else 'false'}"
            cases.append(Case(name, when, _condition(strategy, group)))
    return cases


def _depending(strategy: Strategy, edge: Edge) -> str:
    forest = strategy.forest
    tested = {forest.order[forest.nodes[node].level] for node in forest.reachable([edge])}
    names = [name_text(strategy.propositions[p]) for p in sorted(tested)]
    return f"depending on {first_few(names, 8)}"


def _paths(strategy: Strategy, edge: Edge) -> dict[int, list[Path]] | None:
    """The diagram's paths by value, or None if there are too many to read."""
    forest = strategy.forest
    found: dict[int, list[Path]] = {}
    pending: list[tuple[Edge, Path]] = [(edge, ())]
    count = 0
    while pending and count <= _MAX_PATHS:
        edge, path = pending.pop()
        if edge[1] == ZERO:
            found.setdefault(edge[0], []).append(path)
            count += 1
        elif edge[1] != ABSENT:
            level = forest.nodes[edge[1]].level
            for value, side in zip((False, True), forest.branches(edge, level), strict=True):
                pending.append((side, (*path, (forest.order[level], value))))
    return found if count <= _MAX_PATHS else None


def _condition(strategy: Strategy, paths: list[Path]) -> str:
    tested = {p for path in paths for p, _ in path}
    if len(paths) > 1 and len(tested) <= _MAX_SIMPLIFIED_PROPOSITIONS:
        paths = _simplified(paths)
    return " | ".join(
        conjunction_text((strategy.propositions[p], value) for p, value in path)
        for path in sorted(sorted(path) for path in paths)
    )


def _simplified(paths: list[Path]) -> list[Path]:
    from sympy import And, Not, Or, Symbol
    from sympy.logic.boolalg import simplify_logic

    terms = (And(*(Symbol(str(p)) if v else ~Symbol(str(p)) for p, v in path)) for path in paths)
    shortest = simplify_logic(Or(*terms), form="dnf")
    return [
        tuple(
            (int(symbol.name), not isinstance(lit, Not))
            for lit in And.make_args(term)
            for symbol in lit.free_symbols
        )
        for term in Or.make_args(shortest)
    ]
