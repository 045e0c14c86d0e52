"""Which engines a cross-check runs, when it guides them, and how long it waits for them."""

import time
from pathlib import Path

import pytest

from cases import BAKING, CLINIC, STANDARD, TOO_LATE, UNPROVABLE, needs_solvers, wait_until
from cstn_qbf import (
    Cause,
    Formula,
    UndecidedError,
    crosscheck,
    crosscheck_random,
    dumps,
    generate,
    loads,
    solve,
)
from cstn_qbf.crosschecks import opinions
from cstn_qbf.engines import qbf, recursive
from cstn_qbf.engines.interface import Answer, Engine, Request, misguided
from cstn_qbf.engines.qbf import playing
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.reductions.two_point import two_point

# These have no limit, so a leg that is waited for in vain hangs the test.
NO_LIMIT = {"timeout": None, "semantics": "instant"}
OBSERVER = "task P observes p\ntask Q if p\n"
# It must come within 1 before a link ends. Any one duration has a schedule.
AHEAD = "task A\ntask C\ntask X\ncontingent C - A in [0, 5]\nC - X in [1, 2]\n"


def idle_links(count):
    lines = (f"task a{i}\ntask c{i}\ncontingent c{i} - a{i} in [0, 3]\n" for i in range(count))
    return "".join(lines)


def by_engine(check):
    return {each.engine.partition(":")[0]: each for each in check.results}


def test_a_schedule_gets_three_opinions_and_hears_why_not_four(cli, write):
    for network in generate.pair(generate.project(activities=30), last_only=True):
        found = cli("crosscheck --json", write("a", dumps(network))).json
        assert (found["status"], found["certified"]) == ("agree", True)
        absent, *others = found["results"]
        assert absent["engine"] == "recursive" and "left out: morris" in absent["reason"]
        assert [(r["engine"].partition(":")[0], r["verdict"], r["guided"]) for r in others] == [
            (name, found["verdict"], False) for name in ("qbf", "paths", "morris")
        ]
    assert "left out: morris takes its place" in cli("crosscheck a").out


@pytest.mark.parametrize(
    ("text", "answering"),
    [
        (BAKING, {"recursive", "qbf", "paths", "morris"}),
        (CLINIC, {"recursive", "qbf", "table"}),
        ("task D decides d\ntask X\nX - D >= 2 if d", {"qbf", "choices"}),
    ],
)
def test_the_default_engines_suit_the_network(text, answering):
    results = by_engine(crosscheck(loads(text)))
    assert {name for name, result in results.items() if not result.cause} == answering
    assert all("left out" in each.reason for each in results.values() if each.cause)


def test_random_networks_get_the_engines_that_suit_each():
    for network, check in crosscheck_random(12, seed=3):
        assert check.status == "agree" and ("morris" in check.methods) != bool(network.propositions)


@pytest.mark.parametrize("start", ["", OBSERVER])
def test_a_hopeless_leg_says_so_and_is_not_waited_for(start):
    check = crosscheck(loads(start + BAKING + idle_links(99)), **NO_LIMIT)
    plays = f"2^{100 + bool(start)} plays"
    assert plays in by_engine(check)["qbf"].reason and check.proven == "dc"
    assert not start or plays in by_engine(check)["recursive"].reason


def test_qbf_is_not_given_up_while_a_small_encoding_may_answer(monkeypatch):
    honest = qbf.decide_statically
    monkeypatch.setattr(qbf, "decide_statically", lambda *asked: time.sleep(1) or honest(*asked))
    lines = (f"task P{i} observes p{i}\nP0 - P{i} <= 1 if p{i}" for i in range(40))
    result = crosscheck(loads("\n".join(lines)), **NO_LIMIT).results[1]
    assert (result.verdict, result.guided) == ("dc", False)


def test_a_leg_that_was_named_has_all_its_time():
    network = loads(BAKING + idle_links(99))
    check = crosscheck(network, engines="recursive,auto", timeout=1.5)
    assert check.results[0].reason == "timeout: no answer in 1.5 s"


