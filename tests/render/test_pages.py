"""Pictures, and the pages in a real browser."""

import shutil
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import pytest

from cases import (
    BAKING,
    CLINIC,
    DIAMOND,
    INSTANT,
    PARALLEL,
    ROOT,
    SURGERY,
    TOO_LATE,
    inspected_pair,
    joined_network,
    seeds,
)
from cstn_qbf import (
    Executor,
    NetworkBuilder,
    draw,
    explain,
    generate,
    load,
    loads,
    save,
    save_explanation,
)
from cstn_qbf.execution.nature import play
from cstn_qbf.model.times import clock_text, span_text
from runs import assert_viable, earliest_run

pytest.importorskip("pygraphviz")
NASTY = ['</script><img src=x onerror="document.title=1">', "a\\N &lt; {b|c}\\"]


def nasty_network():
    builder = (
        NetworkBuilder().task(NASTY[0], observes=NASTY[1]).task(NASTY[1], when={NASTY[1]: True})
    )
    return builder.constraint(*NASTY[::-1], at_least=2).build()


def test_names_stay_text_in_pictures():
    draw(nasty_network(), "a.svg")
    texts = [each.text for each in ElementTree.parse("a.svg").iterfind(".//{*}text")]
    assert set(NASTY) <= set(texts)


def test_draw_marks_observations_labels_and_the_conflict(cli, write):
    write("late.tnet", CLINIC + "Treat - Test <= 4")
    dot = cli("draw late.tnet -o -").out
    assert "observes positive" in dot and "if positive" in dot and "[0, 15.5] if !positive" in dot
    assert (
        [line for line in dot.splitlines() if "->" in line and "#c62828" in line]
        == [line for line in dot.splitlines() if "[5, 4]" in line]
        != []
    )
    assert cli("draw late.tnet -o a.png").code == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_a_dense_network_is_drawn_as_its_conflict_or_in_outline(cli):
    loose, tight = generate.pair(generate.qloop(tasks=60, propositions=4))
    assert "arrows are left out" in draw(loose, "a.svg")[0]
    assert "arrows are left out" in Path("a.svg").read_text()
    save(tight, "tight.tnet")
    assert "Only the conflict" in cli("draw tight.tnet -o a.png").err


