"""Decisions made in advance: against the definition, and against trying every choice."""

from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

import pytest

import oracle
from cases import (
    SEMANTICS,
    SHARED,
    deciding_network,
    machine,
    needs_shared,
    seeds,
    table_rows,
    verdict_of,
)
from cstn_qbf import (
    Chosen,
    Constraint,
    Executor,
    Lemmas,
    NetworkBuilder,
    Situations,
    UndecidedError,
    core,
    generate,
    load,
    load_certificate,
    loads,
    save_certificate,
    solve,
    verify,
)
from cstn_qbf.engines import native
from cstn_qbf.engines.choices import theory
from cstn_qbf.engines.choices.chooser import guessed
from cstn_qbf.engines.interface import Request
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.semantics import STANDARD
from cstn_qbf.reductions.deciding import under
from cstn_qbf.reductions.situations import situations_in


def certified(network, semantics="standard", **options):
    """Its result from `choices`, whose certificate must hold once it has been stored."""
    result = solve(network, engine="choices", semantics=semantics, certificate=True, **options)
    assert result.cause in (None, "unsupported"), result.reason
    assert solve(network, engine="choices", semantics=semantics).verdict == result.verdict
    if result.verdict != "unknown":
        save_certificate(result.certificate, "proof.json")
        found = verify(network, load_certificate("proof.json"))
        assert (found.valid, found.verdict) == (True, result.verdict), found.reason
    return result


def every_choice(network):
    decided = [number for number, each in enumerate(network.propositions, 1) if each.decided]
    return product(*((each, -each) for each in decided))


def works_in_advance(network, semantics):
    leaves = (under(network, choice) for choice in every_choice(network))
    return any(solve(each, semantics=semantics).verdict == "dc" for each in leaves)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.parametrize("batch", seeds(1, 22))  # Z3 is asked about nine in ten: over 20,000.
def test_every_verdict_is_that_of_the_definition(semantics, batch):
    seen = Counter()
    for seed in seeds(90, 1000):
        network = deciding_network(1000 * batch + seed)
        result = certified(network, semantics)
        assert (result.chosen is not None) == works_in_advance(network, semantics), seed
        if result.verdict == "unknown":
            assert not network.decide_in_advance and (network.links or network.observed), seed
        elif isinstance(result.certificate, Situations):  # Three durations a link may miss these.
            situations = situations_in(result.certificate, network)
            assert not oracle.holds_in(network, semantics, situations), seed
        else:
            truth = oracle.dynamically_controllable(network, semantics)
            assert result.verdict == verdict_of(truth), seed
        seen[result.verdict.value] += 1
        seen["conflicts"] += bool(getattr(result.certificate, "conflicts", ()))
        seen["waiting"] += isinstance(result.certificate, Situations) or (
            result.verdict == "dc" and not result.chosen
        )
    assert min(seen[each] for each in ("dc", "not-dc", "waiting", "conflicts")) > 2, seen


@pytest.mark.parametrize("engine", ["qbf:sat", "auto"])
def test_other_engines_heed_decide_in_advance(engine):
    differing = 0
    for seed in seeds(120, 1200):
        free = replace(deciding_network(seed), decide_in_advance=False)
        if not free.links:
            network, semantics = replace(free, decide_in_advance=True), SEMANTICS[seed % 3]
            result = solve(network, engine=engine, semantics=semantics, certificate=True)
            assert result.verdict == verdict_of(works_in_advance(network, semantics)), seed
            assert not result.certificate or verify(network, result.certificate).valid
            differing += result.verdict != solve(free, semantics=semantics).verdict
    assert differing


def tangle(seed, factor=1):
    """Tasks with no origin, under many decisions, in conditions of up to three literals."""
    random, builder = Random(seed), NetworkBuilder()
    tasks, names = [f"T{i}" for i in range(random.randint(3, 14))], [f"d{i}" for i in range(30)]
    for task in tasks:
        builder.task(task)
    for name in names:
        builder.task(name.upper(), decides=name)
    for _ in range(random.randint(20, 130)):
        size = random.choices(range(4), (1, 20, 8, 4))[0]
        when = {name: random.random() < 0.5 for name in random.sample(names, size)}
        bound = factor * random.randint(-11, 11)
        builder.constraint(*random.sample(tasks, 2), at_most=bound, when=when)
    return builder.build()


def test_the_search_agrees_with_z3_on_thirty_decisions():
    verdicts = Counter()
    for seed in seeds(40, 3000):
        network = tangle(seed)
        verdicts[verdict := certified(network).verdict] += 1
        assert verdict == verdict_of(oracle.has_schedule(network, (False,) * 30)), seed
    assert min(verdicts["dc"], verdicts["not-dc"]) > 8


