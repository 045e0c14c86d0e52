import csv
from fractions import Fraction
from math import isnan, sqrt
from pathlib import Path
from random import Random

import pytest

import oracle
from cases import (
    BAKING,
    CLINIC,
    DIAMOND,
    INSTANT,
    REACTION,
    SEMANTICS,
    SHARED,
    SURGERY,
    TOO_LATE,
    inspected_pair,
    joined_network,
    linked_network,
    medium_stnu,
    mixed_network,
    scaled,
    seeds,
    small_network,
    table_rows,
    with_decisions,
)
from cstn_qbf import InputError, UndecidedError, load, loads, narrow, rest, simulate, solve
from runs import earliest_run

np, stats = pytest.importorskip("numpy"), pytest.importorskip("scipy.stats")
TASKS = "task A\ntask B\ntask C\ntask X\n"
CHAIN = TASKS + "contingent B - A %s\nX >= B\ncontingent C - X %s\nC - A <= %s\n"
REWORK = """\
task Start
task Check observes faulty chance 0.1
task Rework if faulty
task Ship
contingent Check - Start in [0, 10]
Rework >= Check + 1
Ship >= Rework + %s
Ship >= Check + 1 if !faulty
Ship <= Start + %s
"""


def assert_near(found, chance):
    assert abs(found.rate - chance) <= 4 * sqrt(chance * (1 - chance) / found.runs) + 1e-3 * (
        0 < chance < 1
    )


@pytest.mark.parametrize("semantics", ["standard", "instant"])
@pytest.mark.parametrize(
    ("text", "chance"),
    [
        (CHAIN % ("in [0, 10]", "in [0, 10]", 12), 0.68),
        (CHAIN % ("~ normal(20, 3)", "~ normal(30, 4)", 55), stats.norm.cdf(1)),
        (CHAIN % ("~ lognormal(1, 0.5)", "= 2", 6), stats.lognorm.cdf(4, 0.5, 0, np.e)),
        (CHAIN % ("~ triangular(0, 2, 8) + 1", "= 2", 7), 2 / 3),
        (CHAIN % ("in [20, 99] ~ normal(20, 3)", "= 0", 23), 2 * stats.norm.cdf(1) - 1),
        (CHAIN % ("in [5, 9]", "in [5, 9]", 9), 0),
        (TASKS + "contingent B - A in [0, 9]\ncontingent C - A in [0, 9]\nB - C in [-3, 3]", 5 / 9),
        (TASKS + "contingent C - A ~ normal(35, 4)\nC - X in [1, 9]", 2 * stats.norm.cdf(1) - 1),
        (REWORK % (30, 20), 0.9),
        (REWORK % (4, 9), 0.9 * 0.8 + 0.1 * 0.4),
        (REWORK % (9, 9), 0.9 * 0.8),
        # After an overrun, a dose that has a condition must still not come too soon for its scan.
        (CHAIN % ("in [0, 10]", "in [0, 10]", 12) + "\ntask P observes p\ntask Dose if p\n"
         "task Scan if p\nP = C + 1\nScan >= A + 60\nScan - Dose in [0, 5]", 0.68),
        ("task A\ntask O observes p chance 0.02\ntask X\ntask D\nO - A = 30\nX >= A\n"
         "contingent D - X in [0, 10]\nD - A in [10, 15] if p\nD - A in [14, 25] if !p", 0.982),
        (TOO_LATE.replace("observes p", "observes p chance 0.2"), 0.8),
        ("task P observes p\ntask Q observes q\ntask X\nX >= P + 5 if p\nX <= P + 4 if q\n"
         "Q >= P + 9", 0.75),
        ("task P observes p chance 0.9\ntask X\nX >= P + 5 if p\nX <= P + 4", 0.1),
        ("task P observes p if q\ntask Q observes q\ntask X if p", 0.75),
    ],
)  # fmt: skip
def test_rates_that_have_a_closed_form(text, chance, semantics):
    network = loads(text)
    found = simulate(network, runs=700 if network.propositions else 20_000, semantics=semantics)
    assert_near(found, chance)
    assert found.guaranteed == narrow(network, semantics=semantics).probability <= chance + 1e-5
    assert found.rate == found.succeeded / found.runs
    assert found.interval == pytest.approx(
        stats.binomtest(found.succeeded, found.runs).proportion_ci()
    )


