"""Running, explaining and the other kinds of controllability, with contingent links."""

import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile
from random import Random

import pytest

import oracle
from cases import (
    BAKING,
    CLINIC,
    DIAMOND,
    INSTANT,
    SEMANTICS,
    STANDARD,
    joined_network,
    linked_network,
    linked_truth,
    medium_stnu,
    seeds,
    small_network,
    truth,
    verdict_of,
)
from cstn_qbf import Executor, InputError, explain, generate, loads, solve
from cstn_qbf.generate.edges import until_it_fails
from cstn_qbf.generate.wild import wild
from cstn_qbf.render.explanation_text import explanation_lines
from runs import earliest_run, run, situation, viable_run


def controllable_cases(semantics):
    for seed in seeds(56, 84):
        if linked_truth(seed, semantics):
            engines = ("auto", "diagram", "recursive", "qbf:sat")
            yield linked_network(seed), engines[seed % (4 if seed in seeds(28, 84) else 3)]
    for seed in range(12):
        workflow = generate.workflow(propositions=3, contingent=True, seed=seed)
        yield generate.pair(workflow, last_only=True, semantics=semantics)[0], "auto"
    for seed in range(30):
        if solve(network := medium_stnu(seed), semantics=semantics).verdict == "dc":
            yield from ((network, "paths"), (network, "diagram"))


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_strategies_meet_every_constraint_for_any_durations_and_never_react_too_soon(semantics):
    random = Random(0)
    for network, engine in controllable_cases(semantics):
        strategy = solve(network, engine=engine, semantics=semantics, certificate=True).certificate
        names = [task.name for task in network.tasks]
        for _ in range(3):
            values, lengths = situation(network, random)
            times = viable_run(network, strategy, values, lengths)
            # With one link longer, nothing moves until its first end could have been reacted to.
            link = random.choice(network.links)
            other = run(network, strategy, values, lengths | {link: link.at_most})
            seen = times.get(names[link.later], 10**9) + (semantics.reaction_time or 0)
            for name in set(times) - {names[each.later] for each in network.links}:
                first = min(times[name], other[name])
                is_blind = first < seen or (first == seen and semantics == STANDARD)
                assert times[name] == other[name] or not is_blind


@pytest.mark.parametrize("engine", ["paths", "table"])
def test_the_executor_says_what_comes_next_unless_a_link_ends(engine):
    network = loads(BAKING)
    strategy = solve(network, engine=engine, reaction_time=1, certificate=True).certificate
    executor = Executor(network, strategy)
    with pytest.raises(InputError, match="no running link"):
        executor.link_ended("Baked", 20)
    assert executor.next_step()[:2] == ("Start", 0) and executor.running == {"Baked": (20, 35)}
    assert executor.peek()[:2] == executor.peek()[:2] == ("Serve", 30)
    for time, cause in ((19.5, "from 20 to 35, not 19.5"), (36, "not 36"), (31, "next_step first")):
        with pytest.raises(InputError, match=cause):
            executor.link_ended("Baked", time)
    executor.link_ended("Baked", "22.5")
    assert executor.next_step()[:2] == ("Serve", 23.5) and executor.next_step() is None
    executor = Executor(network, strategy)
    assert [executor.next_step().task for _ in range(2)] == ["Start", "Serve"]
    assert executor.peek() is None
    with pytest.raises(InputError, match="call link_ended"):
        executor.next_step()
    with pytest.raises(InputError, match="before the last step"):
        executor.link_ended("Baked", 25)


def test_run_takes_given_or_typed_durations(cli, write):
    write("a", BAKING)
    assert cli("run a --duration Baked=22.5").out.splitlines() == [
        "Start at 0", "Baked at 22.5, by itself, after 22.5", "Serve just after 22.5",
    ]  # fmt: skip
    found = cli("run a --json", stdin=b"33\n").json
    assert [(s["task"], s["time"]) for s in found["steps"][1:]] == [
        ("Serve", "30"),
        ("Baked", "33"),
    ]
    for option, cause in (("", "--duration Baked=35"), ("--duration Baked=36", "from 20 to 35"),
                          ("--duration Bake=22", "did you mean 'Baked'")):  # fmt: skip
        outcome = cli("run a", option)
        assert outcome.code == 2 and cause in outcome.err


def test_weak_and_strong_controllability_follow_their_definitions():
    kinds = set()
    for network in map(linked_network, seeds(56, 84)):
        weak, strong = (solve(network, mode=mode) for mode in ("weak", "strong"))
        possible = {s: oracle.has_schedule(network, s) for s in oracle.scenarios(network)}
        assert weak.verdict == verdict_of(all(possible.values()))
        if weak.scenario is not None:
            lengths = (weak.durations[network.tasks[k.later].name] for k in network.links)
            assert not possible[*weak.scenario.values(), *lengths]
            named = {network.tasks[k.later].name: at for at, k in enumerate(network.links)}
            count = len(network.propositions)
            kept = {count + named[end]: weak.durations[end] for end in weak.links}
            kept |= enumerate(weak.scenario.values())
            alike = (case for case in possible if all(case[at] == v for at, v in kept.items()))
            assert not any(map(possible.get, alike))
        assert strong.verdict == verdict_of(oracle.strongly_controllable(network))
        kinds.add((weak.verdict, strong.verdict))
    assert len(kinds) == 3


