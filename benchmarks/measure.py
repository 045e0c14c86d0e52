"""The measurements in docs/benchmarks.md that `cstnqbf bench` does not make.

Usage: python benchmarks/measure.py [NAME...]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from cstn_qbf import (
    Executor,
    Link,
    Network,
    bench,
    checker,
    core,
    dispatchable,
    dumps,
    encode,
    generate,
    info,
    list_engines,
    narrow,
    report,
    save,
    simulate,
    slack,
    solve,
)
from cstn_qbf.execution.nature import play


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def magnified(network: Network) -> Network:
    """Bounds a million times larger, and one of them odd, so that no common unit undoes it."""
    first, *rest = (each._replace(bound=each.bound * 10**6) for each in network.constraints)
    return replace(network, constraints=(first._replace(bound=first.bound + 1), *rest))


def benched(network: Network, folder: Path, engine: str = "auto") -> dict[str, Any]:
    """Its row, from a fresh process, so that the peak is not this one's."""
    with tempfile.TemporaryDirectory(dir=folder) as own:
        save(network, f"{own}/n.tnet")
        options = ["--engines", engine, "--semantics", "instant", "-o", f"{own}/r.jsonl"]
        command = [sys.executable, "-m", "cstn_qbf", "bench", f"{own}/n.tnet", *options]
        subprocess.run(command, check=True, capture_output=True)
        return report(f"{own}/r.jsonl").rows[0]


def scaling(folder: Path) -> None:
    """Ten times the tasks, and bounds a million times larger, on 20-proposition workflows."""
    for activities in (60, 600):
        made = generate.workflow(propositions=20, activities=activities)
        for name, network in (("plain", made), ("x 10^6", magnified(made))):
            row = benched(network, folder)
            print(f"{len(made.tasks)} tasks, {name}: {row['seconds']:.4f} s, {row['peak_mb']} MB")


def recursive(folder: Path) -> None:
    """Its time and memory as propositions are added, on controllable networks of 60 tasks."""
    for propositions in (4, 6, 8, 10, 12):
        network = generate.pair(generate.qloop(tasks=60, propositions=propositions))[0]
        row = benched(network, folder, "recursive")
        print(f"{propositions} propositions: {row['seconds']:.3f} s, {row['peak_mb']} MB")


def links(folder: Path) -> None:
    """The verdict on projects, and one step of the executor."""
    for tasks in (1000, 10_000):
        loose = generate.pair(generate.project(tasks=tasks), last_only=True)[0]
        # No single schedule has a task this soon after a link's end.
        waiting = loose.edit().task("W").constraint("W", "E0", at_least=0, at_most=0).build()
        for name, network in ("as generated", loose), ("with a wait", waiting):
            row = benched(network, folder)
            taken = f"{row['seconds']:.4f} s, {row['peak_mb']} MB"
            print(f"{tasks} tasks, {name}: {row['verdict']}, {taken}")
    network = generate.pair(generate.project(tasks=1000), last_only=True)[0]
    executor = Executor(network, solve(network, certificate=True).certificate)
    taken = seconds(lambda: list(play(network, executor, lambda _, k: k.at_most, bool)), 1)
    print(f"{1000 * taken / len(network.tasks):.3f} ms a step")


def dispatching(_: Path) -> None:
    """The dispatchable form of projects, a core beside a verdict, and an earliest run."""
    for activities in 100, 250, 500:
        loose, late = generate.pair(generate.project(activities=activities), last_only=True)
        form, taken = dispatchable(loose), seconds(partial(dispatchable, loose), 10)
        ratio = seconds(partial(core, late), 30) / seconds(partial(solve, late), 30)
        print(f"{form}: {1000 * taken:.1f} ms; a core takes {ratio:.1f} times a verdict")
    network = generate.pair(generate.workflow(propositions=5, contingent=True), last_only=True)[0]

    def halfway(_: str, link: Link) -> Fraction:
        return Fraction(link.at_least + link.at_most, 2)

    taken = seconds(lambda: list(play(network, Executor(network), halfway, bool)))
    print(f"{network}: {1000 * taken:.0f} ms a run")


def chances(_: Path) -> None:
    """Projects at their tightest deadline, and at nine tenths of it, under instant semantics."""
    for activities, inspections, runs in (250, 0, 1000), (499, 0, 10_000), (100, 4, 100):
        network = generate.project(activities=activities, inspections=inspections)
        loose = generate.pair(network, last_only=True, semantics="instant")[0]
        late = _hurried(loose, 90)
        print(loose)
        for work in (
            partial(simulate, loose, runs=runs, semantics="instant"),
            partial(narrow, late, semantics="instant"),
            partial(simulate, late, runs=min(runs, 1000), semantics="instant"),
        ):
            started = time.perf_counter()
            print(f"  {work()}: {time.perf_counter() - started:.2g} s")


