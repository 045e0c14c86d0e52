"""Units and clocks in files, in the builder and in graphs."""

import pickle
from datetime import timedelta
from fractions import Fraction

import pandas
import pytest

from cases import SURGERY
from cstn_qbf import (
    InputError,
    NetworkBuilder,
    core,
    dumps,
    from_networkx,
    load,
    loads,
    rest,
    save,
    solve,
    to_networkx,
)

TASKS = "task M\ntask A\ntask B\n%s\nA - M >= 0\nB - M >= 0\n"
TIMED = TASKS + "clock M\nunit minutes\n"


@pytest.mark.parametrize(
    ("timed", "plain"),
    [
        ("A >= 08:30", "A - M >= 510"),
        ("fixed 08:30 <= A", "fixed A - M >= 510"),
        ("A = 09:00 + 1d - 5min", "A - M = 1975"),
        ("08:00 <= A <= 09:00", "A - M in [480, 540]"),
        ("A in [08:00, 01:00 + 1d]", "A - M in [480, 1500]"),
        ("A + 10min <= 09:00", "A - M <= 530"),
        ("B <= A + 1h30min", "B - A <= 90"),
        ("B >= A - 1 h 30 min", "B - A >= -90"),
        ("45s <= B - A <= 1.5d", "B - A in [0.75, 2160]"),
        ("B - A in [5, 2 hours]", "B - A in [5, 120]"),
        ("contingent A in [08:00, 09:00]", "contingent A - M in [480, 540]"),
        ("contingent B - A ~ normal(1h, 10min) + 30s", "contingent B - A ~ normal(60, 10) + 0.5"),
    ],
)
def test_a_time_is_its_number(timed, plain):
    network, same = loads(TIMED % timed), loads(TASKS % plain)
    assert (network.constraints, network.links) == (same.constraints, same.links)
    assert network.distributions == same.distributions
    assert dumps(loads(dumps(network))) == dumps(network)
    assert [c[:4] for c in loads(dumps(network)).constraints] == [c[:4] for c in same.constraints]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TASKS % "B <= A + 1h", "add a line like `unit minutes`"),
        (TASKS % "B <= 08:30", "`unit minutes`, `task Midnight` and `clock Midnight`"),
        (TASKS % "B <= 08:30" + "unit hours", "like `task Midnight` and `clock Midnight`"),
        (TASKS % "clock M", "a clock needs a unit"),
        (TASKS % "unit weeks", "not a unit"),
        (TASKS % "clock N" + "unit days", "no task 'N' to be the clock"),
        (TIMED % "B <= 8", "write a clock time"),
        (TIMED % "B - A <= 01:30", "write a length of time"),
        (TIMED % "B <= A + 1h30", "like 1h30min"),
        (TIMED % "B <= A + 5m", "like 1h30min"),
        (TIMED % "B <= 08:30pm", "or 20:30"),
        (TIMED % "B in [22:00, 02:00]", "the next day is like"),
        (TIMED % "B <= 25:00", "no time of day"),
        (TIMED % "task C observes p chance 1s", "a chance has no unit"),
        (TIMED % "contingent B - A ~ lognormal(1h, 1)", "have no unit"),
    ],
)
def test_one_error_says_what_to_write(text, message):
    with pytest.raises(InputError, match=message) as caught:
        loads(text)
    assert (caught.value.line, caught.value.more) == (4, ())


@pytest.mark.parametrize("line", ["unit hours", "clock A", "contingent M - A in [0, 1]"])
def test_there_is_one_unit_and_one_clock_which_is_not_natures(line):
    with pytest.raises(InputError, match=r"already|cannot end a link"):
        loads(TIMED % line)


def test_no_name_is_reserved():
    names = "unit", "clock", "h", "min", "s", "d"
    text = "".join(f"task {name}\n" for name in names)
    network = loads(text + "unit - clock <= 5\nclock >= unit + 2\n5 <= h - min\ns = 1 + d")
    assert (len(network.constraints), network.unit, network.clock) == (5, None, None)


