"""Graphs of networkx, as they come from pandas and from files."""

import io
import json
from random import Random

import networkx
import numpy
import pytest

from cases import BAKING, CLINIC, scaled, small_network
from cstn_qbf import InputError, dumps, from_networkx, loads, solve, to_networkx
from cstn_qbf.generate.wild import wild


def one_edge(**attributes):
    return networkx.DiGraph([("A", "B", {"at_least": 1, "at_most": 9} | attributes)])


def statements(graph):
    return [line for line in dumps(from_networkx(graph)).splitlines() if line[:5] != "task "]


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"dtype_backend": "numpy_nullable"}, {"keep_default_na": False}]
)
def test_an_empty_cell_is_neither_true_nor_a_bound(options):
    import pandas

    table = "from,to,at_least,at_most,contingent,fixed\n1,2,2,5,True,\n2,3,1,,,True\n1,3,,8,False,"
    frame = pandas.read_csv(io.StringIO(table), **options)
    graph = networkx.from_pandas_edgelist(frame, "from", "to", True, networkx.DiGraph)
    assert statements(graph) == [
        'contingent "2" - "1" in [2, 5]', '"3" - "1" <= 8', 'fixed "3" - "2" >= 1',
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("value", "links"),
    [
        (numpy.True_, 1),
        ("TRUE", 1),
        ("1", 1),
        (1.0, 1),
        ("False", 0),
        (0, 0),
        (numpy.nan, 0),
        (None, 0),
    ],
)
def test_only_what_is_true_makes_a_link(value, links):
    assert len(from_networkx(one_edge(contingent=value)).links) == links


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"is_contingent": True}, "did you mean 'contingent'"),
        ({"atmost": 3}, "did you mean 'at_most'"),
        ({"When": "p"}, "did you mean 'when'"),
        ({"type": "contingent"}, "seems to mark a link"),
        ({"kind": "Contingent link"}, "seems to mark a link"),
        ({"uncertain": True}, "seems to mark a link"),
        ({"controllable": False}, "seems to mark a link"),
        ({"observes": "p"}, "means nothing on an edge"),
        ({"at_most": [1], "contingent": True}, "must be a number"),
        ({"contingent": "maybe"}, "must be True or False"),
        ({"contingent": 2}, "must be True or False"),
        ({"fixed": "no way"}, "must be True or False"),
        ({"at_most": True}, "must be a number"),
        ({"at_most": "-inf"}, "not a number"),
        ({"at_most": numpy.nan, "contingent": True}, "two finite bounds"),
        ({"when": "p | q"}, "when must be a condition"),
    ],
)
def test_what_might_be_misread_is_refused(attributes, cause):
    with pytest.raises(InputError, match=f"edge from 'A' to 'B': .*{cause}"):
        from_networkx(one_edge(**attributes))


def test_other_attributes_get_a_note():
    graph = one_edge(colour="red", lane=2, description="", weight=numpy.nan)
    graph.add_node("A", device="crane")
    named = [note.split("'")[1] for note in from_networkx(graph).notes]
    assert named == ["colour", "lane", "device"]
    graph.add_node("A", observe="p")
    with pytest.raises(InputError, match="node 'A': unknown attribute 'observe'"):
        from_networkx(graph)


def test_whole_numbers_are_names():
    graph = networkx.DiGraph([(numpy.int64(0), 1.0, {"at_most": -1}), (1, 0, {"at_most": 0})])
    assert solve(from_networkx(graph)).verdict == "not-dc"
    for node, cause in (
        ("1", "declared twice"),
        (1.5, "text or a whole number"),
        ((1, 2), "text or"),
    ):
        with pytest.raises(InputError, match=cause):
            from_networkx(networkx.compose(graph, networkx.DiGraph({node: []})))


def test_the_defaults_of_a_graphml_file_apply():
    graph = one_edge()
    graph.graph["edge_default"] = {"contingent": True}
    assert statements(graph) == ["contingent B - A in [1, 9]"]


def through_graphml(graph):
    networkx.write_graphml(graph, "a.graphml")
    return networkx.read_graphml("a.graphml")


def through_json(graph):
    return networkx.node_link_graph(json.loads(json.dumps(networkx.node_link_data(graph))))


@pytest.mark.parametrize("stored", [through_graphml, through_json])
def test_a_plain_graph_comes_back_whole_from_a_file(stored):
    awkward = 'task "a & <b>" observes "nan"\ntask "1" decides "x # y" if !nan\n'
    awkward += 'fixed "1" - "a & <b>" in [2, 1] if "x # y" | nan'
    networks = [loads(BAKING), loads(CLINIC), loads(awkward), scaled(loads(BAKING), 10**30)]
    networks += (wild(Random(seed), propositions=2, links=2, decisions=1) for seed in range(20))
    for network in (*networks, *map(small_network, range(20))):
        back = from_networkx(stored(to_networkx(network, plain=True)))
        assert (back, back.notes, back.split_lines) == (network, network.notes, network.split_lines)


def test_a_node_may_be_marked_as_natures_only_if_it_has_a_link():
    linked, unlinked = one_edge(contingent=True), one_edge()
    for graph in (linked, unlinked):
        graph.add_node("B", contingent=True)
    assert from_networkx(linked).links
    with pytest.raises(InputError, match=r"node 'B': .* seems to mark a link"):
        from_networkx(unlinked)


@pytest.mark.parametrize("key", ["notes", "propositions", "split_lines", "edge_default"])
def test_an_empty_attribute_of_the_graph_is_not_set(key):
    for empty in (None, numpy.nan):
        graph = one_edge()
        graph.graph[key] = empty
        assert from_networkx(graph) == from_networkx(one_edge())