def knot(seed):
    """Tasks with windows, and negative cycles that need no decision or only forced ones."""
    random, builder = Random(seed), NetworkBuilder().task("Z")
    tasks = [f"T{i}" for i in range(random.randint(4, 8))]
    for task in tasks:
        builder.task(task).constraint(task, "Z", at_least=0, at_most=random.randint(8, 20))
    for _ in range(random.randint(6, 16)):
        sides = [(*random.sample(tasks, 2), random.randint(-6, 4)) for _ in range(2)]
        if random.random() < 0.6:
            builder.either(*({"later": a, "earlier": b, "at_most": k} for a, b, k in sides))
        else:
            builder.constraint(*sides[0][:2], at_most=sides[0][2] + 2)
    return builder.build()


@pytest.mark.parametrize("is_compiled", [False, True])
def test_reasons_are_traced_while_a_negative_cycle_is_being_found(monkeypatch, is_compiled):
    if not is_compiled:  # Its lists check their bounds.
        monkeypatch.setattr(native, "_LARGEST_WEIGHT", 0)
    verdicts = Counter(certified(knot(seed)).verdict.value for seed in seeds(400, 10_000))
    assert verdicts.keys() == {"dc", "not-dc"} and min(verdicts.values()) > 50


def test_many_constraints_under_few_decisions_get_the_verdict_of_the_search():
    verdicts = Counter()
    for seed in range(6):
        for network in generate.pair(generate.choices(tasks=20, decisions=3, seed=seed)):
            void = replace(network, constraints=(*network.constraints, Constraint(0, 0, -1)))
            verdicts.update(certified(each).verdict for each in (network, void))
            assert len(network.constraints) >= 30
            chosen = solve(network).chosen
            assert chosen is None or solve(chosen).verdict == "dc"
    assert verdicts == {"dc": 6, "not-dc": 18}


def test_the_search_is_the_same_wherever_the_plain_constraints_stand():
    for seed in range(5):
        loose = generate.shop(jobs=6, machines=6, seed=seed)
        for network in generate.pair(loose):
            plain_first = sorted(network.constraints, key=lambda each: bool(each.label))
            one, other = (
                solve(each, certificate=True).certificate
                for each in (network, replace(network, constraints=tuple(plain_first)))
            )
            assert one.values == other.values if isinstance(one, Chosen) else one == other


def crowd(seed, factor):
    """Ten constraints for each of six decisions, most of them under long conditions."""
    random, builder = Random(seed), NetworkBuilder()
    tasks, names = [f"T{i}" for i in range(8)], [f"d{i}" for i in range(6)]
    for name in tasks + names:
        builder.task(name.upper(), decides=name if name in names else None)
    for _ in range(60):
        size = random.choices(range(5), (2, 2, 4, 6, 6))[0]
        when = {name: random.random() < 0.5 for name in random.sample(names, size)}
        bound = factor * random.randint(-9, 12) + 1
        builder.constraint(*random.sample(tasks, 2), at_most=bound, when=when)
    return builder.build()


@pytest.mark.parametrize("factor", [1, 10**25, 10**400])
def test_the_guess_works_for_most_networks_that_have_a_choice(factor):
    seen = Counter()
    for seed in seeds(60, 1000):
        network = crowd(seed, factor)
        guess = guessed(network, Request(STANDARD, Deadline()))
        verdict = certified(network).verdict.value
        assert len(guess) == 6 or (not guess and verdict == "not-dc"), seed
        seen[verdict, bool(guess) and solve(under(network, guess)).verdict == "dc"] += 1
    assert seen["dc", True] > 4 * seen["dc", False] and seen["not-dc", False] > 5, seen


def test_a_guess_that_runs_out_of_steps_is_still_tried_and_heeds_the_limit():
    count, builder = 20_000, NetworkBuilder().task("D", decides="d").task("T0")
    for number in reversed(range(count)):
        builder.task(f"T{number + 1}").constraint(f"T{number + 1}", f"T{number}", at_least=1)
    chain = builder.constraint(f"T{count}", "T0", at_most=1, when={"d": True}).build()
    assert guessed(chain, Request(STANDARD, Deadline())) == {-1}
    with pytest.raises(UndecidedError):
        guessed(chain, Request(STANDARD, Deadline(1e-9)))


@pytest.mark.parametrize("factor", [10**18, 10**400])
def test_bounds_may_be_of_any_size(factor):
    for seed in range(8):
        wide = tangle(seed, factor).edit().constraint("D0", "D1", at_most=1).build()
        assert certified(wide).verdict == solve(tangle(seed)).verdict


def test_one_situation_refutes_decisions_that_could_wait():
    assert isinstance(certified(machine(5, 10)).certificate, Chosen)
    proof = certified(machine(5, 9)).certificate
    assert isinstance(proof, Lemmas) and proof.steps and not proof.conflicts
    assert solve(core(machine(5, 9))).verdict == "not-dc"


def test_a_decision_that_nothing_uses_leaves_a_refutation_as_it_is():
    text = "task A\ntask C\ntask B\ncontingent C - A in [1, 9]\nC - B in [1, 2]\ntask D decides d"
    result = solve(loads(text), certificate=True)
    assert (result.verdict, result.engine) == ("not-dc", "choices")
    assert verify(loads(text), result.certificate).valid


