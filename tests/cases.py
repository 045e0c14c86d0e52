"""Seeded inputs, and the places of things, for all tests."""

import csv
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from pathlib import Path
from random import Random

import psutil
import pytest

import oracle
from cstn_qbf import (
    Formula,
    NetworkBuilder,
    Semantics,
    Verdict,
    decode,
    generate,
    list_engines,
    loads,
    solve,
)
from cstn_qbf.generate.edges import until_it_fails
from cstn_qbf.generate.wild import wild
from cstn_qbf.reductions.splitting import Splits

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
SURGERY = ROOT / "examples/surgery.tnet"
IS_LONG = bool(os.environ.get("LONG_TESTS"))
FUZZ_ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 15000 if IS_LONG else 1500))
COMMAND = [sys.executable, "-m", "cstn_qbf"]

STANDARD, INSTANT, REACTION = Semantics(), Semantics("instant"), Semantics("reaction", 1)
SEMANTICS = (STANDARD, INSTANT, REACTION)
ENGINES = [
    pytest.param(each.name, marks=pytest.mark.skipif(bool(each.missing), reason=str(each.missing)))
    for each in list_engines()
]
BACKENDS = [each for each in ENGINES if each.values[0].startswith("qbf:")]

needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="the reference corpus is absent")
needs_solvers = pytest.mark.skipif(
    any(each.missing for each in list_engines()), reason="the extra qbf is not installed"
)

# X must come with P if p, and no later if not: only instant reaction can do that.
ONLY_INSTANT = "task P observes p\ntask X\nX - P = 0 if p\nX - P = 1 if !p\n"
TOO_LATE = "task P observes p\ntask X\nP - X = 3 if p\nP - X = 5 if !p\n"
# Controllable, but no cut of either link can say which of the two ends first.
BETWEEN_DURATIONS = """task S
task A
task B
contingent A - S in [1, 9]
contingent B - S in [1, 9]
A <= B or B <= A"""
# The decision comes too early to help. With the fixture `no_situations`, only `qbf` can tell.
UNPROVABLE = """task P observes p
task D decides d
P - D = 1 if p & d | p & !d
P - D = 2 if !p & d | !p & !d"""
BAKING = """\
task Start
task Baked
task Serve
contingent Baked - Start in [20, 35]
Baked - Serve <= 5
Serve - Baked <= 2
"""
# With the link at either bound, Last comes just 1 after Follows. In between, Waits holds it up.
DIAMOND = """\
task Start observes p
task End
task Waits
task Follows
task Last
task After
contingent End - Start in [0, 10]
End - Waits <= 5
Follows - End >= 1
Follows - Start >= 7
After - Waits >= 8
After - Last <= 2
Last - Follows >= 1
"""
PARALLEL = """\
task Light observes p
task Rice
task Stew
task Eat
contingent Rice - Light in [5, 45]
contingent Stew - Light in [5, 45]
Eat - Rice >= 2
Eat - Stew >= 2
"""
CLINIC = """\
task Arrive
task Test observes positive
task Treat if positive
task Leave
Test - Arrive in [10, 20]
Treat - Test >= 5
Treat - Arrive <= 60
Leave - Treat >= 30
Leave - Test in [0, 15.5] if !positive
"""


def seeds(quick, full):
    """`make test-long` takes the full count."""
    return range(full if IS_LONG else quick)


def table_rows(name):
    path = SHARED / name
    return (
        list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []
    )


def verdict_of(holds):
    return Verdict.DC if holds else Verdict.NOT_DC


def wild_network(seed):
    """Any label anywhere: WD2 and WD3 broken, self-loops, observers that need themselves."""
    random = Random(seed)
    count = random.randint(0, 4)
    names = [f"p{i}" for i in range(random.randint(0, min(count, 3)))]

    def label(chance):
        return {name: random.random() < 0.5 for name in names if random.random() < chance}

    builder = NetworkBuilder()
    observers = dict(zip(random.sample(range(count), len(names)), names, strict=True))
    for task in range(count):
        builder.task(f"T{task}", observes=observers.get(task), when=label(0.12))
    for _ in range(random.randint(0, 2 * count)):
        ends = f"T{random.randrange(count)}", f"T{random.randrange(count)}"
        bound = random.choice(("-1", "-1/2", "0", "0", "0", "1/3", "1", "2", "2"))
        builder.constraint(*ends, at_most=bound, when=label(0.4))
    return builder.build()


