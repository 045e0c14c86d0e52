"""Times the QBF side. docs/benchmarks.md has the results.

    qbf.py proofs FILE...           prove each formula and verify that, as two commands, in 10 s
    qbf.py agree FILE...            cross-check each formula, with a limit of 10 s
    qbf.py leg SEMANTICS FILE...    what `qbf` says of each network in a default cross-check
    qbf.py reach                    on generated pairs, that beside what it says alone in 10 s

SEMANTICS is standard, instant, or a reaction time.
"""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import cstn_qbf
from cstn_qbf.generate.catalogue import pair_of

LIMIT = 10
SIZES = [
    *(("workflow", {"propositions": k}) for k in (13, 20, 50)),
    *(("workflow", {"propositions": k, "contingent": True}) for k in (5, 10)),
    *(("qloop", {"tasks": n, "propositions": k}) for n, k in ((40, 5), (150, 10), (200, 13))),
    ("project", {"activities": 400, "inspections": 10}),
]


def proofs(file):
    with TemporaryDirectory() as folder:
        proof, started = Path(folder, "proof.qrp"), perf_counter()
        for words in ("solve", file, "--certificate", proof), ("verify", file, proof):
            command = [sys.executable, "-m", "cstn_qbf", *words, "--timeout", str(LIMIT)]
            code = subprocess.run(command, capture_output=True).returncode
        seconds = perf_counter() - started
        if code or seconds > LIMIT:
            return "no proof in time", seconds
        return "Q-resolution" if proof.read_text().startswith("p qrp") else "network", seconds


def agree(file):
    started = perf_counter()
    return cstn_qbf.crosscheck(cstn_qbf.load(file), timeout=LIMIT).summary, perf_counter() - started


def leg(file, **options):
    check = cstn_qbf.crosscheck(cstn_qbf.load(file), **options)
    result = check.results[1]
    return f"{check.proven}: {result.verdict}{', guided' * result.guided}", result.seconds


def reach():
    for family, sizes in SIZES:
        answers = defaultdict(list)
        for seed in range(2):
            for side, network in enumerate(pair_of(family, sizes, seed, cstn_qbf.Semantics())):
                answers["alone"].append(cstn_qbf.solve(network, engine="qbf", timeout=LIMIT))
                answers[("dc", "not-dc")[side]].append(cstn_qbf.crosscheck(network).results[1])
        print(family, sizes, network)
        for way, results in answers.items():
            times = [each.seconds for each in results if not each.cause]
            print(
                f"  {way}: {len(times)} of {len(results)}, {max(times, default=0):.1f} s",
                flush=True,
            )


def main(work, *files):
    options, times = {}, defaultdict(list)
    if work is leg:
        semantics, *files = files
        options = {"reaction_time" if semantics[0].isdigit() else "semantics": semantics}
    for file in files:
        outcome, seconds = work(file, **options)
        times[outcome].append(seconds)
        print(f"{file}: {outcome}, {seconds:.2f} s", flush=True)
    for outcome, own in sorted(times.items()):
        print(f"{len(own)} {outcome}: median {median(own):.2f} s, worst {max(own):.2f} s")


if __name__ == "__main__":
    if sys.argv[1] == "reach":
        reach()
    else:
        main({"proofs": proofs, "agree": agree, "leg": leg}[sys.argv[1]], *sys.argv[2:])
