"""For each engine, a problem that it cannot finish. As a program, it solves one under limits."""

import json
import resource
import sys
from itertools import combinations

import psutil

from cases import machine
from cstn_qbf import Formula, NetworkBuilder, decode, generate, loads, solve


def pigeonholes(holes=14):
    """False, and far beyond any resolution-based solver."""
    rows = [range(1 + p * holes, 1 + (p + 1) * holes) for p in range(holes + 1)]
    apart = [[-a[h], -b[h]] for a, b in combinations(rows, 2) for h in range(holes)]
    return Formula.of([], [*rows, *apart])


def pigeon_decisions():
    """Each way to break a clause makes the first task come before itself."""
    formula, builder = pigeonholes(), NetworkBuilder().task("A")
    for variable in range(1, formula.variable_count + 1):
        builder.task(f"D{variable}", decides=f"x{variable}")
    for clause in formula.clauses:
        builder.constraint("A", "A", at_most=-1, when={f"x{abs(x)}": x < 0 for x in clause})
    return builder.build()


def crowded_hub(links, others, gap):
    """Every link's search meets all the others: within its width, or beyond and so for good."""
    lines = ["task H", "task Waits", "Waits - C0 in [0, 1]"]  # So no single schedule will do.
    for i in range(links):
        lines += f"task A{i}", f"task C{i}", f"contingent C{i} - A{i} in [0, 9]", f"C{i} - H <= 1"
    lines += (f"task X{i}\nH - X{i} <= {gap}" for i in range(others))
    return loads("\n".join(lines))


def wide(propositions, constraints):
    return generate.qloop(tasks=300, propositions=propositions, constraints=constraints)


ENDLESS = {
    "auto": pigeon_decisions,
    "paths": lambda: crowded_hub(12_000, 60_000, 1),
    "morris": lambda: crowded_hub(12_000, 60_000, 1),
    "unfold": lambda: crowded_hub(12_000, 60_000, 1),
    "table": lambda: wide(17, 1500),
    "diagram": lambda: wide(22, 3000),
    "choices": pigeon_decisions,
    "recursive": lambda: decode(generate.q3sat(rounds=20)),
    "exhaustive": lambda: loads("task A\ntask B\ntask C\nA - B <= -25\nB - A <= 1"),
    "qbf": pigeonholes,
}
# Where another problem is needed to fill an engine's tables.
GREEDY = {
    "auto": lambda: wide(22, 3000),
    "paths": lambda: crowded_hub(2000, 2000, 20),
    "morris": lambda: crowded_hub(2000, 2000, 20),
    "unfold": lambda: crowded_hub(2000, 2000, 20),
    "choices": lambda: machine(14, 27),
    "qbf": lambda: generate.q3sat(rounds=30),
}


def late_chain(count, late=1, step="T{1} >= T{0} + 1", task="task T{}", more=""):
    """Each step takes 1 at the worst, and the deadline is missed by `late`."""
    lines = [task.format(i) for i in range(count)] + [
        step.format(i, i + 1) for i in range(count - 1)
    ]
    return loads("\n".join([*lines, f"T{count - 1} <= T0 + {count - 1 - late}", more]))


_OBSERVER = "task P observes p\ntask X if p"
LARGE_AND_EASY = {
    "met.tnet": lambda: late_chain(4000, -9, "T{1} - T{0} >= 1\nT{1} - T{0} <= 2"),
    "ranges.tnet": lambda: late_chain(4000, 1, "T{1} - T{0} in [1, 2]"),
    "labelled.tnet": lambda: late_chain(4000, task="task T{} if p", more=_OBSERVER),
    "links.tnet": lambda: late_chain(3000, 9, "contingent T{1} - T{0} in [0, 1]", more=_OBSERVER),
    "free.tnet": lambda: late_chain(8000, 0, ""),
    "star.tnet": lambda: late_chain(
        12_000, 0, "contingent T{1} - T0 in [1, 9]\nE >= T{1}", more="task E"
    ),
    "observers.tnet": lambda: late_chain(3000, task="task T{0} observes p{0}"),
    "decisions.tnet": lambda: late_chain(4000, 0, task="task T{0} decides d{0}"),
    "rounds.qdimacs": lambda: Formula.of(
        [("ea"[v % 2], [v + 1]) for v in range(200)], [[v] for v in range(1, 200, 2)]
    ),
}


def main(engine, limit):
    family = engine.partition(":")[0]
    problem = (ENDLESS | GREEDY if limit == "memory" else ENDLESS)[family]()
    solve(loads("task A"), engine=engine)
    resident = max(psutil.Process().memory_info().rss >> 10, peak_kb())
    limits = {"memory": {"memory": 1, "timeout": 2}, "time": {"timeout": 0.3}, "none": {}}[limit]
    print("ready", flush=True)
    started = sum(psutil.Process().cpu_times()[:4])
    try:
        cause = solve(problem, engine=engine, **limits).cause
    except KeyboardInterrupt:
        cause = "interrupted"
    busy = sum(psutil.Process().cpu_times()[:4]) - started
    left = len(psutil.Process().children(recursive=True))
    print(json.dumps([cause, busy, (peak_kb() - resident) >> 10, left]))


def peak_kb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    main(*sys.argv[1:])
