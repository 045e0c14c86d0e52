"""Results as sentences."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cstn_qbf.formats.tnet.quoting import quote, side_text
from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.formula import Formula, formula_sizes
from cstn_qbf.model.network import Constraint, Link, Network, network_sizes
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_text
from cstn_qbf.model.times import Dial, span_text
from cstn_qbf.model.words import first_few

IN_ADVANCE_NOTE = "No choice made in advance works. To ask just that, add `decide in advance`."
INSTANT_NOTE = (
    "It is controllable if tasks may react to what is observed at the same instant "
    "(--semantics instant), which is what the CSTNU Tool checks."
)
_MAX_LINKS = 8
_MAX_VALUES = 60


class QuotedRow(NamedTuple):
    """A constraint or link, and what is to be said of it."""

    place: str
    text: str
    remark: str


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def duration_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{seconds < 0.1:d}f} ms"


def sizes_text(problem: Network | Formula) -> str:
    return formula_sizes(problem) if isinstance(problem, Formula) else network_sizes(problem)


def verdict_text(
    verdict: Verdict, semantics: Semantics | None, mode: str = "dynamic", unit: str | None = None
) -> str:
    if semantics is None:
        return verdict.value
    under = semantics_text(semantics, unit)
    if verdict == Verdict.UNKNOWN:
        return f"unknown under {under}" if mode == "dynamic" else f"unknown ({mode} mode)"
    kind = f"dynamically controllable ({verdict}) under {under}"
    if mode != "dynamic":
        kind = f"{mode}ly controllable, whatever the semantics"
    return kind if verdict == Verdict.DC else f"not {kind}"


def scenario_text(scenario: Mapping[str, bool]) -> str:
    return conjunction_text(scenario.items())


def place_text(line: int | None) -> str:
    return "implied" if line is None else f"line {line}"


def quoted_row(network: Network, part: Constraint | Link, remark: str) -> QuotedRow:
    side = side_text(network, part) if isinstance(part, Constraint) else ""
    return QuotedRow(
        place_text(part.line), quote(network, part), ": ".join(filter(None, (side, remark)))
    )


def link_row(network: Network, link: Link, length: Number | None) -> QuotedRow:
    remark = "" if length is None else f"lasts {span_text(length, network.unit)}"
    return quoted_row(network, link, remark)


def row_lines(rows: Iterable[QuotedRow]) -> list[str]:
    pairs = ((f"  {place}: {text}", remark and f"      {remark}") for place, text, remark in rows)
    return [line for pair in pairs for line in pair if line]


def result_lines(file: str, problem: Network | Formula, result: Result) -> list[str]:
    unit, clock = (problem.unit, problem.clock) if isinstance(problem, Network) else (None, None)
    lines = [f"{file}: {verdict_text(result.verdict, result.semantics, result.mode, unit)}"]
    lines.append(f"  {sizes_text(problem)}; {result.engine}, {duration_text(result.seconds)}")
    if result.reason:
        lines.append(f"  {result.reason}")
    if isinstance(problem, Network) and problem.distributions:
        lines.append(f"  This is about the links' bounds, not their chances: {_bounds(problem)}")
    return lines + detail_lines(result, unit, clock)


def _bounds(network: Network) -> str:
    drawn = [
        f"{name_text(end)} in [{span_text(low, network.unit)}, {span_text(high, network.unit)}]"
        for end, _, low, high, _ in network.named.links.values()
        if end in network.distributions
    ]
    return first_few(drawn, _MAX_LINKS)


def detail_lines(result: Result, unit: str | None = None, clock: str | None = None) -> list[str]:
    """What decisions, and the weak and strong modes, add."""
    values = [scenario_text({name: value}) for name, value in (result.decided or {}).items()]
    lines = [f"  Decided: {first_few(values, _MAX_VALUES)}"] * bool(values)
    for resource, starts in (result.orders or {}).items():
        lines.append(f"  Order on {name_text(resource)}: {', '.join(map(name_text, starts))}")
    if result.in_advance is not None:
        lines.append(f"  {IN_ADVANCE_NOTE}")
    if result.scenario is not None:
        durations = result.durations or {}
        links = [
            f"the link to {name_text(end)} lasts {span_text(durations[end], unit)}"
            for end in result.links
        ]
        where = [f"in the scenario {scenario_text(result.scenario)}"] * bool(result.scenario)
        where += ["for any durations"] * bool(durations and not links)
        lines.append(" ".join(["  No schedule exists", *where, *["if"] * bool(links)]))
        lines += (f"    {each}" for each in links)
    if result.schedule:
        lines.append("  This one schedule meets the constraints, whatever nature does:")
        told = Dial(unit, result.schedule.get(clock or "")).time
        by_time = sorted(result.schedule.items(), key=lambda item: item[1])
        lines += (f"    {name_text(task)} at {told(time)}" for task, time in by_time)
    return lines


def qdo_lines(formula: Formula, result: Result) -> list[str]:
    """The QDIMACS output format."""
    answer = {Verdict.TRUE: 1, Verdict.FALSE: 0}.get(result.verdict, -1)
    variables, clauses = formula.header or (formula.variable_count, len(formula.clauses))
    move = result.first_move or ()
    names = ((abs(lit), formula.names.get(abs(lit))) for lit in move)
    return [
        f"c {result.engine}, {duration_text(result.seconds)}",
        *(f"c {line}" for line in (result.reason or "").splitlines()),
        *(f"c variable {v} is {name}" for v, name in names if name not in (None, str(v))),
        f"s cnf {answer} {variables} {clauses}",
        *(f"V {lit} 0" for lit in move),
    ]