def test_a_layout_that_hangs_ends_at_the_timeout(cli, write, monkeypatch):
    monkeypatch.setattr("pygraphviz.AGraph.draw", lambda *_, **__: time.sleep(600))
    write("a.tnet", CLINIC)
    outcome = cli("draw a.tnet -o a.svg --timeout 0.3")
    assert outcome.code == 3 and "no layout was found" in outcome.err
    assert cli("explain a.tnet -o a.html --timeout 1").code == 0
    assert "Not shown: no layout" in Path("a.html").read_text()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or pytest.skip("chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser):
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on(
        "request", lambda request: request.url.startswith("file:") or faults.append(request.url)
    )

    def open_page(network, **options):
        explanation = explain(network, **options)
        save_explanation(network, explanation, "page.html")
        page.goto(Path("page.html").resolve().as_uri())
        return page, explanation

    yield open_page
    page.close()
    assert faults == []


def test_a_simulations_page_fits_a_telephone_and_shows_every_run(browser, cli):
    pytest.importorskip("scipy")
    builder = nasty_network().edit().task("End").link("End", NASTY[0], distribution="normal(9, 2)")
    save(builder.constraint("End", NASTY[0], at_most=10).build(), "a.tnet")
    found = cli("simulate a.tnet --json -o page.html").json
    page = browser.new_page(offline=True, viewport={"width": 375, "height": 700})
    page.goto(Path("page.html").resolve().as_uri())
    bars = page.locator("#histogram > div").evaluate_all("all => all.map(each => each.title)")
    counts = [sum(int(bar.split()[place]) for bar in bars) for place in (-4, -2)]
    assert counts == [found["succeeded"], found["broken"][0]["runs"]] and sum(counts) == 1000
    assert all(name in page.inner_text("#spreads") for name in NASTY) and page.title() == "a.tnet"
    assert page.locator("#spreads .dot").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.close()


def timeline(page):
    columns = (page.locator(f"#timeline td.{c}").all_text_contents() for c in ("name", "time span"))
    return list(zip(*columns, strict=True))


def test_the_timeline_follows_the_scenario_that_is_picked(show):
    page, _ = show(loads(CLINIC))
    assert timeline(page)[2:] == [("Treat", "15"), ("Leave", "45")]
    assert page.locator(".axis span").all_text_contents()[::4] == ["0", "20", "40", "60"]
    page.get_by_label("positive").uncheck()
    assert timeline(page) == [
        ("Arrive", "0"),
        ("Test → !positive", "10"),
        ("Leave", "just after 10"),
    ]


@pytest.mark.parametrize("start", ["task Start", "task Start observes p"])
def test_moving_a_duration_moves_what_waits_for_it(show, start):
    page, _ = show(loads(BAKING.replace("task Start", start)))
    assert timeline(page)[1:] == [("Serve", "30"), ("Baked", "35")]
    page.get_by_role("slider").fill("3")
    assert timeline(page)[1:] == [("Baked", "23"), ("Serve", "just after 23")]


@pytest.mark.parametrize("width", [375, 1280])
def test_the_page_is_no_wider_than_its_window_and_only_it_scrolls(show, width):
    workflow = generate.workflow(propositions=5, contingent=True)
    page, _ = show(generate.pair(workflow, last_only=True)[0])
    page.set_viewport_size({"width": width, "height": 700})
    scrolling = (
        "e => getComputedStyle(e).overflowY != 'visible' && e.scrollHeight > e.clientHeight + 1"
    )
    assert (
        page.evaluate(f"[...document.querySelectorAll('div, table')].filter({scrolling}).length")
        == 0
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_large_timeline_is_what_the_executor_does(show):
    network = generate.pair(generate.workflow(propositions=12), last_only=True)[0]
    page, explanation = show(network)
    for name in "abcdefghijkl":
        page.get_by_label(name, exact=True).set_checked(name in "acdfh")
    executor, steps = Executor(network, explanation.strategy), []
    while step := executor.next_step():
        steps.append((step.task, str(step.time)))
        if step.observes:
            executor.observe(step.observes, step.observes in "acdfh")
    assert len(network.tasks) > 100
    assert [(task.split()[0], time) for task, time in timeline(page)] == steps


def test_an_unfolded_timeline_has_only_the_real_tasks_and_their_times(show, unfolding):
    network = inspected_pair()[0]
    page, explanation = show(network, semantics="instant")
    page.get_by_label("b", exact=True).check()
    executor = Executor(network, explanation.strategy)
    steps = play(network, executor, lambda _, link: link.at_most, "b".__eq__)
    shown = [(task.split()[0], time) for task, time in timeline(page)]
    assert sorted(shown) == sorted((step.task, str(step.time)) for step in steps)
    assert explanation.strategy.knows and len(shown) == len(network.tasks) - 4


def test_a_conflicts_page_shows_each_scenario_alone(show):
    page, _ = show(loads(TOO_LATE + "P - X <= 1 if p"))
    assert page.locator("#impossible").is_visible() and "line 5" in page.inner_text("body")
    page.get_by_label("p", exact=True).uncheck()
    assert timeline(page) == [("X", "0"), ("P → !p", "5")]


def test_names_stay_text_in_the_page(show):
    page, _ = show(nasty_network())
    assert page.locator("img").count() == 0 and timeline(page)[0][0].startswith(NASTY[0])


def slide_to(page, network, lengths):
    """For bounds that are whole and have no common divisor."""
    for link, length in lengths.items():
        name = network.tasks[link.later].name
        page.get_by_label(f"The link to {name}", exact=True).fill(str(length - link.at_least))


def test_between_the_bounds_the_timeline_is_the_run_or_says_that_it_may_be_later(show):
    random, marked = Random(0), 0
    networks = [joined_network(seed, INSTANT, 3) for seed in seeds(4, 60)]
    for network in [loads(PARALLEL), loads(DIAMOND), *networks]:
        page, _ = show(network, semantics=INSTANT)
        for _ in range(3):
            values = {each.name: random.random() < 0.5 for each in network.propositions}
            lengths = {k: random.randint(k.at_least + 1, k.at_most - 1) for k in network.links}
            for name, value in values.items():
                page.get_by_label(name, exact=True).set_checked(value)
            slide_to(page, network, lengths)
            shown = {task.split()[0]: time for task, time in timeline(page)}
            times = {task: int(time.removeprefix("by ")) for task, time in shown.items()}
            assert_viable(network, times, values)
            for task, due in earliest_run(network, INSTANT, values, lengths).items():
                assert shown[task] == str(due) or (shown[task][0] == "b" and due <= times[task])
            marked += (is_marked := any(time[0] == "b" for time in shown.values()))
            assert page.locator("#unsure").is_visible() == is_marked
    assert 0 < marked <= len(networks)


def test_the_timeline_of_a_split_strategy_decides_as_the_run_does(show):
    network = load(ROOT / "examples/press.tnet")
    page, _ = show(network, semantics=INSTANT)
    assert page.get_by_role("checkbox").count() == 1  # That of the picture.
    for cast, shipped in (12, "Ship → !express"), (38, "Ship → express"):
        lengths = dict(zip(network.links, (cast, 17, 11), strict=True))
        slide_to(page, network, lengths)
        times = earliest_run(network, INSTANT, {}, lengths)
        assert {(k.split()[0], int(time)) for k, time in timeline(page)} == {*times.items()}
        assert shipped in dict(timeline(page))


def test_rules_that_break_a_constraint_never_reach_the_timeline(show):
    network = loads(PARALLEL)
    page, explanation = show(network)
    rules = [each._replace(rules=each.rules[:1]) for each in explanation.rules]
    save_explanation(network, replace(explanation, rules=tuple(rules)), "page.html")
    page.reload()
    for index in range(2):
        slide_to(page, network, {k: 20 + 10 * (n == index) for n, k in enumerate(network.links)})
        assert timeline(page)[-1] in (("Eat", "32"), ("Eat", "by 47"))


# Of each text that the selector finds, with one box for each line that it takes.
BOXES = """selector => [...document.querySelectorAll(selector)].map(each => {
    const range = document.createRange();
    range.selectNodeContents(each);
    return [...range.getClientRects()].map(({ left, right, top }) => ({ left, right, top }));
})"""


def row_of(page, task):
    return page.locator("#timeline tr", has=page.get_by_text(task, exact=True))


def test_the_page_opens_with_what_a_planner_asks(show):
    page, _ = show(load(SURGERY))
    assert page.inner_text(".good").startswith("It works")
    finish, tightest, _ = page.locator("dd").all_text_contents()
    assert (finish, tightest) == ("09:00 + 1d", "Diagnosis <= Arrive + 3h (slack 15min)")


def test_links_are_bars_with_sliders_and_deadlines_are_drawn(show):
    page, _ = show(load(SURGERY))
    row = row_of(page, "Closed")
    assert row.locator(".time").all_text_contents() == ["13:05due 15:00"]
    bar, dot, due = (row.locator(each).bounding_box() for each in (".bar", ".dot", ".deadline"))
    assert bar["x"] == pytest.approx(
        row_of(page, "Incision").locator(".dot").bounding_box()["x"], abs=8
    )
    assert (due["x"] - dot["x"]) / bar["width"] == pytest.approx(115 / 110, abs=0.1)
    row.get_by_role("slider").fill("0")
    assert row.locator("output").inner_text() == "50min" and ("Closed", "12:05") in timeline(page)


def test_a_far_off_task_does_not_squash_the_rest(show):
    page, _ = show(loads(SURGERY.read_text().replace("+ 1d", "+ 90d")))
    first, last = (row_of(page, t).locator(".dot").bounding_box()["x"] for t in ("Arrive", "Ward"))
    assert last - first > 0.4 * page.locator("#timeline .axis").bounding_box()["width"]
    assert page.locator(".axis span").last.inner_text().endswith(":00 + 90d")


def test_on_a_telephone_no_name_breaks_and_no_ticks_touch(show):
    page, _ = show(load(SURGERY))
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    names = page.evaluate(BOXES, "#timeline td.name, #timeline .time span, #rules td:first-child")
    assert len(names) > 20 and {len(lines) for lines in names} == {1}
    ticks = [box for (box,) in page.evaluate(BOXES, ".axis span")]
    edges = [0, *(box[side] for box in ticks for side in ("left", "right")), 375]
    assert len(ticks) > 1 and edges == sorted(edges)


def test_every_task_of_a_conflict_is_red_and_commands_are_set_as_code(show):
    network = load(ROOT / "examples/concrete.tnet")
    page, explanation = show(network)
    ends = {network.tasks[end].name for each in explanation.conflict.marked for end in each[:2]}
    assert {name.split()[0] for name in page.locator(".marked .name").all_text_contents()} == ends
    red = page.locator('#network .node:has([stroke="#c62828"]) > text:first-of-type')
    assert set(red.all_text_contents()) == ends
    assert "`" not in page.inner_text("body") and page.locator("p code").count() == 1


@pytest.mark.parametrize("unit", ["seconds", "minutes", "hours", "days"])
def test_the_page_words_times_as_the_commands_do(show, unit):
    page, _ = show(loads(f"unit {unit}\ntask M\nclock M"))
    random = Random(unit)
    for bottom in (1, 2, 3, 7, 60, 1000, 2**9, 2**20, 10**15, 10**21) * 4:
        time = Fraction(random.randint(-3000, 3000), bottom)
        words = page.evaluate(
            "([a, b]) => [spanText, clockText].map(tell => tell(BigInt(a), BigInt(b)))",
            time.as_integer_ratio(),
        )
        assert words == [span_text(time, unit), clock_text(time, unit)]


LATE_CALL = """\
task Start
task Done
task Call
task Leave
contingent Done - Start in [60, 120]
Call >= Start
Leave >= Done + 1
Leave <= Call + 10
"""


def test_a_failing_case_misses_only_the_deadline_of_its_conflict(show):
    page, _ = show(loads(LATE_CALL + "Done <= Start + 119"))
    assert page.locator(".late .name").all_text_contents() == ["Done"]
    assert ("Call", "111") in timeline(page)
    bar, axis = (page.locator(each).bounding_box()["width"] for each in (".bar", ".axis"))
    assert bar > 0.9 * axis


def test_a_case_that_needs_hindsight_says_so(show):
    page, _ = show(loads(LATE_CALL + "Done >= Call + 1"))
    assert page.locator("#foreseen").is_visible() and not page.locator("#impossible").is_visible()
