"""The measurements of reading and building in docs/benchmarks.md.

Usage: python benchmarks/reading.py growth | building | graphml FILE...
"""

import json
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from random import Random
from statistics import geometric_mean, mean, median
from time import perf_counter
from xml.etree import ElementTree

from cstn_qbf import Formula, Network, NetworkBuilder, dumps, generate, load, loads, solve


def best_times(*works: Callable[[], object], turns: int = 5, repeats: int = 1) -> list[float]:
    """They take turns, so that a busy spell of the machine falls on all of them."""
    best = [float("inf")] * len(works)
    for _turn in range(turns):
        for place, work in enumerate(works):
            for _ in range(repeats):
                started = perf_counter()
                kept = work()
                best[place] = min(best[place], perf_counter() - started)
                del kept
    return best


def seconds(work: Callable[[], object]) -> float:
    return best_times(work, turns=1)[0]


def time_ratio(small: Callable[[], object], large: Callable[[], object]) -> float:
    """Each large run is set against five small ones on either side, which take about as long.

    Best times would favour the small one, which more often fits into a quiet spell.
    """
    ratios = []
    for _turn in range(21):
        times = [seconds(work) for work in [*[small] * 5, large, *[small] * 5]]
        ratios.append(times.pop(5) / mean(times))
    return median(ratios)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def file_of(format: str, size: int) -> bytes:
    """That many random constraints on a tenth as many tasks, or clauses on as many variables."""
    if format == "stnu":  # Or a project with about that many edges, which has many more names.
        return dumps(generate.project(tasks=size // 2), format).encode()
    random, tasks = Random(0), range(1, 1 + size // 10)
    if format in ("qdimacs", "qcir"):
        clauses = [[random.choice((x, -x)) for x in random.sample(tasks, 3)] for _ in range(size)]
        return dumps(Formula.of([("e", tasks)], clauses), format).encode()
    edges = [(*random.sample(tasks, 2), random.randint(-99, 999)) for _ in range(size)]
    if format == "heatlab":
        keys = "first_node", "second_node", "max_duration"
        entries = [dict(zip(keys, each, strict=True)) for each in edges]
        nodes = [{"node_id": task} for task in tasks]
        return json.dumps({"nodes": nodes, "constraints": entries}, indent=1).encode()
    if format == "plain":
        lines = [f"T{first} {bound} T{second}" for first, second, bound in edges]
        names = " ".join(f"T{task}" for task in tasks)
        return "\n".join(["STN", str(len(tasks)), str(size), names, *lines]).encode()
    builder = NetworkBuilder()
    for task in tasks:
        builder.task(f"T{task}", observes="abcdefgh"[task - 1] if task <= 8 else None)
    for first, second, bound in edges:
        when = {name: random.random() < 0.5 for name in random.sample("abcdefgh", 2)}
        builder.constraint(f"T{second}", f"T{first}", at_most=bound, when=when)
    return dumps(builder.build(), format).encode()


def growth() -> None:
    """Time and memory for 10,000 constraints or clauses, and for ten times the bytes."""
    for format in "cstn", "stnu", "tnet", "esse", "heatlab", "plain", "qdimacs", "qcir":
        small = file_of(format, 10_000)
        # Names grow longer too, so ten times the count would be more than ten times the bytes.
        large = file_of(format, 1_000_000 * len(small) // len(file_of(format, 100_000)))
        reads = [partial(loads, each) for each in (small, large)]
        [time], peaks = best_times(reads[0]), list(map(peak_bytes, reads))
        print(
            f"{format}: {len(small) / 1e6:.2f} MB, then {len(large) / len(small):.1f} times;",
            f"{1000 * time:.1f} ms, then {time_ratio(*reads):.1f} times;",
            f"{peaks[0] / 1e6:.1f} MB of memory, then {peaks[1] / peaks[0]:.1f} times",
        )
        if format in ("cstn", "stnu"):
            ratio = time_ratio(*(partial(ElementTree.fromstring, each) for each in (small, large)))
            print(f"  ElementTree: {ratio:.1f} times")


def building() -> None:
    """A project of 1,000 tasks: making it, checking it, and checking it with a new deadline."""
    network = generate.project(tasks=1000)
    tasks, constraints, links = network.named
    deadline = constraints[-1]

    def build() -> Network:
        builder = NetworkBuilder()
        for name in tasks:
            builder.task(name)
        for later, earlier, low, high, _ in links.values():
            builder.link(later, earlier, at_least=low, at_most=high)
        for later, earlier, low, high, *_ in constraints:
            builder.constraint(later, earlier, at_least=low, at_most=high)
        return builder.build()

    def again() -> object:
        return solve(network.edit().change(deadline, at_most=deadline.at_most + 1).build())

    times = best_times(build, partial(solve, network), again, repeats=10)
    print(
        "building {:.2f} ms, solving {:.2f}, editing and solving {:.2f}".format(
            *(1000 * t for t in times)
        )
    )


def graphml(*paths: str) -> None:
    """`load` beside `ElementTree.parse`, which only makes a tree."""
    pairs = [best_times(partial(load, p), partial(ElementTree.parse, p), repeats=5) for p in paths]
    ratios = [ours / theirs for ours, theirs in pairs]
    print(f"{len(paths)} files: {geometric_mean(ratios):.2f} times, and at most {max(ratios):.2f}")


if __name__ == "__main__":
    {each.__name__: each for each in (growth, building, graphml)}[sys.argv[1]](*sys.argv[2:])
