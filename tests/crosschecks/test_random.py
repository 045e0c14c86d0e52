"""Random cross-checks: what they try, what they say of it, and the faults that they catch."""

import re

import numpy as np
import pytest

from cases import IS_LONG, seeds
from cstn_qbf import Feature, Formula, checker, crosscheck_random, generate
from cstn_qbf.engines.registry import find_engine

NEVER = 1 << 40
FAULTS = (
    "takes the fifth proposition for false",
    "lets tasks foresee the eighth proposition",
    "keeps a label in a signed byte",
    "keeps only three literals of a label",
    "keeps the set of tasks in 32 bits",
    "has room for 100 constraints",
    "keeps bounds in a signed byte",
    "keeps one bound for each pair of tasks",
    "runs every task whatever its label",
    "reacts in no time",
    "lets an observer foresee its own observation",
    "stops after as many rounds as there are tasks",
    "takes the longest bound for the horizon",
    "reacts only to propositions in a task's own constraints",
)


def simple_checker(network, fault=None):
    """Raises each task's time in each scenario until all rules hold, for a reaction time of 1."""
    assert fault in (None, *FAULTS)
    count, scenarios = len(network.tasks), np.arange(1 << len(network.propositions))
    seen = scenarios & ~16 if fault == "takes the fifth proposition for false" else scenarios

    def holds(label):
        if fault == "keeps only three literals of a label":
            label = label[:3]
        if fault == "keeps a label in a signed byte":
            label = [lit for lit in label if abs(lit) < 8]
        return np.all([scenarios >= 0, *((seen >> abs(k) - 1 & 1) == (k > 0) for k in label)], 0)

    rows = [each[:4] for each in network.constraints]
    if fault == "keeps the set of tasks in 32 bits":
        rows = [row for row in rows if max(row[:2]) < 32]
    if fault == "has room for 100 constraints":
        rows = rows[:100]
    if fault == "keeps bounds in a signed byte":
        rows = [(a, b, (bound + 128) % 256 - 128, label) for a, b, bound, label in rows]
    if fault == "keeps one bound for each pair of tasks":
        rows = list({row[:2]: row for row in rows}.values())
    # With a row for each task, each has a run of them to take the largest of.
    rows = sorted([*rows, *((task, task, 0, ()) for task in range(count))])
    sources, targets = (np.array([row[end] for row in rows], int) for end in (0, 1))
    waits = np.array([np.where(holds(label), -bound, -2 * NEVER) for _, _, bound, label in rows])
    labels = [
        () if fault == "runs every task whatever its label" else k for k in network.task_labels
    ]
    times = np.array([np.where(holds(label), 0, NEVER) for label in labels])
    runs, firsts = times == 0, np.searchsorted(sources, range(count))
    horizon = sum(waits[targets == task].max() + 1 for task in range(count))
    if fault == "takes the longest bound for the horizon":
        horizon = len(network.propositions) + waits.max()
    reacts = np.ones((len(network.propositions), count, 1), bool)
    for number, (_, observer, _) in enumerate(network.propositions):
        if fault == "lets tasks foresee the eighth proposition" and number == 7:
            reacts[number] = False
        if fault == "lets an observer foresee its own observation":
            reacts[number, observer] = False
        if fault == "reacts only to propositions in a task's own constraints":
            own = {t for row in rows for t in row[:2] if number + 1 in map(abs, row[3])}
            reacts[number, :, 0] = [task in own for task in range(count)]
    for _ in range(count if fault == "stops after as many rounds as there are tasks" else NEVER):
        raised = np.maximum.reduceat(times[targets] + waits, firsts)
        for number, (_, observer, _) in enumerate(network.propositions):
            known = raised[observer] + (fault != "reacts in no time")
            wanted = np.minimum(raised[:, scenarios ^ 1 << number], known)
            raised = np.maximum(raised, wanted * reacts[number])
        raised = np.where(runs, raised, NEVER)
        if (raised == times).all():
            return True
        if (times := raised)[runs].max() > horizon:
            break
    return False


@pytest.mark.parametrize("seed", seeds(1, 4))
def test_the_default_run_catches_each_planted_fault_within_500_networks(seed):
    """The networks depend only on what a checker takes, so one run serves for all the faults."""
    uncaught = set(FAULTS)
    sound = checker(simple_checker, reaction_time=1)
    for network, check in crosscheck_random(500, seed=seed, engines=[sound, "auto"]):
        assert check.summary == "agree, certified"
        uncaught -= {k for k in uncaught if simple_checker(network, k) != (check.verdict == "dc")}
        if not (uncaught or IS_LONG):
            break
    assert not uncaught