@pytest.mark.parametrize("semantics", [STANDARD, INSTANT], ids=str)
def test_a_conflict_and_its_links_fail_together_and_its_claims_are_true(semantics):
    kinds = Counter()
    for seed in seeds(56, 84):
        if linked_truth(seed, semantics):
            continue
        network = linked_network(seed)
        conflict = explain(network, semantics=semantics).conflict
        links = tuple(each.link for each in conflict.links)
        part = replace(network, constraints=tuple(conflict.shown), links=links)
        assert solve(part, semantics=semantics).verdict == "not-dc"
        assert conflict.all_possible == (solve(network, mode="weak").verdict == "dc")
        if conflict.scenario is not None:
            values = [conflict.scenario.get(each.name, False) for each in network.propositions]
            lengths = (conflict.durations[network.tasks[k.later].name] for k in links)
            assert not oracle.has_schedule(part, (*values, *lengths))
        kinds[conflict.all_possible, bool(links)] += 1
    assert kinds[True, True] and kinds[False, True] and kinds[False, False]


def test_explanations_name_links_and_speak_of_waiting(cli, write):
    assert (
        "Serve: wait for Baked, but no longer than 30 after Start"
        in cli("explain", write("a", BAKING)).out
    )
    observing = BAKING.replace("task Start", "task Start observes p") + "Serve - Start >= 1 if p"
    assert (
        "wait for Baked, but no longer than 30 after Start"
        in cli("explain", write("a", observing)).out
    )
    words = cli("explain", write("a", BAKING.replace("<= 2", "<= 0"))).out
    assert (
        "line 4: contingent Baked - Start in [20, 35]" in words and "--semantics instant" in words
    )
    words = cli("explain", write("a", BAKING + "Serve - Start <= 28")).out
    assert "no schedule if the link lasts as shown: these 2 constraints are short by 2" in words
    assert "in [20, 35]\n      lasts 35\n" in words
    assert "invis" in cli("draw a -o -").out


RULE = re.compile(
    r"(?:wait (?:for|until \S+ after) (?P<unless>\w+)(?P<cap>, but no (?:longer|later) than )?)?"
    r"(?:with (?P<same>\w+)"
    r"|(?:at )?(?P<just>just ?(?:\((?P<steps>\d+) steps\) ?)?(?P<side>over |under )?)?"
    r"(?P<amount>[\d./]+)?(?: ?after (?P<after>\w+))?)(?:, if (?P<condition>.*))?"
)


def printed_rules(network, explanation):
    """Each line of the strategy as its subject, which a term below it shares, and its text."""
    lines = explanation_lines(network, explanation)[1:]
    for line in takewhile(lambda line: line[0] == " ", lines):
        if line[2] != " ":
            subject, line = line.strip().split(": ", 1)
        if line not in ("the latest of", "one of"):
            yield subject, line.strip()


def times_by_the_words(network, explanation, values, lengths):
    """Reads the printed rules as a person would, and raises tasks until all of them hold."""
    tick, semantics = explanation.strategy.tick, explanation.semantics
    reaction = semantics.reaction_time or tick * (semantics == STANDARD)

    def holds(condition):
        literals = condition.split(" & ") if condition else ()
        return all(values[each.lstrip("!")] == (each[0] != "!") for each in literals)

    rules = [
        (subject.partition(", if ")[0], match)
        for subject, text in printed_rules(network, explanation)
        for match in [RULE.fullmatch(text)]
        if holds(subject.partition(", if ")[2]) and holds(match["condition"])
    ]
    times, before = {"0": 0, None: 0} | {task.name: 0 for task in network.tasks}, None
    while times != before:
        before = dict(times)
        for link, length in lengths.items():
            times[network.tasks[link.later].name] = times[network.tasks[link.earlier].name] + length
        for task, match in rules:
            steps = int(match["steps"] or bool(match["just"])) * (
                -1 if match["side"] == "under " else 1
            )
            time = (
                times[match["same"] or match["after"]]
                + Fraction(match["amount"] or 0)
                + steps * tick
            )
            lapse = times[match["unless"]] + reaction if match["unless"] else time
            if match["unless"] and not match["cap"]:
                link = network.named.links[match["unless"]]
                time = times[link.earlier] + link.at_most + (semantics.reaction_time or 0)
            times[task] = max(times[task], min(time, lapse))
    return {task: times[task] for task, _ in rules}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_printed_rules_give_the_times_of_a_run(semantics):
    networks = [small_network(seed) for seed in range(130) if truth(seed, semantics)]
    networks += [loads(CLINIC), *dict.fromkeys(n for n, _ in controllable_cases(semantics))]
    networks += (joined_network(seed, semantics, 3) for seed in seeds(5, 100))
    told = 0
    for network in networks:
        explanation = explain(network, semantics=semantics)
        if not all(each.rules for each in explanation.rules):
            continue
        told += 1
        for number, scenario in enumerate(oracle.scenarios(replace(network, links=()))):
            values, lengths = situation(network, Random(number))
            values = dict(zip(values, scenario, strict=True))
            times = earliest_run(network, semantics, values, lengths)
            natures = {network.tasks[link.later].name for link in network.links}
            ours = {name: time for name, time in times.items() if name not in natures}
            assert times_by_the_words(network, explanation, values, lengths) == ours
    assert told > 0.95 * len(networks)


