"""Unfolding: the restriction itself, the engine, and how `auto` uses it."""

from collections import Counter
from random import Random

import pytest

from cases import (
    INSTANT,
    SEMANTICS,
    SHARED,
    inspected_pair,
    mixed_network,
    needs_shared,
    seeds,
    table_rows,
)
from cstn_qbf import (
    InputError,
    Strategy,
    UndecidedError,
    Unfolded,
    dumps,
    generate,
    load,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.engines import unfold as engine
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.unfold.learning import Learner
from cstn_qbf.execution.strategies import find_strategy
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.numbers import exact
from cstn_qbf.reductions.unfolding import flaw, unfold


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_whatever_the_tasks_know_a_controllable_unfolding_means_a_controllable_network(semantics):
    seen, reaction = Counter(), {"standard": "1/1000", "instant": 0, "reaction": 1}[semantics.name]
    for seed in seeds(200, 3000):
        network, random = mixed_network(seed), Random(seed)
        truth = solve(network, engine="table", semantics=semantics).verdict
        for _ in range(8):
            knowledge = {
                task: known
                for task in range(len(network.tasks))
                if (
                    known := tuple(
                        p for p in range(len(network.propositions)) if random.random() < 0.15
                    )
                )
            }
            if not flaw(network, knowledge):
                stnu = unfold(network, knowledge, exact(reaction)).stnu
                found = solve(stnu, engine="paths", semantics=semantics).verdict
                seen[truth, found, bool(knowledge)] += 1
    assert not seen["not-dc", "dc", True] + seen["not-dc", "dc", False]
    assert min(seen["dc", "dc", True], seen["not-dc", "not-dc", True]) > 30, seen


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_it_agrees_with_the_table_and_proves_both_verdicts(semantics):
    seen = Counter()
    for seed in seeds(300, 3000):
        network = mixed_network(seed)
        result = solve(network, engine="unfold", semantics=semantics, certificate=True)
        assert solve(network, engine="unfold", semantics=semantics).verdict == result.verdict
        seen[result.cause or result.verdict] += 1
        if result.cause is None:
            assert result.verdict == solve(network, engine="table", semantics=semantics).verdict
            save_certificate(result.certificate, "proof.json")
            found = verify(network, load_certificate("proof.json"), semantics=semantics)
            assert found.valid and found.verdict == result.verdict, (seed, found.reason)
            seen["split"] += bool(getattr(result.certificate, "knows", None))
    assert seen.keys() <= {"dc", "not-dc", "split", "unsupported"}
    assert min(seen["dc"], seen["not-dc"]) > max(60, 20 * seen["unsupported"]) and seen["split"] > 3


# Early if the light is green, and late if not. No constraint puts Go after the look.
CROSSING = (
    "task Z\ntask Look observes green\ntask Go\ntask Over\ncontingent Over - Go in [2, 4]\n"
    "Look - Z = 5\nOver - Z <= 10 if green\nGo - Z >= 20 if !green\n"
)


def test_a_task_learns_to_wait_where_nothing_forces_it_to(monkeypatch):
    result = solve(loads(CROSSING), engine="unfold", certificate=True)
    assert result.certificate.knows == {"Go": ("green",)}
    assert solve(loads(CROSSING.replace("<= 10", "<= 9")), engine="unfold").verdict == "not-dc"
    monkeypatch.setattr(Learner, "learn_from", lambda *_: False)
    assert solve(loads(CROSSING), engine="unfold").cause == "unsupported"


def test_a_wait_that_only_some_scenarios_can_afford_is_left_to_the_others():
    network = loads(
        CROSSING.replace("green\n", "green & busy\n").replace(
            "observes green & busy", "observes green"
        )
        + "task Ask observes busy\nAsk = Z\nGo - Z <= 2 if !busy"
    )
    assert solve(network, engine="unfold").cause == "unsupported"
    assert solve(network).verdict == "dc"


def test_a_learner_that_goes_wrong_gives_no_verdict(monkeypatch):
    network = loads("task Z\ntask P observes p\nP - Z <= 1 if p\nP - Z >= 2 if !p")
    monkeypatch.setattr(Learner, "_rests_on", lambda *_: False)
    assert "proves nothing" in solve(network, engine="unfold", semantics=INSTANT).reason


def test_reactions_add_up_under_standard_semantics_but_never_to_a_unit():
    lines = ["task P0 observes p0", "task A", "task C", "contingent C - A in [1, 2]"]
    for i in range(1, 60):
        lines.append(f"task P{i} observes p{i} if " + " & ".join(f"p{k}" for k in range(i)))
    network = loads("\n".join([*lines, "P59 - P0 <= 1"]))
    assert (
        verify(network, solve(network, engine="unfold", certificate=True).certificate).verdict
        == "dc"
    )
    assert solve(network, engine="unfold", reaction_time="1/58").verdict == "not-dc"


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_auto_unfolds_a_schedule_with_inspections(semantics, unfolding):
    for network, verdict in zip(inspected_pair(semantics), ("dc", "not-dc"), strict=True):
        result = solve(network, semantics=semantics, certificate=True)
        assert (result.engine, result.verdict) == ("unfold", verdict)
        assert verify(network, result.certificate, semantics=semantics).valid


def test_auto_keeps_workflows_for_diagrams_and_goes_on_if_unfolding_fails(monkeypatch):
    assert solve(generate.workflow(propositions=10, contingent=True)).engine == "diagram"
    chain = generate.project(activities=60, machines=1, inspections=2)
    verdict = solve(chain, engine="unfold").verdict
    assert solve(chain, certificate=True).engine == "diagram"  # Its strategy is the earliest.
    monkeypatch.setattr(engine, "decide", lambda *_: engine._no_verdict())
    assert (solve(chain).engine, solve(chain).verdict) == ("diagram", verdict)


def test_an_unfolding_that_is_too_large_is_never_made():
    lines = [f"task P{i} observes p{i}" for i in range(40)]
    with pytest.raises(UndecidedError, match="over 2,000,000 parts"):
        unfold(loads("\n".join([*lines, "task X"])), {40: tuple(range(40))}, 0)


def test_inspections_come_on_top_of_the_same_project(cli):
    plain, inspected = (generate.project(activities=30, inspections=k).named for k in (0, 4))
    assert plain.links.items() <= inspected.links.items()
    assert sum(bool(task.observes) for task in inspected.tasks.values()) == 4
    for seed in range(10):  # Only the deadline can make it fail.
        network = generate.project(activities=30, inspections=5, setups=seed % 2, seed=seed)
        timeless = network.edit().remove(network.named.constraints[-1]).build()
        assert solve(timeless, reaction_time=1).verdict == "dc"
    made = cli("generate project --inspections 2 --setups").out
    assert made.endswith(dumps(generate.project(inspections=2, setups=True)))
    for sizes, fault in ({"inspections": 20}, "has room for"), ({"setups": True}, "go with"):
        with pytest.raises(InputError, match=fault):
            generate.project(**sizes)


@needs_shared
def test_the_reference_schedules_and_traps():
    for row in table_rows("mixed/expected.tsv"):
        network = load(SHARED / "mixed" / row["file"])
        for name in "auto", "unfold":
            assert solve(network, engine=name, semantics=INSTANT).verdict == row["instant"], row


def test_a_run_is_the_earliest_where_a_diagram_soon_has_that():
    chain = generate.project(activities=60, inspections=25, machines=1)
    assert isinstance(solve(chain, semantics=INSTANT, certificate=True).certificate, Unfolded)
    assert isinstance(find_strategy(chain, Request(INSTANT, Deadline())).strategy, Strategy)
