"""Explanations and repairs in the planner's own terms."""

from pathlib import Path
from random import Random

import pytest

from cases import BAKING, SEMANTICS, SURGERY, joined_network, medium_stnu, seeds
from cstn_qbf import explain, load, loads, repair
from cstn_qbf.analysis.plain_rules import plain_rules
from cstn_qbf.model.certificate import reaction_of
from runs import situation

HURRIED = SURGERY.read_text().replace("Arrive + 3h ", "Arrive + 2h40min ")


def test_rules_go_by_the_clock_with_a_term_a_line(cli):
    out = cli("explain", SURGERY).out
    assert "  Physio: at 09:00 + 1d\n" in out and "finishing time: 09:00 + 1d\n" in out
    assert "  Incision: the latest of\n      1h30min after Diagnosis\n      at 11:00\n" in out


def test_a_cap_is_told_only_if_it_comes_before_the_links_own_end(cli, write):
    assert "Serve: wait for Baked, but no" in cli("explain", write("a.tnet", BAKING)).out
    write("a.tnet", BAKING.replace("Serve <= 5", "Serve <= 0"))
    out = cli("explain a.tnet --semantics instant").out
    assert "Serve: w" in out and "but no" not in out


def times_by(network, told, values, lengths, reaction):
    rules = {each.task: each.rules for each in told}
    ends = {network.tasks[link.later].name: length for link, length in lengths.items()}

    def holds(condition):
        return all(values[name] == value for name, value in condition.items())

    def runs(task):
        return task is None or holds(network.named.tasks[task].when)

    def due(rule):
        time = time_of(rule.after) + rule.delay
        return min(time, time_of(rule.unless) + reaction) if rule.unless else time

    def time_of(task):
        if task in ends:
            return time_of(network.named.links[task].earlier) + ends[task]
        own = (r for r in rules.get(task, ()) if holds(r.condition) and runs(r.after))
        return max(map(due, own), default=0)

    return {task: time_of(task) for task in network.named.tasks if runs(task)}


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_terms_that_are_dropped_change_no_time(semantics):
    random, dropped = Random(0), 0
    joined = (joined_network(seed, semantics, 3) for seed in seeds(5, 100))
    for network in (load(SURGERY), *joined, *map(medium_stnu, seeds(12, 300))):
        if not (found := explain(network, semantics=semantics)).strategy:
            continue
        reaction = reaction_of(found.strategy)
        plain = plain_rules(network, found.rules, reaction)
        dropped += sum(len(a.rules) - len(b.rules) for a, b in zip(found.rules, plain, strict=True))
        for _ in range(10):
            case = *situation(network, random), reaction
            assert times_by(network, plain, *case) == times_by(network, found.rules, *case)
    assert dropped


def test_explain_has_the_deadlines_slack(cli):
    found = cli("explain --json", SURGERY).json["deadlines"]
    assert [(each["line"], each["slack"]) for each in found] == [
        (27, "15"),
        (29, "115"),
        (31, "300"),
    ]
    assert "Deadlines, tightest first:\n  line 27: " in cli("explain", SURGERY).out


def test_a_conflict_is_quoted_as_written_and_its_json_stays_in_numbers(cli, write):
    out = cli("explain", write("a.tnet", HURRIED)).out
    assert "line 26: Scan >= 08:30                  # the scanner opens\n" in out
    assert "relax by 5min, to Scan >= 08:25\n" in out and "lasts 1h\n" in out
    (opens,) = (c for c in cli("explain a.tnet --json").json["conflict"] if c["line"] == 26)
    assert (opens["constraint"], opens["relaxation"]) == ("Scan - Midnight >= 510", "5")
    assert opens["written"].endswith("# the scanner opens")


def test_a_repair_names_the_others_and_keeps_the_files_spelling(cli, write):
    out = cli("repair -o b.tnet", write("a.tnet", HURRIED)).out
    assert (
        "Or instead:\n  line 26: Scan >= 08:30" in out and "becomes Scan >= 08:25 (by 5min)" in out
    )
    assert load("b.tnet").source == loads(HURRIED.replace("2h40min ", "2h45min ")).source


def test_weak_mode_names_only_the_links_that_matter(cli, write):
    write("a.tnet", HURRIED)
    lines = cli("solve a.tnet --mode weak").out.splitlines()
    assert lines[2:] == [
        "  No schedule exists in the scenario unclear if",
        "    the link to ScanRead lasts 1h",
    ]
    found = cli("solve a.tnet --mode weak --json").json
    assert (found["links"], len(found["durations"])) == (["ScanRead"], 3)


def test_weak_mode_names_no_link_where_every_duration_fails(cli, write):
    write("a.tnet", HURRIED.replace("2h40min", "2h"))
    assert cli("solve a.tnet --mode weak").out.endswith("scenario unclear for any durations\n")


NIGHT = "unit minutes\ntask M\nclock M\ntask Mix\ntask Risen\ncontingent Risen - Mix in [1h, 5h]\n"
DOUGH = NIGHT + "task Bake\nfixed Bake in [01:00, 01:30]\nBake - Risen in [2h, 3h]\n"


def test_no_repair_puts_off_the_clock(cli, write):
    found = repair(loads(DOUGH + "Mix >= 00:00"))
    assert [each.line for each in found.changes] == [9] and not found.alternatives
    write("a.tnet", DOUGH.replace("\nBake -", "\nfixed Bake -") + "Mix >= 00:00")
    outcome = cli("repair a.tnet")
    assert outcome.code == 1 and "No relaxation can help" in outcome.out
    assert cli("repair a.tnet --json").json["conflict"]


def test_a_repair_may_start_before_the_clock():
    (change,) = repair(loads(NIGHT + "fixed Risen <= 03:00\nMix >= 00:00")).changes
    assert change.amount == 120


def test_a_plan_that_needs_the_clock_put_off_has_a_conflict(cli, write):
    assert "learnt too late" in cli("explain -o a.html", write("a.tnet", DOUGH)).out
    assert "does not always work" in Path("a.html").read_text()


def test_a_plan_that_starts_before_the_clock(cli, write):
    write("a.tnet", NIGHT + "Mix >= 22:00 - 1d\nRisen <= 04:00")
    out = cli("explain a.tnet").out
    assert "Worst-case finishing time: by 04:00" in out and "line 7" not in out
    assert "real clock" not in out
    steps = cli("run a.tnet --duration Risen=3h").out.splitlines()
    assert steps[:2] == ["Mix at 0 from the start", "M at 00:00, 1h from the start"]
    cli("rest a.tnet --now 23:00-1d --done Mix=22:00-1d -o b.tnet")
    assert cli("run b.tnet --duration Risen=3h").out.splitlines()[1].startswith("Risen at 01:00")
    assert cli("explain b.tnet").code == 0


def test_weak_mode_names_no_scenario_where_there_is_only_one(cli, write):
    path = write("a.tnet", "task A\ntask B\nB - A in [2, 1]")
    assert cli("solve --mode weak", path).out.endswith("\n  No schedule exists\n")
