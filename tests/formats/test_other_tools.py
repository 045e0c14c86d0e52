"""Files that other tools wrote, and files that they must be able to read."""

import json
import re
from pathlib import Path

import igraph
import networkx
import pytest

import oracle
from cases import CLINIC, SEMANTICS, SHARED, messy_formula, needs_shared, table_rows
from cstn_qbf import InputError, dumps, encode, generate, load, loads, save, solve

# Not controllable only because Z comes first.
BEFORE_Z = '<edge source="{}" target="{}"><data key="v">-5</data></edge>'
YED = '<data key="g"><y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data>'
YED_LIVE = '<data key="g"><x:List><y:Label Text="{}"/></x:List></data>'


def graphml(body, *keys):
    declared = "".join(f'<key id="{key}" for="node" attr.name="{key}"/>' for key in keys)
    value = '<key id="v" for="edge" attr.name="Value"/>'
    return f'<graphml>{declared}{value}\n<graph edgedefault="directed">\n{body}</graph></graphml>'


def named(template, names=("Z", "X"), ids=("n0", "n1")):
    nodes = (f'<node id="{i}">{template.format(n)}</node>' for i, n in zip(ids, names, strict=True))
    return "\n".join([*nodes, BEFORE_Z.format(*ids)])


@pytest.mark.parametrize("ids", [("n0", "n1"), ("7", "8"), ("3f-aa", "9c-bb")])
@pytest.mark.parametrize(
    "template",
    [YED, YED_LIVE, *(f'<data key="{key}">{{}}</data>' for key in ("id", "name", "label")),
     '<data key="labels">:Task</data><data key="name">{}</data>'],
)  # fmt: skip
def test_names_are_read_where_tools_keep_them(template, ids):
    network = loads(graphml(named(template, ids=ids)))
    assert [task.name for task in network.tasks] == ["Z", "X"]
    assert solve(network).verdict == "not-dc"