@pytest.mark.parametrize(
    ("link", "law"),
    [
        ("in [1, 4]", stats.uniform(1, 3)),
        ("in [1, 9] ~ uniform(2, 5)", stats.uniform(2, 3)),
        ("~ normal(1, 2)", stats.truncnorm(-0.5, 9, 1, 2)),
        ("in [40, 50] ~ normal(10, 2)", stats.truncnorm(15, 20, 10, 2)),
        ("in [0, 99] ~ lognormal(0, 0.5) + 3", stats.lognorm(0.5, 3)),
        ("~ triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        ("in [0, 9] ~ triangular(1, 1, 5)", stats.triang(0, 1, 4)),
        ("in [2, 5] ~ triangular(1, 2, 5)", stats.triang(0, 2, 3)),
        ("~ triangular(1, 5, 5)", stats.triang(1, 1, 4)),
    ],
)
def test_durations_are_distributed_as_scipy_has_them(link, law):
    drawn = simulate(loads(f"{TASKS}contingent B - A {link}"), runs=20_000).times["B"]
    assert stats.kstest(drawn, law.cdf).pvalue > 0.001


def test_a_reaction_takes_its_time():
    # X can follow B by 2 at the soonest, unless it gambles that B has come.
    text = TASKS + "contingent B - A in [0, 10]\nX - B in [0, 1]"
    assert simulate(loads(text), reaction_time=1).rate == 1
    assert_near(simulate(loads(text), reaction_time=2, runs=5000), 0.1)


def test_the_statistics_and_the_broken_constraint():
    found = simulate(loads(CHAIN % ("in [0, 10]", "= 1", 8)), runs=20_000)
    assert found.finish == pytest.approx((6, 6, 10.5, 11), abs=0.1)
    assert found.broken == ((8, "C - A <= 8", found.runs - found.succeeded, "C - A <= 8"),)
    assert found.interval == pytest.approx((found.rate - 0.0064, found.rate + 0.0064), abs=3e-4)


def test_a_late_task_holds_up_only_what_must_follow_it():
    text = "task M\ntask A\ntask B\ntask Next\ntask Far\ncontingent A - M in [1, 9]\n"
    network = loads(text + "B >= A + 1\nB <= M + 5\nNext >= B + 3\nFar >= M + 100")
    found = simulate(network, runs=200)
    assert [each.line for each in found.broken] == [8] and set(found.times["Far"]) == {100}
    assert found.times["Next"] == pytest.approx(found.times["A"] + 4)


def test_times_are_told_by_the_clock(cli, write):
    write("a.tnet", SURGERY.read_text().replace("Arrive + 3h ", "Arrive + 2h30min "))
    out = cli("simulate a.tnet --runs 50 -o a.html").out
    assert "always 09:00 + 1d" in out and "2h30min       # the national target" in out
    assert "Every run finishes at 09:00 + 1d" in Path("a.html").read_text()
    assert Path("a.html").read_text().count('class="deadline beyond"') == 1
    own = simulate(load("a.tnet"), durations={"XrayRead": ["1h", 30]})
    assert own.times["XrayRead"].tolist() == [480, 450]
    assert cli("simulate a.tnet --runs 50 --json").json["finish"]["max"] == 1980
    assert "becomes contingent ScanRead - Scan in [30min, 45min]" in cli("narrow a.tnet").out


def test_a_plan_that_cannot_work_misses_its_deadline_and_keeps_its_order():
    found = simulate(loads(REWORK % (30, 0.5)), runs=200)
    assert found.broken == ((9, "Ship - Start <= 0.5", 200, "Ship <= Start + 0.5"),)
    assert found.guaranteed == 0


def samples(network, random, runs, beyond=0):
    """On a grid of halves or finer, so that ties are common and floats are exact."""
    return {
        name: [
            max(low + (high - low) * Fraction(random.randint(-beyond, 4 + beyond), 4), 0)
            for _ in range(runs)
        ]
        for name, _, low, high, _ in network.named.links.values()
    }


def times_in(found, run):
    return {name: times[run] for name, times in found.times.items() if not isnan(times[run])}


def values_in(found, run):
    return {name: bool(values[run]) for name, values in found.values.items()}


MAKERS = [linked_network, medium_stnu, mixed_network, small_network, with_decisions]


@pytest.mark.parametrize("seed", seeds(15, 300))
@pytest.mark.parametrize("make", MAKERS)
def test_runs_are_judged_as_the_oracle_would(make, seed):
    network, semantics = scaled(make(seed), 6), SEMANTICS[seed % 3]
    durations = samples(network, Random(seed), 30, beyond=seed % 2)
    found = simulate(network, runs=30, seed=seed, durations=durations, semantics=semantics)
    names = [task.name for task in network.tasks]
    for run in range(30):
        times, scenario = times_in(found, run), tuple(values_in(found, run).values())
        for end, start, *_ in network.named.links.values():
            if start in times:
                assert times[end] - times[start] == pytest.approx(durations[end][run], abs=1e-9)
        is_viable = set(times) == {t.name for t in network.tasks if oracle.holds(t.label, scenario)}
        assert found.successes[run] == is_viable * all(
            times[names[each.target]] - times[names[each.source]] <= each.bound + 1e-11
            for each in oracle.applying(network, scenario) * is_viable
        )
    if solve(network, semantics=semantics).verdict == "dc" and not seed % 2:
        assert (found.succeeded, found.guaranteed, found.broken) == (30, 1, ())


def news_before(network, found, run, time, semantics):
    """All that a controller can have heard by then. Under instant semantics, a little more."""
    times, values = times_in(found, run), values_in(found, run)
    tasks, reaction = network.named.tasks, float(semantics.reaction_time or 0)
    return {
        (name, at, values.get(tasks[name].observes))
        for name, at in times.items()
        if (name in network.named.links or tasks[name].observes)
        and (at < time if semantics.name == "standard" else at + reaction <= time + 1e-9)
    }


def assert_never_foresees(network, found, semantics):
    """Two runs first differ in a task of ours only where they have had different news."""
    ours = [name for name in found.times if name not in network.named.links]
    for first in range(found.runs):
        for second in range(first):
            one, other = times_in(found, first), times_in(found, second)
            differing = [n for n in ours if one.get(n) != other.get(n)]
            if times := [each[name] for name in differing for each in (one, other) if name in each]:
                heard = (
                    news_before(network, found, r, min(times), semantics) for r in (first, second)
                )
                assert len({frozenset(each) for each in heard}) == 2


@pytest.mark.parametrize("seed", sorted({*seeds(15, 300), 237}))
@pytest.mark.parametrize("make", MAKERS)
def test_the_controller_never_sees_a_duration_or_an_outcome_too_soon(make, seed):
    network, semantics, random = scaled(make(seed), 6), SEMANTICS[seed % 3], Random(seed)
    # Runs that differ in just a link or two stay alike for long.
    drawn = samples(network, random, 30, beyond=1)
    durations = {
        end: [random.choice([x, row[0], row[0]]) for x in row] for end, row in drawn.items()
    }
    found = simulate(network, runs=30, durations=durations, semantics=semantics)
    assert_never_foresees(network, found, semantics)


def test_the_check_for_foresight_can_fail():
    network = loads(TASKS + "contingent C - A in [2, 9]\nC - X in [1, 2]")
    found = simulate(network, durations={"C": [4, 8]})
    assert_never_foresees(network, found, INSTANT)
    found.times["X"][:] = found.times["C"] - 1
    with pytest.raises(AssertionError):
        assert_never_foresees(network, found, INSTANT)


@pytest.mark.parametrize("seed", seeds(12, 200))
@pytest.mark.parametrize("propositions", [0, 1])
def test_a_controllable_network_gets_the_earliest_run(seed, propositions):
    semantics = SEMANTICS[seed % 3]
    network = joined_network(seed, semantics)
    if not propositions:
        network = narrow(medium_stnu(seed), semantics=semantics, step=1).network or loads(BAKING)
    durations = samples(network, Random(seed), 5)
    found = simulate(network, durations=durations, semantics=semantics)
    for run in range(found.runs):
        lengths = {k: durations[network.tasks[k.later].name][run] for k in network.links}
        expected = earliest_run(network, semantics, values_in(found, run), lengths)
        assert times_in(found, run) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("factor", [1, Fraction(1, 3), Fraction(10**30, 7), Fraction(1, 10**20)])
@pytest.mark.parametrize("text", [BAKING, DIAMOND, CHAIN % ("in [1, 2]", "in [0, 3]", 5)])
def test_rounding_never_fails_a_controllable_network(text, factor):
    network = scaled(loads(text + "\ntask Y\ntask Z\nY - Z = 1/7"), factor)
    found = simulate(network, runs=40 if network.propositions else 2000, semantics=INSTANT)
    assert (found.rate, found.guaranteed) == (1, 1)


def test_bounds_with_the_digits_of_floats_are_still_judged_exactly():
    text = CHAIN % ("in [0.30000000000000004, 1000]", "in [0, 1000]", "1200.0000000000002")
    found = simulate(loads(text), durations={"B": [600], "C": [600, 600.001]}, semantics=INSTANT)
    assert [each[:3] for each in found.broken] == [(8, "C - A <= 1200.0000000000002", 1)]
    assert simulate(loads(text + "\ntask Y\nY - A = 0.30000000000000004")).rate > 0.6


def test_a_network_that_has_to_be_unfolded(unfolding, monkeypatch):
    monkeypatch.setattr("cstn_qbf.chance.simulator._FEWEST_TRIAL_RUNS", 5)
    monkeypatch.setattr("cstn_qbf.chance.simulator._TRIAL_RUNS_ONE_BY_ONE", 5)
    good, bad = inspected_pair(REACTION)
    assert simulate(good, runs=10, semantics=REACTION).rate == 1
    found = simulate(bad, runs=10, semantics=REACTION)
    assert 0.5 < found.guaranteed < 1 and found.rate > 0.5


@pytest.mark.parametrize("text", [REWORK % (4, 9), CHAIN % ("in [0, 10]", "in [0, 10]", 12)])
def test_a_seed_gives_the_same_runs_however_many_follow(text, monkeypatch):
    found, counts = simulate(loads(text), runs=60, seed=3), []
    assert found == simulate(loads(text), runs=60, seed=3) != simulate(loads(text), runs=60)
    monkeypatch.setattr("cstn_qbf.chance.simulator._CELLS_DRAWN", 100)
    longer = simulate(loads(text), runs=90, seed=3, progress=counts.append)
    assert longer.finishes[:60].tolist() == found.finishes.tolist()
    assert sum(counts) == 90 and max(counts) <= 20


def test_the_callers_samples_are_taken_in_turn_even_beyond_the_bounds():
    network = loads(CHAIN % ("in [1, 5]", "in [1, 5]", 10))
    found = simulate(network, durations={"B": [0, 5, 7.5, 9], "C": np.array([2.5])})
    assert found.successes.tolist() == [True, True, False, False]
    found = simulate(network, runs=5, durations={"B": [1, 5, 7.5, 9], "C": 2.5}, semantics=INSTANT)
    assert found.times["C"].tolist() == [3.5, 7.5, 10, 11.5, 3.5] and found.succeeded == 4


def test_a_sample_just_at_a_narrowed_bound_succeeds():
    network = loads(TASKS + "contingent B - A in [0, 10]\nX >= B\nX <= A + 7")
    found = simulate(network, durations={"B": [0, 7, 8]}, semantics=INSTANT)
    assert found.successes.tolist() == [True, True, False]


@pytest.mark.parametrize("options", [{}, {"reaction_time": "1e-6"}, {"semantics": "instant"}])
def test_a_late_link_is_waited_for_however_its_duration_is_given(options):
    network = loads(CHAIN % ("~ normal(30, 10)", "~ normal(10, 1)", 40))
    for durations in {}, {"B": [5, 29, 35, 99]}:
        found = simulate(network, durations=durations, **options)
        assert [each.text for each in found.broken] == ["C - A <= 40"]
    network = loads(TASKS + "contingent B - A in [0, 10]\nX - B in [0, 5]")
    assert simulate(network, durations={"B": [10, 10.5, 30]}, **options).rate == 1


def test_a_link_that_takes_no_time_is_not_foreseen_behind_one_that_is_late():
    text = "contingent B - A in [0, 10]\ncontingent C - B in [2, 4]\nX >= B\nC - A <= 9"
    found = simulate(loads(TASKS + text), durations={"B": [8], "C": [3, 0]}, semantics=INSTANT)
    assert found.times["X"].tolist() == [8, 8] and found.successes.tolist() == [False, True]


def test_a_sample_keeps_its_digits_beside_a_wide_link():
    network = loads(TASKS + "contingent B - A in [0, 1e7]\nB - A <= 10")
    assert simulate(network, durations={"B": [10, 10.4]}, semantics=INSTANT).succeeded == 1


def test_a_decision_that_waits_for_a_duration_is_simulated():
    text = "task A\ntask B\ntask P decides f\ncontingent B - A in [0, 10]\nP >= B + 1\n"
    found = simulate(loads(text + "B - A <= 6 if !f\nB - A >= 6 if f"), runs=100)
    assert found.rate == found.guaranteed == 1
    assert (found.values["f"] == (found.times["B"] - found.times["A"] > 6)).all()


def test_it_says_when_a_decision_might_have_done_better(no_situations):
    text = "task A\ntask B\ntask P decides f\ncontingent B - A in [0, 10]\nP >= B + 1\n"
    network = loads(text + "B - A <= 6 if !f\nB - A >= 4 if f")
    found, narrowed = simulate(network, runs=400), narrow(network)
    assert_near(found, 0.6)
    assert found.guaranteed == narrowed.probability == 0.6 and narrowed.result.verdict == "unknown"
    assert "a better controller may exist" in found.notes[0]


def test_a_rest_keeps_its_times_and_knows_how_long_a_link_has_lasted():
    network = loads(CHAIN % ("~ normal(20, 3)", "= 0", 23))
    found = simulate(rest(network, now=15, done={"A": -5}), runs=5000)
    assert_near(found, 2 * stats.norm.cdf(1) - 1)
    assert set(found.times["A"]) == {-5} and 15 <= found.times["B"].min() < 15.1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"runs": 0}, "runs must be a whole number"),
        ({"runs": 2.5}, "runs must be a whole number"),
        ({"runs": True}, "runs must be a whole number"),
        ({"durations": {"Baked": np.array([31], "timedelta64[m]")}}, "list of"),
        ({"durations": {"Baked": np.ma.masked_equal([31, 0], 0)}}, "list of"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"durations": {"Bakd": [1]}}, "did you mean 'Baked'"),
        *(({"durations": {"Baked": x}}, "list of") for x in ([], [-1], ["x"], [[1]], [None])),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(loads(BAKING), **options)


