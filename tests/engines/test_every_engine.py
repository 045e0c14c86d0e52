"""Whatever the registry lists, in each semantics: right or unknown, and proven if it says so."""

from collections import Counter
from fractions import Fraction
from functools import cache
from random import Random

import pytest

import oracle
from cases import (
    ENGINES,
    IS_LONG,
    SEMANTICS,
    SHARED,
    STANDARD,
    needs_shared,
    seeds,
    table_rows,
    verdict_of,
)
from cstn_qbf import dumps, list_engines, load, solve, verify
from cstn_qbf.generate.edges import until_it_fails
from cstn_qbf.generate.wild import wild
from cstn_qbf.model.instance import incoherent_propositions

INFO = {each.name: each for each in list_engines()}
# Propositions, links and decisions: few enough for the oracle.
SHAPES = ((2, 1, 0), (0, 2, 0), (1, 1, 1), (1, 1, 0), (2, 1, 1), (1, 0, 0), (2, 0, 2))
# Of the networks that it is given, an engine must answer this share. A new one has to be listed.
FLOORS = {
    "auto": Fraction(19, 20),
    **dict.fromkeys(("paths", "morris"), Fraction(1, 7)),
    **dict.fromkeys(("table", "diagram", "recursive", "unfold"), Fraction(4, 7)),
    "choices": Fraction(3, 5),
    "exhaustive": Fraction(1, 2),
    "qbf": Fraction(5, 7),
}


@cache
def unruly_network(seed):
    random = Random(seed)
    sizes = dict(zip(("propositions", "links", "decisions"), SHAPES[seed % 7], strict=True))
    network = wild(random, **sizes)
    return until_it_fails(network, random, SEMANTICS[seed % 3]) if seed % 2 else network


@cache
def unruly_truth(seed, semantics):
    return oracle.dynamically_controllable(unruly_network(seed), semantics)


def test_the_seeds_have_ill_defined_labels_beside_links():
    linked = [each for each in map(unruly_network, range(70)) if each.links]
    assert sum(bool(incoherent_propositions(each)) for each in linked) > 5
    assert any("(" in task.name for each in linked for task in each.tasks)


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
@pytest.mark.parametrize("engine", ENGINES)
def test_verdicts_follow_the_definition_and_certificates_verify(engine, semantics):
    verdicts = Counter()
    is_slow = engine.startswith("qbf")  # A solver costs a process each time.
    for seed in seeds(7, 140) if is_slow else seeds(70, 700):
        network = unruly_network(seed)
        large = len(network.tasks) > 2 or any(abs(c.bound) > 2 for c in network.constraints)
        if engine == "exhaustive" and large:
            continue
        limit = 10 if is_slow else 100  # The others must answer, however busy the machine.
        result = solve(network, engine=engine, semantics=semantics, certificate=True, timeout=limit)
        verdicts[result.verdict] += 1
        if result.verdict == "unknown":
            assert result.cause == "unsupported" or (is_slow and result.cause == "timeout"), seed
            continue
        assert result.verdict == verdict_of(unruly_truth(seed, semantics)), seed
        if result.certificate or (result.verdict == "dc" and not is_slow):
            proof = verify(network, result.certificate, semantics=semantics)
            assert proof.valid and proof.verdict == result.verdict, (seed, proof.reason)
    share = Fraction(verdicts["dc"] + verdicts["not-dc"], verdicts.total())
    if semantics.name in INFO[engine].semantics:
        assert share >= FLOORS[engine.partition(":")[0]]
    else:
        assert not share


@needs_shared
@pytest.mark.skipif(not IS_LONG, reason="this is for make test-long")
@pytest.mark.parametrize("column", ["standard", "instant", "reaction_1"])
@pytest.mark.parametrize("engine", ENGINES)
def test_no_verdict_on_the_small_reference_networks_is_wrong(engine, column):
    semantics = {"standard": STANDARD, "instant": SEMANTICS[1]}.get(column, SEMANTICS[2])
    rows = [
        (SHARED / folder / row["file"], row[column])
        for folder in ("corpus", "uncertain")
        for row in table_rows(f"{folder}/expected.tsv")
        if row["file"].startswith(("edge/", "tiny/")) and row["file"].endswith(".tnet")
    ]
    assert rows
    for path, expected in rows:
        result = solve(load(path), engine=engine, semantics=semantics, timeout=0.5)
        assert result.verdict == expected or result.cause in ("timeout", "unsupported"), path


def test_unruly_networks_are_explained_and_repaired_or_given_up_on(cli, write):
    texts = ["task A decides p if p", *(dumps(unruly_network(seed)) for seed in seeds(14, 420))]
    for number, text in enumerate(texts):
        options = ("--semantics standard", "--semantics instant", "--reaction-time 1")[number % 3]
        for command in ("explain", "repair"):
            outcome = cli(command, write("a", text), options)
            assert outcome.code in (0, 1) or "times between" in outcome.err, (text, outcome.err)