def test_ids_stay_the_names_where_they_are_names_or_captions_repeat():
    for text, names in (
        (named(YED, ("first", "second"), ("A", "B")), ["A", "B", "Z"]),
        (named(YED, ("step", "step")), ["n0", "n1", "Z"]),
        (named(YED, ("n1", "step")), ["n0", "step", "Z"]),
    ):
        assert [task.name for task in loads(graphml(text)).tasks] == names


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (named(YED, ("Z", "Z")), "both called Z"),
        (named(YED, ("Y", "Z"), ("Z", "X")), "both called Z"),
        (named('<data key="title">{}</data>'), "has Z as its 'title'"),
        (named('<data key="Label">{}</data>'), "no task observes"),
        (named('<data key="label">{}</data>', ("¬p", "Pack it")), "no task observes"),
        (named('<data key="labels">{}</data>', ("⊡", "p")), "did you mean 'label'"),
        (named("").replace("-5", "-inf"), "not a number"),
        (named("").replace('<data key="v">-5</data>', YED.format(-5)), "no LabeledValues or Value"),
        ('<node id="g"><graph/></node><node id="A"/>' + BEFORE_Z.format("g", "A"), "is a group"),
        ('<node id="g"><data key="Obs">p</data><graph/></node>', "only a box"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(body, cause):
    with pytest.raises(InputError, match=cause):
        loads(graphml(body))


def test_a_caption_may_stand_beside_a_condition():
    body = '<node id="0"><data key="label">Ask</data><data key="Obs">p</data></node>'
    body += '<node id="1"><data key="label">Act</data><data key="Label">p</data></node>'
    assert "task Act if p" in dumps(loads(graphml(body, "Label", "label")))


def test_a_group_is_no_task_but_what_it_holds_counts():
    inner = f'<node id="g::A"/><node id="g::B"/>{BEFORE_Z.format("g::A", "g::B")}'
    body = f'<node id="g"><graph>{inner}</graph></node>{BEFORE_Z.format("g::B", "g::A")}'
    network = loads(graphml(body))
    assert (len(network.tasks), solve(network).verdict) == (3, "not-dc")


def through_networkx(path):
    networkx.write_graphml(networkx.read_graphml(path), "again.graphml")


def through_igraph(path):
    igraph.Graph.Read_GraphML(path).write_graphml("again.graphml")


@pytest.mark.parametrize("resave", [through_networkx, through_igraph])
def test_a_network_survives_general_graph_libraries(resave):
    networks = [
        *generate.pair(generate.workflow(propositions=3), last_only=True),
        *generate.pair(generate.workflow(propositions=0, activities=3), last_only=True),
        loads("task Z\ntask X\nX - Z >= 0\nX - Z <= -5"),
    ]
    for network in networks:
        save(network, "ours.graphml")
        resave("ours.graphml")
        ours, again = load("ours.graphml"), load("again.graphml")
        assert sorted(dumps(again).splitlines()) == sorted(dumps(ours).splitlines())
        for semantics in SEMANTICS:
            verdicts = {solve(each, semantics=semantics).verdict for each in (network, again)}
            assert len(verdicts) == 1


def test_what_networkx_writes_for_nothing_is_nothing():
    graph = networkx.DiGraph(node_default={"Obs": "None"})
    graph.add_node("A", Obs="p")
    graph.add_edges_from([("A", "B", {"Value": float("inf")}), ("B", "A", {"Value": 3.0})])
    networkx.write_graphml(graph, "a.graphml")
    assert "<default>None" in Path("a.graphml").read_text()
    assert [each.bound for each in load("a.graphml").constraints if each.line] == [3]


def test_a_network_with_no_propositions_is_written_for_the_stn_checker():
    text = dumps(loads("task A\ntask B\nB - A in [1, 2]"), "stn")
    assert re.findall(r'<data key="(\w*Values?)">(.*?)<', text) == [("Value", "2"), ("Value", "-1")]
    assert "no STN checker" in save(loads("task P observes p"), "a.stn")[0]


def test_esse_gets_names_that_its_parser_takes():
    names = ["_a", "é", "TimePoints", "p", "p1"]
    text = "".join(f"task {name} observes {name}\n" for name in names)
    again = loads(dumps(loads(text), "esse"))
    written = [each.name for each in (*again.tasks, *again.propositions)]
    assert len(set(written)) == 10 and {"p", "p1"} <= set(written[:5])
    assert all(re.fullmatch(r"[A-Za-z]\w*", n, re.ASCII) and n != "TimePoints" for n in written)
    assert "not whole numbers" in save(loads(CLINIC), "a.esse")[0]


def strictly_read(text):
    """By the grammar and the rules of QDIMACS 1.1. Returns the text without its comments."""
    number = r"[1-9]\d*"
    match = re.fullmatch(
        rf"(?:c.*\n)*(p cnf (\d+) (\d+)\n((?:[ae](?: {number})+ 0\n)*)((?:(?:-?{number} )+0\n)+))",
        text,
    )
    blocks = [line.split()[:-1] for line in match[4].splitlines()]
    clauses = [[abs(int(x)) for x in line.split()[:-1]] for line in match[5].splitlines()]
    assert re.fullmatch("e?(ae)*", "".join(block[0] for block in blocks))
    assert all(len(set(clause)) == len(clause) for clause in clauses)
    used = sorted({variable for clause in clauses for variable in clause})
    assert sorted(int(v) for block in blocks for v in block[1:]) == used
    assert used[-1] <= int(match[2]) and len(clauses) == int(match[3])
    return match[1]


def test_qdimacs_is_written_strictly_and_keeps_its_truth():
    for formula in map(messy_formula, range(200)):
        assert oracle.is_true(loads(strictly_read(dumps(formula)))) == oracle.is_true(formula)
    for formula in (generate.q3sat(rounds=6), encode(loads(CLINIC))):
        assert strictly_read(dumps(formula)) and loads(dumps(formula)) == formula


def test_a_comment_about_padding_cannot_change_a_formula():
    padded = dumps(loads("p cnf 1 1\na 1 0\n1 0"))
    for text in (padded.replace("e 2", "a 2").replace("\n1 0", ""), padded.replace("\n2 0", "")):
        assert solve(loads(text), engine="qbf:sat").verdict == "false"


def test_a_gate_may_be_defined_twice_but_only_in_one_way():
    text = "#QCIR-G14\nforall(1)\nexists(2)\noutput(3)\n3 = xor(1, 2)\n3 = xor(1, {})"
    assert solve(loads(text.format(2)), engine="qbf:sat").verdict == "true"
    with pytest.raises(InputError, match="differently on line 5"):
        loads(text.format(-2))


@needs_shared
def test_files_that_real_use_found_fault_with(cli):
    for row in table_rows("faults/expected.tsv"):
        if not row["file"].endswith(".tnet"):
            found = cli("solve --json", SHARED / "faults" / row["file"]).json
            assert found["verdict"] == row["verdict"], row


LINKED = "task A\ntask C\ntask D\ncontingent C - A in [1, 5]\n"


def observers(count):
    return "".join(f"task P{i} observes p{i}\n" for i in range(count))


def links(count):
    return "".join(
        f"task A{i}\ntask C{i}\ncontingent C{i} - A{i} in [1, 2]\n" for i in range(count)
    )


@pytest.mark.parametrize(
    ("name", "taken", "refused", "note"),
    [
        (
            "a.stnu",
            LINKED + "contingent D - C = 1",
            LINKED + "contingent D - A = 1",
            "start at 'A'",
        ),
        ("a.stnu", LINKED + "D - A <= 715827882", LINKED + "D - A <= 715827883", "32 bits"),
        ("a.cstnu", observers(1) + links(64), observers(1) + links(65), "more than 64 links"),
        ("a.esse", observers(64), observers(65), "over 64 propositions"),
        ("a.esse", LINKED + "D - A <= 3000000000", LINKED.replace("5", "3000000000"), "32 bits"),
        ("a.esse", "task A", "# nothing", "no tasks"),
        (
            "a.esse",
            "task P observes p\ntask Q observes q if p\ntask X\nX - P <= 1 if q & p",
            "task P observes p\ntask Q observes q if p\ntask X\nX - P <= 1 if q",
            "WD3",
        ),
    ],
)
def test_writing_says_what_the_formats_own_program_will_not_take(name, taken, refused, note):
    def warnings(text):
        return [each for each in save(loads(text), name) if "is written as" not in each]

    assert not warnings(taken) and [note in each for each in warnings(refused)] == [True]


@pytest.mark.parametrize("bounds", ["[0, 5]", "[3, 3]", "[0, 0]"])
def test_a_link_that_the_tool_takes_only_as_case_values_is_written_so(bounds):
    low, high = json.loads(bounds)
    link = f"contingent C - A in {bounds}\n"
    for tasks, label in (
        ("task A\ntask C\n", "⊡"),
        ("task P observes p\ntask A if p\ntask C if p\n", "p"),
    ):
        text = dumps(loads(tasks + link), "graphml")
        assert re.findall(r'CaseLabeledValues">([^<]*)</', text) == [
            f"{{(C, {bound}, {label}) }}" for bound in (low, -high)
        ]
        for_stnus = [f"LC(C):{low}", f"UC(C):{-high}"] * (label == "⊡")
        assert re.findall(r'"LabeledValue">([^<]*)</', text) == for_stnus
        assert '<data key="Value">' not in text and link in dumps(loads(text))


def xml(body, root="graphml", keys=""):
    spaces = f'xmlns="{GRAPHML}" xmlns:g="{GRAPHML}" xmlns:y="http://example.com/y"'
    nodes = '<node id="Z"/><node id="A"/>'
    return f"<{root} {spaces}>{keys}<graph>{nodes}{body}</graph></{root}>"


GRAPHML = "http://graphml.graphdrawing.org/xmlns"
VALUE_FOR_ALL = '<key id="Value" for="all"><default>3</default></key>'


def bounds_in(text):
    return [each.bound for each in loads(text).constraints if each.line]


@pytest.mark.parametrize(
    ("body", "bounds"),
    [
        ('<y:Edge source="A" target="Z"><y:Data key="Value">-9</y:Data></y:Edge>', []),
        ('<edge xmlns="urn:other" source="A" target="Z"><data key="Value">-9</data></edge>', []),
        ('<g:edge xmlns:g="urn:other" source="A" target="Z"/>', []),
        ('<edge source="Z" target="A"><y:data key="Value">-9</y:data></edge>', [3]),
        ('<y:node id="B"/>', []),
    ],
)
def test_an_element_of_another_namespace_is_skipped_with_a_warning(body, bounds):
    network = loads(text := xml(body, keys=VALUE_FOR_ALL))
    assert bounds_in(text) == bounds and len(network.tasks) == 2
    (note,) = network.notes
    assert re.fullmatch(r"ignored 1 element.* other XML namespaces, such as '.*' on line 1", note)


@pytest.mark.parametrize("root", ["graphml", "g:graphml"])
def test_graphmls_own_elements_count_under_any_prefix(root):
    edge = '<{0}edge {1} source="Z" target="A"><{0}data key="Value">5</{0}data></{0}edge>'
    others = ("g:", ""), ("y:", f'xmlns:y="{GRAPHML}/graphml"'), ("", 'xmlns=""')
    assert bounds_in(xml("".join(edge.format(*each) for each in others), root)) == [5, 5, 5]


def test_the_same_bytes_can_be_foreign_in_one_place_only():
    edge = '<edge {} source="Z" target="A"><g:data key="Value">-9</g:data></edge>'
    body = edge.format("") + edge.format('xmlns:g="urn:other"')
    assert bounds_in(xml(body, keys=VALUE_FOR_ALL)) == [-9, 3]


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ('<q:edge source="Z" target="A"/>', "prefix of 'q:edge' is not declared"),
        ('<y:Box><edge source="Z" target="A"/></y:Box>', "'edge' is inside 'y:Box'"),
        ("<y:a>" * 60 + "</y:a>" * 60 + '<node id="B"/>', "nested deeper"),
        ('<edge source="Z" target="A"><data key="Value"><y:I>1</y:I></data></edge>', "'y:I'"),
        ('<edge source="Z" target="A"><data key="Type"><y:S>x</y:S></data></edge>', "'y:S'"),
        ('<node id="B"><data key="Label"><y:S>p</y:S></data></node>', "where a value belongs"),
        ('<node id="B"><data key="Obs"><b>p</b></data></node>', "where a value belongs"),
        ('<edge source="Z" target="A" directed="0"/>', "undirected"),
        ('<node id="B"><port><port><edge source="Z" target="A"/></port></port></node>', "<port>"),
        ('<node id="B"><port><data key="Obs">p</data></port></node>', "belongs on the node"),
        ('<i:include xmlns:i="http://www.w3.org/2001/XInclude" href="a.xml"/>', "XInclude"),
    ],
)
def test_what_might_be_lost_among_other_markup_is_refused(body, fault):
    with pytest.raises(InputError, match=fault):
        loads(xml(body, keys=VALUE_FOR_ALL))


def test_ports_truth_as_a_digit_and_keys_for_all_are_ordinary():
    keys = VALUE_FOR_ALL + '<key id="Label"><default>⊡</default></key>'
    node = '<node id="B"><port name="p"><port name="q"/><data key="style">x</data></port></node>'
    node += '<node id="C"><data key="x"><y:Position/></data></node>'
    text = xml(f'{node}<edge source="Z" target="B" targetport="p" directed="1"/>', keys=keys)
    assert bounds_in(text) == [3] and not loads(text).notes