def test_a_fault_beyond_four_propositions_is_blamed_and_shrunk():
    faulty = checker(lambda k: simple_checker(k, FAULTS[0]), "faulty", reaction_time=1)
    trials = crosscheck_random(500, engines=[faulty, "auto"])
    dispute = next(each.check.dispute for each in trials if each.check.dispute)
    assert dispute.wrong == ("faulty",) and dispute.is_minimal
    assert len(dispute.minimal.propositions) == 5 and len(dispute.minimal.constraints) < 12


def test_the_summary_has_the_sizes_and_verdicts_of_what_was_tried(cli):
    command = "crosscheck --random 40 --engines table,diagram"
    told, found = cli(command).out, cli(command, "--json").objects
    rows = [
        re.split(r"\s\s+", line.strip()) for line in told.partition("its sizes:\n")[2].splitlines()
    ]
    assert rows[0] == [
        "propositions",
        "tasks",
        "links",
        "decisions",
        "constraints",
        "dc",
        "not-dc",
        "unknown",
    ]
    for propositions, tasks, _, _, _, *counts in rows[1:]:
        own = [each for each in found if each["sizes"]["propositions"] == int(propositions)]
        assert int(tasks.split()[-1]) == max(each["sizes"]["tasks"] for each in own)
        assert counts == [str(sum(k["verdict"] == v for k in own)) for v in rows[0][5:]]
    assert rows[-1][0] == "8" and max(each["sizes"]["tasks"] for each in found) == 40


def test_a_solver_that_cannot_be_guided_gets_only_small_networks():
    trials = crosscheck_random(12, seed=1, engines="auto,table,qbf:qute", timeout=0.5)
    assert max(len(each.network.propositions) for each in trials) <= 4


def test_a_family_is_tried_on_both_sides_of_the_edge(cli):
    sizes = {"tasks": 12, "propositions": 9}
    asked = {"seed": 3, "family": "qloop", "sizes": sizes, "engines": "table,recursive"}
    trials = list(crosscheck_random(5, **asked))
    assert [each.check.verdict for each in trials] == ["dc", "not-dc", "dc", "not-dc", "dc"]
    assert (trials[0].network, trials[1].network) == generate.pair(generate.qloop(**sizes, seed=3))
    assert isinstance(next(crosscheck_random(1, family="q3sat", sizes={"rounds": 2}))[0], Formula)
    told = cli("crosscheck --random 2 --family q3sat --rounds 2")
    assert told.code == 0 and "2 formulas from seed 0: 2 agree (1 true, 1 false" in told.out
    shop = cli("crosscheck --random 1 --family shop --jobs 2 -j 1 --machines 1 --json").json
    assert (shop["status"], shop["sizes"]["links"]) == ("agree", 2)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("--random 2 --tasks 9", "give --family too"),
        ("--random 2 --family loop", "use workflow,"),
        ("--random 2 --family qloop --rounds 2", "not --rounds"),
        ("--random 2 --family qloop --tasks 1", "tasks must be"),
        ("--random 2 --family random --tasks -1", "tasks must be"),
        ("a.tnet --family qloop", "not with files"),
    ],
)
def test_a_mistake_about_a_family_gets_advice(cli, arguments, advice):
    outcome = cli("crosscheck", arguments)
    assert outcome.code == 2 and advice in outcome.err


def test_a_checker_is_given_only_networks_that_it_can_take():
    def refusing(takes, **more):
        return find_engine("auto")._replace(name="mine", definition="mine", takes=takes, **more)

    unlabelled = refusing(frozenset({Feature.PROPOSITIONS}))
    for network, check in crosscheck_random(16, engines=[unlabelled, "recursive"]):
        assert check.status == "agree" and network.propositions and not any(network.task_labels)
    exact = refusing(frozenset(Feature), encodings="exact")
    made = [network for network, _ in crosscheck_random(40, engines=[exact, "auto"])]
    assert not any(each.links and each.has_decisions for each in made)
    assert any(each.links for each in made) and any(each.has_decisions for each in made)