def test_a_clock_that_could_wait_for_news_gets_a_warning():
    text = "unit hours\ntask M\nclock M\ntask A\ntask B\ncontingent B - A in [1, 20]\nB <= 12:00\n"
    assert "nothing keeps 'A', 'B' from coming before" in loads(text).notes[0]
    anchored = loads(text + "A >= 00:00")
    assert not anchored.notes and solve(anchored).verdict == "not-dc"


@pytest.mark.parametrize(
    ("lines", "is_free"),
    [
        ("A >= 01:00", False),
        ("A >= 00:59", True),
        ("A >= 01:00 if p", True),
        ("A >= 00:00\nB >= 00:00 if p", True),
        ("A >= 01:00\ntask D decides d\nD >= 00:00\nB >= 00:00 if d", False),
        ("A >= 00:00\ntask D decides d\nD >= 00:00\nB >= 00:00 if d", True),
        ("A >= 00:00\nA >= P + 2h", False),
    ],
)
def test_a_task_that_is_only_held_near_a_later_one_may_be_after_the_clock(lines, is_free):
    text = "unit hours\ntask M\nclock M\ntask P observes p\nP >= 00:00\ntask A\ntask B\n"
    notes = loads(f"{text}A - B <= 1h\n{lines}").notes
    assert ["'B'" in note for note in notes] == [True] * is_free


def test_other_formats_get_numbers_and_say_so():
    network = load(SURGERY)
    assert "times are minutes, and that 'Midnight'" in save(network, "a.esse")[-1]
    assert [c.bound for c in load("a.esse").constraints] == [c.bound for c in network.constraints]


def test_refusals_speak_in_the_unit(cli, write):
    outcome = cli("convert", write("a.tnet", TIMED % "B >= A + 30s"), "a.stn")
    assert "scaling 30s" in outcome.err and "smaller unit" in outcome.err
    cli("solve --certificate proof.json", SURGERY)
    write("b.tnet", SURGERY.read_text().replace("<= 15:00", "<= 12:00"))
    assert "<= 12h (line 29) is broken" in cli("verify b.tnet proof.json").out


def test_the_builder_takes_times():
    builder = NetworkBuilder(unit="hours", clock="M").task("M").task("A").task("B")
    builder.constraint("A", "M", at_least="08:30").link("B", "A", at_least="20min", at_most=1)
    network = builder.build()
    assert (network.constraints[0].bound, network.links[0].at_least) == (-8.5, Fraction(1, 3))
    with pytest.raises(InputError, match="is a clock time"):
        builder.constraint("B", "A", at_most="08:30")


def test_edits_graphs_and_pickles_keep_the_unit_and_follow_the_clock():
    network = load(SURGERY)
    (shuts,) = network.named.between("Closed", "Midnight")
    for editor in network.edit(), network.edit().task("More"):
        edited = editor.change(shuts, at_most="12:00").build()
        assert "Closed <= 12:00" in dumps(edited) and solve(edited).verdict == "not-dc"
    assert network.edit().change("Midnight", name="Zero").build().clock == "Zero"
    assert network.edit().remove("Midnight").build().clock is None
    assert from_networkx(to_networkx(network, plain=True)) == network
    assert pickle.loads(pickle.dumps(network)) == network


def test_a_graphs_own_idea_of_a_unit_is_left_alone():
    graph = to_networkx(loads(TASKS % ""))
    graph.graph.update(unit="ms", clock="M")
    assert from_networkx(graph).unit is None


def test_a_part_without_the_clocks_task_has_no_clock():
    part = core(loads(TIMED % "B - A in [2h, 1h]"))
    assert (part.unit, loads(dumps(part)).clock) == ("minutes", None)


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "explain",
        "repair",
        "narrow",
        "crosscheck --engines table,diagram",
        "simulate --runs 1",
    ],
)
def test_a_reaction_time_may_have_a_unit(cli, write, command):
    assert cli(command, "--json --reaction-time 30s", SURGERY).json["reaction_time"] == "0.5"
    assert "reaction time 30s" in cli(command, "--reaction-time 30s", SURGERY).out
    outcome = cli(command, "--reaction-time 30s", write("a.tnet", TASKS % ""))
    assert outcome.code == 2 and "unit minutes" in outcome.err


