"""No news can move midnight, in any command or engine."""

import json
import shlex
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import oracle
from cases import (
    INSTANT,
    SEMANTICS,
    STANDARD,
    SURGERY,
    clocked_network,
    seeds,
    verdict_of,
)
from cstn_qbf import (
    Executor,
    InputError,
    Steadied,
    Unfolded,
    checker,
    core,
    dispatchable,
    dumps,
    encode,
    explain,
    load,
    load_certificate,
    loads,
    narrow,
    rest,
    save_certificate,
    simulate,
    slack,
    solve,
    verify,
)
from cstn_qbf.execution.nature import play
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.render.explanation_text import explanation_lines

NIGHT = "unit hours\ntask M\nclock M\ntask Mix\ntask Risen\ncontingent Risen - Mix in [1, 5]\n"
DOUGH = NIGHT + "task Bake\nBake - Risen in [2, 3]\nBake in [01:00, 01:30]\n"
# The earliest strategy of its twin in plain numbers has M wait for Risen.
READY = NIGHT + "Risen <= 00:00\n"
CHECKED = READY + "task Look observes p\nLook - Risen in [1, 2]\nLook <= 00:00 if p\n"


def cases(quick, full):
    return [(seed, SEMANTICS[seed // 5 % 3]) for seed in seeds(quick, full)]


def twin(network):
    return replace(network, clock=None)


def movable(count):
    """Controllable networks whose twins' strategies move the clock."""
    for seed, semantics in cases(count, 10 * count):
        network = clocked_network(seed)
        proof = solve(twin(network), semantics=semantics, certificate=True).certificate
        if solve(network, semantics=semantics).verdict == "dc" and not verify(network, proof):
            yield network, semantics


def test_verdicts_are_those_of_the_definition_and_are_proven():
    changed = proven = 0
    for seed, semantics in cases(300, 6000):
        network = clocked_network(seed)
        expected = verdict_of(oracle.dynamically_controllable(network, semantics))
        result = solve(network, semantics=semantics, certificate=True)
        assert result.verdict == solve(network, semantics=semantics).verdict == expected, seed
        if result.certificate or not network.has_decisions:
            save_certificate(result.certificate, "proof.json")
            assert verify(network, load_certificate("proof.json")).valid, seed
            proven += isinstance(result.certificate, Steadied)
        changed += solve(twin(network), semantics=semantics).verdict != expected
    assert changed >= proven >= 5


@pytest.mark.parametrize(
    "engine", ["paths", "morris", "table", "diagram", "unfold", "recursive", "qbf:sat"]
)
def test_every_engine_agrees(engine):
    answered = 0
    for seed, semantics in cases(200, 1500):
        network = clocked_network(seed)
        if news_before_the_clock(network):
            result = solve(network, engine=engine, semantics=semantics, certificate=True)
            if result.cause != "unsupported":
                assert result.verdict == solve(network, semantics=semantics).verdict, seed
                assert not result.certificate or verify(network, result.certificate).valid, seed
                answered += 1
    assert answered >= 20


def test_where_no_news_is_found_before_the_clock_no_strategy_can_move_it():
    steady = 0
    for seed in seeds(400, 12000):
        if not news_before_the_clock(network := clocked_network(seed)):
            # Every strategy of the other semantics is one under this.
            assert not oracle.can_move_the_clock(network, INSTANT), seed
            steady += 1
    assert steady >= 40


@pytest.mark.parametrize(
    ("lines", "news"),
    [
        ("Mix >= 00:00", []),
        ("Risen >= 00:00", ["Risen"]),  # With instant reaction, the clock could come with it.
        ("Risen >= 00:01", []),
        ("Mix = 22:00 - 1d", []),
        ("Mix in [21:00 - 1d, 22:00 - 1d]", ["Risen"]),
        ("task D decides d\nD >= 00:00\nMix >= 00:00\ntask P observes p if d", ["P"]),
        ("task P observes p\nP >= 00:00\ntask F if p\nF >= P + 1\nMix >= F", []),
        ("task P observes p\nMix >= 00:00\nP >= 00:00 if p", ["P"]),
    ],
)
def test_which_news_may_come_before_the_clock(lines, news):
    network = loads(NIGHT + lines)
    assert [network.tasks[task].name for task in news_before_the_clock(network)] == news
    assert oracle.can_move_the_clock(network, INSTANT) == bool(news)


@pytest.mark.parametrize(
    ("command", "code", "said"),
    [
        ("solve", 0, "(not-dc)"),
        ("solve --semantics instant", 0, "(not-dc)"),
        ("crosscheck", 0, "agree: not dynamically"),
        ("explain", 0, "(not-dc)"),
        ("slack", 1, "(not-dc)"),
        ("repair", 0, "(by 2h30min)"),
        ("run", 1, "(not-dc)"),
        ("dispatchable -o out.stnu", 1, "(not-dc)"),
        ("narrow", 0, "at least 37.5%"),
        ("solve --mode weak", 0, ": weakly controllable"),
    ],
)
def test_commands_know_that_the_dough_cannot_be_timed(cli, write, command, code, said):
    outcome = cli(command, write("a.tnet", DOUGH))
    assert outcome.code == code and said in outcome.out


def test_formulas_conflicts_and_other_checkers_know_it_too():
    network = loads(DOUGH)
    assert solve(encode(network)).verdict == "false"
    assert solve(encode(loads(READY))).verdict == "true"
    part = core(loads(DOUGH + "task Eat\nEat >= Bake + 1"))
    assert list(part.named.tasks) == ["M", "Mix", "Risen", "Bake"] and part.clock == "M"
    knows_no_clock = checker(lambda given: solve(twin(given)).verdict == "dc", "plain")
    assert solve(network, engine=knows_no_clock).verdict == "not-dc"


@pytest.mark.parametrize("extension", ["stnu", "cstnu", "graphml", "esse"])
def test_a_format_with_no_clock_is_refused_if_news_could_come_before_it(cli, write, extension):
    outcome = cli("convert", write("a.tnet", READY), f"a.{extension}")
    assert outcome.code == 2 and "has no clock" in outcome.err and "'Risen'" in outcome.err
    assert "has no clock" in cli("repair a.tnet -o", f"a.{extension}").err
    assert not Path(f"a.{extension}").exists()
    assert cli("convert", write("b.tnet", NIGHT + "Mix >= 00:00"), f"b.{extension}").code == 0
    assert cli("repair b.tnet -o", f"c.{extension}").code == 0


@pytest.mark.parametrize("engine", ["auto", "table", "unfold"])
def test_a_stored_certificate_holds_unless_it_moves_the_clock(cli, write, engine):
    def verified(text):
        result = solve(twin(loads(text)), engine=engine, certificate=True)
        save_certificate(result.certificate, "old.json")
        return cli("verify", write("a.tnet", text), "old.json")

    assert verified(NIGHT + "Risen <= 06:00").code == 0
    assert "verified: not dynamically" in verified(READY + "Mix >= 00:00").out
    for text in READY, DOUGH:
        outcome = verified(text)
        assert outcome.code == 1 and "moves the clock 'M'" in outcome.out
        assert "solve the network again" in outcome.out
    assert "moves the clock" in cli("run a.tnet --certificate old.json").err


def test_a_refutation_with_a_lead_cannot_be_forged():
    network = loads(DOUGH)
    proof = solve(network, certificate=True).certificate
    assert "has none" in verify(twin(network), proof).reason
    assert not verify(loads(DOUGH.replace("01:30", "04:00")), proof)
    assert "must be a refutation" in verify(network, replace(proof, proof=proof)).reason
    # READY needs a lead of over 5 hours, so with one of 4 it can truly be refuted.
    lines = "".join(f'{task} >= "(clock is set)"\n' for task in ("M", "Mix", "Risen"))
    led = twin(loads(f'{READY}task "(clock is set)"\nM = "(clock is set)" + 4\n{lines}'))
    short = Steadied(4, solve(led, certificate=True).certificate)
    assert verify(led, short.proof) and "too short" in verify(loads(READY), short).reason


@pytest.mark.parametrize("change", [{"lead": [0, 1]}, {"lead": "40"}, {"semantics": "instant"}])
def test_a_malformed_refutation_with_a_lead_is_refused(change):
    save_certificate(solve(loads(DOUGH), certificate=True).certificate, "proof.json")
    data = json.loads(Path("proof.json").read_text())
    assert (data["version"], data["kind"]) == (4, "steadied")
    Path("proof.json").write_text(json.dumps(data | change))
    with pytest.raises(InputError, match="malformed"):
        load_certificate("proof.json")


def random_run(network, executor, random):
    def duration(_, link):
        return link.at_least + (link.at_most - link.at_least) * Fraction(random.randint(0, 4), 4)

    steps = play(network, executor, duration, lambda _: random.random() < 0.5)
    return {step.task: step.time for step in steps}


def test_every_run_has_the_clock_at_one_time():
    found = [*movable(300), *((loads(text), s) for text in (READY, CHECKED) for s in SEMANTICS)]
    assert len(found) >= 20
    for network, semantics in found:
        random = Random(0)
        runs = [
            random_run(network, Executor(network, semantics=semantics), random) for _ in "12345"
        ]
        assert len({run["M"] for run in runs}) == 1, dumps(network)
        assert "  M: at 00:00" in explanation_lines(network, explain(network, semantics=semantics))


def test_an_unfoldings_run_has_the_clock_at_one_time():
    network = loads(CHECKED)
    strategy = solve(network, engine="unfold", certificate=True).certificate
    runs = [random_run(network, Executor(network, strategy), Random(seed)) for seed in range(9)]
    assert isinstance(strategy, Unfolded) and {run["M"] for run in runs} == {6}


def test_a_plan_starts_no_longer_before_the_clock_than_it_must(cli, write):
    steps = cli("run --duration Risen=2", write("a.tnet", READY)).out.splitlines()
    assert steps[-1] == "M at 00:00, 5h from the start"
    assert "M: at 00:00\n  Mix: at 19:00 - 1d\n" in cli("explain a.tnet").out
    assert "Best worst-case finishing time: 00:00" in cli("explain a.tnet").out


def test_with_decisions_no_lead_that_is_too_short_has_to_be_refuted(monkeypatch):
    network = loads(CHECKED + "task D decides d\nD <= 00:00 if d")
    monkeypatch.setattr("cstn_qbf.engines.qbf.decide", None)
    assert verify(network, solve(network, certificate=True).certificate)


def test_slack_does_not_count_on_moving_the_clock():
    network = loads(DOUGH.replace("01:30", "06:00"))
    assert slack(network, network.named.between("Bake", "M")[0]) == 2
    for network, semantics in movable(150):
        for part in network.named.constraints:
            amount = min(slack(network, part, semantics=semantics), 1000)
            for by, holds in ((amount - Fraction(1, 99), True), (amount + 1, amount == 1000)):
                side, bound = ("at_most", -by) if part.at_least is None else ("at_least", by)
                tighter = network.edit().change(part, **{side: getattr(part, side) + bound}).build()
                assert solve(tighter, semantics=semantics).verdict == verdict_of(holds)


def test_a_rest_keeps_a_clock_that_is_still_to_come(cli, write):
    network = loads(READY + "task Serve\nServe >= Risen + 1\nServe <= 01:00")
    executor = Executor(network)
    executor.next_step()
    assert executor.link_ended("Risen", "21:00 - 1d").time == 2
    for left in (first := executor.rest()), rest(first, now="22:00 - 1d"), rest(first, now=3):
        assert random_run(left, Executor(left), Random(0))["M"] == 5
    with pytest.raises(InputError, match="'M' was set at 00:00 already"):
        rest(first, now=3, done={"M": 3})
    assert "no time is given for the clock" in rest(network, now=1, done={"Mix": 0}).notes[0]
    advice = cli("run --duration Risen=6", write("a.tnet", READY)).err
    assert "can no longer" not in cli(*shlex.split(advice.splitlines()[-1])[1:]).err
    assert solve(load("rest.tnet")).verdict == "not-dc"


@pytest.mark.parametrize("role", ["", " observes p", " decides p"])
def test_a_clock_that_is_due_just_now_is_still_to_come(cli, write, role):
    network = loads(text := READY.replace("task M\n", f"task M{role}\n"))
    executor = Executor(network)
    executor.next_step(), executor.link_ended("Risen", 5)
    for left in executor.rest(), rest(executor.rest(), now=5):
        assert Executor(left).peek()[:2] == ("M", 5)
    advice = cli("run --duration Risen=6", write("a.tnet", text)).err
    assert cli(*shlex.split(advice.splitlines()[-1])[1:]).code == 0


def test_clock_times_cannot_put_an_open_clock_in_the_past():
    left = rest(loads(READY), now=1, done={"Mix": 0})
    with pytest.raises(InputError, match="'M' had not come"):
        rest(left, now="22:00", done={"Risen": 2})
    assert solve(rest(left, now="22:00 - 1d", done={"Risen": 2, "M": 5})).verdict == "dc"


@pytest.mark.parametrize("text", [DOUGH, READY + "Mix >= 21:00 - 1d", DOUGH + "Bake <= Mix"])
def test_a_simulation_never_moves_the_clock(text):
    found = simulate(loads(text), runs=300)
    assert len(set(found.times["M"])) == 1 and found.rate < 0.7


def test_narrowing_does_not_count_on_moving_the_clock():
    (link,) = narrow(loads(DOUGH)).network.links
    assert link.at_most - link.at_least == Fraction(3, 2)


def test_a_dispatcher_cannot_put_off_the_clock():
    form = dispatchable(loads(READY))
    assert not oracle.can_move_the_clock(form.network, INSTANT)
    assert solve(loads(dumps(form)), semantics=INSTANT).verdict == "dc"


def test_a_plan_that_follows_its_clock_is_decided_as_in_plain_numbers():
    network = load(SURGERY)
    assert not news_before_the_clock(network)
    assert encode(network, semantics=STANDARD) == encode(twin(network), semantics=STANDARD)
