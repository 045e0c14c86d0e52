"""The summary of a random cross-check: what came of it, and what it did and did not try."""

from collections import Counter, defaultdict

from cstn_qbf.crosschecks.crosscheck import CrossCheck
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import VERDICTS, Verdict
from cstn_qbf.model.words import counted
from cstn_qbf.render.text import aligned


def sizes_of(problem: Problem) -> dict[str, int]:
    """Return its sizes, with the one that matters most first."""
    if isinstance(problem, Formula):
        return {"variables": problem.variable_count, "clauses": len(problem.clauses)}
    return {
        "propositions": len(problem.propositions),
        "tasks": len(problem.tasks),
        "links": len(problem.links),
        "decisions": sum(each.decided for each in problem.propositions),
        "constraints": len(problem.constraints),
    }


class Tally:
    def __init__(self) -> None:
        self._is_of_networks = True
        self._statuses, self._agreed = Counter[str](), Counter[str]()
        self._rejected = 0
        self._unanswered = defaultdict[str, list[str]](list)
        # By the size that matters most: all the sizes of each, and its verdict.
        self._groups = defaultdict[int, list[tuple[dict[str, int], Verdict]]](list)

    def add(self, problem: Problem, check: CrossCheck) -> None:
        self._is_of_networks = not isinstance(problem, Formula)
        self._statuses[check.status] += 1
        self._agreed.update([check.verdict, *["certified"] * check.certified])
        self._rejected += bool(check.rejected)
        for engine, result in check.opinions:
            if result.reason:
                self._unanswered[engine.name].append(result.reason)
        sizes = sizes_of(problem)
        verdict = check.proven if check.verdict == Verdict.UNKNOWN else check.verdict
        self._groups[next(iter(sizes.values()))].append((sizes, verdict))

    def lines(self, seed: int) -> list[str]:
        statuses, agreed = self._statuses, self._agreed
        verdicts = [VERDICTS[self._is_of_networks, holds] for holds in (True, False)]
        tried = counted(statuses.total(), "network" if self._is_of_networks else "formula")
        kinds = ", ".join(f"{agreed[each]} {each}" for each in (*verdicts, "certified"))
        return [
            f"{tried} from seed {seed}: {statuses['agree']} agree ({kinds}), "
            f"{statuses['disagree']} disagree, {statuses['inconclusive']} inconclusive",
            *[f"  CERTIFICATE REJECTED on {self._rejected}"] * bool(self._rejected),
            *(
                f"  {name} gave no answer on {len(reasons)}; the first reason: {reasons[0]}"
                for name, reasons in self._unanswered.items()
            ),
            *self._size_lines([*verdicts, Verdict.UNKNOWN]),
        ]

    def _size_lines(self, verdicts: list[Verdict]) -> list[str]:
        names, rows = list[str](), []
        for _, group in sorted(self._groups.items()):
            names, counts = [*group[0][0]], Counter(verdict for _, verdict in group)
            spans = (_span([sizes[name] for sizes, _ in group]) for name in names)
            rows.append([*spans, *(str(counts[each]) for each in verdicts)])
        table = (f"  {line}" for line in aligned([[*names, *verdicts], *rows]))
        return [
            "Only these sizes were tried; for others, give --family and its sizes:",
            *table,
        ] * bool(rows)


def _span(values: list[int]) -> str:
    low, high = min(values), max(values)
    return str(low) if low == high else f"{low} to {high}"
