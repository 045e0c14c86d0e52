"""Times networks whose decisions may wait for news. docs/benchmarks.md has the results.

    waiting.py certify SEMANTICS FILE...   solve, prove and verify each; a .txt file lists DTNUs
    waiting.py agree SEMANTICS FILE...     cross-check each
    waiting.py deadline SEMANTICS FILE...  the least deadline of each job shop

SEMANTICS is standard, instant, or a reaction time.
"""

import ast
import re
import sys
from collections import Counter
from pathlib import Path
from statistics import median
from time import perf_counter

import cstn_qbf


def dtnus(file):
    """Those whose links have one interval. Times count from Z, which comes first."""
    lines = (each.partition("=")[2] for each in Path(file).read_text().splitlines() if each)
    values = [ast.literal_eval(re.sub(r"Decimal\((.*?)\)", r"\1", each).strip()) for each in lines]
    for ours, natures, constraints, links in zip(*[iter(values)] * 4, strict=True):
        if all(len(intervals) == 1 for _, intervals in links.values()):
            text = [
                "task Z",
                *(f"task T{k}" for k in ours + natures),
                *(f"T{k} >= Z" for k in ours),
            ]
            for start, (end, [(low, high)]) in links.items():
                text.append(f"contingent T{end} - T{start} in [{low}, {high}]")
            for alternatives in constraints:
                bounds = (
                    f"T{later} - {f'T{earlier[0]}' if earlier else 'Z'} in [{low}, {high}]"
                    for later, *earlier, low, high in alternatives
                )
                text.append(" or ".join(bounds))
            yield cstn_qbf.loads("\n".join(text))


def certify(network, **options):
    result = cstn_qbf.solve(network, certificate=True, **options)
    proof = result.certificate
    is_valid = proof is not None and cstn_qbf.verify(network, proof).valid
    waits = isinstance(proof, cstn_qbf.Situations) or getattr(proof, "is_split", False)
    return f"{result.verdict}, {'certified' if is_valid else 'no proof'}{', with news' * waits}"


def agree(network, **options):
    return cstn_qbf.crosscheck(network, **options).summary


def deadline(network, **options):
    """The jobs' deadlines give way to a generous one, on a last task."""
    due = [k for k in network.named.constraints if k.earlier == "Z" and (k.at_most or 0) > 0]
    builder = network.edit().remove(*due).task("End")
    for each in due:
        builder.constraint("End", each.later, at_least=0)
    loose = builder.constraint("End", "Z", at_most=100 * due[0].at_most).build()
    last = loose.named.constraints[-1]
    return f"{last.at_most - cstn_qbf.slack(loose, last, **options)}, where it was {due[0].at_most}"


def main(work, semantics, *files):
    options = {"reaction_time" if semantics[0].isdigit() else "semantics": semantics}
    outcomes, times = Counter(), []
    for file in files:
        for network in dtnus(file) if file.endswith(".txt") else [cstn_qbf.load(file)]:
            started = perf_counter()
            outcomes[work(network, **options)] += 1
            times.append(perf_counter() - started)
    print(f"{len(times)} networks: median {median(times):.4f} s, worst {max(times):.3f} s")
    print(*(f"  {count} {outcome}" for outcome, count in sorted(outcomes.items())), sep="\n")


if __name__ == "__main__":
    main({"certify": certify, "agree": agree, "deadline": deadline}[sys.argv[1]], *sys.argv[2:])