def test_too_many_runs_for_the_memory():
    with pytest.raises(UndecidedError, match="raise --memory"):
        simulate(loads(BAKING), runs=10**12)


@pytest.mark.parametrize("text", ["# nothing", "task A", CLINIC, TOO_LATE])
def test_the_command_takes_any_network(cli, write, text):
    outcome = cli("simulate --json --runs 20 -o out.html", write("a.tnet", text))
    assert outcome.json.items() > simulate(loads(text), runs=20).to_json().items()
    assert f"{outcome.json['succeeded']} of 20 runs" in cli("simulate a.tnet --runs 20").out
    assert cli("simulate a.tnet -o out.txt").code == 2


def test_the_table_has_every_run_and_names_stay_text(cli, write):
    text = 'task "=1+1" observes run\ntask run if run\nrun - "=1+1" = 2.5'
    assert cli("simulate --runs 20 -o out.csv", write("a.tnet", text)).code == 0
    header, *rows = csv.reader(Path("out.csv").read_text().splitlines())
    assert header == ["run", "succeeded", "finish", "'=1+1", "run (task)", "run (proposition)"]
    assert [row[0] for row in rows] == [str(run) for run in range(1, 21)]
    assert {",".join(row[1:]) for row in rows} == {"true,2.5,0.0,2.5,true", "true,0.0,0.0,,false"}


@pytest.mark.parametrize("row", table_rows("chance/expected.tsv")[:: 164 // len(seeds(5, 164))])
def test_heatlabs_rates_lie_between_the_guarantee_and_knowing_all(row):
    found = simulate(load(SHARED / "chance" / row["file"]), semantics=INSTANT)
    assert found.guaranteed - 0.06 <= found.rate <= float(row["knowing_all"]) + 0.06
