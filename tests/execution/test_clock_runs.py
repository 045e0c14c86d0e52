"""Running a plan by the clock, and planning again."""

import shlex

import pytest

from cases import SURGERY
from cstn_qbf import Executor, InputError, dumps, load, loads, rest

LENGTHS = "--duration XrayRead=1h,ScanRead=45,Closed=1.5h"


def test_a_run_tells_the_time_but_its_json_has_numbers(cli):
    lines = cli("run --observe unclear=true", LENGTHS, SURGERY).out.splitlines()
    assert lines[1:3] == ["Arrive at 07:00", "XrayRead at 08:00, by itself, after 1h"]
    assert lines[-1] == "Physio at 09:00 + 1d"
    found = cli("run --json --observe unclear=true", LENGTHS, SURGERY).json
    assert (found["steps"][-1]["time"], found["durations"]["Closed"]) == ("1980", "90")
    assert "clock time" in cli("run --duration XrayRead=08:00", SURGERY).err


def test_a_clock_that_comes_late_still_tells_the_time(cli, write):
    text = "unit hours\ntask M\nclock M\ntask A\ntask B\nA = 22:00 - 1d\nB = A + 5"
    told = cli("run", write("a.tnet", text)).out
    assert told == "A at 0 from the start\nM at 00:00, 2h from the start\nB at 03:00\n"


def test_an_overrun_leads_to_a_rest_by_the_clock(cli):
    advice = cli("run --duration XrayRead=1h15min", SURGERY).err
    assert "from 25min to 1h10min, not 1h15min" in advice and "--now 08:10" in advice
    assert cli(*shlex.split(advice.splitlines()[-1])[1:]).code == 0
    outcome = cli("run rest.tnet --observe unclear=false --duration XrayRead=1h12min,Closed=1h")
    assert outcome.out.startswith("XrayRead at 08:12, by itself")


def test_clock_times_count_from_wherever_the_clock_is():
    network = load(SURGERY)
    by_clock = rest(network, now="07:30", done={"Arrive": "07:00"})
    assert by_clock == rest(network, now=450, done={"Arrive": "7h"}) and not by_clock.notes
    shifted = rest(network, now="07:30", done={"Midnight": 100, "Arrive": "07:00"})
    assert Executor(shifted).running == {"XrayRead": (550, 590)}
    assert Executor(rest(shifted, now="07:40")).running == {"XrayRead": (560, 590)}
    with pytest.raises(InputError, match="due by 08:10"):
        rest(shifted, now="09:00")


def test_the_evening_before_the_clock_cannot_be_moved():
    network = loads("unit hours\ntask M\nclock M\ntask A\ntask B\nB >= A + 5\nB <= 01:00")
    with pytest.raises(InputError, match="not controllable"):
        Executor(rest(network, now="22:00 - 1d", done={"A": "21:00 - 1d"}))


def test_an_executor_takes_times_as_text():
    executor = Executor(load(SURGERY))
    executor.next_step(), executor.next_step()
    assert executor.link_ended("XrayRead", "07:40").time == 460


def test_a_rest_keeps_the_lines_that_still_hold_and_the_comments_of_others():
    text = SURGERY.read_text().replace("1h10min]", "1h10min]  # the queue")
    text += "Ward - Closed in [0, 2h] # a bed\nWard <= 18:00 if !unclear # by day\n"
    done = {"Arrive": "07:00"}
    left = rest(loads(text), now="07:30", done=done)
    lines = dumps(left).splitlines()
    assert "contingent XrayRead - Arrive in [30min, 1h10min]  # the queue" in lines
    assert set(text.splitlines()[-8:]) <= set(lines)
    seen = {"observed": {"unclear": False}, "done": done | {"XrayRead": "07:30"}}
    later = rest(loads(text), now="07:30", **seen)
    assert "Ward <= 18:00 # by day" in dumps(later).splitlines()
    for each in left, later:
        read = loads(dumps(each))
        assert [c[:4] for c in read.constraints] == [c[:4] for c in each.constraints]