def narrowing(_: Path) -> None:
    """Projects with set-ups and inspections, at 95%, 85% and 75% of their tightest deadline."""
    for inspections in 3, 8:
        times = []
        for seed in range(8):
            network = generate.project(
                activities=250, inspections=inspections, setups=True, seed=seed
            )
            loose = generate.pair(network, last_only=True, semantics="instant")[0]
            for percent in 95, 85, 75:
                started = time.perf_counter()
                narrow(_hurried(loose, percent), semantics="instant")
                times.append(time.perf_counter() - started)
        print(f"{loose}: median {median(times):.1f} s, worst {max(times):.1f} s")


def slacks(_: Path) -> None:
    """Every 25th constraint of a project at its tightest deadline, and the deadline itself."""
    for seed in range(3):
        network = generate.project(activities=499, seed=seed)
        loose = generate.pair(network, last_only=True, semantics="instant")[0]
        chosen = loose.named.constraints[::-25]
        times = [seconds(partial(slack, loose, each, semantics="instant"), 1) for each in chosen]
        print(f"{loose}: median {median(times):.3f} s, worst {max(times):.3f} s")


def _hurried(network: Network, percent: int) -> Network:
    *others, deadline = network.constraints
    sooner = deadline._replace(bound=deadline.bound * percent // 100)
    return replace(network, constraints=(*others, sooner))


def inspections(_: Path) -> None:
    """Consecutive seeds, at the tightest deadline and one below, under instant semantics."""
    for activities, count, seeds in (150, 6, 20), (400, 10, 5), (1000, 20, 5):
        for setups in False, True:
            times = []
            for seed in range(seeds):
                network = generate.project(
                    activities=activities, inspections=count, setups=setups, seed=seed
                )
                pair = generate.pair(network, last_only=True, semantics="instant")
                results = [solve(each, semantics="instant", timeout=10) for each in pair]
                times += [each.seconds for each in results if each.cause is None]
            print(
                f"{activities} operations, {count} inspections{', set-ups' * setups}:",
                f"{len(times)} of {2 * seeds}, mean {geometric_mean(times):.2f} s,",
                f"worst {max(times):.2f} s",
            )


def encoding(_: Path) -> None:
    """Clauses, and clauses for each unit of (n k + constraints) bits + k^3."""
    for family in ("workflow", "qloop"):
        for k in (2, 4, 8, 16):
            network = (
                generate.workflow(propositions=k)
                if family == "workflow"
                else generate.qloop(propositions=k, tasks=4 * k)
            )
            n, m, bits = (
                len(network.tasks),
                len(network.constraints),
                info(network)["paper_grid_bits"],
            )
            tight, paper = (len(encode(network, grid=g).clauses) for g in ("tight", "paper"))
            ratio = paper / ((n * k + m) * int(str(bits)) + k**3)
            print(f"{family} k={k} n={n} m={m}: tight {tight}, paper {paper}, ratio {ratio:.1f}")


def backends(_: Path) -> None:
    """The most propositions at which both sides of a workflow pair take under 3 s."""
    for engine in list_engines():
        if engine.name.startswith("qbf") and not engine.missing:
            reached = 0
            for k in (1, 2, 3, 5, 7, 9, 11, 13):
                sides = generate.pair(generate.workflow(propositions=k), last_only=True)
                if any(solve(s, engine=engine.name, timeout=3).verdict == "unknown" for s in sides):
                    break
                reached = k
            print(f"{engine.name}: {reached}")


def overhead(folder: Path) -> None:
    """What a batch costs beyond solving, for each of 1,000 small files."""
    for seed in range(1000):
        (folder / f"{seed}.tnet").write_text(dumps(generate.random(seed=seed)))
    command = [sys.executable, "-m", "cstn_qbf", "bench", folder, "-o", folder / "r.jsonl"]
    run = partial(subprocess.run, command, check=True, capture_output=True)
    total, again = seconds(run, 1), seconds(run, 1)
    solving = sum(row["seconds"] for row in report(folder / "r.jsonl").rows)
    print(f"{total - solving:.1f} ms a run; resuming the finished batch takes {again:.1f} s")


def functions(folder: Path) -> None:
    """The times that a batch gives two functions, beside `auto`'s, on 100 small workflows."""
    for seed in range(100):
        save(generate.workflow(propositions=1 + seed % 5, seed=seed), folder / f"{seed}.tnet")
    solving = checker(lambda network: solve(network).verdict == "dc", name="calls solve")
    engines = [solving, checker(lambda _: True, name="returns True")]
    bench(folder, results := folder / "r.jsonl", engines=["auto", *engines])
    for score, _, ratio in report(results).families[0].standings[:3]:
        print(f"{score.name}: {ratio:.3g} times auto")


if __name__ == "__main__":
    measures = scaling, recursive, links, dispatching, inspections, chances, narrowing, encoding
    known = {each.__name__: each for each in (*measures, slacks, backends, overhead, functions)}
    for chosen in sys.argv[1:] or known:
        print(f"# {chosen}: {known[chosen].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            known[chosen](Path(scratch))
