"""The measurements in docs/benchmarks.md that `cstnqbf bench` does not make.

Usage: python benchmarks/measure.py [NAME...]
"""

import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random

from cstn_qbf import (
    Formula,
    Network,
    NetworkBuilder,
    dumps,
    encode,
    generate,
    info,
    list_engines,
    loads,
    report,
    save,
    solve,
)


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


def scaling(folder: Path) -> None:
    """Ten times the tasks, and bounds a million times larger, on 20-proposition workflows."""
    for activities in (60, 600, 6000):
        made = [
            generate.workflow(propositions=20, activities=activities, seed=seed)
            for seed in range(5 if activities < 6000 else 1)
        ]
        for name, networks in (("plain", made), ("x 10^6", list(map(magnified, made)))):
            times = [seconds(partial(solve, each, semantics="instant")) for each in networks]
            for number, network in enumerate(networks):
                save(network, folder / f"{number}.tnet")
            files = [str(folder / f"{number}.tnet") for number in range(len(networks))]
            results = folder / f"{activities}{name}.jsonl"
            subprocess.run(
                [sys.executable, "-m", "cstn_qbf", "bench", *files, "-o", results],
                check=True,
                capture_output=True,
            )
            peak = max(row["peak_mb"] for row in report(results).rows)
            mean = 1000 * statistics.geometric_mean(times)
            print(f"{len(networks[0].tasks)} tasks, {name}: {mean:.1f} ms, {peak} MB")


def recursive(_: Path) -> None:
    """Its memory as propositions are added."""
    for propositions in (3, 6, 9, 12, 15):
        network = generate.workflow(propositions=propositions, activities=40)
        loose = generate.pair(network, last_only=True)[0]
        solve(loose, engine="recursive")
        tracemalloc.start()
        solve(loose, engine="recursive")
        print(f"{propositions} propositions: {tracemalloc.get_traced_memory()[1] >> 10} KB")
        tracemalloc.stop()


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
    """The most propositions at which both sides of a workflow pair take under 20 s."""
    for engine in list_engines():
        if engine.name.startswith("qbf") and not engine.missing:
            reached = 0
            for k in (1, 2, 3, 5, 7, 9, 11, 13):
                sides = generate.pair(generate.workflow(propositions=k), last_only=True)
                if any(
                    solve(s, engine=engine.name, timeout=20).verdict == "unknown" for s in sides
                ):
                    break
                reached = k
            print(f"{engine.name}: {reached}")


def readers(_: Path) -> None:
    """Reading at two sizes, ten times apart."""
    random = Random(0)
    for size in (10_000, 100_000):
        builder = NetworkBuilder()
        for task in range(size // 10):
            builder.task(f"T{task}", observes="abcdefgh"[task] if task < 8 else None)
        for _count in range(size):
            ends = (f"T{task}" for task in random.sample(range(size // 10), 2))
            when = {name: random.random() < 0.5 for name in random.sample("abcdefgh", 2)}
            builder.constraint(*ends, at_most=random.randint(-99, 999), when=when)
        literals = range(-size, size + 1)
        clauses = [[x or 1 for x in random.sample(literals, 3)] for _count in range(10 * size)]
        network, formula = builder.build(), Formula.of([("e", range(1, size + 1))], clauses)
        for problem, count, formats in (
            (network, size, ("tnet", "cstn", "esse")),
            (formula, 10 * size, ("qdimacs", "qcir")),
        ):
            for name in formats:
                taken = seconds(partial(loads, dumps(problem, name).encode()), 1)
                print(f"{name}, {count:,}: {taken:.2f} s")


def overhead(folder: Path) -> None:
    """What a batch costs beyond solving, for each of 10,000 small files."""
    for seed in range(10_000):
        (folder / f"{seed}.tnet").write_text(dumps(generate.random(seed=seed)))
    command = [sys.executable, "-m", "cstn_qbf", "bench", folder, "-o", folder / "r.jsonl"]
    run = partial(subprocess.run, command, check=True, capture_output=True)
    total, again = seconds(run, 1), seconds(run, 1)
    solving = sum(row["seconds"] for row in report(folder / "r.jsonl").rows)
    print(f"{(total - solving) / 10:.1f} ms a run; resuming the finished batch takes {again:.1f} s")


if __name__ == "__main__":
    known = {f.__name__: f for f in (scaling, recursive, encoding, backends, readers, overhead)}
    for chosen in sys.argv[1:] or known:
        print(f"# {chosen}: {known[chosen].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            known[chosen](Path(scratch))
