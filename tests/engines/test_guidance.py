"""The partial encodings of `qbf`, and what it and `recursive` make of hints that may lie."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from cases import (
    BACKENDS,
    BAKING,
    SEMANTICS,
    STANDARD,
    linked_network,
    medium_stnu,
    seeds,
    small_network,
    verdict_of,
    waiting_network,
)
from cstn_qbf import Semantics, Trap, UndecidedError, dumps, generate, loads, solve, verify
from cstn_qbf.engines import qbf
from cstn_qbf.engines.interface import Answer, Request
from cstn_qbf.engines.qbf import backends, guidance, playing
from cstn_qbf.engines.qbf.cells import Loop
from cstn_qbf.engines.qbf.guidance import follow
from cstn_qbf.engines.qbf.schedules import schedule_attempts
from cstn_qbf.engines.qbf.static import decide_statically
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.generate.wild import wild
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.network import Network, posing
from cstn_qbf.reductions.blame import parts_to_blame
from cstn_qbf.reductions.two_point import two_point
from cstn_qbf.reductions.variants import loosened


def guided(network, semantics, hint, engine="qbf"):
    """For qbf, another engine judges the part to blame, which tests that it is a relaxation."""

    def decide(part, request):
        part = part if isinstance(part, Network) else posing(network, part)
        return Answer(solve(part, semantics=request.semantics).verdict == "dc", "part")

    request = Request(semantics, Deadline())
    try:
        if engine == "qbf":
            return follow(network, request, hint, decide)
        return find_engine(engine).guided(network, request, hint)
    except UndecidedError:
        return None


def proof(network, semantics, engine="auto"):
    return solve(network, engine=engine, semantics=semantics, certificate=True).certificate


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_true_hint_leads_to_the_verdict_and_a_lie_never_to_a_wrong_one(semantics, monkeypatch):
    outcomes = Counter()
    for seed in range(120):
        monkeypatch.setattr(guidance, "_MOST_SITUATIONS", 0 if seed % 3 else 8)
        network, random = (
            small_network(seed) if seed % 4 else linked_network(seed // 4),
            Random(seed),
        )
        holds = solve(network, semantics=semantics).verdict == "dc"
        answer = guided(network, semantics, proof(network, semantics, "table"))
        assert answer.holds == holds, seed
        outcomes[answer.engine, holds] += 1
        answer = guided(network, semantics, proof(network, semantics, "table"), "recursive")
        assert answer is None if holds else not answer.holds, seed
        for _ in range(3):
            step = -1 if holds else 1
            moved = [
                c._replace(bound=c.bound + step * random.choice((0, 1, 3)))
                for c in network.constraints
            ]
            neighbour = replace(network, constraints=tuple(moved))
            lie = proof(neighbour, random.choice(SEMANTICS), random.choice(("table", "diagram")))
            for hint in (lie, proof(small_network(random.randrange(99)), semantics)):
                for engine in ("recursive", "qbf"):
                    answer = guided(network, semantics, hint, engine)
                    assert answer is None or answer.holds == holds, seed
                outcomes["refused"] += answer is None
    assert min(outcomes["qbf:sat", True], outcomes["qbf:sat", False], outcomes["refused"]) > 15


def across_the_edge(seed, semantics):
    made = (
        generate.workflow(propositions=2, activities=4, contingent=True, seed=seed)
        if seed % 2
        else generate.qloop(tasks=12, propositions=5, seed=seed)
    )
    return generate.pair(made, last_only=bool(seed % 2), semantics=semantics)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_strategy_wins_only_its_own_side_however_many_plays_go_at_once(semantics, monkeypatch):
    for seed in seeds(6, 120):
        monkeypatch.setattr(playing, "_MOST_ROUNDS_AT_ONCE", (2, 4, 14)[seed % 3])
        loose, tight = across_the_edge(seed, semantics)
        request, strategy = Request(semantics, Deadline()), proof(loose, semantics, "table")
        assert playing.wins(two_point(loose), request, strategy), seed
        assert not playing.wins(two_point(tight), request, strategy), seed


@pytest.mark.parametrize("at_once", [0, 14])
def test_a_strategy_that_looks_ahead_does_not_win(monkeypatch, at_once):
    monkeypatch.setattr(playing, "_MOST_ROUNDS_AT_ONCE", at_once)
    early = loads("task O observes p\ntask P\ntask X\nP - X = 3 if p\nP - X = 5 if !p")
    ahead = proof(early, STANDARD, "table")
    ahead = replace(ahead, times={**ahead.times, "O": ahead.times["P"]})
    late = loads(dumps(early) + "O - P = 0")
    assert not playing.wins(two_point(late), Request(STANDARD, Deadline()), ahead)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_a_traps_loop_refutes_its_network_and_not_the_one_just_across_the_edge(semantics):
    for seed in seeds(12, 300):
        loose, tight = across_the_edge(seed, semantics)
        for engine in "table", "diagram":
            assert Loop(
                two_point(tight), semantics, proof(tight, semantics, engine)
            ).is_impossible()
            for other in SEMANTICS:
                if isinstance(lie := proof(tight, other, engine), Trap):
                    assert not Loop(two_point(loose), semantics, lie).is_impossible(), seed


def test_a_few_situations_refute_a_workflow_that_has_too_many_plays(monkeypatch):
    monkeypatch.setattr(Loop, "is_impossible", lambda _: False)
    monkeypatch.setattr(guidance, "parts_to_blame", lambda *_: [])
    monkeypatch.setattr(guidance, "_SECONDS_FOR_SITUATIONS", 600)
    for seed in range(3):
        made = generate.workflow(propositions=5, activities=20, contingent=True, seed=seed)
        tight = generate.pair(made, last_only=True)[1]
        hint = proof(tight, STANDARD, "diagram")
        assert not qbf.decide_guided(tight, Request(STANDARD, Deadline()), hint).holds


@pytest.mark.parametrize("engine", ["qbf", "recursive"])
def test_a_derivation_is_a_hint_too_and_may_lie(engine):
    refuted = lies = pinned = 0
    for seed in range(60):
        network, semantics = medium_stnu(seed), SEMANTICS[seed % 3]
        if solve(network, semantics=semantics).verdict == "not-dc":
            hint = proof(network, semantics, ("paths", "morris")[seed % 2])
            assert not guided(network, semantics, hint, engine).holds, seed
            (part,) = parts_to_blame(network, hint)
            pinned += sum(link.at_least == link.at_most for link in part.links)
            refuted += 1
            looser = [each._replace(bound=each.bound + 2) for each in network.constraints]
            for other in (replace(network, constraints=tuple(looser)), medium_stnu(seed + 1)):
                if solve(other, semantics=semantics).verdict == "dc":
                    assert guided(other, semantics, hint, engine) is None, seed
                    lies += 1
    assert min(refuted, lies, pinned) > 15


def test_waits_lead_qbf_to_play_a_strategy_and_false_ones_to_nothing():
    network = loads(BAKING)
    hint = proof(network, STANDARD)
    assert guided(network, STANDARD, hint).holds
    assert guided(loads(BAKING.replace("<= 2", "<= 0")), STANDARD, hint) is None


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_one_time_a_task_is_right_whenever_it_answers(semantics):
    outcomes = Counter()
    for network in (*map(small_network, range(300)), *map(linked_network, range(60))):
        answer = decide_statically(
            two_point(network), Request(semantics, Deadline(), certificate=True)
        )
        outcomes[answer and answer.holds] += 1
        if answer:
            assert answer.holds == (solve(network, semantics=semantics).verdict == "dc")
            assert not answer.holds or verify(network, answer.certificate).valid
    assert min(outcomes[True], outcomes[False], outcomes[None]) > 20


def by_schedules(network, semantics):
    request = Request(semantics, Deadline(), certificate=True)
    return qbf._first(schedule_attempts(network, semantics), request, "sat")


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_the_small_encodings_for_links_are_right_whenever_they_answer(semantics):
    outcomes = Counter()
    unruly = [wild(Random(n), propositions=2, links=2, decisions=n % 3 // 2) for n in range(150)]
    for network in (*map(linked_network, range(63)), *map(medium_stnu, range(40)), *unruly):
        answer = by_schedules(network, semantics)
        outcomes[answer and answer.holds, bool(network.propositions)] += 1
        if answer:
            assert answer.holds == (solve(network, semantics=semantics).verdict == "dc")
            assert not answer.holds or verify(network, answer.certificate).valid
        if not network.propositions:
            has_one = solve(network, mode="strong").verdict == "dc"
            assert has_one == bool(answer and answer.holds)
    assert len(outcomes) == 6 and min(outcomes.values()) > 3, outcomes


def test_a_single_schedule_waits_for_a_label_that_a_link_reveals():
    text = "task A\ntask C observes p\ntask X if p\ncontingent C - A in [1, 5]\nX - A <= "
    assert by_schedules(loads(text + "7"), Semantics("reaction", 2)).holds
    assert by_schedules(loads(text + "6"), Semantics("reaction", 2)) is None


@pytest.mark.parametrize("engine", ["qbf", *BACKENDS])
def test_qbf_settles_a_schedule_with_too_many_links_to_expand(engine):
    loose, tight = generate.pair(generate.project(activities=3), last_only=True)
    idle = "".join(f"task a{i}\ntask c{i}\ncontingent c{i} - a{i} in [0, 1]\n" for i in range(60))
    verdicts = [solve(loads(dumps(each) + idle), engine=engine).verdict for each in (loose, tight)]
    assert verdicts == ["dc", "not-dc"]


@pytest.mark.parametrize(("text", "holds"), [("A - C <= 0", True), ("C - A <= 1", False)])
def test_the_verdict_of_a_small_encoding_is_the_solvers(monkeypatch, text, holds):
    network = loads(f"task A\ntask C\ncontingent C - A in [1, 5]\n{text}")
    assert by_schedules(network, STANDARD).holds == holds
    monkeypatch.setattr(backends, "winning_strategy", lambda *_: None if holds else bool)
    assert by_schedules(network, STANDARD) is None


def test_a_fixed_order_of_observations_is_only_a_restriction(monkeypatch):
    monkeypatch.setattr(qbf, "decide_statically", lambda *_: None)
    for seed in range(40):
        network = generate.random(tasks=5, propositions=3, constraints=4, seed=seed)
        semantics = SEMANTICS[seed % 3]
        result = solve(network, engine="qbf:sat", semantics=semantics, certificate=True)
        assert result.verdict == solve(network, semantics=semantics).verdict
        assert result.verdict == "not-dc" or verify(network, result.certificate).valid


def test_a_choice_or_situations_guide_qbf_and_those_of_another_network_never_mislead():
    seen = Counter()
    for seed in seeds(30, 600):
        network, semantics = waiting_network(seed), SEMANTICS[seed % 3]
        looser = loosened(network, range(len(network.constraints)), Random(seed).choice((-1, 1)))
        if hint := proof(network, semantics, "choices"):
            for each in network, looser:
                if answer := guided(each, semantics, hint):
                    assert solve(each, semantics=semantics).verdict != verdict_of(not answer.holds)
                # The one situation of lemmas cannot show what their conflicts do.
                assert answer or each is looser or getattr(hint, "conflicts", ()), seed
                seen[each is looser, answer and answer.holds] += 1
    assert min(seen[is_other, holds] for is_other in (False, True) for holds in (False, True))
    assert seen[True, None], seen