@pytest.mark.parametrize(
    "time", ["12:00+02", "12:00 -05", "12:00 + 0200", "12:00+1d+00", "12:00+02:00"]
)
def test_an_offset_from_utc_is_refused(time):
    for read in (
        lambda: loads(TIMED % f"B <= {time}"),
        lambda: NetworkBuilder(unit="hours", clock="M").constraint("B", "M", at_most=time),
        lambda: rest(loads(TIMED % ""), now=time),
    ):
        with pytest.raises(InputError, match="offset from UTC"):
            read()


@pytest.mark.parametrize(
    ("time", "is_doubtful"),
    [
        *((each, True) for each in ("12:00+10", "12:00-5", "12:00 +1000", "12:00+5.5 + 1d")),
        *((each, False) for each in ("12:00 + 10", "12:00+10min", "12:00+05 min", "12:00+1d - 1h")),
    ],
)
def test_a_bare_number_after_a_clock_time_gets_a_warning(time, is_doubtful):
    after = "A >= 00:00\nB >= 00:00\n"
    network = loads(TIMED % f"{after}B <= {time} # not 12:00+10")
    builder = NetworkBuilder(unit="hours", clock="M").task("M").task("B")
    for found in (
        network,
        loads(TIMED % f"{after}B in [00:00, {time}]"),
        builder.constraint("B", "M", at_least=0, at_most=time).build(),
        network.edit().change(network.named.constraints[-1], at_most=time).build(),
        rest(loads(TIMED % after), now=time),
    ):
        assert any("not an offset from UTC" in note for note in found.notes) == is_doubtful


@pytest.mark.parametrize(
    "line", ["22:00 <= A <= 06:00", "06:00 >= A >= 22:00", "A - M in [22h, 6h]"]
)
def test_a_night_that_ends_on_the_same_day_gets_a_hint(line):
    assert "is empty: the next day is like 02:00 + 1d" in loads(TIMED % line).notes[0]
    assert loads(TIMED % "B - A in [2, 1]").notes[0].endswith("is empty")


@pytest.mark.parametrize(("given", "meant"), [("90m", "90min"), ("1h30m", "1h30min")])
def test_m_is_answered_with_min(cli, write, given, meant):
    write("a.tnet", TIMED % "contingent B - A in [1h, 2h]")
    for command in "run --duration B=", "solve --reaction-time ", "rest --now ", "narrow --step ":
        assert f"did you mean '{meant}'?" in cli(command + given, "a.tnet").err
    for read in (
        lambda: loads(TIMED % f"B - A in [{given}, 2h]"),
        lambda: loads(TIMED % f"B <= 12:00 + {given}"),
        lambda: loads(TIMED % f"B <= A + 1d {given}"),
        lambda: NetworkBuilder(unit="hours").constraint("B", "A", at_most=given),
        lambda: NetworkBuilder(unit="hours").link("B", "A", at_least=0, at_most=given),
    ):
        with pytest.raises(InputError, match=f"did you mean '{meant}'"):
            read()


def test_the_builder_takes_a_timedelta_exactly():
    builder = NetworkBuilder(unit="minutes").task("A").task("B")
    builder.link("B", "A", at_least=timedelta(seconds=20), at_most=pandas.Timedelta("1min 6ns"))
    network = builder.constraint("B", "A", at_least=-timedelta(days=1, microseconds=6)).build()
    assert network.links[0][2:4] == (Fraction(1, 3), 1 + Fraction(1, 10**10))
    assert network.constraints[0].bound == 1440 + Fraction(1, 10**7)
    edited = network.edit().change(network.named.constraints[0], at_least=timedelta(hours=1))
    assert from_networkx(to_networkx(edited.build())).constraints[0].bound == -60
    graph = to_networkx(network)
    graph.add_edge("A", "B", at_most=timedelta(hours=2))
    assert from_networkx(graph).constraints[-1].bound == 120
    with pytest.raises(InputError, match="timedelta needs a unit"):
        NetworkBuilder().constraint("B", "A", at_most=timedelta(hours=1))