def test_a_task_whose_rules_hold_only_at_the_bounds_says_so():
    explanation = explain(network := loads(DIAMOND), semantics=INSTANT)
    assert [each.task for each in explanation.rules if not each.rules] == ["Last"]
    told = printed_rules(network, explanation)
    assert [task for task, text in told if "at their bounds" in text] == ["Last"]
    direct = loads(DIAMOND + "Last - Waits >= 6")
    told = printed_rules(direct, explain(direct, semantics=INSTANT))
    assert [text for task, text in told if task == "Last"] == ["1 after Follows", "6 after Waits"]


def test_a_plan_of_thirty_tasks_has_about_a_term_a_task_in_short_lines():
    network = generate.pair(generate.workflow(propositions=4, activities=9), last_only=True)[0]
    terms = list(printed_rules(network, explanation := explain(network)))
    joins = len(network.propositions)
    assert len(network.tasks) >= 28 and len(terms) <= len(network.tasks) + 2 * joins
    assert max(map(len, explanation_lines(network, explanation))) <= 80


@pytest.mark.parametrize(
    "idle",
    [
        "task D decides d\ntask E\ncontingent E - C in [1, 9]",
        "task D decides d\ntask E\ntask F\ncontingent E - C = 0\ncontingent F - E = 0",
    ],
)
def test_a_link_that_takes_no_part_is_not_blamed(idle):
    network = loads(f"task A\ntask C\ntask X\ncontingent C - A in [1, 5]\nC - X in [1, 2]\n{idle}")
    assert [each.text for each in explain(network).conflict.links] == ["contingent C - A in [1, 5]"]


def test_a_conflict_fails_with_the_links_that_it_blames_and_holds_without_any_one():
    blamed = 0
    for seed in seeds(120, 1200):
        random = Random(seed)
        network = wild(random, propositions=1 + seed % 2, links=3, decisions=0)
        network = until_it_fails(network, random, STANDARD)
        if (conflict := explain(network).conflict) and conflict.scenario is None:
            links = tuple(each.link for each in conflict.links)
            part = replace(network, constraints=tuple(conflict.shown), links=links)
            assert solve(part).verdict == "not-dc", seed
            for link in (each for each in links if each.at_most):
                rest = replace(part, links=tuple(each for each in links if each != link))
                assert solve(rest).verdict == "dc", seed
                blamed += 1
    assert blamed


@pytest.mark.parametrize(
    ("ties", "lengths"),
    [
        ("E59 - S0 <= 179", {3}),
        ("E59 - S0 >= 61", {1}),
    ],
)
def test_failing_durations_are_found_among_too_many_to_try(ties, lengths):
    """Each link has a start of its own, tied to the end before it."""
    steps = (f"task S{i}\ntask E{i}\ncontingent E{i} - S{i} in [1, 3]" for i in range(60))
    handovers = (f"S{i + 1} = E{i}" for i in range(59))
    network = loads("\n".join([*steps, *handovers, ties]))
    for engine in ("auto", "paths"):
        result = solve(network, mode="weak", engine=engine, semantics=INSTANT)
        assert result.verdict == "not-dc" and set(result.durations.values()) == lengths
    assert set(explain(network, semantics=INSTANT).conflict.durations.values()) == lengths


def test_a_refutation_says_which_links_to_take_short():
    sides = (
        f"task {s}{i}\ncontingent {s}{i} - {s}{i - 1} in [1, 3]" for s in "AB" for i in range(1, 41)
    )
    network = loads("\n".join(["task A0\ntask B0\nA0 = B0\nA40 - B40 <= 79", *sides]))
    durations = solve(network, mode="weak", engine="paths").durations
    assert durations == {f"{s}{i}": 3 if s == "A" else 1 for s in "AB" for i in range(1, 41)}
