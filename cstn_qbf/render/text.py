"""Results as sentences."""

from collections.abc import Mapping, Sequence

from cstn_qbf.formats.tokens import conjunction_text, name_text
from cstn_qbf.model.formula import Formula, formula_sizes
from cstn_qbf.model.network import Network, network_sizes
from cstn_qbf.model.numbers import Number, number_text
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import Semantics, semantics_text
from cstn_qbf.model.words import first_few

INSTANT_NOTE = (
    "It is controllable if tasks may react to what is observed at the same instant "
    "(--semantics instant), which is what the CSTNU Tool checks."
)
_MAX_LINKS = 8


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
    return conjunction_text(scenario.items()) or "(any scenario)"


def durations_text(durations: Mapping[str, Number]) -> str:
    return " and ".join(
        f"the link to {name_text(name)} lasts {number_text(length)}"
        for name, length in durations.items()
    )


def situation_text(scenario: Mapping[str, bool], durations: Mapping[str, Number] | None) -> str:
    parts = [f"in the scenario {scenario_text(scenario)}"] if scenario or not durations else []
    return " ".join(parts + ([f"if {durations_text(durations)}"] if durations else []))


def result_lines(file: str, problem: Network | Formula, result: Result) -> list[str]:
    lines = [f"{file}: {verdict_text(result.verdict, result.semantics, result.mode)}"]
    lines.append(f"  {sizes_text(problem)}; {result.engine}, {duration_text(result.seconds)}")
    if result.reason:
        lines.append(f"  {result.reason}")
    if isinstance(problem, Network) and problem.distributions:
        lines.append(f"  This is about the links' bounds, not their chances: {_bounds(problem)}")
    return lines + detail_lines(result)


def _bounds(network: Network) -> str:
    drawn = [
        f"{name_text(end)} in [{number_text(low)}, {number_text(high)}]"
        for end, _, low, high, _ in network.named.links.values()
        if end in network.distributions
    ]
    return first_few(drawn, _MAX_LINKS)


def detail_lines(result: Result) -> list[str]:
    """What the weak and strong modes add."""
    lines = []
    if result.scenario is not None:
        lines.append(f"  No schedule exists {situation_text(result.scenario, result.durations)}")
    if result.schedule:
        lines.append("  This one schedule meets the constraints, whatever nature does:")
        by_time = sorted(result.schedule.items(), key=lambda item: item[1])
        lines += (f"    {name_text(task)} at {number_text(time)}" for task, time in by_time)
    return lines


def qdo_lines(formula: Formula, result: Result) -> list[str]:
    """The QDIMACS output format."""
    answer = {Verdict.TRUE: 1, Verdict.FALSE: 0}.get(result.verdict, -1)
    move = result.first_move or ()
    names = ((abs(lit), formula.names.get(abs(lit))) for lit in move)
    return [
        f"c {result.engine}, {duration_text(result.seconds)}",
        *(f"c {line}" for line in (result.reason or "").splitlines()),
        *(f"c variable {v} is {name}" for v, name in names if name not in (None, str(v))),
        f"s cnf {answer} {formula.variable_count} {len(formula.clauses)}",
        *(f"V {lit} 0" for lit in move),
    ]
