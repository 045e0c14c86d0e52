"""Long runs of random networks through several engines, in one process so that they are quick.

Usage: python benchmarks/fuzz.py paths|morris|links|unfold COUNT [SEED]

Every verdict must agree, and every fifth network's certificates must verify. `unfold` may give up,
so it meets `table` in each semantics, with every certificate checked, and its answers are counted.
"""

import sys
from collections import Counter
from random import Random

from cstn_qbf import Network, Semantics, dumps, generate, solve, verify
from cstn_qbf.generate.edges import until_it_fails
from cstn_qbf.generate.wild import wild

SEMANTICS = (Semantics(), Semantics("instant"), Semantics("reaction", 1), Semantics("reaction", 3))
ENGINES = {
    "paths": ("paths", "table", "diagram"),
    "morris": ("paths", "morris"),
    "links": ("table", "diagram", "recursive"),
}


def small_and_mixed(random: Random, semantics: Semantics) -> Network:
    propositions, links = random.randint(1, 3), random.randint(1, 3)
    if random.random() < 0.3:
        network = wild(random, propositions=propositions, links=links, decisions=0)
    else:
        tasks = propositions + random.randint(0, 3)
        network = generate.random(
            tasks=tasks, propositions=propositions, links=links, seed=random.getrandbits(48),
            constraints=random.randint(1, tasks + 2 * links),
        )  # fmt: skip
    return until_it_fails(network, random, semantics)


def unfoldings(count: int, seed: int = 0) -> int:
    verdicts: dict[Semantics, Counter[str]] = {each: Counter() for each in SEMANTICS[:3]}
    for number in range(count):
        network = small_and_mixed(Random(f"unfold {seed} {number}"), SEMANTICS[number % 3])
        for semantics, counts in verdicts.items():
            result = solve(network, engine="unfold", semantics=semantics, certificate=True)
            truth = solve(network, engine="table", semantics=semantics).verdict
            if result.cause != "unsupported" and not (
                result.verdict == truth and verify(network, result.certificate, semantics=semantics)
            ):
                print(f"# {number}, {semantics}", result, result.reason, dumps(network), sep="\n")
                return 1
            counts[f"{truth}{', unsettled' * bool(result.cause)}"] += 1
    for semantics, counts in verdicts.items():
        print(f"{semantics}: {count:,} networks agree: {dict(sorted(counts.items()))}")
    return 0


def main(kind: str, count: int, seed: int = 0) -> int:
    if kind == "unfold":
        return unfoldings(count, seed)
    verdicts: Counter[str] = Counter()
    for number in range(count):
        random, semantics = Random(f"{kind} {seed} {number}"), SEMANTICS[number % len(SEMANTICS)]
        propositions = random.randint(1, 3) if kind == "links" else 0
        scale = random.choice((1, 2, 3)) if kind == "morris" else 1
        tasks = random.randint(max(propositions, 1), 6 * scale)
        links = random.randint(1, 5 * scale - propositions)
        network = generate.random(
            tasks=tasks, propositions=propositions, links=links, seed=random.getrandbits(48),
            constraints=random.randint(1, tasks + 2 * links),
        )  # fmt: skip
        network = until_it_fails(network, random, semantics)
        proving = number % 5 == 0
        results = [
            solve(network, engine=engine, semantics=semantics, certificate=proving)
            for engine in ENGINES[kind]
        ]
        proofs = [each.certificate for each in results if each.certificate]
        if len({each.verdict for each in results}) > 1 or not all(
            verify(network, p) for p in proofs
        ):
            print(f"# {number}, {semantics}", *results, dumps(network), sep="\n")
            return 1
        verdicts[results[0].verdict.value] += 1
    print(f"{count:,} networks agree: {dict(verdicts)}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
