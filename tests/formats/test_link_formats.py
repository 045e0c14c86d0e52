"""Links in every format: read, written, or refused by name, and never dropped."""

import json
from fractions import Fraction

import pytest

from cases import BAKING, SEMANTICS, linked_network
from cstn_qbf import InputError, NetworkBuilder, dumps, loads, save, solve
from cstn_qbf.formats import keys


def links_of(network):
    return [line for line in dumps(network).splitlines() if line.startswith("contingent")]


def graphml(forth, back, kind="contingent", label=""):
    def edge(source, target, data):
        cells = "".join(f'<data key="{key}">{text}</data>' for key, text in data.items())
        ends = f'source="{source}" target="{target}"'
        return f'<edge {ends}><data key="Type">{kind}</data>{cells}</edge>'

    nodes = '<node id="P"><data key="Obs">p</data></node>' + "".join(
        f'<node id="{name}"><data key="Label">{label}</data></node>' for name in "AC"
    )
    edges = edge("C", "A", back) if back is not None else ""
    return f"<graphml><graph>{nodes}\n{edges}{edge('A', 'C', forth)}</graph></graphml>"


def heatlab(**changes):
    link = {
        "first_node": 1,
        "second_node": 2,
        "type": "stcu",
        "min_duration": 0.1,
        "max_duration": 5,
    }
    ordinary = link | {"first_node": 0, "type": "stc", "max_duration": "inf"}
    nodes = [{"node_id": 1}, {"node_id": 2}]
    return json.dumps({"nodes": nodes, "constraints": [ordinary, link | changes]}, indent=1)


PLAIN = "# kind\nSTNU\n# counts\n3\n1\n1\n'A' 'C' 'N 1'\n'C' -4 'N 1'\n# links\n'A' 2 5 'C'\n"
ESSE = "TimePoints { (A : ) (C : ) }\nContingentLinks { %s }\nConstraints { }"
TASKS = "task P observes p\ntask A\ntask C\n"


@pytest.mark.parametrize(
    "text",
    [
        TASKS + "Contingent C - A in [2, 5]",
        ESSE % "(A,2,5,C)",
        PLAIN,
        graphml({"Value": 5}, {"Value": -2}),
        graphml({"LabeledValues": "{(5, p) }"}, {"LabeledValues": "{(p, -2) }"}, label="p"),
        graphml({"LabeledValue": "LC(C):2"}, {"LabeledValue": "UC(C):-5"}),
        graphml({"LabeledValue": "LC(C):2", "Value": 5}, {"Value": -2}),
        graphml(
            {"LowerCaseLabeledValues": "{(C, 2, ⊡) }", "UpperCaseLabeledValues": "{(D, -9, p)}"},
            {"UpperCaseLabeledValues": "{(⊡, C, -5) }"},
        ),
    ],
)
def test_every_spelling_is_the_same_link(text):
    assert links_of(loads(text)) == ["contingent C - A in [2, 5]"]


def test_heatlab_has_exact_decimals_and_an_unlisted_node_0():
    network = loads(heatlab())
    assert (network.links[0].at_least, network.links[0].line) == (Fraction(1, 10), 19)
    assert dumps(network).endswith('"2" - "0" >= 0.1\n')


def test_plain_text_edges_bound_the_second_task():
    assert dumps(loads(PLAIN)).endswith('"N 1" - C <= -4\n')
    assert dumps(loads("STN\n2\n1\nA B\nA 3 B")).endswith("B - A <= 3\n")