def small_network(seed):
    if seed % 3 == 0:
        return wild_network(seed)
    return generate.random(tasks=3 + seed % 3, propositions=1 + seed // 3 % 3, seed=seed)


def with_decisions(seed):
    network, random = small_network(seed), Random(seed)
    chosen = [each._replace(decided=random.random() < 0.5) for each in network.propositions]
    return replace(network, propositions=tuple(chosen))


def machine(count, deadline):
    """So many jobs of 1 to 2 on one machine."""
    lines = ["task Z"]
    for job in range(count):
        lines += f"task S{job}", f"task E{job}", f"contingent E{job} - S{job} in [1, 2]"
        lines += f"S{job} >= Z", f"E{job} <= Z + {deadline}"
    for a, b in combinations(range(count), 2):
        lines += f"task D{a}{b} decides d{a}{b}", f"S{b} >= E{a} if d{a}{b}"
        lines += [f"S{a} >= E{b} if !d{a}{b}"]
    return loads("\n".join(lines))


def deciding_network(seed):
    """Small enough for the oracle. Some heed no convention, and some must decide early."""
    random = Random(seed)
    observed, links = ((0, 0), (1, 0), (1, 0), (2, 0), (0, 1), (0, 1), (1, 1))[seed % 7]
    decisions = random.randint(1, 3)
    sizes = {"propositions": observed + decisions, "links": links, "decisions": decisions}
    network = wild(random, **sizes)
    if seed % 2:  # Each value of a decision brings in something, which mostly meets the news.
        builder = network.edit().remove(*network.named.constraints)
        for part in () if links else network.named.tasks.values():
            builder.change(part, when=part.when if random.random() < 0.2 else {})
        names, facts = network.task_names, network.proposition_names
        for _ in range(random.randint(2, 7)):
            when = {name: random.random() < 0.5 for name in facts if random.random() < 0.6}
            low = random.randint(-3, 3)
            bounds = {"at_least": low, "at_most": low + random.randint(0, 2)}
            builder.constraint(*random.choices(names, k=2), **bounds, when=when)
        if observed and random.random() < 0.5:  # A decision must go with an observation.
            one, other = (
                next(p.name for p in network.propositions if p.decided == k) for k in (0, 1)
            )
            for value in True, False:
                when = {one: value, other: value}
                builder.constraint(*random.choices(names, k=2), at_least=5, at_most=4, when=when)
        network = builder.build()
    if random.random() < 0.4:
        builder, names = network.edit().task("First"), network.task_names
        deciding = [names[each.task] for each in network.propositions if each.decided]
        for name in names:
            side = "at_most" if name in deciding else "at_least"
            builder.constraint(name, "First", **{side: random.choice((0, 0, 1))})
        network = builder.build()
    return replace(network, decide_in_advance=random.random() < 0.3)


def waiting_network(seed):
    """A quick way and a slow one must each reach a window, which few durations let both do.

    Links may be chained or share a start, their ends may observe, and tasks of any kind may run
    under a decision.
    """
    random = Random(seed)
    number, chance = random.randint, lambda share: random.random() < share
    lines, tasks, literals, links = ["task A"], ["A"], [], []

    def add_task(name, rest=""):
        tasks.append(name)
        lines.append(f"task {name} {rest}")

    def add_link(start, end, rest=""):
        low = number(0, 3)
        add_task(end, rest)
        lines.append(f"contingent {end} - {start} in [{low}, {(high := low + number(2, 6))}]")
        return start, end, low, high

    seer = random.choice([None] * 5 + ["C", "P", "Y0"])
    links.append(add_link("A", "C", "observes p" * (seer == "C")))
    if seer == "P":
        add_task("P", "observes p")
        lines.append(f"P - {random.choice('AC')} in [{number(0, 2)}, {number(2, 5)}]")
    literals += ["p", "!p"] * (seer in ("C", "P"))
    if chance(0.35):
        if (start := random.choice("ABC")) == "B":
            add_task("B")
            lines.append(f"B - A in [0, {number(0, 6)}]")
        links.append(add_link(start, "E"))
    for k in range(1 + chance(0.3)):
        start, end, low, high = random.choice(links)
        start = random.choice(links)[0] if chance(0.1) else start
        quick, give = number(0, 2), number(1, 3)
        slow = quick + number(2, high - low + 1)
        ways = [f"X{k} - {end} in [{each}, {each + give}]" for each in (quick, slow)]
        add_task(f"X{k}")
        first, last = low + slow + give - number(0, 2), high + quick + number(-1, 1)
        when = f" if {random.choice(literals)}" if literals and chance(0.3) else ""
        lines.append(f"X{k} - {start} in [{min(first, last)}, {max(first, last)}]{when}")
        if seer != f"Y{k}" and chance(0.3):
            lines.append(" or ".join(ways))
            continue
        add_task(f"D{k}", f"decides d{k}")
        lines += f"{ways[0]} if d{k}", f"{ways[1]} if !d{k}"
        timing = (
            f"D{k} <= X{k}",
            f"D{k} - {end} in [0, 2]",
            f"D{k} <= {start} + {number(low, high)}",
        )
        lines += random.sample(timing, number(0, 1))
        literals += f"d{k}", f"!d{k}"
        if seer == f"Y{k}" or chance(0.25):
            when = f"if {random.choice(literals[-2:])}"
            add_task(f"Y{k}", "observes p " * (seer == f"Y{k}") + when)
            lines.append(f"Y{k} - X{k} in [{number(-2, 1)}, {number(1, 3)}]")
            if seer == f"Y{k}":
                lines.append(f"X{k} <= Y{k} + {number(0, 2)} {when} & p")
            elif len(links) == 1 and chance(0.4):
                links.append(add_link(f"Y{k}", f"F{k}", when))
    for _ in range(random.choice((0, 0, 1, 2))):
        when = f" if {random.choice(literals)}" if literals and chance(0.6) else ""
        lines.append(f"{' - '.join(random.sample(tasks, 2))} <= {number(0, 12)}{when}")
    return loads("\n".join(lines))


def fine_step(network):
    """Between the durations that Z3 is given. It can take minutes on two links in half units."""
    return Fraction(1, 2) if len(network.links) < 2 else 1


def random_splits(network, random):
    cuts = {
        end: (low + Fraction(random.randrange(1, int(2 * width)), 2),)
        for _, end, low, high, _ in network.links
        if (width := high - low) >= 1 and random.random() < 0.8
    }
    tasks = sorted({*cuts, *(network.propositions[each].task for each in network.observed)})
    decisions = (p for p, each in enumerate(network.propositions) if each.decided)
    heeds = {each: tuple(task for task in tasks if random.random() < 0.8) for each in decisions}
    return Splits(cuts, heeds)


@cache
def linked_network(seed):
    """Few enough scenarios for the oracle, and one step from the edge of controllability."""
    propositions, links = ((0, 1), (1, 1), (0, 2), (0, 2), (2, 1), (1, 2), (0, 2))[seed % 7]
    tasks = max(propositions, 1 + seed % 3)
    network = generate.random(tasks=tasks, propositions=propositions, links=links, seed=seed)
    return until_it_fails(network, Random(seed), SEMANTICS[seed % 3])


@cache
def linked_truth(seed, semantics):
    return oracle.dynamically_controllable(linked_network(seed), semantics)


@cache
def mixed_network(seed):
    """Links and propositions at the edge of controllability. A third heed no convention."""
    random = Random(f"mixed {seed}")
    sizes = {"propositions": random.randint(1, 3), "links": random.randint(1, 3)}
    if seed % 3:
        tasks = sizes["propositions"] + random.randint(1, 3)
        network = generate.random(tasks=tasks, constraints=2 * tasks, seed=seed, **sizes)
    else:
        network = wild(random, decisions=0, **sizes)
    return until_it_fails(network, random, SEMANTICS[seed // 3 % 3])


@cache
def clocked_network(seed):
    """Its clock is tied loosely, so that news often comes before it, and often would move it."""
    random = Random(f"clocked {seed}")
    propositions, links = ((0, 1), (1, 0), (0, 2), (1, 1), (2, 0))[seed % 5]
    builder, names, labels = NetworkBuilder(unit="hours", clock="M").task("M"), ["M"], [{}]
    for number in range(propositions):
        role = "decides" if number and random.random() < 0.3 else "observes"
        builder.task(f"P{number}", **{role: f"p{number}"}, when=random.choice([{}, {}, *labels]))
        names.append(f"P{number}")
        labels += {f"p{number}": True}, {f"p{number}": False}
    for number in range(random.randint(1, 2)):
        builder.task(f"X{number}", when=random.choice([{}] * 4 + labels))
        names.append(f"X{number}")
    for number in range(links):
        start, low = random.choice(names), random.randint(0, 2)
        builder.task(f"C{number}", when=builder.build().named.tasks[start].when)
        builder.link(f"C{number}", start, at_least=low, at_most=low + random.randint(0, 4))
        names.append(f"C{number}")
    for _ in range(random.randint(2, len(names) + 2)):
        low = random.choice((-4, -2, -1, 0, 0, 0, 1, 1, 3))
        high = random.choice((None, None, low, low + 1, low + 2, low + 4))
        ends = random.sample([*names, "M"], 2)
        if len(set(ends)) == 2:
            trial = builder.build().edit()
            trial.constraint(*ends, at_least=low, at_most=high, when=random.choice(labels))
            if solve(replace(trial.build(), clock=None), semantics=INSTANT).verdict == "dc":
                builder = trial
    return builder.build()


@cache
def joined_network(seed, semantics, links=2, propositions=1):
    """A controllable schedule in which branches meet, so that overruns could add up."""
    random, builder = Random(f"joined {seed}"), NetworkBuilder().task("T0")
    kinds = ["link"] * links + ["task"] * random.randint(1, links)
    kinds += [f"p{number}" for number in range(propositions)]
    names = ["T0"]
    for kind in [*random.sample(kinds, len(kinds)), "task"]:
        builder.task(name := f"T{len(names)}", observes=kind if kind[0] == "p" else None)
        if kind == "link":
            low = random.randint(0, 3)
            builder.link(
                name, random.choice(names), at_least=low, at_most=low + random.randint(2, 9)
            )
        for earlier in random.sample(names, min(len(names), 3)) * (kind != "link"):
            builder.constraint(name, earlier, at_least=random.choice((-4, -1, 0, 1, 2, 5)))
        names.append(name)
    network = builder.build()
    for _ in range(len(names)):
        when = {f"p{random.randrange(propositions)}": random.random() < 0.5}
        tie = {"at_most": random.randint(-8, 8), "when": when if random.random() < 0.8 else {}}
        trial = network.edit().constraint(*random.sample(names, 2), **tie).build()
        network = trial if solve(trial, semantics=semantics).verdict == "dc" else network
    return network


@cache
def inspected_pair(semantics=STANDARD, activities=60, seed=0):
    """Either side of the tightest deadline. By default, too many links for a diagram's trial."""
    network = generate.project(activities=activities, inspections=3, setups=True, seed=seed)
    return generate.pair(network, last_only=True, semantics=semantics)


def medium_stnu(seed):
    """Too many links for the oracle. Chains, shared starts and waits on waits are common."""
    random = Random(seed)
    tasks, links = random.randint(3, 14), random.randint(2, 12)
    network = generate.random(
        tasks=tasks, propositions=0, links=links, constraints=tasks + 2 * links, seed=seed
    )
    kept = []
    for each in network.constraints:
        for give in (0, 2, 5, 11):
            trial = replace(network, constraints=(*kept, each._replace(bound=each.bound + give)))
            if solve(trial, semantics=INSTANT).verdict == Verdict.DC:
                kept = trial.constraints
                break
    return until_it_fails(replace(network, constraints=tuple(kept)), random, INSTANT)


def scaled(network, factor):
    constraints = tuple(c._replace(bound=c.bound * factor) for c in network.constraints)
    links = tuple(
        k._replace(at_least=k.at_least * factor, at_most=k.at_most * factor) for k in network.links
    )
    return replace(network, constraints=constraints, links=links)


@cache
def truth(seed, semantics):
    return oracle.dynamically_controllable(small_network(seed), semantics)


def messy_formula(seed, variables=5):
    """Any prefix, with free and unused variables, repeats, tautologies and empty clauses."""
    random = Random(seed)
    numbers = random.sample(range(1, variables + 3), random.randint(1, variables))
    prefix = [(random.choice("aee"), [v]) for v in numbers if random.random() < 0.85]
    lengths = random.choices((0, 1, 2, 3, 4), (1, 10, 40, 40, 10), k=random.randint(0, 6))
    clauses = [[random.choice(numbers) * random.choice((1, -1)) for _ in range(n)] for n in lengths]
    return Formula.of(prefix, clauses)


def saved_rows(path="r.jsonl"):
    text = Path(path).read_text() if Path(path).exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


@contextmanager
def started(command, **options):
    """Killed on the way out, so that a test that fails never waits for it."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=60):
    """The limit only keeps a broken build from hanging; it measures nothing."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.02)
    return value


def processes_mentioning(text):
    """Live ones, other than this one. Forks keep their parent's arguments."""
    return [
        each
        for each in psutil.process_iter(["cmdline"])
        if str(text) in " ".join(each.info["cmdline"] or ()) and each.pid != os.getpid()
    ]


PLAN = """\
task A observes p
task B if p
task C decides d
task D
contingent D - C in [0, 3]
fixed B - A >= 0
B - A <= 5 if !d
D - A <= 9 if p | d
"""


def assorted():
    yield from map(loads, (PLAN, CLINIC, BAKING, "# nothing"))
    yield decode(generate.q3sat(rounds=2))
    for make in (small_network, linked_network, with_decisions):
        yield from map(make, range(25))