def test_both_legs_are_guided_as_soon_as_size_shows_the_need(monkeypatch, cli, write):
    monkeypatch.setattr(opinions, "_SECONDS_ALONE", 1e6)
    honest = recursive._decide
    stalling = lambda game, r: time.sleep(600) if len(game.tasks) > 99 else honest(game, r)  # noqa: E731
    monkeypatch.setattr(recursive, "_decide", stalling)
    network = loads(idle_links(50) + OBSERVER + AHEAD)
    for engines in (None, "recursive,qbf,auto"):
        check = crosscheck(network, engines=engines, **NO_LIMIT)
        assert [(r.verdict, r.guided) for r in check.results[:2]] == [("not-dc", True)] * 2
    assert cli("crosscheck --timeout 1e7", write("a", dumps(network))).out.count("guided by") == 2


def test_few_plays_are_not_taken_for_many():
    """Only two scenarios matter, though each names every proposition."""
    lines = [f"task P{i} observes p{i}" for i in range(70)]
    lines += (f"P0 - P1 <= 1 if {' & '.join(f'{s}p{i}' for i in range(70))}" for s in ("", "!"))
    assert recursive._rounds(loads("\n".join(lines))) < 10
    assert recursive._rounds(two_point(loads(idle_links(40)))) == 40


def test_a_leg_that_is_slow_is_guided_and_says_so(monkeypatch):
    monkeypatch.setattr(opinions, "_SECONDS_ALONE", 1e-6)
    honest = qbf.decide
    stalling = lambda n, *r, **o: time.sleep(600) if n.observed else honest(n, *r, **o)  # noqa: E731
    monkeypatch.setattr(qbf, "decide", stalling)
    for network in generate.pair(generate.qloop(tasks=12, propositions=4)):
        found = crosscheck(network, engines="qbf,auto").to_json()
        assert (found["status"], found["certified"]) == ("agree", True)
        assert [each["guided"] for each in found["results"]] == [True, False]


def test_guidance_does_not_cut_short_a_leg_that_can_finish(monkeypatch):
    def alone(*_):
        Path("starts").write_text(Path("starts").read_text() + "x")
        wait_until(Path("guided").exists)
        return Answer(False, "slow")

    def guided(*_):
        Path("guided").touch()
        raise UndecidedError(Cause.UNSUPPORTED, "no use")

    Path("starts").touch()
    monkeypatch.setattr(opinions, "_SECONDS_ALONE", 1e-6)
    check = crosscheck(loads(TOO_LATE), engines=[Engine("slow", alone, guided=guided), "table"])
    assert (check.status, check.results[0].guided) == ("agree", False)
    assert Path("starts").read_text() == "x"


def test_guidance_does_not_hide_a_crash():
    broken = Engine("broken", lambda *_: 1 / 0, guided=lambda *_: Answer(False, "broken"))
    assert crosscheck(loads(TOO_LATE), engines=[broken, "table"]).results[0].cause == "crash"


def warning_first(seconds):
    """It says that it is too large, and answers once guidance has been asked for a hint."""

    def alone(_, request):
        request.too_large("too large", seconds)
        wait_until(Path("asked").exists)
        time.sleep(0.5)
        return Answer(False, "slow")

    def guided(*_):
        raise misguided()

    return Engine("slow", alone, guided=guided)


@pytest.mark.parametrize(
    ("seconds", "has_hint", "may_give_up", "verdict"),
    [
        (0, True, True, "unknown"),
        (60, True, True, "not-dc"),
        (0, False, True, "not-dc"),
        (0, True, False, "not-dc"),
    ],
)
def test_a_leg_is_given_up_only_with_no_way_left(
    monkeypatch, seconds, has_hint, may_give_up, verdict
):
    def hint(*_):
        if verdict != "unknown":
            Path("asked").touch()
        if not has_hint:
            raise UndecidedError(Cause.MEMORY, "no room")
        return Answer(True, "auto")

    monkeypatch.setattr("cstn_qbf.engines.auto.decide", hint)
    request = Request(STANDARD, Deadline())
    result = opinions.opinion_of(warning_first(seconds), loads(TOO_LATE), request, may_give_up)
    assert (result.verdict, result.guided) == (verdict, False)