def test_no_name_becomes_reserved():
    network = loads("task contingent\ntask STNU\ncontingent - STNU <= 1")
    assert (len(network.constraints), network.links) == (1, ())
    assert loads("task contingent\ntask A\ncontingent contingent - A = 1").links


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TASKS + "contingent C - A in [-1, 5]", "negative"),
        (TASKS + "contingent C - A in [5, 2]", "5 is above 2"),
        (TASKS + "contingent C - A in [1, inf]", "finite"),
        (TASKS + "contingent C - A <= 5", "two bounds"),
        (TASKS + "contingent C - A in [1, 2] if p", "both its tasks"),
        (TASKS + "contingent C - P = 1\ncontingent C - A = 1", "ends where the one from 'P'"),
        (TASKS + "contingent C - A = 1\ncontingent A - C = 1", "cycle"),
        (TASKS.replace("C", "C if p") + "contingent C - A = 1", "conditions differ"),
        (TASKS.replace("C", "C decides d") + "contingent C - A = 1", "decides"),
        ("task A\ncontingent C - A = 1", "no task 'C'"),
        (ESSE % "(A,-2,5,C)", "negative"),
        (PLAIN.replace("2 5", "2 x"), "not a number"),
        (graphml({"Value": 5}, None), "incomplete"),
        (graphml({"Value": 5}, {"Value": 2}), "negative"),
        (graphml({"Value": 5}, {}), "incomplete"),
        (graphml({"LabeledValue": "LC(C):2"}, {"Value": -2}), "one upper bound, but has none"),
        (graphml({"LabeledValue": "LC(C):2", "Value": 5}, {"Value": -3}), "has 2 and 3"),
        (graphml({"LabeledValue": "LC(A):2"}, {"LabeledValue": "UC(C):-5"}), "not the link's end"),
        (graphml({"LabeledValues": "{(5, p)}"}, {"LabeledValues": "{(-2, p)}"}), "nodes lack"),
        (graphml({"LabeledValue": "LC(C):2"}, {}, "requirement"), "Type is not contingent"),
    ],
)
def test_a_malformed_link_is_an_error_that_names_it(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        loads(text)
    assert caught.value.line and "'A'" in caught.value.cause and "'C'" in caught.value.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ESSE % "(A,2,C)", "link from 'A' is not like"),
        (PLAIN.replace("'A' 2 5 'C'", ""), "counts say"),
        (PLAIN.replace("2 5", "2"), "expected a link"),
        (heatlab(max_duration="inf"), "from '1' to '2' needs two finite"),
        (heatlab(min_duration=None), "from '1' to '2' needs two finite"),
        (heatlab(type="pstc", distribution={}), "bad distribution"),
        (heatlab(type="stcx"), "neither stc nor stcu"),
        (heatlab()[:-9], "not valid JSON"),
        (
            graphml({"Value": 5}, {"Value": -2}).replace(
                "<graph>", '<graph><data key="NetworkType">FTNU</data>'
            ),
            "FTNU",
        ),
    ],
)
def test_other_faults_around_links(text, cause):
    with pytest.raises(InputError, match=cause):
        loads(text)


def test_the_builder_takes_links():
    network = NetworkBuilder().task("A").task("C").link("C", "A", at_least="1/2", at_most=2).build()
    assert network.links == ((0, 1, Fraction(1, 2), 2, None),)


@pytest.mark.parametrize("file_format", ["tnet", "esse", "cstnu"])
def test_converting_keeps_every_link_and_verdict_or_refuses(file_format):
    kept = 0
    for network in map(linked_network, range(84)):
        try:
            again = loads(dumps(network, file_format))
        except InputError:
            assert file_format == "cstnu"
            continue
        kept += 1
        assert sorted(links_of(again)) == sorted(links_of(network))
        for semantics in SEMANTICS:
            assert len({solve(each, semantics=semantics).verdict for each in (network, again)}) == 1
    assert kept > 40


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (BAKING, "a.cstn", "contingent links"),
        (BAKING, "a.stn", "contingent links"),
        (TASKS, "a.stnu", "propositions"),
        (BAKING + "Baked - Start <= 34", "a.stnu", "narrows the link"),
    ],
)
def test_a_format_whose_checkers_would_misread_it_refuses(text, name, cause):
    with pytest.raises(InputError, match=cause):
        save(loads(text), name)


def test_a_long_case_value_is_refused_without_trying_each_bracket_against_the_rest():
    with pytest.raises(InputError, match="is not like LC"):
        loads(graphml({"LabeledValue": "LC(" + "):" * 500_000 + " x y"}, {}))


def test_an_unknown_key_is_looked_at_once_however_many_edges_have_it(monkeypatch):
    looks, honest = [], keys._link_test
    monkeypatch.setattr(keys, "_link_test", lambda key: looks.append(key) or honest(key))
    network = loads(graphml({"Value": 1, "Hue": "red"}, {"Value": 1, "Hue": "blue"}, "requirement"))
    assert looks == ["hue"] and "ignored the unknown key 'hue'" in network.notes


def test_heatlabs_negative_shortest_duration_is_zero():
    text = (
        '{"nodes": [{"node_id": 1}, {"node_id": 2}], "constraints": [{"first_node": 1, '
        '"second_node": 2, "type": "stcu", "min_duration": -1.5, "max_duration": %s}]}'
    )
    network = loads(text % 5)
    assert network.links[0][2:4] == (0, 5) and "negative min_duration" in network.notes[0]
    with pytest.raises(InputError, match="negative bound"):
        loads(text % -1)
