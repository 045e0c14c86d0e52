"""Editing, networkx, reprs, types and wrong arguments."""

import dataclasses
import inspect
import pickle
import re
import sys
import typing
from collections.abc import Callable
from copy import deepcopy
from dataclasses import FrozenInstanceError, replace
from enum import StrEnum
from threading import Event, Thread

import networkx
import pytest

import cstn_qbf
from cases import CLINIC, DIAMOND, PLAN, TOO_LATE, assorted
from cstn_qbf import (
    Executor,
    Formula,
    InputError,
    NetworkBuilder,
    dumps,
    explain,
    from_networkx,
    generate,
    loads,
    repair,
    solve,
    to_networkx,
)
from cstn_qbf.model.columns import Columns, at_rows, rows
from cstn_qbf.reductions.two_point import two_point


def test_parts_are_read_by_name():
    parts = loads(PLAN).named
    assert parts.tasks["B"] == ("B", None, None, {"p": True}) and parts.tasks["C"].decides == "d"
    assert parts.links == {"D": ("D", "C", 0, 3, 5)}
    assert parts.between("A", "B") == [
        ("B", "A", 0, None, {}, True, 6),
        ("B", "A", None, 5, {"d": False}, False, 7),
    ]


def test_editing_nothing_and_a_trip_through_networkx_lose_nothing():
    for network in assorted():
        assert network.edit().build() == network
        back = from_networkx(pickle.loads(pickle.dumps(to_networkx(network))))
        assert (back, back.notes, back.split_lines) == (network, network.notes, network.split_lines)


def test_names_may_be_of_a_subclass_of_str():
    name = StrEnum("Name", "a b p")
    builder = NetworkBuilder().task(name.a, observes=name.p).task(name.b, when={name.p: True})
    network = builder.constraint(name.b, name.a, at_most=-1, when={name.p: True}).build()
    assert solve(network).verdict == "not-dc" and len(loads(dumps(network)).constraints) == 1


def test_a_graph_of_ones_own_is_read_or_refused(monkeypatch):
    graph = networkx.DiGraph()
    graph.add_edge("A", "B", at_least=1, at_most=2, contingent=True, colour="red")
    graph.add_edge("B", "C", at_least=0, at_most=1)
    assert [len(each) for each in from_networkx(graph).named] == [3, 2, 1]
    with pytest.raises(InputError, match="must be a directed graph"):
        from_networkx(graph.to_undirected())
    graph.add_edge("C", "A", weight=3)
    with pytest.raises(InputError, match="edge from 'C' to 'A': a constraint needs at_least"):
        from_networkx(graph)
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(InputError, match="needs networkx"):
        to_networkx(loads(PLAN))


def test_reprs_are_short(write):
    good, bad = generate.pair(generate.workflow(propositions=5), last_only=True)
    rows = cstn_qbf.bench(write("n.tnet", CLINIC), "r.jsonl")
    summary, check = cstn_qbf.report("r.jsonl"), cstn_qbf.crosscheck(loads(CLINIC))
    answers = solve(good, certificate=True), explain(good), explain(bad), repair(bad), check
    for each in (good, good.edit(), generate.q3sat(), *answers, rows, summary, summary.scores):
        assert len(repr(each)) < 90, repr(each)


def test_draw_takes_the_conflict_that_explain_gives(tmp_path):
    network = loads(TOO_LATE)
    conflict = explain(network).conflict
    for name, marked in (("a", conflict), ("b", conflict.marked), ("c", None)):
        cstn_qbf.draw(network, f"{name}.dot", conflict=marked)
    a, b, c = ((tmp_path / f"{name}.dot").read_text() for name in "abc")
    assert a == b != c


def public(module):
    return [getattr(module, name) for name in module.__all__]


def test_every_type_in_a_public_signature_is_public():
    exported = [each for each in public(cstn_qbf) if inspect.isclass(each)]
    opaque = (*typing.get_args(cstn_qbf.Certificate), cstn_qbf.Engine)
    names = {each.__name__: each for each in exported} | vars(networkx)
    functions = [*filter(inspect.isfunction, public(cstn_qbf) + public(generate))]
    for kind in exported:
        if kind not in opaque:
            members = {n: getattr(m, "fget", m) for n, m in vars(kind).items() if n[0] != "_"}
            functions += filter(inspect.isfunction, members.values())
            functions += [kind] * (dataclasses.is_dataclass(kind) or issubclass(kind, tuple))
    pending = [
        hint
        for each in functions
        if "networkx" not in each.__name__
        for name, hint in typing.get_type_hints(each, localns=names).items()
        if name[0] != "_"
    ]
    assert len(pending) > 200
    for hint in pending:
        pending += hint if isinstance(hint, list) else typing.get_args(hint)
        if inspect.isclass(hint) and hint.__module__.startswith("cstn_qbf"):
            assert hint in exported


