"""What rests on an unfolding's verdict: runs, rules, explanations, repairs and cross-checks."""

import re
from collections import Counter
from random import Random

import pytest

from cases import INSTANT, SEMANTICS, STANDARD, inspected_pair, mixed_network, seeds
from cstn_qbf import Unfolded, bench, crosscheck, explain, repair, save, solve
from cstn_qbf.analysis.unfolded_rules import unfolded_rules
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.unfold import finer
from cstn_qbf.execution.strategies import find_strategy
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.render.explanation_text import explanation_lines
from runs import run, situation, viable_run

pytestmark = pytest.mark.usefixtures("unfolding")


def strategies(semantics):
    """Coarse ones, which wait for work on paper, and finer ones, which have more of it."""
    networks = [mixed_network(seed) for seed in seeds(150, 3000)]
    networks += [inspected_pair(semantics, 12, seed)[0] for seed in seeds(6, 40)]
    for network in networks:
        found = solve(network, engine="unfold", semantics=semantics, certificate=True).certificate
        if isinstance(found, Unfolded):
            yield network, found
            if (other := finer(network, found, Request(semantics, Deadline()))) != found:
                yield network, other


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_runs_meet_every_constraint_and_never_look_ahead(semantics):
    random, moved = Random(0), 0
    for network, strategy in strategies(semantics):
        names = [task.name for task in network.tasks]
        ours = set(names) - {names[each.later] for each in network.links}
        for _ in range(3):
            values, lengths = situation(network, random)
            times = viable_run(network, strategy, values, lengths)
            # With one thing changed, nothing differs until that could have been reacted to.
            link, (name, observer, _) = map(random.choice, (network.links, network.propositions))
            for news, other in (
                (link.later, run(network, strategy, values, lengths | {link: link.at_most})),
                (observer, run(network, strategy, values | {name: not values[name]}, lengths)),
            ):
                seen = times.get(names[news], 10**9) + (semantics.reaction_time or 0)
                for task in ours:
                    if times.get(task) != other.get(task):
                        first = min(times.get(task, 10**9), other.get(task, 10**9))
                        assert first > seen or (first == seen and semantics != STANDARD)
                        moved += 1
    assert moved > 300


def time_by(rules, times, values, reaction):
    due = [0]
    for after, delay, condition, unless in rules:
        if condition.items() <= values.items() and (after is None or after in times):
            time = times.get(after, 0) + delay
            due.append(time if unless is None else min(time, times[unless] + reaction))
    return max(due)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_rules_give_the_times_of_a_run_from_real_tasks_alone(semantics):
    random, told = Random(0), Counter()
    for network, strategy in strategies(semantics):
        rules = unfolded_rules(network, strategy, Deadline())
        assert not any(each.rules for each in unfolded_rules(network, strategy, Deadline(1e-9)))
        for _ in range(3):
            values, lengths = situation(network, random)
            times = run(network, strategy, values, lengths)
            for task, _, own in rules:
                told[bool(own)] += 1
                if own and task in times:
                    assert time_by(own, times, values, strategy.reaction) == times[task]
    assert told[True] > 10 * told[False]


def test_no_copy_reaches_the_user(cli):
    save(inspected_pair()[0], "a.tnet")
    network = inspected_pair()[0].named
    given = [f"--duration={end}={link.at_least}" for end, link in network.links.items()]
    steps = cli("run a.tnet --json --observe a=true --observe b=false --observe c=false", *given)
    assert "may come later than they have to" in steps.err
    ran = [step["task"] for step in steps.json["steps"]]
    assert sorted(ran) == sorted(
        t for t, each in network.tasks.items() if each.when.keys() <= {"a"}
    )
    told = cli("explain a.tnet").out
    assert "may come later than they have to" in told and not re.search(r"\w/\d", told)
    rules = cli("explain a.tnet --json").json["rules"]
    cited = {rule[key] for each in rules for rule in each["rules"] for key in ("after", "unless")}
    assert cited <= {None, *network.tasks}


def test_the_finishing_time_is_called_the_best_only_if_that_is_proven(monkeypatch):
    loose = inspected_pair(INSTANT)[0]
    found = explain(loose, semantics=INSTANT)
    assert found.finish_is_best and found.margins.finish == loose.named.constraints[-1].at_most
    monkeypatch.setattr("cstn_qbf.engines.unfold._refutation", lambda *_: None)
    monkeypatch.setattr("cstn_qbf.analysis.explanation.longest_reaction", lambda *_: (0, None))
    found = explain(loose, semantics=INSTANT)
    assert not found.to_json()["finish_is_best"]
    assert f"time: at most {found.margins.finish}" in "".join(
        explanation_lines(found.network, found)
    )


def test_a_short_limit_is_not_spent_on_a_finer_unfolding(monkeypatch):
    monkeypatch.setattr("cstn_qbf.engines.unfold.finer", lambda *_: "finer")
    found = [
        find_strategy(inspected_pair()[0], Request(STANDARD, Deadline(t))).strategy
        for t in (9, None)
    ]
    assert isinstance(found[0], Unfolded) and found[1] == "finer"


def test_a_schedule_that_is_too_tight_is_explained_repaired_and_drawn(cli):
    loose, tight = inspected_pair(INSTANT)
    members = [each.constraint for each in explain(tight, semantics=INSTANT).conflict.members]
    assert tight.constraints[-1] in members and len(members) < len(tight.constraints) / 2
    assert solve(tight.revised(constraints=members), semantics=INSTANT).verdict == "not-dc"
    assert repair(tight, semantics=INSTANT).network == loose
    save(tight, "b.tnet")
    assert "#c62828" in cli("draw b.tnet -o - --semantics instant").out


def test_a_refutation_gets_a_second_opinion_and_both_verdicts_are_certified():
    loose, tight = inspected_pair()
    found = crosscheck(tight, engines="recursive,auto")
    assert (found.status, found.certified, found.results[0].guided) == ("agree", True, True)
    save(loose, "a.tnet")
    (row,) = bench("a.tnet", "rows.jsonl", engines="unfold", certify=True)
    assert (row["verdict"], row["correct"]) == ("dc", True)


def test_a_schedule_that_unfolds_is_weakly_controllable_without_trying_each_duration(monkeypatch):
    monkeypatch.setattr("cstn_qbf.analysis.modes._likely_durations", lambda *_: ())
    monkeypatch.setattr("cstn_qbf.analysis.modes._by_halving", None)
    assert solve(inspected_pair()[0], mode="weak").verdict == "dc"
