"""Decisions that wait for news: refuted by situations, and proven by splits."""

from collections import Counter
from functools import partial

import pytest

import oracle
from cases import (
    SEMANTICS,
    SHARED,
    fine_step,
    needs_shared,
    seeds,
    table_rows,
    waiting_network,
)
from cstn_qbf import Situations, load, load_certificate, loads, save_certificate, solve, verify
from cstn_qbf.reductions.situations import situations_in
from runs import run


def certified(network, semantics="standard"):
    result = solve(network, semantics=semantics, certificate=True)
    assert result.cause in (None, "unsupported"), result.reason
    if result.verdict != "unknown":
        save_certificate(result.certificate, "proof.json")
        found = verify(network, load_certificate("proof.json"))
        assert (found.valid, found.verdict) == (True, result.verdict), found.reason
    return result


def times_in(network, strategy, scenario):
    values = dict(zip(network.proposition_names, scenario, strict=False))
    return run(network, strategy, values, dict(oracle.durations(network, scenario)))


@pytest.mark.parametrize("batch", seeds(1, 20))
def test_z3_agrees_on_a_fine_grid_and_on_the_situations_of_each_refutation(batch):
    seen = Counter()
    for seed in (1000 * batch + each for each in seeds(100, 1000)):
        network, semantics = waiting_network(seed), SEMANTICS[seed % 3]
        result = certified(network, semantics)
        if result.verdict == "dc":
            runs = partial(times_in, network, result.certificate)
            assert oracle.holds_on_a_grid(network, semantics, fine_step(network), runs), seed
        elif isinstance(result.certificate, Situations):
            situations = situations_in(result.certificate, network)
            assert not oracle.holds_in(network, semantics, situations), seed
        seen[type(result.certificate).__name__, bool(getattr(result.certificate, "cuts", ()))] += 1
    assert min(seen["Chosen", True], seen["Situations", False]) > seen.total() / 6, seen
    assert seen["NoneType", False] <= seen.total() / 100, seen


ROWS = [row for row in table_rows("decisions/expected.tsv") if not row["file"].startswith("shops")]


@needs_shared
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_reference_files_are_certified(row):
    network, note = load(SHARED / "decisions" / row["file"]), row["what it tries"]
    is_for_all = not row["file"].startswith("small") and "instant reaction only" not in note
    only = "instant" if "instant reaction only" in note else "standard"
    for semantics in SEMANTICS if is_for_all else [only]:
        verdict = certified(network, semantics).verdict
        assert verdict == row["verdict"] or (verdict == "unknown" and "stay unknown" in note)


def errands(count, slow=4):
    """After each of so many jobs in a row, a quick or a slow way must reach a window."""
    lines = ["task X0"]
    for k in range(count):
        lines += f"task S{k}", f"task E{k}", f"task D{k} decides d{k}", f"task X{k + 1}"
        lines += f"contingent E{k} - S{k} in [10, 15]", f"S{k} >= X{k}", f"D{k} - E{k} in [1, 2]"
        lines += f"X{k + 1} - D{k} = 1 if d{k}", f"X{k + 1} - D{k} = {slow} if !d{k}"
        lines.append(f"X{k + 1} - S{k} in [15, 17]")
    return loads("\n".join(lines))


@pytest.mark.parametrize("semantics", SEMANTICS, ids=str)
def test_each_decision_is_split_on_its_own_link_where_its_conflicts_vanish(semantics):
    proof = certified(errands(8), semantics).certificate
    assert proof.cuts == {f"E{k}": (12,) for k in range(8)}
    assert proof.heeds == {f"d{k}": (f"E{k}",) for k in range(8)}
    [(_, durations)] = certified(errands(8, slow=5), semantics).certificate.situations
    assert any(11 < each < 12 for each in durations.values())


def test_only_what_has_one_value_in_every_run_is_told():
    text = """task Look observes wet
task Pick decides bus
task Pack decides coat
task A
task B
task C
task D
use Desk from A to B
use Desk from C to D
B - A = 1
D - C = 1
Pack - Look = 1 if coat
Pack - Look >= 2
A - A >= 1 if wet & !bus | !wet & bus
A - Look = 2
C - Look = 3 if wet
"""
    for time, orders in (4, {"Desk": ("A", "C")}), (1, {}):
        result = certified(loads(f"{text}C - Look = {time} if !wet"))
        assert (result.decided, result.orders, result.chosen) == ({"coat": False}, orders, None)


def test_a_split_network_that_outgrows_its_limit_is_left_to_the_encoding(monkeypatch):
    monkeypatch.setattr("cstn_qbf.reductions.cutting.MAX_SIZE", 5)
    result = certified(loads("task P observes p\ntask D decides d\nD - D <= -1 if p & d | !p & !d"))
    assert result.verdict == "dc" and result.engine != "choices"


def test_in_a_chain_the_link_that_matters_most_is_cut():
    lines = ["task C0", "task D decides d", "task E", "D - C5 in [1, 2]", "E - C0 in [18, 32]"]
    for k, longest in enumerate((3, 3, 12, 2, 2), 1):
        lines += f"task C{k}", f"contingent C{k} - C{k - 1} in [1, {longest}]"
    network = loads("\n".join([*lines, "E - D = 3 if d", "E - D = 12 if !d"]))
    assert certified(network).certificate.cuts == {"C3": (9,)}