def test_a_wrong_argument_is_named_at_the_call():
    network, formula = loads(CLINIC), Formula.of([], [[1]])
    strategy = solve(network, certificate=True).certificate
    right = {
        "network": network, "problem": network, "formula": formula, "certificate": strategy,
        "strategy": strategy, "explanation": explain(network), "count": 1, "function": bool,
        "constraint": network.named.constraints[0], "f": max, "prefix": [], "clauses": [],
    }  # fmt: skip
    functions: list[Callable] = [*filter(inspect.isfunction, public(cstn_qbf) + public(generate))]
    for function in (*functions, cstn_qbf.Executor, Formula.of):
        parameters = inspect.signature(function).parameters
        needed = {n: right.get(n, "x") for n, p in parameters.items() if p.default is p.empty}
        for name in set(parameters) - {"seed"}:
            with pytest.raises(InputError, match=f"^{re.escape(name)} must be"):
                function(**needed | {name: object()})


def test_any_iterable_may_stand_for_a_sequence():
    assert dumps(loads("task A"), header=iter(["made"])) == "# made\ntask A\n"


def test_a_network_kept_as_columns_is_like_any_other():
    whole = loads("task P observes p\ntask B if p\nfixed B - P in [1, 2.5]\nP - B <= 0")
    whole = replace(whole, constraints=whole.constraints)
    ways = (
        lambda network: network,
        lambda network: pickle.loads(pickle.dumps(network)),
        lambda network: replace(network, notes=()),
        deepcopy,
    )
    for way in ways:
        lazy = whole.revised(columns=whole.columns)
        assert "constraints" not in vars(lazy)
        twin = way(lazy)
        assert hash(twin) == hash(whole) and twin == whole
        assert [each.fixed for each in twin.constraints] == [True, True, False]
    with pytest.raises(FrozenInstanceError):
        lazy.constraints = ()
    assert whole.named and whole.revised(columns=at_rows(whole.columns, [])).named.constraints == ()


def test_a_fork_can_read_a_network_while_a_thread_is_making_its_constraints(monkeypatch):
    is_inside, may_go_on, slow = Event(), Event(), loads(PLAN)

    def stalling(table, types):
        if table is slow.columns:
            is_inside.set()
            may_go_on.wait(60)
        return rows(table, types)

    monkeypatch.setattr("cstn_qbf.model.instance.rows", stalling)
    (thread := Thread(target=lambda: slow.constraints)).start()
    assert is_inside.wait(60)
    counting = cstn_qbf.checker(lambda network: len(network.constraints) == 1, name="counts")
    result = solve(loads("task A\nA - A <= 1"), engine=counting, timeout=20)
    may_go_on.set()
    thread.join()
    assert result.verdict == "dc"


@pytest.mark.parametrize("count", [4, 7])
def test_a_network_that_was_pickled_with_fewer_columns_loads(count):
    class OldColumns:
        def __reduce__(self):
            return Columns, (*network.columns[:6], list(map(type, network.constraints)))[:count]

    network = loads(TOO_LATE + "\ntask F\nfixed F - F in [0, 1]")
    vars(old := replace(network))["columns"] = OldColumns()
    if count == 7:
        del vars(old)["constraints"]
    assert pickle.loads(pickle.dumps(old)).columns == network.columns


@pytest.mark.parametrize(
    "parts", [{"constraints": ((0, 1),)}, {"tasks": (["A", []], 7)}, {"propositions": (("p",),)}]
)
def test_a_network_of_the_wrong_parts_is_unknown(parts):
    assert solve(replace(loads(TOO_LATE), **parts), engine="table").cause == "crash"


def test_a_reduced_network_that_the_third_release_pickled_has_todays_attributes():
    network = loads(DIAMOND)
    del vars(old := two_point(network))["decide_in_advance"]
    assert not pickle.loads(pickle.dumps(old)).decide_in_advance


def test_a_builder_that_the_third_release_pickled_still_builds():
    del vars(old := NetworkBuilder().task("A"))["_in_advance"]
    assert pickle.loads(pickle.dumps(old)).build() == loads("task A")


def test_a_cross_check_can_be_sent_to_another_process():
    found = cstn_qbf.crosscheck(loads(CLINIC), engines="table,diagram")
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()


@pytest.mark.parametrize("memory", [float("inf"), float("nan"), 1.5])
def test_any_memory_limit_that_is_not_below_one_will_do(memory):
    assert cstn_qbf.solve(loads("task A"), memory=memory).verdict == "dc"


def test_an_executor_that_the_third_release_pickled_carries_on():
    def finished(executor):
        executor.link_ended("End", 3)
        return list(iter(executor.next_step, None))

    new, old = (Executor(loads(DIAMOND)) for _ in range(2))
    for each in new, old:
        each.next_step(), each.observe("p", True)
    del old._past, old._midnight, old._plan._midnight
    old._plan._plan._chances = vars(old._plan._plan).pop("_shortness")
    assert finished(pickle.loads(pickle.dumps(old))) == finished(new) != []