@needs_solvers
@pytest.mark.parametrize(("idle", "chance"), [(5, "_LOOK"), (31, "_GLANCE")])
def test_a_solver_may_still_finish_what_is_too_large_to_expand(monkeypatch, idle, chance):
    monkeypatch.setattr("cstn_qbf.engines.qbf.guidance._SECONDS_A_PLAY", 1e9)
    monkeypatch.setattr(qbf, chance, 300 * getattr(qbf, chance))
    honest = qbf._network
    # It stands for a search that is lucky, a while after the expansion has been found too large.
    monkeypatch.setattr(
        qbf,
        "_network",
        lambda n, r, b: (
            honest(n, r, b) if b == "sat" else time.sleep(1) or Answer(True, f"qbf:{b}")
        ),
    )
    result = crosscheck(loads(BAKING + idle_links(idle)), memory=1, **NO_LIMIT).results[1]
    assert (result.engine, result.verdict, result.guided) == ("qbf:depqbf", "dc", False)


def test_playing_stops_once_it_shows_that_the_rest_cannot_be_done(monkeypatch):
    game, request = two_point(loads(BAKING + idle_links(3))), Request(STANDARD, Deadline())
    strategy = solve(loads(BAKING + idle_links(3)), engine="table", certificate=True).certificate
    monkeypatch.setattr(playing, "_SECONDS_TO_JUDGE", 0)
    monkeypatch.setattr(playing, "_MOST_ROUNDS_AT_ONCE", 1)
    assert playing.wins(game, request, strategy)
    monkeypatch.setattr(playing, "_LUCK", 1e12)
    assert not playing.wins(game, request, strategy)


def test_a_single_answer_comes_with_word_of_its_certificate(cli, write, no_situations):
    command = "crosscheck --engines table,morris"
    told, found = cli(command, write("a", TOO_LATE)), cli(command, "a --json").json
    assert (told.code, found["status"], found["proven"]) == (3, "inconclusive", "not-dc")
    assert "only table says not dynamically" in told.out and "certificate was verified" in told.out
    assert "proven not-dc" in repr(crosscheck(loads(TOO_LATE), engines="table,morris"))
    write("a", UNPROVABLE)
    assert "; no certificate (" in cli("crosscheck a --engines qbf:sat,table").out


@pytest.mark.parametrize(("slow", "verdict"), [(40, "dc"), (48, "not-dc")])
def test_qbf_is_a_leg_where_a_decision_waits_for_a_duration(slow, verdict):
    text = "task A\ntask C\ntask X\ncontingent C - A in [0, 40]\nX - A in [45, 50]\n"
    found = crosscheck(loads(text + f"X - C in [10, 25] or X - C in [{slow - 12}, 50]"))
    assert (found.summary, found.verdict) == ("agree, certified", verdict)
    assert found.results[1].guided


@needs_solvers
@pytest.mark.parametrize(("rounds", "clauses"), [(54, 60), (54, 200), (150, 160)])
def test_two_solvers_and_a_proof_settle_a_formula_too_large_for_its_network(
    monkeypatch, rounds, clauses
):
    monkeypatch.setattr("cstn_qbf.crosschecks.defaults._SECONDS_TO_TRY", 1e-9)
    prefix = [("e", range(1, rounds + 1)), ("a", [rounds + 1, rounds + 2])]
    prefix.append(("e", range(rounds + 3, 2 * rounds + 1)))
    check = crosscheck(Formula.of(prefix, generate.q3sat(rounds=rounds, clauses=clauses).clauses))
    assert check.summary == "agree, certified" and len(check.methods) == 2
    assert "network is too large" in check.results[0].reason and check.results[2].cause


def test_recursive_is_not_waited_for_on_a_formula_of_five_rounds():
    check = crosscheck(generate.q3sat(rounds=5), timeout=None)
    assert check.summary == "agree, certified" and "left out" in check.results[0].reason


@needs_solvers
def test_a_third_opinion_on_a_large_formula_is_not_waited_for(monkeypatch):
    honest = qbf._formula
    stalling = lambda f, r, name: time.sleep(600) if name == "rareqs" else honest(f, r, name)  # noqa: E731
    monkeypatch.setattr(qbf, "_formula", stalling)
    monkeypatch.setattr("cstn_qbf.crosschecks.defaults._SECONDS_TO_TRY", 600)
    check = crosscheck(generate.q3sat(rounds=13, clauses=5), timeout=None, jobs=2)
    assert check.summary == "agree, certified" and "not waited for" in check.results[3].reason