EARLY = """task Z
task D decides d
task P observes p
P - Z = 2
Z - Z <= -1 if p & d | !p & !d
"""


@pytest.mark.parametrize(
    ("line", "kinds"),
    [
        ("D - Z <= 1", "Lemmas Lemmas Lemmas"),
        ("D - Z <= 2", "Lemmas Chosen Lemmas"),
        ("D - Z <= 2.5", "Chosen Chosen Lemmas"),
        ("D - Z <= 3", "Chosen Chosen Chosen"),
        ("D - Z <= 1 if p", "Situations Situations Situations"),
        ("D - Z <= 1\ntask C\ncontingent C - Z in [0, 9]", "Situations Situations Situations"),
        ("D - Z <= 1\ntask C\ncontingent C - Z in [1, 9]", "Lemmas Situations Lemmas"),
    ],
)
def test_running_out_of_choices_refutes_only_what_cannot_wait(line, kinds):
    proofs = (certified(loads(EARLY + line), each).certificate for each in SEMANTICS)
    assert [type(each).__name__ for each in proofs] == kinds.split()


def test_a_choice_is_run_as_its_certificate_says():
    network = machine(3, 6)
    proof = solve(network, semantics="instant", certificate=True).certificate
    executor, times, decided = Executor(network, proof), {}, {}
    while (step := executor.peek()) or executor.running:
        if step:
            decided.update([executor.next_step().decides] * bool(step.decides))
        else:
            end, (_, latest) = next(iter(executor.running.items()))
            step = executor.link_ended(end, latest)
        times[step.task] = step.time
    assert decided == proof.values and max(times.values()) - times["Z"] == 6


def test_a_clock_stays_steady_beside_decisions():
    text = """unit hours\ntask M\nclock M\ntask Mix\ntask Risen\ntask Bake\ntask D decides d
        contingent Risen - Mix in [1, 5]\nBake in [01:00, 01:30]\nBake - Risen >= 2
        Bake - Risen <= 3 if d\nBake - Risen <= {} if !d"""
    for longest, verdict in (3, "not-dc"), (9, "dc"):
        network = replace(loads(text.format(longest)), decide_in_advance=True)
        assert certified(network).verdict == verdict


def test_what_holds_at_level_0_reaches_the_solver_only_as_clauses(monkeypatch):
    monkeypatch.setattr(native, "_LARGEST_WEIGHT", 0)
    told = Counter()
    for name in "propagate", "add_clause":
        method = getattr(theory.Theory, name)

        def counted(self, name=name, method=method):
            literals = method(self)
            told[name, self.level > 0] += len(literals)
            return literals

        monkeypatch.setattr(theory.Theory, name, counted)
    for seed in range(40):
        certified(knot(seed))
    assert told["propagate", True] and told["add_clause", False] and not told["propagate", False]


@pytest.mark.parametrize(("other", "is_ours"), [("B >= A + 3", True), ("B >= C + 3", False)])
def test_the_propagator_chooses_only_the_order_of_two_tasks(monkeypatch, other, is_ours):
    monkeypatch.setattr(native, "_LARGEST_WEIGHT", 0)
    decide, chosen = theory.Theory.decide, []
    monkeypatch.setattr(theory.Theory, "decide", lambda k: chosen.append(decide(k)) or chosen[-1])
    ties = "B - C in [-9, 9]\nA - C in [-9, 9]"
    network = loads(f"task A\ntask B\ntask C\n{ties}\nA >= B + 3 or {other}")
    assert certified(network).verdict == "dc"
    assert chosen and any(chosen) == is_ours


def test_ctrl_c_inside_the_interpreted_propagator_is_passed_on(monkeypatch):
    monkeypatch.setattr(native, "_LARGEST_WEIGHT", 0)
    for name in "on_assignment", "provide_reason", "on_backtrack", "propagate", "decide":
        with monkeypatch.context() as patch:
            method, calls = getattr(theory.Theory, name), Counter()

            def interrupted(*arguments, method=method, calls=calls):
                calls.update("!")
                if calls["!"] == 9:
                    raise KeyboardInterrupt
                return method(*arguments)

            patch.setattr(theory.Theory, name, interrupted)
            with pytest.raises(KeyboardInterrupt):
                solve(machine(6, 11))


@needs_shared
@pytest.mark.parametrize("row", table_rows("decisions/expected.tsv"), ids=lambda row: row["file"])
def test_the_reference_networks(row):
    network, folder = load(SHARED / "decisions" / row["file"]), row["file"].split("/")[0]
    semantics = "instant" if folder == "shops" or "early-tie" in row["file"] else "standard"
    verdict = certified(network, semantics).verdict
    assert verdict in (row["verdict"], *["unknown"] * (folder != "shops"))
    if folder == "traps" and not network.links:
        assert solve(network, semantics=semantics).verdict == row["verdict"]
